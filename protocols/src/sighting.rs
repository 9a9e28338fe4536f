//! What an advert says about a device, before there is a connection.

use serde::Serialize;
use ts_rs::TS;

use crate::Record;

/// What an advert says about a device.
#[derive(Clone, Debug, Default, PartialEq, Serialize, TS)]
pub struct Sighting {
    pub model: String,
    pub device_id: Option<String>,
    pub firmware: Option<String>,
    /// The advert only hints at the family; the GATT table and a probe decide.
    pub tentative: bool,
    /// Why it must be sent no commands, for a relative whose advert alone is understood.
    pub unsupported: Option<String>,
    #[ts(type = "Record<string, unknown>")]
    pub readings: Record,
    pub badges: Vec<Badge>,
}

/// A state worth a glance, such as "Recording" or "High alarm".
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Badge {
    pub label: &'static str,
    pub tone: Tone,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Tone {
    Neutral,
    Good,
    Warning,
    Bad,
    Locked,
}
