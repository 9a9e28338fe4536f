//! The body of a data packet, or of one entry of a black box.

use std::borrow::Cow;

use jiff::{SignedDuration, Timestamp};
use serde_json::{Map, Value};

use super::packet::whole;
use crate::tracker::content::{self, Content, fingerprint, parameter, position_in_minutes, time_from};
use crate::{Error, Record, number};

pub const FIELDS: [&str; 16] = [
    "Date",
    "Time",
    "Latitude",
    "North or south",
    "Longitude",
    "East or west",
    "Speed",
    "Course",
    "Altitude",
    "Satellites",
    "HDOP",
    "Inputs",
    "Outputs",
    "Analog inputs",
    "Driver key",
    "Parameters",
];

/// Why a packet is refused, with the code that tells the device.
#[derive(Debug)]
pub struct Fault(pub &'static str, pub Error);

impl Fault {
    pub fn new(code: &'static str, why: impl Into<String>) -> Self {
        Self(code, Error::corrupt(why))
    }
}

#[derive(Default)]
pub struct RecordHints {
    /// It has parameters, and none could be read. The record is kept all the same.
    pub unreadable_parameters: bool,
    pub is_btt: bool,
}

fn absent(field: &[u8]) -> bool {
    matches!(field.trim_ascii(), b"" | b"NA" | b"N/A")
}

fn decimal(field: &[u8]) -> Option<f64> {
    let field = field.trim_ascii();
    let value = whole(field).or_else(|| str::from_utf8(field).ok()?.replace(',', ".").parse().ok());
    value.filter(|value: &f64| value.is_finite())
}

fn integer(field: &[u8]) -> Option<Value> {
    whole::<i64>(field.trim_ascii()).map(Value::from).or_else(|| whole::<u64>(field.trim_ascii()).map(Value::from))
}

/// A parameter's number. `None` for digits too many to hold, such as an ICCID's, which stay text.
fn exact_number(field: &[u8]) -> Option<Value> {
    let is_whole = field.trim_ascii().iter().all(|byte| byte.is_ascii_digit() || b"+-".contains(byte));
    if is_whole { integer(field) } else { decimal(field).map(number) }
}

/// Some units send their numbers as text.
fn is_one(value: &Value) -> bool {
    value.as_f64().or_else(|| decimal(value.as_str()?.as_bytes())) == Some(1.0)
}

fn quoted(field: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&field[..field.len().min(24)]))
}

/// `DDMMYY` and `HHMMSS`, which may have a fraction. `Ok(None)` if both are absent.
pub fn time(date: &[u8], time: &[u8]) -> Result<Option<Timestamp>, Fault> {
    if absent(date) && absent(time) {
        return Ok(None);
    }
    let pairs = |digits: &[u8]| {
        let digits = <[u8; 6]>::try_from(digits).ok().filter(|digits| digits.iter().all(u8::is_ascii_digit))?;
        Some([0, 2, 4].map(|at| (digits[at] - b'0') * 10 + digits[at + 1] - b'0'))
    };
    let read = || {
        let (seconds, fraction) = time.split_at_checked(6)?;
        let [day, month, year] = pairs(date)?;
        let [hour, minute, second] = pairs(seconds)?;
        let milliseconds = match fraction {
            [] => 0.0,
            [b'.', digits @ ..] if digits.iter().all(u8::is_ascii_digit) => decimal(fraction)? * 1e3,
            _ => return None,
        };
        let whole = time_from([year, month, day, hour, minute, second])?;
        whole.checked_add(SignedDuration::from_millis(milliseconds.round() as i64)).ok()
    };
    read()
        .map(Some)
        .ok_or_else(|| Fault::new("0", format!("{} {} is not a date and time.", quoted(date), quoted(time))))
}

