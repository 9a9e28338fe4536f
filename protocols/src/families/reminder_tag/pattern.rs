//! Reminders: `mode and category, subcategory`, then a group for the lamp, the motor or the buzzer.

use std::collections::HashSet;
use std::sync::LazyLock;

use crate::catalogue::Kind;
use crate::catalogue::Setting;
use crate::wearable::setting::{switch, whole};
use crate::wearable::{Block, Field, Table};
use crate::{Error, Result, Values};

pub const PRESET: u8 = 0x00;
pub const NOW: u8 = 0x10;

/// The category is the high nibble of the code, and the subcategory the low one.
pub const TRIGGERS: Table = Table(&[
    (0x00, "call", "Call"),
    (0x10, "sms", "Text message"),
    (0x11, "mms", "Picture message"),
    (0x20, "email", "Email"),
    (0x21, "voicemail", "Voicemail"),
    (0x30, "social", "Social app"),
    (0x40, "out_of_range", "Phone out of range"),
    (0x41, "low_battery", "Low battery"),
]);

/// The colours are those of one known pendant.
const LAMPS: Table = Table(&[
    (1, "blue", "Lamp 1 (blue)"),
    (2, "red", "Lamp 2 (red)"),
    (4, "green", "Lamp 3 (green)"),
    (8, "yellow", "Lamp 4 (yellow)"),
    (16, "white", "Lamp 5 (white)"),
    (0, "off", "Off"),
]);

/// The lamp, the motor or the buzzer.
pub struct Output {
    /// The first byte of its group.
    pub code: u8,
    pub name: &'static str,
    pub setting: &'static str,
    pub test: &'static str,
    pub block: Block,
    /// The largest value of each byte. Those above are reserved.
    pub limits: &'static [u8],
}

pub static OUTPUTS: LazyLock<[Output; 3]> = LazyLock::new(|| {
    let lamp = Field::new(0, Setting::new("lamp", "Lamp", LAMPS.choice()).default("blue")).table(LAMPS);
    let motor = Field::new(0, switch("vibrate", "Vibrate").default(true));
    let volume = Field::new(0, whole("volume", "Volume", 0, 22, "").help("0 is silent.").default(12));
    let output = |code, name, setting, test, block, limits| Output { code, name, setting, test, block, limits };
    [
        output(0, "Light", "patterns.light", "test_light", rhythm(lamp), &[31, 255, 255, 15, 200, 255][..]),
        output(1, "Vibration", "patterns.vibration", "test_vibration", rhythm(motor), &[1, 255, 255, 15, 200, 255]),
        output(2, "Sound", "patterns.sound", "test_sound", Block::new([volume]), &[22]),
    ]
});

fn rhythm(first: Field) -> Block {
    let time = |at, key, label, max: u16, step: f64, default: u16| {
        Field::new(at, Setting::new(key, label, Kind::number(0, max, step, "ms")).default(default)).per_unit(1.0 / step)
    };
    Block::new([
        first,
        time(1, "on_ms", "On for", 2550, 10.0, 300),
        time(2, "off_ms", "Off for", 2550, 10.0, 200),
        Field::new(3, whole("pulses", "Pulses in a cycle", 1, 15, "").default(3)),
        time(4, "gap_ms", "Gap after a cycle", 10_000, 50.0, 1000),
        // Nobody knows whether 0 cycles means none or endless.
        Field::new(5, whole("cycles", "Cycles", 1, 255, "").default(2)),
    ])
}

pub fn trigger_fields() -> [Setting; 2] {
    [
        Setting::new("trigger", "When", TRIGGERS.choice()).default("call"),
        whole("group", "Caller group or app", 1, 256, "").help("Only calls and social apps have groups.").default(1),
    ]
}

/// The two bytes before the groups.
pub fn header(mode: u8, values: &Values) -> Result<[u8; 2]> {
    let trigger = values.text("trigger")?;
    let group = values.integer::<u16>("group")?.saturating_sub(1) as u8;
    let code = TRIGGERS.code(trigger)?;
    if group > 0 && !has_groups(code >> 4) {
        return Err(Error::invalid(format!("Only call and social have groups, so group must be 1 for {trigger}.")));
    }
    Ok([mode | code >> 4, code & 0x0F | group])
}

pub fn has_groups(category: u8) -> bool {
    matches!(category, 0 | 3)
}

impl Output {
    /// A whole reminder with this one group, which is how the tag's own app sends them.
    pub fn reminder(&self, mode: u8, values: &Values) -> Result<Vec<u8>> {
        let group = self.block.build(values)?;
        if group[0] == 0 {
            self.off(mode, values)
        } else {
            Ok([&header(mode, values)?[..], &[self.code], &group].concat())
        }
    }

    pub fn off(&self, mode: u8, values: &Values) -> Result<Vec<u8>> {
        Ok([&header(mode, values)?[..], &[self.code], &vec![0; self.limits.len()]].concat())
    }

    /// The reminders that store this output's list, if it is among the changes.
    pub fn presets(&self, changes: &Values) -> Result<Vec<Vec<u8>>> {
        let rows = if changes.contains_key(self.setting) { changes.list(self.setting)? } else { Vec::new() };
        let mut triggers = HashSet::new();
        let preset = |row: &Values| {
            if !triggers.insert(header(PRESET, row)?) {
                return Err(Error::invalid(format!("{} has two entries for {}.", self.setting, row.text("trigger")?)));
            }
            self.reminder(PRESET, row)
        };
        rows.iter().map(preset).collect()
    }
}

/// How long a reminder with one group plays, in ms. A sound has no length.
pub fn length_ms(reminder: &[u8]) -> u32 {
    match reminder.iter().map(|byte| u32::from(*byte)).collect::<Vec<_>>()[..] {
        [_, _, _, _, on, off, pulses, gap, cycles] => ((on + off) * 10 * pulses + gap * 50) * cycles,
        _ => 0,
    }
}
