//! The three radio frames. They have no length and no end mark, only an 8-bit sum.

use std::time::Duration;

use super::settings;
use crate::decode::{Decoded, Reader};
use crate::tracker::content::{bit_names, read_time};
use crate::{Error, Framer, Piece, Record, Result, Sender, hex};

pub const DATA: u8 = 0x61;
pub const COMMAND: u8 = 0xF0;
pub const ANSWER: u8 = 0x30;

pub const CLOCK: u8 = 0x06;
pub const OPTIONS: u8 = 0x09;
pub const POWER: u8 = 0x23;
pub const SILENCE: u8 = 0x25;
pub const QUERY: u8 = 0xFD;
pub const RECEIPT: u8 = 0xFE;
pub const RESTART: u8 = 0xFF;

pub const HAS_CLOCK: u8 = 0x08;
pub const WANTS_RECEIPT: u8 = 0x10;
pub const BUTTON: &str = "button";
const ALARMS: [&str; 8] = ["", "switch_changed", "first_packet", "", "", BUTTON, "over_limit", "low_battery"];

pub type Id = [u8; 4];

/// How many bytes of values a command has.
pub fn size_of(command: u8) -> Option<usize> {
    Some(match command {
        RECEIPT => 0,
        0x04 | 0x05 | 0x15 | POWER | SILENCE | 0x28 | QUERY | RESTART => 1,
        0x02 | 0x07 | 0x08 | 0x24 => 2,
        0x01 | 0x2A => 5,
        CLOCK => 6,
        OPTIONS => 8,
        0x03 => 11,
        _ => return None,
    })
}

pub fn build(start: u8, id: Id, body: &[u8]) -> Vec<u8> {
    let mut frame = [&[start][..], &id, body].concat();
    frame.push(sum(&frame));
    frame
}

fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

pub fn result_text(result: u8) -> &'static str {
    match result {
        0 => "done",
        5 => "no such command",
        _ => "wrong value",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    Data {
        record: Record,
        alarms: Vec<&'static str>,
        wants_receipt: bool,
    },
    Command {
        command: u8,
        values: Vec<u8>,
    },
    /// `values` is empty unless a query succeeded.
    Answer {
        command: u8,
        is_query: bool,
        result: u8,
        values: Vec<u8>,
    },
}

/// Reads one frame, and leaves what follows it.
pub fn read(reader: &mut Reader) -> Result<(Id, Body)> {
    let frame = reader.rest();
    let start = reader.bytes("Start", 1)?[0];
    let id = reader.field("Id", |id: Id| id, |id| hex::packed(id))?;
    let check = |reader: &mut Reader| {
        let right = sum(&frame[..reader.position()]);
        match reader.bytes("Checksum", 1)?[0] {
            sent if sent == right => Ok(()),
            _ if start == DATA && frame.len() == 19 && sum(&frame[..18]) == frame[18] => Err(Error::corrupt(
                "The checksum fails in byte 12, but the last byte sums the frame: this tag puts its clock before the checksum.",
            )),
            sent => Err(Error::corrupt(format!("The checksum is {sent:02X}, but the bytes give {right:02X}."))),
        }
    };
    let body = match start {
        DATA => {
            let status = reader.field("Status", |[status]| status, |status| format!("{status:08b}"))?;
            let mut record = Record::default()
                .with(
                    "battery_v",
                    reader.field("Battery, V", |[raw]| (f64::from(raw) + 150.0) / 100.0, |volts| *volts)?,
                )
                .with("voltage_v", f64::from(reader.u16_be("Voltage, mV")?) / 1e3)
                .with("current_ma", f64::from(reader.u16_be("Current, µA")?) / 1e3);
            let switch = reader.u8("Switch")?;
            reader.means(if switch == 0 { "on" } else { "off" });
            check(reader)?;
            if switch > 1 {
                return Err(Error::corrupt(format!("The switch is {switch:02X}, which is neither on nor off.")));
            }
            record.set("switch_on", 1 - switch);
            if status & HAS_CLOCK != 0 {
                record.time = read_time(reader, "Clock")?;
                record.time.is_none().then(|| record.set("clock_unset", true));
            }
            return Ok((
                id,
                Body::Data {
                    record,
                    alarms: bit_names(status.into(), &ALARMS),
                    wants_receipt: status & WANTS_RECEIPT != 0,
                },
            ));
        }
        COMMAND => {
            let command = reader.u8("Command")?;
            Body::Command { command, values: values(reader, command)? }
        }
        ANSWER => {
            let first = reader.u8("Command")?;
            let command = if first == QUERY { reader.u8("Queried command")? } else { first };
            let result = reader.u8("Result")?;
            if ![0, 5, 8].contains(&result) {
                return Err(Error::corrupt(format!("The result {result:02X} is unknown.")));
            }
            reader.means(result_text(result));
            let values = if first == QUERY && result == 0 { values(reader, command)? } else { Vec::new() };
            Body::Answer { command, is_query: first == QUERY, result, values }
        }
        other => return Err(Error::corrupt(format!("A frame starts with 61, 30 or F0, not {other:02X}."))),
    };
    check(reader).map(|()| (id, body))
}

