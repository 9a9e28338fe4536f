//! What wearables report unasked. Details go in `state`: `start`, `stop`, and for the camera `shutter`.

pub use crate::alarm::{LOW_BATTERY, MEMORY_FULL, SOS};
use crate::{Record, hex};

pub const FIND_PHONE: &str = "find_phone";
pub const CAMERA: &str = "camera";
pub const CALL: &str = "call";
pub const MUSIC: &str = "music";
pub const WORKOUT_FINISHED: &str = "workout_finished";

pub fn named(name: &'static str) -> Record {
    Record::default().with("event", name)
}

pub fn with_state(name: &'static str, state: impl Into<String>) -> Record {
    named(name).with("state", state.into())
}

/// A frame that is not understood, kept raw.
pub fn unknown(frame: &[u8]) -> Record {
    named("unknown_frame").with("raw", hex::spaced(frame))
}
