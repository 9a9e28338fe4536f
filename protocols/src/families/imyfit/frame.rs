//! The envelope: `68, code, length, data, sum, 16`. Nothing is escaped, so frames are cut by length.

use crate::decode::Reader;
use crate::wearable::{Extent, FrameFormat};
use crate::{Error, Result};

pub const CALL: u8 = 0x01;
pub const PARAMETERS: u8 = 0x02;
pub const BATTERY: u8 = 0x03;
pub const WEARER: u8 = 0x04;
pub const LIVE: u8 = 0x06;
pub const REMINDER: u8 = 0x09;
pub const MESSAGE: u8 = 0x0B;
pub const RESET: u8 = 0x11;
pub const FIND: u8 = 0x13;
pub const SOS: u8 = 0x15;
pub const HISTORY: u8 = 0x17;
pub const WORKOUTS: u8 = 0x18;
pub const CLOCK: u8 = 0x20;
pub const WORKOUT_DONE: u8 = 0x22;
pub const STUDENT: u8 = 0x35;
pub const MEASUREMENT: u8 = 0x3A;
pub const SENSORS: u8 = 0x3C;
pub const ALARM_DEVICE: u8 = 0x3D;

/// Bits of the code byte.
pub const REPLY: u8 = 0x80;
pub const FAILED: u8 = 0x40;

/// The first data byte of parameter and reminder commands.
pub const GET: u8 = 0;
pub const SET: u8 = 1;
pub const DELETE: u8 = 2;

const START: u8 = 0x68;
const END: u8 = 0x16;
/// More than any command needs. A longer length is taken for junk.
const MAX_DATA: usize = 1024;

#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    /// Without the reply and error bits. Some frames from the terminal lack the reply bit.
    pub code: u8,
    pub failed: bool,
    pub data: Vec<u8>,
}

impl Frame {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let byte = |at: usize| bytes.get(at).copied();
        let [START, code, low, high, data @ .., sum, END] = bytes else {
            return Err(Error::corrupt(match (byte(0), bytes.len()) {
                (Some(START), 6..) => "The frame does not end with 16.",
                (Some(START), _) => "The frame is shorter than 6 bytes.",
                _ => "The frame does not start with 68.",
            }));
        };
        let length = usize::from(u16::from_le_bytes([*low, *high]));
        if length != data.len() {
            return Err(Error::corrupt(format!("The length says {length}, but there are {} data bytes.", data.len())));
        }
        let right = checksum(&bytes[..length + 4]);
        if *sum != right {
            return Err(Error::corrupt(format!("The checksum is {sum:02X} and should be {right:02X}.")));
        }
        Ok(Self { code: code & 0x3F, failed: code & FAILED != 0, data: data.to_vec() })
    }

    /// A reader that stands at the data of a frame that [`Self::parse`] has accepted, and ends with it.
    pub fn open(bytes: &[u8]) -> Result<Reader<'_>> {
        let mut r = Reader::new(&bytes[..bytes.len().saturating_sub(2)]);
        r.bytes("Start", 1)?;
        r.field("Command", u8::from_le_bytes, |code| name(code & 0x3F))?;
        r.u16_le("Length")?;
        Ok(r)
    }
}

fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

pub fn build(code: u8, data: &[u8]) -> Vec<u8> {
    let mut frame = [&[START, code][..], &(data.len() as u16).to_le_bytes(), data].concat();
    frame.extend([checksum(&frame), END]);
    frame
}

pub fn name(code: u8) -> String {
    known_name(code).map_or_else(|| format!("Unknown command {code:02X}"), str::to_owned)
}

pub fn is_known(code: u8) -> bool {
    known_name(code).is_some()
}

fn known_name(code: u8) -> Option<&'static str> {
    Some(match code {
        CALL => "Call",
        PARAMETERS => "Parameters",
        BATTERY => "Battery",
        WEARER => "Wearer",
        LIVE => "Live values",
        REMINDER => "Reminder",
        MESSAGE => "Message",
        RESET => "Factory reset",
        FIND => "Find",
        SOS => "SOS",
        HISTORY => "History",
        WORKOUTS => "Workouts",
        CLOCK => "Clock",
        WORKOUT_DONE => "Finished workout",
        STUDENT => "Student details",
        MEASUREMENT => "Measurement",
        SENSORS => "Raw sensors",
        ALARM_DEVICE => "Alarm device",
        _ => return None,
    })
}

/// Why a command failed. The reason byte is optional.
pub fn reason(data: &[u8]) -> String {
    match data.first() {
        None => "no reason given".into(),
        Some(1) => "wrong checksum".into(),
        Some(2) => "a value is not allowed".into(),
        Some(3) => "no such command or data".into(),
        Some(4) => "not supported".into(),
        Some(other) => format!("reason {other}"),
    }
}

pub struct Envelope;

impl FrameFormat for Envelope {
    fn extent(bytes: &[u8]) -> Extent {
        let length = match bytes {
            [START, _, low, high, ..] => usize::from(u16::from_le_bytes([*low, *high])),
            [START, ..] => return Extent::Partial,
            _ => return Extent::Junk,
        };
        match bytes.get(..length + 6) {
            Some(frame) if frame.ends_with(&[checksum(&frame[..length + 4]), END]) => Extent::Frame(frame.len()),
            None if length <= MAX_DATA => Extent::Partial,
            _ => Extent::Junk,
        }
    }
}
