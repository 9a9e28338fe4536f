//! The answers that a job went without. Firmware differs, so a job fails only for those that it needs.

use std::fmt;

use crate::{Code, Error, Fact, Status};

/// Something that a device was asked for and did not give.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NotChecked {
    /// As a technician would call it, such as "Clock".
    pub what: String,
    /// How the query ended.
    pub cause: Error,
}

impl NotChecked {
    /// The key of the fact in a status that lists everything that was not checked.
    pub const FACT: &'static str = "not_checked";

    /// Whether an error only says that the device refused, ignored or garbled this one query.
    pub(crate) fn is_cause(error: &Error) -> bool {
        matches!(error.code, Code::Refused | Code::NoReply | Code::CorruptFrame | Code::Unsupported)
    }

    /// False for something that the unit simply does not have.
    pub fn leaves_doubt(&self) -> bool {
        self.cause.code != Code::Unsupported
    }
}

impl fmt::Display for NotChecked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: not checked. {}", self.what, self.cause.message)
    }
}

impl Status {
    /// Names what could not be checked, in one fact.
    pub fn set_not_checked(&mut self, all: &[NotChecked]) {
        self.facts.retain(|fact| fact.key != NotChecked::FACT);
        if !all.is_empty() {
            let names: Vec<_> = all.iter().map(|each| each.what.as_str()).collect();
            self.facts.push(Fact::new(NotChecked::FACT, "Not checked", names.join(", ")));
        }
    }
}
