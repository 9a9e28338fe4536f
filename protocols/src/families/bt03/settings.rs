//! The parameter blocks that hold settings. Changing one keeps every byte that is not the setting's.

use jiff::Timestamp;
use serde_json::Value;

use super::catalogue::{HIGH, HIGH_HUMIDITY, LOW, LOW_HUMIDITY};
use super::command::{Command, DESCRIPTION_PARTS, PART_BYTES};
use super::model::Model;
use crate::decode::Reader;
use crate::{Code, Error, Result, Values, number};

const ALARM_ON: u8 = 0x1A;
const LOCKS: [(u8, &str); 3] = [(0x00, "none"), (0x0A, "normal"), (0x1A, "high")];
/// Transmit power by code, from 1. Only 0 and 4 dBm are documented, so only they are offered.
const POWERS_DBM: [i8; 9] = [-20, -16, -12, -8, -4, 0, 4, 6, 8];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Block {
    Storage,
    Alarms,
    HumidityAlarms,
    Name,
    Description,
    Radio,
    Clock,
    /// The lock comes last, so that the other blocks are written before the logger could lock itself.
    Lock,
}

impl Block {
    pub const ALL: [Self; 8] = [
        Self::Storage,
        Self::Alarms,
        Self::HumidityAlarms,
        Self::Name,
        Self::Description,
        Self::Radio,
        Self::Clock,
        Self::Lock,
    ];

