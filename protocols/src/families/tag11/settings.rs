//! What a TAG11 offers, and where each setting lies in its command.

use std::sync::LazyLock;

use jiff::Timestamp;
use serde_json::Value;

use super::frame::{CLOCK, OPTIONS, POWER};
use crate::catalogue::{Action, Channel, History, Kind, Risk, Setting};
use crate::tracker::content::{READINGS, time_bytes, time_from};
use crate::{Catalogue, Error, Medium, Result, Values, number};

pub const NO_GATEWAY: &str = "A TAG11 is reached through a serial bridge that passes raw LoRa frames; the vendor's \
    own gateway format is not covered. Check the bridge's band and baud rate, and press the tag's button.";

const BANDS: [u16; 4] = [433, 868, 470, 915];

#[derive(Clone, Copy)]
enum Coding {
    Switch,
    /// One byte, which is this much below the value.
    Byte(u8),
    /// Two bytes, which are this many times the value.
    Word(f64),
    /// Thousandths, with a sign bit.
    Offset,
    Band,
    Clock,
}

pub struct Slot {
    pub command: u8,
    at: usize,
    coding: Coding,
    pub setting: Setting,
}

/// In the order of writing: the radio is last.
pub static SLOTS: LazyLock<Vec<Slot>> = LazyLock::new(|| {
    use Coding::{Band, Byte, Offset, Switch, Word};
    let whole = Word(1.0);
    let thousandths = Word(1e3);
    let minutes = |least| Kind::integer(least, 1440, "min");
    let volts = || Kind::number(0, 10, 0.001, "V");
    let milliamps = || Kind::number(0, 20, 0.001, "mA");
    let slot =
        |group, command, at, coding, setting: Setting| Slot { command, at, coding, setting: setting.group(group) };
    let new = Setting::new;
    let switch = |key, label| new(key, label, Kind::Switch);
    let shifts = "Shifts all later readings.";
    let leaves =
        Risk::strands("After a restart the tag leaves the bridge's frequency, and cannot be reached there to undo it.");
    let silences = Risk::disrupts("The tag will no longer raise this alarm.");
    let by_law = "Takes effect after a restart. Local law limits what may be used.";
    let bands = Kind::choice([(433, "433 MHz"), (470, "470 MHz"), (868, "868 MHz"), (915, "915 MHz")]);
    vec![
        slot("Reporting", CLOCK, 0, Coding::Clock, Setting::clock()),
        slot("Reporting", 0x02, 0, whole, new("report_interval_min", "Report interval", minutes(1))),
        slot("Reporting", 0x08, 0, whole, new("measure_interval_min", "Measuring interval", minutes(0))),
        slot("Reporting", 0x07, 0, whole, new("send_delay_s", "Longest send delay", Kind::integer(0, 300, "s"))),
        slot(
            "Reporting",
            OPTIONS,
            0,
            Switch,
            switch("wants_receipt", "Wait for a receipt").help("Needs a gateway that answers."),
        ),
        slot(
            "Reporting",
            OPTIONS,
            1,
            Switch,
            switch("sends_clock", "Send the time").help("Tells a resent reading from a new one."),
        ),
        slot("Reporting", POWER, 0, Switch, switch("switched_on", "Switched on").read_only()),
        slot("Alarms", 0x03, 0, Switch, switch("alarm.enabled", "Input alarms").risk(silences)),
        slot("Alarms", 0x03, 1, thousandths, new("alarm.high_v", "High voltage", volts())),
        slot("Alarms", 0x03, 3, thousandths, new("alarm.low_v", "Low voltage", volts())),
        slot("Alarms", 0x03, 5, thousandths, new("alarm.high_ma", "High current", milliamps())),
        slot("Alarms", 0x03, 7, thousandths, new("alarm.low_ma", "Low current", milliamps())),
        slot("Alarms", 0x03, 9, whole, new("alarm.interval_min", "Report interval in alarm", minutes(1))),
        slot(
            "Alarms",
            0x24,
            0,
            whole,
            new("alarm.buzzer_s", "Buzzer", Kind::integer(0, 65_535, "s"))
                .help("0 is off. 65535 sounds until the input is normal.")
                .risk(silences),
        ),
        slot("Battery", 0x01, 0, Switch, switch("low_battery.enabled", "Low battery alarm").risk(silences)),
        slot(
            "Battery",
            0x01,
            1,
            thousandths,
            new("low_battery.limit_v", "Low battery below", Kind::number(2, 3.6, 0.001, "V")),
        ),
        slot("Battery", 0x01, 3, whole, new("low_battery.interval_min", "Report interval on low battery", minutes(1))),
        slot("Calibration", 0x2A, 0, Switch, switch("calibration.enabled", "Calibration").help(shifts)),
        slot(
            "Calibration",
            0x2A,
            1,
            Offset,
            new("calibration.offset_v", "Voltage offset", Kind::number(-10, 10, 0.001, "V")).help(shifts),
        ),
        slot(
            "Calibration",
            0x2A,
            3,
            Offset,
            new("calibration.offset_ma", "Current offset", Kind::number(-20, 20, 0.001, "mA")).help(shifts),
        ),
        slot(
            "Radio",
            0x04,
            0,
            Byte(5),
            new("tx_power_dbm", "Transmit power", Kind::integer(5, 20, "dBm")).help(by_law),
        ),
        slot("Radio", 0x05, 0, Band, new("radio.band_mhz", "Band", bands).help(by_law).risk(leaves)),
        slot(
            "Radio",
            0x15,
            0,
            Byte(0),
            new("radio.channel", "Channel", Kind::integer(0, 100, "")).help(by_law).risk(leaves),
        ),
    ]
});

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let live = vec![
        Channel::line("voltage_v", "Voltage", "V", 3),
        Channel::line("current_ma", "Current", "mA", 3),
        Channel::line("switch_on", "Switch", "", 0).plot(crate::catalogue::Plot::Stages { names: &["Off", "On"] }),
        Channel::BATTERY_V,
    ];
    Catalogue {
        id: "tag11",
        name: "TZONE TAG11",
        category: "LoRa sensor",
        media: vec![Medium::Serial],
        settings: SLOTS.iter().map(|slot| slot.setting.clone()).collect(),
        actions: vec![
            Action::new("silence", "Silence the buzzer"),
            Action::new("restart", "Restart").risk(Risk::strands(
                "A changed band or channel takes effect, which puts the tag out of this bridge's reach.",
            )),
            Action::new("switch_on", "Switch on"),
            Action::new("shutdown", "Switch off")
                .risk(Risk::strands("A tag that is off may only be switched on again by hand.")),
        ],
        histories: vec![History::new(READINGS, "Readings", live.clone())],
        live,
        connect_hint: Some(NO_GATEWAY),
        ..Catalogue::default()
    }
});

