//! The one error type that users see: a stable code, a cause and a next step.

use serde::{Deserialize, Serialize};
use ts_rs::TS;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, for programs. The serialised names are part of the JSON output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Code {
    /// The call, a value or an input file is invalid. Nothing was changed.
    InvalidInput,
    NotFound,
    /// The device is not one that Bringup may send commands to.
    Unsupported,
    /// The device could be of several families, and is sent nothing until one is named.
    AmbiguousProtocol,
    /// A probe was answered, but not as this family answers.
    WrongDevice,
    NoReply,
    CorruptFrame,
    /// Part of a history cannot be had as records, however often it is asked for. What came is stored raw.
    Unreadable,
    /// The device understood the command and declined it.
    Refused,
    Locked,
    WrongPassword,
    LinkLost,
    ConnectFailed,
    NoBluetooth,
    BluetoothOff,
    BluetoothDenied,
    PermissionDenied,
    Busy,
    /// A risky step was asked for without the user's consent.
    NeedsConfirmation,
    /// A step that may erase was not run, because the history could not be saved first.
    BackupFailed,
    Cancelled,
    Database,
    DatabaseTooNew,
    File,
    /// A fault in Bringup itself.
    Internal,
}

impl Code {
    fn usual_next_step(self) -> Option<&'static str> {
        Some(match self {
            Self::NoReply | Self::LinkLost => "Move closer or check the cable, wake the device and try again.",
            Self::CorruptFrame => "Try again. If it keeps happening, look at the device's traffic.",
            Self::Locked => "Enter its password.",
            Self::WrongPassword => "Check the password and try again.",
            Self::WrongDevice => "Check that you picked the right device and protocol.",
            Self::Internal => "This is a fault in Bringup. Please report it.",
            _ => return None,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS, thiserror::Error)]
#[ts(rename = "Failure")]
#[error("{message}{}", next_step.as_ref().map(|step| format!(" {step}")).unwrap_or_default())]
pub struct Error {
    pub code: Code,
    /// The cause, as a sentence. It never holds a secret.
    pub message: String,
    pub next_step: Option<String>,
}

impl Error {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), next_step: code.usual_next_step().map(str::to_owned) }
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(Code::InvalidInput, message)
    }

    pub fn corrupt(message: impl Into<String>) -> Self {
        Self::new(Code::CorruptFrame, message)
    }

    /// Whether a reply went missing or came damaged, on a link that is still up.
    pub(crate) fn is_reply_lost(&self) -> bool {
        matches!(self.code, Code::NoReply | Code::CorruptFrame)
    }

    /// Replaces the code's usual next step.
    #[must_use]
    pub fn next_step(mut self, step: impl Into<String>) -> Self {
        self.next_step = Some(step.into());
        self
    }
}