    /// The blocks that a model has.
    pub fn of(model: Model) -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(move |block| *block != Self::HumidityAlarms || model == Model::BT06)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Storage => "Interval and unit",
            Self::Alarms => "Alarm limits",
            Self::HumidityAlarms => "Humidity limits",
            Self::Name => "Name",
            Self::Description => "Description",
            Self::Radio => "Radio settings",
            Self::Clock => "Clock",
            Self::Lock => "Lock",
        }
    }

    pub fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Storage => &["interval_s", "unit"],
            Self::Alarms => &[LOW, HIGH],
            Self::HumidityAlarms => &[LOW_HUMIDITY, HIGH_HUMIDITY],
            Self::Name => &["name"],
            Self::Description => &["description"],
            Self::Radio => &["tx_power_dbm", "advert_interval_ms"],
            Self::Clock => &["clock"],
            Self::Lock => &["lock", "password"],
        }
    }

    /// The commands that read and set it.
    pub fn commands(self) -> (Command, Command) {
        match self {
            Self::Storage => (Command::READ_STORAGE, Command::SET_STORAGE),
            Self::Alarms => (Command::READ_ALARMS, Command::SET_ALARMS),
            Self::HumidityAlarms => (Command::READ_HUMIDITY_ALARMS, Command::SET_HUMIDITY_ALARMS),
            Self::Name => (Command::READ_NAME, Command::SET_NAME),
            Self::Description => (Command::READ_DESCRIPTION, Command::SET_DESCRIPTION),
            Self::Radio => (Command::READ_RADIO, Command::SET_RADIO),
            Self::Clock => (Command::READ_CLOCK, Command::SET_CLOCK),
            Self::Lock => (Command::READ_LOCK, Command::SET_LOCK),
        }
    }

    /// The parameters of its read command.
    pub fn query(self) -> &'static [u8] {
        if self == Self::Radio { &[0; 3] } else { &[] }
    }

    pub fn read(self, r: &mut Reader) -> Result<Values> {
        let mut values = Values::new();
        match self {
            Self::Storage => {
                values.set("interval_s", r.u16_le("Interval (s)")?);
                r.bytes("Reserved", 4)?;
                values.set("unit", r.field("Unit", |[unit]| if unit == 1 { "f" } else { "c" }, |unit| *unit)?);
            }
            Self::Alarms | Self::HumidityAlarms => {
                let names = [("Low alarm", "Low limit"), ("High alarm", "High limit")];
                for (key, (switch, limit)) in self.keys().iter().zip(names) {
                    let on = r.field(switch, |[state]| state != 0, |on| if *on { "on" } else { "off" })?;
                    r.bytes("Reserved", 3)?;
                    let limit = r.field(limit, |raw| f64::from(i16::from_le_bytes(raw)) / 10.0, |limit| *limit)?;
                    values.set(key, if on { number(limit) } else { "off".into() });
                }
            }
            Self::Name | Self::Description => {
                let bytes = r.bytes("Text", r.rest().len())?;
                let text = bytes.split(|byte| matches!(byte, 0x00 | 0xFF)).next().unwrap_or_default();
                let text = String::from_utf8_lossy(text);
                r.means(&text);
                values.set(self.keys()[0], text);
            }
            Self::Radio => {
                let dbm = usize::from(r.u8("Power")?).checked_sub(1).and_then(|index| POWERS_DBM.get(index));
                if let Some(dbm) = dbm {
                    r.means(format!("{dbm} dBm"));
                }
                values.set("tx_power_dbm", dbm.copied());
                values.set("advert_interval_ms", u32::from(r.u16_le("Advert interval (100 ms)")?) * 100);
            }
            Self::Clock => values.set("clock", time(read_seconds(r, "Clock")?).to_string()),
            Self::Lock => {
                // An undocumented level is still a lock.
                let name = |[level]: [u8; 1]| LOCKS.iter().find(|(code, _)| *code == level).map_or("high", |l| l.1);
                values.set("lock", r.field("Lock", name, |name| *name)?);
            }
        }
        Ok(values)
    }

    /// Whether [`Self::change`] needs the block as the logger has it.
    pub fn is_shared(self) -> bool {
        self.keys().len() > 1
    }

    /// The parameters to write: `old` with the changes made. For [`Self::Lock`], `changes` must
    /// hold the password unless the lock is being removed.
    pub fn change(self, old: &[u8], changes: &Values) -> Result<Vec<u8>> {
        let padded = |bytes: &[u8], size, fill| {
            bytes.iter().copied().chain(std::iter::repeat(fill)).take(size).collect::<Vec<u8>>()
        };
        let has = |key| changes.contains_key(key);
        Ok(match self {
            Self::Storage => {
                let mut block = padded(old, 15, 0);
                if has("interval_s") {
                    block[..2].copy_from_slice(&changes.integer::<u16>("interval_s")?.to_le_bytes());
                }
                if has("unit") {
                    block[6] = u8::from(changes.text("unit")? == "f");
                }
                block
            }
            Self::Alarms | Self::HumidityAlarms => {
                let mut block = padded(old, 12, 0);
                for (&key, half) in self.keys().iter().zip(block.chunks_mut(6)) {
                    match changes.get(key) {
                        Some(Value::Number(_)) => {
                            half[0] = ALARM_ON;
                            half[4..].copy_from_slice(&changes.scaled::<i16>(key, 10.0)?.to_le_bytes());
                        }
                        Some(_) => half[0] = 0,
                        None => {}
                    }
                }
                block
            }
            Self::Name => padded(changes.text("name")?.as_bytes(), 15, 0xFF),
            Self::Description => {
                padded(changes.text("description")?.as_bytes(), usize::from(DESCRIPTION_PARTS) * PART_BYTES, 0)
            }
            Self::Radio => {
                let mut block = padded(old, 3, 0);
                if has("tx_power_dbm") {
                    block[0] = if changes.integer::<i8>("tx_power_dbm")? == 4 { 7 } else { 6 };
                }
                if has("advert_interval_ms") {
                    block[1..].copy_from_slice(&changes.scaled::<u16>("advert_interval_ms", 0.01)?.to_le_bytes());
                }
                block
            }
            Self::Clock => return Err(Error::new(Code::Internal, "A clock is set by its model's own command.")),
            Self::Lock => {
                let wanted = LOCKS.iter().find(|(_, name)| changes.text("lock") == Ok(name));
                let level = wanted.map(|(code, _)| *code).or(old.first().copied()).unwrap_or(0);
                let password = if level == 0 { "000000" } else { changes.text("password")? };
                [&[level], password.as_bytes()].concat()
            }
        })
    }
}

/// The logger counts seconds since 1970 in UTC.
pub fn time(seconds: u32) -> Timestamp {
    Timestamp::from_second(seconds.into()).unwrap_or_default()
}

pub fn read_seconds(r: &mut Reader, name: &'static str) -> Result<u32> {
    r.field(name, u32::from_le_bytes, |seconds| time(*seconds))
}
