//! The frame: `code, length, data, check`. A reply's code is its request's plus 80.

use crate::decode::Reader;
use crate::wearable::{Extent, FrameFormat};
use crate::{Error, Result, Sender};

pub const REPLY: u8 = 0x80;
/// Every frame is cut into pieces of this size, whatever the MTU.
pub const PIECE: usize = 20;

pub const IDENTITY: u8 = 0x01;
pub const DISPLAY: u8 = 0x02;
pub const PROFILE: u8 = 0x03;
pub const CLOCK: u8 = 0x04;
pub const ALARMS: u8 = 0x05;
pub const SITTING: u8 = 0x06;
pub const GOALS: u8 = 0x07;
pub const NOTIFICATIONS: u8 = 0x09;
pub const MESSAGE: u8 = 0x0A;
pub const CONTROL: u8 = 0x10;
pub const ACTIVITY: u8 = 0x20;
pub const HEART: u8 = 0x21;
pub const WORKOUTS: u8 = 0x23;
pub const WEATHER: u8 = 0x25;
pub const SYSTEM: u8 = 0x26;
pub const BATTERY: u8 = 0x27;
pub const TEMPERATURE: u8 = 0x2C;
pub const REMINDER: u8 = 0x2E;
pub const FACES: u8 = 0x44;
pub const MEASUREMENTS: u8 = 0x49;

/// The operations that [`ACTIVITY`], [`HEART`] and [`TEMPERATURE`] share.
pub const CURRENT: u8 = 0x00;
pub const DAY: u8 = 0x01;
pub const ERASE: u8 = 0x02;
/// Some firmware puts this in place of the operation when it reports an error.
pub const FAULT: u8 = 0xFF;

/// Whether the data starts with an operation, which the reply repeats.
pub fn has_operation(code: u8) -> bool {
    matches!(code, MESSAGE | ACTIVITY | HEART | WORKOUTS | SYSTEM | TEMPERATURE | REMINDER | FACES | MEASUREMENTS)
}

/// The status, if that is what the data of a reply is.
pub fn status(code: u8, data: &[u8]) -> Option<u8> {
    match (code, data) {
        (BATTERY, _) => None,
        (_, [status]) | (FACES, [1..=0xFF, status, ..]) => Some(*status),
        (_, [_, status]) if has_operation(code) => Some(*status),
        _ => None,
    }
}

fn check(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte)).wrapping_mul(0x56).wrapping_add(0x5A)
}

pub fn build(code: u8, data: &[u8]) -> Vec<u8> {
    let mut frame = [&[code][..], &(data.len() as u16).to_le_bytes(), data].concat();
    frame.push(check(&frame));
    frame
}

/// The request's code and the data of a frame that the framer has passed.
pub fn split(frame: &[u8]) -> (u8, &[u8]) {
    match frame {
        [code, _, _, data @ .., _] => (code & !REPLY, data),
        _ => (0, &[]),
    }
}

/// Checks a frame, and returns the request's code and a reader that stands at the data.
pub fn open(from: Sender, frame: &[u8]) -> Result<(u8, Reader<'_>)> {
    let (&[code, low, high, .., given], Some(size)) = (frame, frame.len().checked_sub(4)) else {
        return Err(Error::corrupt(format!("The frame is too short: {} of at least 4 bytes.", frame.len())));
    };
    let body = &frame[..size + 3];
    let length = u16::from_le_bytes([low, high]);
    let fault = if usize::from(length) != size {
        format!("The length says {length} data bytes, but there are {size}.")
    } else if given != check(body) {
        format!("The check byte is {given:02X}, but should be {:02X}.", check(body))
    } else if !is_code(code, from == Sender::Device) {
        format!("Code {code:02X} is not the {}'s to send.", if from == Sender::Device { "watch" } else { "host" })
    } else {
        let mut r = Reader::new(body);
        r.bytes("Code", 1)?;
        r.u16_le("Length")?;
        return Ok((code & !REPLY, r));
    };
    Err(Error::corrupt(fault))
}

fn is_code(code: u8, from_watch: bool) -> bool {
    code & !REPLY != 0 && (code >= REPLY) == from_watch
}

/// With no start mark, plausible lengths are what lets the framer find its way after junk.
fn longest(code: u8) -> usize {
    match code & !REPLY {
        WORKOUTS => u16::MAX.into(),
        ACTIVITY | HEART | TEMPERATURE | MEASUREMENTS | FACES => 6 + 1440 * 4,
        _ => 255,
    }
}

pub struct Framing<const FROM_WATCH: bool>;

impl<const FROM_WATCH: bool> FrameFormat for Framing<FROM_WATCH> {
    fn extent(bytes: &[u8]) -> Extent {
        let length = match *bytes {
            [code, ..] if !is_code(code, FROM_WATCH) => return Extent::Junk,
            [_, low, high, ..] => usize::from(u16::from_le_bytes([low, high])),
            _ => return Extent::Partial,
        };
        if length > longest(bytes[0]) || (FROM_WATCH && length == 0) {
            return Extent::Junk;
        }
        match bytes.get(length + 3) {
            Some(given) if *given == check(&bytes[..length + 3]) => Extent::Frame(length + 4),
            Some(_) => Extent::Junk,
            None => Extent::Partial,
        }
    }
}
