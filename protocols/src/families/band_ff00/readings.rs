//! What the band reports: its state, its history and its events.

use super::frame;
use crate::catalogue::{Channel, Plot};
use crate::decode::Reader;
use crate::wearable::history::{self, Stage};
use crate::wearable::{Table, event, time};
use crate::{Error, Record, Result, hex};

/// Kept as the band counts it: its maker says small calories, but gives examples that suit large ones.
pub const ENERGY: Channel = Channel::line("energy_cal", "Energy", "cal", 0).plot(Plot::Bars);

/// The first data byte of a reply about activity or sleep.
pub const TODAY: u8 = 0x00;
pub const ROW: u8 = 0x01;
pub const COUNT: u8 = 0x02;

const ACTIVITIES: Table = Table(&[(0, "other", "Other"), (1, "walk", "Walking"), (2, "run", "Running")]);
const SLEEP_STATES: Table = Table(&[
    (0x00, "asleep", "Asleep"),
    (0x01, "light", "Light sleep"),
    (0x02, "awake", "Awake"),
    (0x03, "falling_asleep", "Falling asleep"),
    (0x04, "woke_up", "Woke up"),
    (0x10, "mode_entered", "Sleep mode entered"),
    (0x11, "mode_left", "Sleep mode left"),
]);

/// A history and the bytes that read and erase it. They differ by history: the byte that reads activity erases
/// sleep.
#[derive(Clone, Copy, Debug)]
pub struct Log {
    pub history: &'static str,
    pub command: u8,
    pub read: u8,
    pub erase: u8,
}

pub const ACTIVITY_LOG: Log = Log { history: history::STEPS, command: frame::ACTIVITY, read: 0x01, erase: 0x03 };
pub const SLEEP_LOG: Log = Log { history: history::SLEEP, command: frame::SLEEP, read: 0x00, erase: 0x01 };

pub struct State {
    pub bound: bool,
    pub battery: Option<u8>,
    pub product: u16,
    pub firmware: String,
}

impl State {
    pub fn read(r: &mut Reader) -> Result<Self> {
        Ok(Self {
            bound: r.u8("Bound")? != 0,
            battery: Some(r.u8("Battery, %")?).filter(|percent| *percent <= 100),
            product: r.u16_le("Product type")?,
            firmware: r.field("Firmware", |bytes: [u8; 6]| text(&bytes), String::clone)?,
        })
    }
}

/// ASCII without its padding, or hex for anything else.
pub fn text(bytes: &[u8]) -> String {
    let used = &bytes[..bytes.iter().rposition(|byte| ![0, b' ', 0xFF].contains(byte)).map_or(0, |last| last + 1)];
    if used.iter().all(u8::is_ascii_graphic) { String::from_utf8_lossy(used).into() } else { hex::packed(bytes) }
}

/// Values and the band's time for them. The record has no time, because the stamp names no zone.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub stamp: u32,
    pub record: Record,
}

#[derive(Debug)]
pub enum Report {
    Today(Row),
    Count(u32),
    Row(u16, Row),
}

impl Report {
    pub fn read(command: u8, r: &mut Reader) -> Result<Self> {
        let record = Record::default();
        let record = match (command, r.u8("Kind")?) {
            (_, COUNT) => return Ok(Self::Count(r.u32_le("Rows")?)),
            (frame::ACTIVITY, TODAY) => {
                let record = record.with("steps", r.u32_le("Steps")?).with(ENERGY.key, r.u32_le("Energy, cal")?);
                return Ok(Self::Today(Row { stamp: stamp(r)?, record }));
            }
            (frame::ACTIVITY, ROW) => {
                let activity = r.field("Activity", u8::from_le_bytes, |code| ACTIVITIES.label(*code))?;
                let steps = r.field("Steps", |[a, b, c]| u32::from_le_bytes([a, b, c, 0]), |steps| *steps)?;
                let energy = r.u32_le("Energy, cal")?;
                record.with("steps", steps).with(ENERGY.key, energy).with("activity", ACTIVITIES.value(activity))
            }
            (_, ROW) => {
                let state = r.field("State", u8::from_le_bytes, |code| SLEEP_STATES.label(*code))?;
                record.with(Channel::SLEEP_STAGE.key, stage(state)).with("state", SLEEP_STATES.value(state))
            }
            (_, kind) => return Err(Error::corrupt(format!("{kind:02X} is no known kind of history frame."))),
        };
        let row = Row { stamp: stamp(r)?, record };
        Ok(Self::Row(r.u16_le("Index")?, row))
    }
}

fn stamp(r: &mut Reader) -> Result<u32> {
    r.field("Band's time", u32::from_le_bytes, |stamp| time::wall((*stamp).into()))
}

/// The end of a night has no stage, so that charts stop there.
fn stage(state: u8) -> Option<Stage> {
    match state {
        0x00 => Some(Stage::Deep),
        0x01 => Some(Stage::Light),
        0x02 | 0x03 | 0x10 => Some(Stage::Awake),
        _ => None,
    }
}

pub fn event(command: u8, data: &[u8]) -> Option<Record> {
    match (command, data) {
        (frame::SOS, [0]) => Some(event::named(event::SOS)),
        (frame::WARNING, [0, _]) => Some(event::named(event::MEMORY_FULL)),
        (frame::WARNING, [1, _]) => Some(event::named(event::LOW_BATTERY)),
        _ => None,
    }
}
