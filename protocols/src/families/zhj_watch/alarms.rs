//! The eight alarms, which travel together. A custom one is followed by its text.

use std::sync::LazyLock;

use super::tables::ALARM_TYPES;
use crate::catalogue::{Encoding, Kind, Setting};
use crate::decode::Reader;
use crate::wearable::{Block, Field, setting};
use crate::{Error, Result, Values};

pub const SLOTS: usize = 8;
const UNUSED: [u8; 4] = [0xFF; 4];
const CUSTOM: u8 = 0xFE;
const TEXT_BYTES: usize = 20;

pub static ROW: LazyLock<Block> = LazyLock::new(|| {
    let text =
        Setting::new("text", "Text", Kind::text(TEXT_BYTES, Encoding::Utf8)).help("Only for the type Custom text.");
    Block::new([
        Field::new(1, setting::alarm_time()),
        Field::new(0, setting::alarm_days().help("With no days, it rings once.")).bits(1, 7),
        Field::new(0, setting::alarm_enabled()).bits(0, 1),
        Field::new(3, Setting::new("type", "Type", ALARM_TYPES.choice()).default("wake")).table(ALARM_TYPES),
        Field::new(4, text.default("")),
    ])
});

fn size(row: &[u8]) -> usize {
    UNUSED.len() + if row.get(3) == Some(&CUSTOM) { TEXT_BYTES } else { 0 }
}

pub fn read(r: &mut Reader) -> Result<Vec<Values>> {
    let mut alarms = Vec::new();
    while !r.rest().is_empty() {
        let start = r.position();
        let row = r.take("Alarm", size(r.rest()))?;
        if row == UNUSED {
            r.note("Alarm", start, "unused");
            continue;
        }
        let mut alarm = ROW.read(row);
        alarm.entry("text").or_insert("".into());
        let state = if alarm.switch("enabled")? { "on" } else { "off" };
        let days = alarm.names("days")?.join(" ");
        let words = [alarm.text("time")?, state, &days, alarm.text("type")?, alarm.text("text")?];
        r.note("Alarm", start, words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(", "));
        alarms.push(alarm);
    }
    Ok(alarms)
}

pub fn bytes(alarms: &[Values]) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for (n, alarm) in (1..).zip(alarms) {
        let row = ROW.build(alarm)?;
        if row[size(&row)..].iter().any(|byte| *byte != 0) {
            return Err(Error::invalid(format!("alarms entry {n} has a text, so its type must be custom.")));
        }
        bytes.extend(&row[..size(&row)]);
    }
    bytes.extend(UNUSED.repeat(SLOTS.saturating_sub(alarms.len())));
    Ok(bytes)
}