fn values(reader: &mut Reader, command: u8) -> Result<Vec<u8>> {
    let size = size_of(command).ok_or_else(|| Error::corrupt(format!("The command {command:02X} is unknown.")))?;
    let values = reader.bytes("Values", size)?;
    let meant: Vec<_> =
        settings::unpack(command, values).iter().map(|(key, value)| format!("{key} = {value}")).collect();
    if !meant.is_empty() {
        reader.means(meant.join(", "));
    }
    Ok(values.to_vec())
}

pub fn decode(from: Sender, frame: &[u8]) -> Result<Decoded> {
    let mut reader = Reader::new(frame);
    let (id, body) = read(&mut reader)?;
    if !reader.rest().is_empty() {
        return Err(Error::corrupt(format!("{} bytes follow the end of the frame.", reader.rest().len())));
    } else if matches!(body, Body::Command { .. }) != (from == Sender::Host) {
        return Err(Error::corrupt("This frame goes the other way: a gateway's start with F0, a tag's with 61 or 30."));
    }
    let (message, records) = match body {
        Body::Data { record, alarms, .. } if alarms.is_empty() => ("Reading".into(), vec![record]),
        Body::Data { record, alarms, .. } => ("Reading".into(), vec![record.with("alarms", alarms.join(", "))]),
        Body::Command { command: RECEIPT, .. } => ("Receipt for a reading".into(), Vec::new()),
        Body::Command { command: QUERY, values } => (format!("Query of command {}", values[0]), Vec::new()),
        Body::Command { command, .. } => (format!("Command {command}"), Vec::new()),
        Body::Answer { command, result, .. } => {
            (format!("Answer about command {command}: {}", result_text(result)), Vec::new())
        }
    };
    Ok(Decoded { device_id: Some(hex::packed(&id)), records, ..reader.finish(message) })
}

/// Finds frames among junk, such as a bridge's start-up text.
#[derive(Default)]
pub struct Frames(Vec<u8>);

impl Framer for Frames {
    const QUIET: Option<Duration> = Some(Duration::from_millis(200));

    fn push(&mut self, bytes: &[u8]) {
        self.0.extend(bytes);
    }

    fn pop(&mut self, quiet: bool) -> Option<Piece> {
        const LONGEST: usize = 20;
        // Only a frame's first byte can tell where it ends, so an unfinished one is waited for.
        let mut junk = self.0.len();
        for at in (0..self.0.len()).filter(|at| [DATA, COMMAND, ANSWER].contains(&self.0[*at])) {
            let mut reader = Reader::plain(&self.0[at..]);
            match read(&mut reader) {
                Ok(_) if at == 0 => {
                    let length = reader.position();
                    return Some(Piece::Frame(self.0.drain(..length).collect()));
                }
                Err(_) if quiet || self.0.len() - at >= LONGEST => continue,
                Err(_) if at < 256 => return None,
                _ => junk = at,
            }
            break;
        }
        // Junk waits for its end too, so that a damaged frame can be explained as a whole.
        let is_over = quiet || junk < self.0.len() || junk >= 256;
        (junk > 0 && is_over).then(|| Piece::Junk(self.0.drain(..junk).collect()))
    }
}
