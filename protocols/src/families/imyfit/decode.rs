//! Explains a single frame.

use super::catalogue::{NOTICES, SCHOOL_SOURCE, SOURCES, STUDENT};
use super::frame::{self, DELETE, Frame, GET, REPLY, SET};
use super::history::{self, ERRORS, Header, Overview, Series};
use super::parameters::{self, PASSWORD_BYTES, PASSWORD_ID, WEARER};
use super::readings::{self, Local};
use super::sensors::{CONFIGURE, SENSORS};
use super::{reminders, sleep};
use crate::decode::{Decoded, Reader};
use crate::wearable::time;
use crate::{Record, Result, Sender, hex};

pub fn frame(from: Sender, bytes: &[u8]) -> Result<Decoded> {
    let Frame { code, failed, data } = Frame::parse(bytes)?;
    let mut r = Frame::open(bytes)?;
    let mut message = frame::name(code);
    let mut records = Vec::new();
    let is_reply = bytes[1] & REPLY != 0;
    if failed && data.len() <= 1 {
        message = format!("{message} failed: {}", frame::reason(&data));
        r.bytes("Reason", data.len())?;
    } else if code == frame::PARAMETERS {
        parameter_list(&mut r, is_reply)?;
    } else if is_reply || from == Sender::Device {
        records = reply(code, &mut r)?;
    } else {
        request(code, &mut r)?;
    }
    r.bytes("Other bytes", r.rest().len())?;
    let mut decoded = r.finish(message);
    let mut tail = Reader::new(bytes);
    tail.take("Frame", bytes.len() - 2)?;
    // The sum of a frame would give away something of a password in it.
    match decoded.fields.iter().any(|field| field.secret) {
        true => tail.secret("Checksum", 1)?,
        false => tail.bytes("Checksum", 1)?,
    };
    tail.bytes("End", 1)?;
    decoded.fields.append(&mut tail.finish("").fields);
    Ok(Decoded { records, ..decoded })
}

/// Never fails, so that a password is marked whatever else is wrong with the frame.
fn parameter_list(r: &mut Reader, is_reply: bool) -> Result<()> {
    let action = r.rest().first().copied();
    r.bytes("Action", action.iter().len())?;
    while let Some(&id) = r.rest().first() {
        let (Some(size), Some(GET | SET)) = (parameters::size(id), action) else { break };
        let has_value = (action == Some(GET)) == is_reply || id == PASSWORD_ID && r.rest().len() > PASSWORD_BYTES;
        if has_value && id != PASSWORD_ID && r.rest().len() <= size {
            break;
        }
        r.bytes("Parameter", 1)?;
        match parameters::block(id) {
            _ if !has_value => _ = r.bytes("Status", r.rest().len().min(is_reply.into()))?,
            Some(block) => _ = block.explain(r)?,
            None if id == PASSWORD_ID => _ = r.secret("Password", size.min(r.rest().len()))?,
            None => _ = r.bytes("Reserved", size)?,
        }
    }
    // The size of an unknown parameter is not known, so any byte after it may belong to the password.
    if r.rest().contains(&PASSWORD_ID) {
        r.secret("Bytes that may hold the password", r.rest().len())?;
    }
    Ok(())
}

fn request(code: u8, r: &mut Reader) -> Result<()> {
    match (code, r.rest()) {
        (frame::CALL | frame::FIND, [_, ..]) => {
            r.field("State", |[state]| state == 0, |starts| if *starts { "start" } else { "stop" })?;
            text(r, "Number", r.rest().len().min(15))?;
            text(r, "Caller", r.rest().len())?;
        }
        (frame::WEARER, _) => _ = WEARER.explain(r)?,
        (frame::REMINDER, _) => reminder(r, SET)?,
        (frame::MESSAGE, [SCHOOL_SOURCE, ..]) => {
            r.bytes("Source", 1)?;
            r.field("Type", |[kind]| NOTICES.label(kind), String::clone)?;
            counted_text(r, "Sender")?;
            r.u16_le("Notice number")?;
            let length = r.u16_le("Length")?;
            text(r, "Text", length.into())?;
        }
        (frame::MESSAGE, _) => {
            r.field("Source", |[source]| SOURCES.label(source), String::clone)?;
            text(r, "Text", r.rest().len())?;
        }
        (frame::HISTORY, _) => _ = Header::read(r)?,
        (frame::WORKOUTS, _) => {
            r.u8("Kind")?;
            r.u8("Index")?;
        }
        (frame::CLOCK, _) => _ = r.field("Local time", u32::from_le_bytes, |local| time::wall((*local).into()))?,
        (frame::STUDENT, [4, 1, ..]) => {
            r.bytes("Kind", 2)?;
            STUDENT.iter().try_for_each(|(_, label)| counted_text(r, label))?;
        }
        (frame::SENSORS, data) if data.starts_with(&CONFIGURE) => sensor_pairs(r, "Control")?,
        (frame::ALARM_DEVICE, [_, _, device @ ..]) => {
            alarm_action(r)?;
            if !device.is_empty() {
                r.u8("Device type")?;
                r.u8("Device id")?;
                r.field("Address", |[a, b, c, d, e, f]| hex::spaced(&[f, e, d, c, b, a]), |a| a.replace(' ', ":"))?;
            }
        }
        (frame::LIVE | frame::RESET, _) => _ = r.u8("Kind")?,
        _ => {}
    }
    Ok(())
}

