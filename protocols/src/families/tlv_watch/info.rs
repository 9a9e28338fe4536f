//! What the watch says about itself.

use super::settings::{LANGUAGES, SOURCES};
use crate::decode::Reader;
use crate::wearable::Table;
use crate::{Fact, Record, Result, hex};

pub const SHAPE: u8 = 0;
pub const LANGUAGE_LIST: u8 = 1;
pub const SERIAL: u8 = 2;
pub const VERSION: u8 = 3;

const SHAPES: Table = Table(&[(0, "square", "Square watch"), (1, "round", "Round watch"), (2, "band", "Band")]);

const FEATURES: [&str; 15] = [
    "watch-face store",
    "notifications",
    "weather",
    "NFC",
    "contacts",
    "wallet",
    "business cards",
    "firmware update",
    "do not disturb",
    "screen wake",
    "camera remote",
    "12 or 24 hours",
    "metric or imperial",
    "resting energy",
    "one-tap dual pairing",
];
const SENSORS: [&str; 6] = ["heart rate", "blood oxygen", "blood pressure", "blood sugar", "sleep", "steps"];

pub fn battery(r: &mut Reader) -> Result<Record> {
    let byte = r.u8("Battery")?;
    let level = byte & 0x7F;
    let charging = byte & 0x80 != 0;
    r.means(format!("{level} %{}", if charging { ", charging" } else { "" }));
    Ok(Record::default().with("battery_pct", (level <= 100).then_some(level)).with("charging", charging))
}

pub fn label(item: u8) -> &'static str {
    match item {
        SHAPE => "Shape",
        LANGUAGE_LIST => "Languages",
        SERIAL => "Serial number",
        _ => "Firmware",
    }
}

/// One item of information. `None` for an unknown one, and for the empty answer of a watch that lacks it.
pub fn item(r: &mut Reader, item: u8) -> Result<Option<Fact>> {
    Ok(Some(match item {
        _ if r.rest().is_empty() => return Ok(None),
        SHAPE => fact(r, "shape", label(item), |[shape]| SHAPES.label(shape & 0x0F))?,
        LANGUAGE_LIST => fact(r, "languages", label(item), |bits| listed(bits, labels(LANGUAGES)))?,
        SERIAL => fact(r, "serial", label(item), |serial: [u8; 6]| hex::packed(&serial))?,
        VERSION => fact(r, "firmware", label(item), |[major, minor]| format!("{major}.{minor}"))?,
        _ => return Ok(None),
    }))
}

/// The report that a watch sends unasked.
pub fn capabilities(r: &mut Reader) -> Result<Vec<Fact>> {
    let mut facts: Vec<_> = [item(r, SHAPE)?, item(r, LANGUAGE_LIST)?].into_iter().flatten().collect();
    let mask = |bits| format!("{:08X}", u32::from_le_bytes(bits));
    facts.extend([
        fact(r, "features", "Features", |bits| listed(bits, (0..).zip(FEATURES)))?,
        fact(r, "sensors", "Sensors", |bits| listed(bits, (0..).zip(SENSORS)))?,
        fact(r, "notification_sources", "Notification sources", |bits| listed(bits, labels(SOURCES)))?,
    ]);
    fact(r, "switches", "Supported switches", mask)?;
    fact(r, "sports", "Supported sports", mask)?;
    Ok(facts)
}

fn fact<const N: usize>(
    r: &mut Reader,
    key: &str,
    label: &'static str,
    word: impl FnOnce([u8; N]) -> String,
) -> Result<Fact> {
    Ok(Fact::new(key, label, r.field(label, word, String::clone)?))
}

fn labels(table: Table) -> impl Iterator<Item = (u8, &'static str)> {
    table.0.iter().map(|(bit, _, label)| (*bit, *label))
}

fn listed(bits: [u8; 4], names: impl Iterator<Item = (u8, &'static str)>) -> String {
    let names: Vec<_> = names.filter(|(bit, _)| u32::from_le_bytes(bits) >> bit & 1 == 1).map(|row| row.1).collect();
    if names.is_empty() { "none".into() } else { names.join(", ") }
}
