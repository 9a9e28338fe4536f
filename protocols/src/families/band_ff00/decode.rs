//! Explains a single frame. A reply can equal its request, so the direction decides.

use super::actions::{SOURCES, TESTS};
use super::frame::{self, COMMANDS, STATUSES};
use super::readings::{self, Report, State, text};
use super::{alarms, settings};
use crate::decode::{Decoded, Reader};
use crate::wearable::time;
use crate::{Error, Record, Result, Sender};

pub fn frame(from: Sender, bytes: &[u8]) -> Result<Decoded> {
    let (command, mut r) = frame::open(bytes)?;
    let mut records = Vec::new();
    let mut device_id = None;
    let detail = match from {
        Sender::Host => request(command, &mut r)?,
        Sender::Device if command == frame::SERIAL && r.rest().len() > 1 => {
            device_id = Some(r.field("Serial number", |serial: [u8; 13]| text(&serial), String::clone)?);
            None
        }
        Sender::Device => reply(command, &mut r, &mut records)?,
    };
    r.bytes("Other bytes", r.rest().len())?;
    let name = COMMANDS.label(command);
    let message = detail.map_or_else(|| name.clone(), |detail| format!("{name}: {detail}"));
    Ok(Decoded { records, device_id, ..r.finish(message) })
}

pub fn is_known(from: Sender, bytes: &[u8]) -> bool {
    match (from, frame::split(bytes)) {
        (Sender::Host, (frame::TEST, [test, ..])) => TESTS.find(*test).is_some(),
        (Sender::Host, (command, [byte])) => operation(command, *byte).is_some(),
        (_, (command, _)) => COMMANDS.find(command).is_some(),
    }
}

fn request(command: u8, r: &mut Reader) -> Result<Option<String>> {
    let detail = match (command, r.rest()) {
        (frame::PAIRING, []) => "show the code",
        (_, []) => "read",
        (frame::TEST, _) => return Ok(Some(TESTS.label(r.u8("Test")?))),
        (frame::NOTIFICATION, _) => {
            let added = r.u8("Action")? == 1;
            r.field("Source", u8::from_le_bytes, |source| match source {
                0x10 => "Incoming call".into(),
                0x40 => "Call ended".into(),
                _ => SOURCES.label(*source),
            })?;
            r.u8("Count")?;
            if added { "add" } else { "clear" }
        }
        (_, [_]) => {
            let operation = operation(command, r.u8("Operation")?).unwrap_or("unknown operation");
            r.means(operation);
            operation
        }
        (frame::ALARMS, [action, ..]) => {
            layout(command, r)?;
            ["add", "change", "delete"].get(usize::from(*action)).unwrap_or(&"unknown edit")
        }
        _ => {
            layout(command, r)?;
            "write"
        }
    };
    Ok(Some(detail.into()))
}

fn operation(command: u8, byte: u8) -> Option<&'static str> {
    Some(match (command, byte) {
        (frame::LIFECYCLE, 0) => "activate",
        (frame::LIFECYCLE, 1) => "factory reset",
        (frame::FIRMWARE_UPDATE, 0) => "main program",
        (frame::PAIRING, 0) => "confirm",
        (frame::SOS | frame::WARNING, 0) => "acknowledged",
        (frame::ALARMS | frame::SLEEP | frame::SLEEP_WINDOW, 0) => "read",
        (frame::ALARMS | frame::SLEEP, 1) | (frame::ACTIVITY, 3) => "delete all",
        (frame::ACTIVITY, 0) => "read today's totals",
        (frame::ACTIVITY, 1) => "read history",
        (frame::SLEEP_WINDOW, 1) => "leave sleep mode",
        (frame::SLEEP_WINDOW, 2) => "enter sleep mode",
        _ => return None,
    })
}

fn reply(command: u8, r: &mut Reader, records: &mut Vec<Record>) -> Result<Option<String>> {
    if let Some(event) = readings::event(command, r.rest()) {
        records.push(event);
        r.bytes("Event", r.rest().len())?;
        return Ok(None);
    }
    match (command, r.rest()) {
        (_, []) => return Err(Error::corrupt("A frame from the band has at least one data byte.")),
        (frame::ALARMS, [1, alarms::LIST, 3]) => return Ok(Some("none set".into())),
        (_, [_]) | (frame::LIFECYCLE, [_, _]) | (frame::ALARMS, [_, _, _]) => {
            r.bytes("Request", r.rest().len() - 1)?;
            let status = r.field("Status", |[status]| STATUSES.label(status), String::clone)?;
            return Ok(Some(status));
        }
        (frame::PROBE, _) => {
            r.u8("Info")?;
            r.bytes("Maker", 6)?;
            r.bytes("Hardware", 6)?;
        }
        (frame::STATE, _) => records.push(Record::default().with("battery_pct", State::read(r)?.battery)),
        (frame::PAIRING, _) => _ = r.field("Code", |code: [u8; 4]| text(&code), String::clone)?,
        (frame::ACTIVITY | frame::SLEEP, _) => match Report::read(command, r)? {
            Report::Count(count) => return Ok(Some(format!("{count} rows follow"))),
            Report::Today(row) | Report::Row(_, row) => records.push(row.record),
        },
        _ => layout(command, r)?,
    }
    Ok(None)
}

/// Data that is the same in both directions.
fn layout(command: u8, r: &mut Reader) -> Result<()> {
    let block = match (command, settings::page(command)) {
        (frame::CLOCK, _) => return time::read::<5>(r, "Band's time").map(drop),
        (frame::ALARMS, _) => {
            r.u8("Action")?;
            r.u8("Index")?;
            &*alarms::ROW
        }
        (_, Some(page)) => &page.block,
        _ => return Ok(()),
    };
    Reader::plain(r.rest()).take(&COMMANDS.label(command), block.size())?;
    block.explain(r).map(drop)
}