pub fn slots(command: u8) -> impl Iterator<Item = &'static Slot> {
    SLOTS.iter().filter(move |slot| slot.command == command)
}

/// The commands that carry any of some settings, in the order of writing.
pub fn commands(wanted: impl Fn(&str) -> bool) -> Vec<u8> {
    let mut commands: Vec<_> = SLOTS.iter().filter(|slot| wanted(slot.setting.key)).map(|slot| slot.command).collect();
    commands.dedup();
    commands
}

/// The settings in a command's values. One that holds nonsense is left out.
pub fn unpack(command: u8, bytes: &[u8]) -> Values {
    let value = |slot: &Slot| -> Option<Value> {
        let bytes = bytes.get(slot.at..)?;
        let byte = *bytes.first()?;
        let word = bytes.first_chunk().map(|word| u16::from_be_bytes(*word));
        Some(match slot.coding {
            Coding::Switch => (byte != 0).into(),
            Coding::Byte(base) => (u16::from(byte) + u16::from(base)).into(),
            Coding::Word(factor) => number(f64::from(word?) / factor),
            Coding::Offset => number(f64::from(word? & 0x7FFF) / if byte >= 0x80 { -1e3 } else { 1e3 }),
            Coding::Band => (*BANDS.get(usize::from(byte))?).into(),
            Coding::Clock => time_from(*bytes.first_chunk()?)?.to_string().into(),
        })
    };
    slots(command).filter_map(|slot| Some((slot.setting.key.to_owned(), value(slot)?))).collect()
}

/// Writes the changes into a command's values, and leaves the rest.
pub fn pack(command: u8, bytes: &mut [u8], changes: &Values, now: Timestamp) -> Result<()> {
    for slot in slots(command).filter(|slot| changes.contains_key(slot.setting.key)) {
        let key = slot.setting.key;
        let coded = match slot.coding {
            Coding::Switch => vec![changes.switch(key)?.into()],
            Coding::Byte(base) => vec![changes.integer::<u8>(key)?.saturating_sub(base)],
            Coding::Word(factor) => changes.scaled::<u16>(key, factor)?.to_be_bytes().into(),
            Coding::Offset => {
                let offset = changes.scaled::<i16>(key, 1e3)?;
                (offset.unsigned_abs() | if offset < 0 { 0x8000 } else { 0 }).to_be_bytes().into()
            }
            Coding::Band => {
                let band = BANDS.iter().position(|band| changes.integer(key) == Ok(*band));
                vec![band.ok_or_else(|| Error::invalid(format!("{key} is not a band.")))? as u8]
            }
            Coding::Clock => time_bytes(now).into(),
        };
        bytes[slot.at..][..coded.len()].copy_from_slice(&coded);
    }
    Ok(())
}

pub fn reconcile(changes: &Values, current: &Values) -> Result<()> {
    for keys @ [low, high] in [["alarm.low_v", "alarm.high_v"], ["alarm.low_ma", "alarm.high_ma"]] {
        let limit = |key| changes.get(key).or(current.get(key)).and_then(Value::as_f64);
        if changes.has_any(&keys) && limit(low).zip(limit(high)).is_some_and(|(low, high)| low > high) {
            return Err(Error::invalid(format!("{low} cannot be above {high}.")));
        }
    }
    Ok(())
}
