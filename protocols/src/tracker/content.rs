//! What a frame holds, in the record keys that all trackers share.

use std::borrow::Cow;
use std::hash::Hasher;

use fnv::FnvHasher;
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;
use serde_json::{Value, json};

use super::limits::{self, FILE_BYTES, FRAME_VALUES, NAME_BYTES, RECORD_VALUES, RECORDS};
use crate::catalogue::{Channel, Encoding, History, Plot};
use crate::decode::Reader;
use crate::{Batch, ReceivedFile, Record, Result, hex};

pub const READINGS: &str = "readings";
/// The stored value of `position` when the receiver has no fix. Any other value says what is wrong with a position.
pub const NO_FIX: &str = "no fix";
/// CRC-16/ARC, which several protocols use.
pub static CRC_ARC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_ARC);

pub const CSQ: Channel = Channel::line("signal_csq", "Mobile signal", "of 31", 0);
/// What a satellite receiver gives.
pub const POSITION: [Channel; 6] = [
    Channel::LATITUDE,
    Channel::LONGITUDE,
    Channel::SPEED,
    Channel::line("course_deg", "Course", "°", 0).plot(Plot::None),
    Channel::line("altitude_m", "Altitude", "m", 0),
    Channel::line("satellites", "Satellites", "", 0),
];

/// The names that devices report among their alarms although nothing is wrong.
const ROUTINE: [&str; 9] =
    ["button", "charging", "connected", "first_packet", "moving", "not_touched", "power_on", "still", "touched"];

/// Keys without a unit that mean something to Bringup or to a reader of its exports. Sorted.
const RESERVED: [&str; 28] = [
    "access_points",
    "alarms",
    "cells",
    "clock_unset",
    "device_id",
    "driver_key",
    "event",
    "file",
    "file_block",
    "hdop",
    "history",
    "incline",
    "inputs",
    "lat",
    "lon",
    "outputs",
    "position",
    "position_source",
    "protocol",
    "resistance",
    "satellites",
    "simulated",
    "sleep_stage",
    "steps",
    "text",
    "time",
    "time_source",
    "unread",
];
/// A key that ends in one of these promises a unit, which a device's own parameter cannot. Sorted.
const UNITS: [&str; 17] =
    ["bpm", "c", "csq", "dbm", "deg", "kcal", "kmh", "lux", "m", "ma", "mg", "mmhg", "pct", "rpm", "s", "v", "w"];

#[derive(Debug, Default)]
pub struct Content {
    pub readings: Vec<Record>,
    pub events: Vec<Record>,
    /// Those of the events that the user must see.
    pub alarms: Vec<Record>,
    pub files: Vec<ReceivedFile>,
    pub notes: Vec<String>,
    /// What to keep in place of the frame. When set, it is stored even without records.
    pub raw: Option<Vec<u8>>,
    values: usize,
    /// When the frame reached the listener. Without it, as in the decoder, readings' times are checked against now.
    arrival: Option<Timestamp>,
}

impl Content {
    pub fn arrived_at(time: Timestamp) -> Self {
        Self { arrival: Some(time), ..Self::default() }
    }

    fn now(&self) -> Timestamp {
        self.arrival.unwrap_or_else(Timestamp::now)
    }

    pub fn is_empty(&self) -> bool {
        self.readings.is_empty() && self.events.is_empty() && self.raw.is_none()
    }

    /// Adds a reading, and an event for each alarm. `identity` comes from what a resend repeats.
    pub fn add_reading(&mut self, mut record: Record, identity: u64, alarms: &[&str]) -> Result<()> {
        // Counts towards the frame's limit on values. An entry of a list, such as a cell tower, has about six.
        self.values +=
            record.values.iter().map(|(_, value)| value.as_array().map_or(1, |list| 6 * list.len())).sum::<usize>();
        if self.readings.len() >= RECORDS {
            return Err(limits::exceeded("The frame", RECORDS, "records"));
        } else if self.values > FRAME_VALUES {
            return Err(limits::exceeded("The frame", FRAME_VALUES, "values"));
        }
        // Identical records without a time in one frame are separate readings, so their position is part of their
        // identity.
        let place = if record.time.is_none() { self.readings.len() as u64 } else { 0 };
        record.identity = Some(identity ^ place);
        record.flag_unset_clock(self.now());
        for alarm in alarms {
            self.add_event(record.time, alarm, None, identity ^ place);
            self.alarms.extend(self.events.last().filter(|_| !ROUTINE.contains(alarm)).cloned());
        }
        if !alarms.is_empty() {
            record.set("alarms", alarms.join(", "));
        }
        if self.readings.is_empty() {
            self.readings.reserve_exact(1);
        }
        self.readings.push(record);
        Ok(())
    }

