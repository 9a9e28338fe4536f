//! One line of what is known about a device.

use serde::{Deserialize, Serialize};
use ts_rs::TS;

/// Something to know about a device, worded for a technician.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct Fact {
    pub key: String,
    pub label: String,
    pub text: String,
}

impl Fact {
    pub fn new(key: &str, label: &str, text: impl Into<String>) -> Self {
        Self { key: key.into(), label: label.into(), text: text.into() }
    }
}
