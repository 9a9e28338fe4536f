//! The body of a commissioning record.

use bringup_protocols::{Error, Identity, Proof, Value, Values};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

/// What was done to one unit. Secrets are masked.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct Commissioning {
    /// The profile's name.
    pub profile: String,
    /// The digest of the profile's text, to tell its versions apart.
    pub profile_sha256: String,
    pub protocol: String,
    /// `None` if the device was never reached.
    pub identity: Option<Identity>,
    pub simulated: bool,
    /// The profile's settings. None if the job ended before they were written.
    pub settings: Vec<CommissionedSetting>,
    /// The readable settings that the profile leaves alone, as they were found.
    pub untouched: Values,
    /// The profile's actions, then what was read from the device at the end.
    pub checks: Vec<CommissioningCheck>,
    /// Why the job failed.
    pub error: Option<Error>,
    pub app_version: String,
}

impl Commissioning {
    pub const KIND: &'static str = "commissioning";

    /// Whether the write stopped a logger, which was then started again.
    pub fn was_restarted(&self) -> bool {
        self.checks.iter().any(CommissioningCheck::is_restart)
    }

    /// What the user must be told even if the unit passed.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.checks.iter().filter(|check| check.label == CommissioningCheck::WARNING).map(|check| check.text.as_str())
    }
}

impl CommissioningCheck {
    /// Marks a warning in stored records, since this released struct cannot gain a field for its kind.
    /// It is therefore part of the file format, and must not be reworded.
    const WARNING: &'static str = "Warning";

    /// An entry that [`Commissioning::warnings`] will list.
    pub fn warning(text: String) -> Self {
        Self { action: None, label: Self::WARNING.into(), text, result: None }
    }

    /// A start that the profile did not ask for. It has no result, since it is not one of the profile's steps.
    pub fn restart() -> Self {
        let text = "The write stopped the logger, so it was started again.".into();
        Self { action: Some(bringup_protocols::health::START.into()), label: "Restarted".into(), text, result: None }
    }

    /// Whether it is a [`Self::restart`].
    pub fn is_restart(&self) -> bool {
        self.action.is_some() && self.result.is_none()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct CommissionedSetting {
    pub key: String,
    /// Null if it cannot be read.
    #[ts(type = "unknown")]
    pub before: Value,
    #[ts(type = "unknown")]
    pub wanted: Value,
    /// What the device reported afterwards; null if it cannot be read.
    #[ts(type = "unknown")]
    pub after: Value,
    pub result: Proof,
    pub error: Option<Error>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct CommissioningCheck {
    /// The action's key, if it is one.
    pub action: Option<String>,
    pub label: String,
    pub text: String,
    /// `None` for a reading that is noted but not judged.
    pub result: Option<Proof>,
}
