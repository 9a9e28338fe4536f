//! The histories and channels of wearables.

use crate::catalogue::{Channel, Plot};

pub const STEPS: &str = "steps";
pub const SLEEP: &str = "sleep";
pub const HEART_RATE: &str = "heart_rate";
pub const SPO2: &str = "spo2";
pub const BLOOD_PRESSURE: &str = "blood_pressure";
pub const TEMPERATURE: &str = "temperature";
pub const WORKOUTS: &str = "workouts";
/// One record a day. Today's is provisional.
pub const DAILY: &str = "daily";

pub const DURATION: Channel = Channel::line("duration_s", "Duration", "s", 0).plot(Plot::None);
pub const SKIN_TEMPERATURE: Channel = Channel::line("skin_temperature_c", "Skin temperature", "°C", 2);
pub const BODY_TEMPERATURE: Channel = Channel::line("body_temperature_c", "Body temperature", "°C", 2);

/// The values of [`Channel::SLEEP_STAGE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Deep = 0,
    Light = 1,
    Rem = 2,
    Awake = 3,
}

impl From<Stage> for serde_json::Value {
    fn from(stage: Stage) -> Self {
        (stage as u8).into()
    }
}

/// A vital sign, unless it is 0 or FF, which mean that nothing was measured.
pub fn measured(byte: u8) -> Option<u8> {
    (byte != 0 && byte != 0xFF).then_some(byte)
}