    pub fn add_event(&mut self, time: Option<Timestamp>, name: &str, text: Option<&str>, source: u64) {
        let identity = fingerprint(&[&source.to_be_bytes(), name.as_bytes(), text.unwrap_or("").as_bytes()]);
        let mut record = Record { time, identity: Some(identity), ..Record::default() }.with("event", name);
        if let Some(text) = text {
            record.set("text", text);
        }
        record.flag_unset_clock(self.now());
        self.events.push(record);
    }

    pub fn add_file(&mut self, file: ReceivedFile) -> Result<()> {
        if self.files.iter().chain([&file]).map(|file| file.bytes.len()).sum::<usize>() > FILE_BYTES {
            return Err(limits::exceeded("What the frame completes in files", FILE_BYTES, "bytes"));
        }
        self.add_event(file.time, "file_received", Some(&file.name), fingerprint(&[&file.bytes]));
        self.files.push(file);
        Ok(())
    }

    pub fn add_note(&mut self, note: impl Into<String>) {
        if self.notes.len() < 20 {
            self.notes.push(note.into());
        }
    }

    pub(super) fn fingerprint(&self) -> u64 {
        let start = self.raw.as_deref().filter(|_| self.readings.is_empty()).map_or(0, |raw| fingerprint(&[raw]));
        self.readings.iter().chain(&self.events).fold(start, |sum, record| {
            let time = record.time.map_or(0, |time| time.as_millisecond());
            fingerprint(&[&sum.to_be_bytes(), &time.to_be_bytes(), &record.identity.unwrap_or(0).to_be_bytes()])
        })
    }

    /// Dates the records that have no time by their arrival.
    pub fn set_missing_times(&mut self, arrival: Timestamp) {
        for record in self.readings.iter_mut().chain(&mut self.events).filter(|record| record.time.is_none()) {
            let identity = record.identity.unwrap_or(0).to_be_bytes();
            record.identity = Some(fingerprint(&[&identity, &arrival.as_millisecond().to_be_bytes()]));
            record.time = Some(arrival);
            record.set("time_source", "arrival");
        }
    }

    /// The readings, then the events and files. The first batch keeps the frame.
    pub fn into_batches(self, frame: &[u8]) -> Vec<Batch> {
        let mut batches = Vec::with_capacity(1);
        let mut raw = self.raw.unwrap_or_else(|| frame.to_vec());
        if !self.readings.is_empty() {
            batches.push(Batch {
                history: READINGS,
                records: self.readings,
                raw: std::mem::take(&mut raw),
                files: Vec::new(),
            });
        }
        if !(raw.is_empty() && self.events.is_empty()) {
            batches.push(Batch { history: History::EVENTS, records: self.events, raw, files: self.files });
        }
        batches
    }
}

/// Whether a reading is dated by a device clock that was not set. A reading that came without any time is dated by
/// its arrival, which can be trusted.
pub fn is_misdated(record: &Record) -> bool {
    record.has_unset_clock() && record.get("time_source").is_none()
}

/// FNV-1a, cut to 63 bits. Stored identities come from it, so it can never change.
pub fn fingerprint(parts: &[&[u8]]) -> u64 {
    let mut hasher = FnvHasher::default();
    parts.iter().for_each(|part| hasher.write(part));
    hasher.finish() & (u64::MAX >> 1)
}

/// Adds a value that the device named. A name that could be taken for a standard key gets the prefix `param_`, and
/// a name that is already in use gets its position in the record as a suffix.
pub fn parameter(record: &mut Record, name: &str, value: Value) -> Result<()> {
    if record.values.len() >= RECORD_VALUES {
        return Err(limits::exceeded("A record", RECORD_VALUES, "values"));
    }
    let mut key = label(name);
    let lower = if key.bytes().any(|byte| byte.is_ascii_uppercase()) {
        key.to_ascii_lowercase().into()
    } else {
        Cow::from(&key)
    };
    let among = |sorted: &[&str], word: &str| sorted.binary_search(&word).is_ok();
    if key.is_empty() || among(&RESERVED, &lower) || lower.rsplit_once('_').is_some_and(|(_, unit)| among(&UNITS, unit))
    {
        key.insert_str(0, "param_");
    }
    while record.get(&key).is_some() {
        key = format!("{key}_{}", record.values.len());
    }
    record.values.push((key.into(), value));
    Ok(())
}

/// A name from a device, cut to length and without control characters.
pub fn label(name: &str) -> String {
    if name.len() <= NAME_BYTES && name.bytes().all(|byte| byte.is_ascii_graphic()) {
        return name.to_owned();
    }
    Encoding::Utf8.cut(name.trim(), NAME_BYTES).replace(char::is_control, "_")
}

