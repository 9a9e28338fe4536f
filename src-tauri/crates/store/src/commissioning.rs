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
    /// Of the profile's text, to tell its versions apart.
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
