//! What wearables report unasked. Details go in `state`: `start`, `stop`, and for the camera `shutter`.

use crate::{Record, Value, hex};

pub const SOS: &str = "sos";
pub const LOW_BATTERY: &str = "low_battery";
pub const MEMORY_FULL: &str = "memory_full";
pub const FIND_PHONE: &str = "find_phone";
pub const CAMERA: &str = "camera";
pub const CALL: &str = "call";
pub const MUSIC: &str = "music";
pub const WORKOUT_FINISHED: &str = "workout_finished";

/// Whether someone may have to act on the event.
pub fn is_alarm(event: &Record) -> bool {
    matches!(event.get("event").and_then(Value::as_str), Some(SOS | LOW_BATTERY | MEMORY_FULL))
}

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
