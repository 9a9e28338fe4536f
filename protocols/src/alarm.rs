//! The events that a driver reports and that the user must see, whatever the job is.

use crate::{Record, Value};

pub const SOS: &str = "sos";
pub const LOW_BATTERY: &str = "low_battery";
pub const MEMORY_FULL: &str = "memory_full";

/// Whether someone may have to act on the event.
pub fn is_alarm(event: &Record) -> bool {
    matches!(event.get("event").and_then(Value::as_str), Some(SOS | LOW_BATTERY | MEMORY_FULL))
}