pub fn read(body: &[u8], content: &mut Content) -> Result<RecordHints, Fault> {
    // Parameters are last, so a semicolon in one of them does no harm.
    let mut places = [&body[..0]; FIELDS.len()];
    let mut count = 0;
    for (place, field) in places.iter_mut().zip(body.splitn(FIELDS.len(), |byte| *byte == b';')) {
        *place = field;
        count += 1;
    }
    let fields = &places[..count];
    if !matches!(fields[..], [_, _, _, _, _, _, _, _, _, _] | [_, _, _, _, _, _, _, _, _, _, []]) && fields.len() != 16
    {
        return Err(Fault::new("-1", format!("The record has {} fields, not 10 or 16.", fields.len())));
    }
    let wrong = |code, place: usize| {
        Fault::new(code, format!("The field \"{}\" cannot be {}.", FIELDS[place], quoted(fields[place])))
    };
    let mut record =
        Record { time: time(fields[0], fields[1])?, values: Vec::with_capacity(fields.len()), ..Record::default() };
    if absent(fields[2]) || absent(fields[4]) {
        record.set("position", content::NO_FIX);
    } else {
        let signed = |place: usize, [plus, minus]: [u8; 2]| {
            let value = decimal(fields[place]).filter(|value| *value >= 0.0).ok_or_else(|| wrong("10", place))?;
            match fields[place + 1] {
                [side] if side.to_ascii_uppercase() == plus => Ok(value),
                [side] if side.to_ascii_uppercase() == minus => Ok(-value),
                _ if value == 0.0 => Ok(value),
                _ => Err(wrong("10", place + 1)),
            }
        };
        position_in_minutes(&mut record, signed(2, *b"NS")?, signed(4, *b"EW")?);
    }
    let numbers =
        [("speed_kmh", "11"), ("course_deg", "11"), ("altitude_m", "11"), ("satellites", "12"), ("hdop", "12")];
    for (place, (key, code)) in (6..fields.len()).zip(numbers).filter(|(place, _)| !absent(fields[*place])) {
        let value = decimal(fields[place]).filter(|value| *value >= 0.0 || key == "altitude_m");
        record.set(key, number(value.ok_or_else(|| wrong(code, place))?));
    }
    let identity = fingerprint(&[body]);
    let mut hints = RecordHints::default();
    let mut alarms = Vec::new();
    let too_much = |error| Fault("15", error);
    if let [.., inputs, outputs, analog, key, parameters] = fields[10..] {
        for (place, key, field) in [(11, "inputs", inputs), (12, "outputs", outputs)] {
            if !absent(field) {
                record.set(key, integer(field).ok_or_else(|| wrong("13", place))?);
            }
        }
        for (channel, item) in (1..).zip(analog.split(|byte| *byte == b',')).filter(|(_, item)| !absent(item)) {
            let value = decimal(item).ok_or_else(|| wrong("14", 13))?;
            match ["adc1", "adc2", "adc3", "adc4"].get(channel - 1) {
                Some(key) => record.set(*key, number(value)),
                None => parameter(&mut record, &format!("adc{channel}"), number(value)).map_err(too_much)?,
            }
        }
        if !absent(key) {
            record.set("driver_key", String::from_utf8_lossy(key));
        }
        if !absent(parameters) {
            hints = self::parameters(parameters, &mut record, content).map_err(too_much)?;
            alarms.extend(record.get("SOS").or(record.get("sos")).filter(|value| is_one(value)).map(|_| "sos"));
        }
    }
    let time = record.time;
    let text = record.get("param_text").and_then(Value::as_str).map(str::to_owned);
    content.add_reading(record, identity, &alarms).map_err(|error| Fault("-1", error))?;
    text.into_iter().for_each(|text| content.add_event(time, "driver_message", Some(&text), identity));
    Ok(hints)
}

/// `name:type:value`, joined by commas. A value that does not suit its type is kept as text.
fn parameters(list: &[u8], record: &mut Record, content: &mut Content) -> crate::Result<RecordHints> {
    let first = record.values.len();
    let mut unread = String::new();
    let mut in_text = false;
    let mut items = list.split(|byte| *byte == b',').peekable();
    while let Some(item) = items.next() {
        let mut parts = item.splitn(3, |byte| *byte == b':');
        match (parts.next(), parts.next(), parts.next(), record.values.last_mut()) {
            (Some(name), Some(kind @ (b"1" | b"2" | b"3")), Some(value), _) => {
                in_text = kind == b"3";
                // Some units write a decimal comma, so digits that follow a whole number as the
                // next item are its fraction.
                let is_fraction = |next: &&[u8]| {
                    !in_text && !next.is_empty() && next.iter().all(u8::is_ascii_digit) && integer(value).is_some()
                };
                let value =
                    items.next_if(is_fraction).map_or(Cow::from(value), |rest| [value, rest].join(&b',').into());
                let parsed = if in_text { None } else { exact_number(&value) };
                let value = parsed.unwrap_or_else(|| String::from_utf8_lossy(&value).into());
                parameter(record, &String::from_utf8_lossy(name), value)?;
            }
            _ if item.is_empty() => {}
            // Nothing escapes a comma, so this is the rest of a text.
            (.., Some((_, Value::String(text)))) if in_text => {
                text.extend([Cow::from(","), String::from_utf8_lossy(item)])
            }
            _ => unread.extend([Cow::from(","), String::from_utf8_lossy(item)]),
        }
    }
    let unreadable_parameters = record.values.len() == first && !unread.is_empty();
    if let Some(unread) = unread.strip_prefix(',') {
        content.add_note(format!(
            "The parameters {} are not name:type:value. They are kept as text.",
            quoted(unread.as_bytes())
        ));
        record.set("unread", unread);
    }
    cells(record);
    let is_btt = ["fix", "csq", "option", "driver"].iter().all(|key| record.get(key).is_some());
    Ok(RecordHints { unreadable_parameters, is_btt })
}

/// Gathers `mcc`, `mnc`, `lac` and `cell_id`, each with the same suffix, into `cells`.
fn cells(record: &mut Record) {
    let cell = |suffix: &str| {
        let part = |key: &str| Some((key.to_owned(), record.get(&format!("{key}{suffix}"))?.clone()));
        ["mcc", "mnc", "lac", "cell_id"].into_iter().map(part).collect::<Option<Map<_, _>>>().map(Value::from)
    };
    let cells =
        record.values.iter().filter_map(|(key, _)| key.strip_prefix("cell_id")).take(32).filter_map(cell).collect();
    content::list(record, "cells", cells);
}
