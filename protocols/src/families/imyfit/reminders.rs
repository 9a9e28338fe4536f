//! Eight reminders, each with up to six times of day.

use serde_json::Value;

use crate::catalogue::{Encoding, Kind, Risk, Setting};
use crate::decode::Reader;
use crate::wearable::{Table, setting, weekday_bits, weekday_names};
use crate::{Error, Result, Values};

pub const KEY: &str = "reminders";
pub const SLOTS: u8 = 8;

const TYPES: Table = Table(&[
    (1, "sport", "Exercise"),
    (2, "appointment", "Appointment"),
    (3, "drink", "Drink"),
    (4, "medicine", "Medicine"),
    (5, "sleep", "Sleep"),
    (6, "custom", "Custom"),
]);

pub fn setting() -> Setting {
    let fields = [
        Setting::new("type", "Type", TYPES.choice()).default("custom"),
        Setting::new("times", "Times", Kind::list(1, 6, [setting::alarm_time()])),
        setting::alarm_days(),
        Setting::new("text", "Text", Kind::text(44, Encoding::Utf16)).help("Only for the type Custom.").default(""),
    ];
    Setting::new(KEY, "Reminders", Kind::list(0, SLOTS.into(), fields))
        .risk(Risk::discards("The reminders that the new list lacks are deleted, and may be for medicine."))
        .group("Reminders")
}

/// The bytes of each reminder among the changes.
pub fn encode_all(changes: &Values) -> Result<Vec<Vec<u8>>> {
    if !changes.contains_key(KEY) {
        return Ok(Vec::new());
    }
    changes.list(KEY)?.iter().map(encode).collect()
}

fn encode(reminder: &Values) -> Result<Vec<u8>> {
    let kind = reminder.text("type")?;
    let times = reminder.list("times")?;
    let text = reminder.text("text")?;
    if kind != "custom" && !text.is_empty() {
        return Err(Error::invalid(format!("A reminder of the type {kind} cannot have a text."))
            .next_step("Use the type custom, or leave the text empty."));
    }
    let mut bytes = vec![TYPES.code(kind)?, times.len() as u8];
    for time in &times {
        bytes.extend(<[u8; 2]>::from(time.time_of_day("time")?));
    }
    // The terminal's week starts on Sunday.
    let days = weekday_bits(&reminder.names("days")?);
    bytes.push((days << 1 | days >> 6) & 0x7F);
    bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
    Ok(bytes)
}

pub fn read(r: &mut Reader) -> Result<Value> {
    let kind = r.field("Type", |[code]| TYPES.value(code), String::clone)?;
    let mut times = Vec::new();
    for _ in 0..r.u8("Number of times")? {
        let time = r.field("Time", |[hour, minute]| format!("{hour:02}:{minute:02}"), String::clone)?;
        times.push(Value::from(Values::new().with("time", time)));
    }
    let days = r.field("Days", |[mask]| weekday_names(mask >> 1 & 0x3F | (mask & 1) << 6), Value::to_string)?;
    let units = r.bytes("Text", r.rest().len())?.as_chunks().0.iter().map(|pair| u16::from_le_bytes(*pair));
    let text = String::from_utf16_lossy(&units.take_while(|unit| *unit != 0).collect::<Vec<_>>());
    if !text.is_empty() {
        r.means(&text);
    }
    let text = if kind == "custom" { text } else { String::new() };
    Ok(Values::new().with("type", kind).with("times", times).with("days", days).with("text", text).into())
}