fn reply(code: u8, r: &mut Reader) -> Result<Vec<Record>> {
    let mut dated = Vec::new();
    match (code, r.rest()) {
        (frame::BATTERY, _) => return Ok(vec![Record::default().with("battery_pct", readings::battery(r)?)]),
        (frame::LIVE, _) => return Ok(Some(readings::live(r)?).into_iter().filter(|l| !l.values.is_empty()).collect()),
        (frame::SOS | frame::MEASUREMENT, _) => return Ok(readings::report(code, r)?.into_iter().collect()),
        (frame::WORKOUT_DONE, _) => dated.extend(readings::finished_workout(r)?),
        (frame::HISTORY, _) => dated = packet(r)?,
        (frame::WORKOUTS, [1, ..]) => {
            r.u8("Kind")?;
            r.u8("Next index")?;
            while !r.rest().is_empty() {
                dated.push(readings::workout(r)?);
            }
        }
        (frame::REMINDER, [_, _, _, ..]) => reminder(r, GET)?,
        (frame::SENSORS, data) if data.starts_with(&CONFIGURE) => sensor_pairs(r, "Status")?,
        (frame::SENSORS, [0xFF, 0x01, ..]) => {
            r.bytes("Stream signal", 2)?;
            r.field("Sensor", |[sensor]| SENSORS.label(sensor), String::clone)?;
            r.field("Stream", |[signal]| signal == 1, |starts| if *starts { "starts" } else { "ends" })?;
        }
        (frame::ALARM_DEVICE, [_, _, _]) => {
            alarm_action(r)?;
            r.u8("Status")?;
        }
        (frame::RESET | frame::STUDENT, [kind @ .., _]) => {
            r.bytes("Kind", kind.len())?;
            r.u8("Status")?;
        }
        _ => {}
    }
    // A frame by itself does not say in which zone its times are.
    Ok(dated.into_iter().map(|(local, record)| record.with("local_time", time::wall(local).to_string())).collect())
}

fn packet(r: &mut Reader) -> Result<Vec<Local>> {
    let header = Header::read(r)?;
    match (header, Series::of(header.kind)) {
        (Header { total: 0, number, .. }, _) => r.means(ERRORS.label(number)),
        (Header { kind: history::OVERVIEW, .. }, _) => _ = Overview::read(r),
        (Header { kind: history::SLEEP, total: sleep::CHANGES_PACKETS, number: 1, date }, _) => {
            return sleep::changes(date, r);
        }
        // The times in the second sleep packet depend on the first packet, so it cannot be decoded by itself.
        (Header { kind: history::SLEEP, total: sleep::CHANGES_PACKETS, .. }, _) => {}
        (_, Some(series)) => return series.read(header, r),
        _ => {}
    }
    Ok(Vec::new())
}

/// `with_body` is the action after which the reminder itself follows.
fn reminder(r: &mut Reader, with_body: u8) -> Result<()> {
    let action = r.u8("Action")?;
    r.means(
        [(GET, "read"), (SET, "write"), (DELETE, "delete")].iter().find(|a| a.0 == action).map_or("unknown", |a| a.1),
    );
    r.u8("Slot")?;
    if action == with_body {
        reminders::read(r)?;
    }
    Ok(())
}

fn alarm_action(r: &mut Reader) -> Result<()> {
    let name = |[_, action]: [u8; 2]| ["add", "remove", "check"].get(usize::from(action).wrapping_sub(1)).copied();
    r.field("Action", name, |name| name.unwrap_or("unknown")).map(drop)
}

fn sensor_pairs(r: &mut Reader, name: &'static str) -> Result<()> {
    r.bytes("Configure", CONFIGURE.len())?;
    while !r.rest().is_empty() {
        r.field("Sensor", |[sensor]| SENSORS.label(sensor), String::clone)?;
        r.bytes(name, 1)?;
    }
    Ok(())
}

fn counted_text(r: &mut Reader, name: &'static str) -> Result<()> {
    let length = r.u8("Length")?;
    text(r, name, length.into())
}

fn text(r: &mut Reader, name: &'static str, length: usize) -> Result<()> {
    let bytes = r.bytes(name, length)?;
    if length > 0 {
        r.means(String::from_utf8_lossy(bytes).trim_end_matches('\0'));
    }
    Ok(())
}