/// Sets `lat` and `lon`, or says in `position` why not. Returns whether there is a position.
pub fn position(record: &mut Record, lat: f64, lon: f64) -> bool {
    let fault = if lat.is_nan() || lon.is_nan() || (lat == 0.0 && lon == 0.0) {
        NO_FIX
    } else if lat.abs() > 90.0 || lon.abs() > 180.0 {
        "out of range"
    } else {
        record.set("lat", (lat * 1e7).round() / 1e7);
        record.set("lon", (lon * 1e7).round() / 1e7);
        return true;
    };
    record.set("position", fault);
    false
}

/// Sets a position that comes as signed DDDMM.MMMM.
pub fn position_in_minutes(record: &mut Record, lat: f64, lon: f64) -> bool {
    if (lat % 100.0).abs() > 60.0 || (lon % 100.0).abs() > 60.0 {
        record.set("position", format!("minutes above 59: {lat}, {lon}"));
        return false;
    }
    let degrees = |value: f64| (value / 100.0).trunc() + value % 100.0 / 60.0;
    position(record, degrees(lat), degrees(lon))
}

/// Degrees as signed DDDMM.MMMM.
pub fn to_minutes(degrees: f64) -> f64 {
    degrees.trunc() * 100.0 + degrees.fract() * 60.0
}

/// A 32-bit float as the decimal that its sender meant: 89.7, not 89.69999695.
pub fn widen(value: f32) -> f64 {
    value.to_string().parse().unwrap_or(f64::NAN)
}

/// Six binary bytes in UTC: years since 2000, month, day, hour, minute, second.
pub fn time_from(bytes: [u8; 6]) -> Option<Timestamp> {
    let [_, month, day, hour, minute, second] = bytes.map(u8::cast_signed);
    let time = DateTime::new(2000 + i16::from(bytes[0]), month, day, hour, minute, second, 0).ok()?;
    Offset::UTC.to_timestamp(time).ok()
}

pub fn time_bytes(time: Timestamp) -> [u8; 6] {
    let t = Offset::UTC.to_datetime(time);
    let [month, day, hour, minute, second] =
        [t.month(), t.day(), t.hour(), t.minute(), t.second()].map(i8::cast_unsigned);
    [(t.year() - 2000).clamp(0, 255) as u8, month, day, hour, minute, second]
}

pub fn read_time(reader: &mut Reader, name: &'static str) -> Result<Option<Timestamp>> {
    reader.field(name, time_from, |time| time.map_or("not a date".into(), |time| time.to_string()))
}

pub fn read_unix_time(reader: &mut Reader) -> Result<Timestamp> {
    let convert = |bytes| Timestamp::from_second(u32::from_be_bytes(bytes).into()).unwrap_or(Timestamp::UNIX_EPOCH);
    reader.field("Time", convert, |time| *time)
}

/// Reads `count` access points, each an address and a level, into `access_points`.
pub fn read_access_points(reader: &mut Reader, record: &mut Record, count: usize, dbm: fn(u8) -> i16) -> Result<()> {
    let read = |_| {
        let mac = hex::spaced(reader.bytes("Access point", 6)?).replace(' ', ":");
        Ok(json!({"mac": mac, "signal_dbm": reader.field("Level, dBm", |[level]| dbm(level), |level| *level)?}))
    };
    list(record, "access_points", (0..count).map(read).collect::<Result<_>>()?);
    Ok(())
}

/// Sets a list, unless it is empty.
pub fn list(record: &mut Record, key: &'static str, items: Vec<Value>) {
    if !items.is_empty() {
        record.set(key, items);
    }
}

/// Keeps bytes that have no known meaning, as hex under `unread`. Of a long run, the start will do:
/// the frame is stored too.
pub fn read_unknown(reader: &mut Reader, record: &mut Record, count: usize) -> Result<()> {
    if count > 0 {
        let before = record.get("unread").and_then(Value::as_str).map_or(String::new(), |text| format!("{text} "));
        record.set("unread", before + &hex::packed(&reader.bytes("Unknown bytes", count)?[..count.min(256)]));
    }
    Ok(())
}

/// The names of the bits that are set, lowest first. An empty name skips its bit.
pub fn bit_names(bits: u32, names: &[&'static str]) -> Vec<&'static str> {
    names.iter().enumerate().filter(|(bit, name)| bits >> bit & 1 == 1 && !name.is_empty()).map(|(_, n)| *n).collect()
}

#[test]
fn the_lists_that_are_searched_are_sorted() {
    assert!(RESERVED.is_sorted() && UNITS.is_sorted());
}
