//! The frame: `00, command, length, data, sum`.

use crate::decode::Reader;
use crate::wearable::{Extent, FrameFormat, Table};
use crate::{Error, Result};

pub const PROBE: u8 = 0x00;
pub const STATE: u8 = 0x01;
pub const SERIAL: u8 = 0x02;
pub const PROFILE: u8 = 0x03;
pub const CLOCK: u8 = 0x04;
pub const LIFECYCLE: u8 = 0x05;
pub const FIRMWARE_UPDATE: u8 = 0x06;
pub const TEST: u8 = 0x07;
pub const PAIRING: u8 = 0x08;
pub const SITTING: u8 = 0x20;
pub const ALARMS: u8 = 0x21;
pub const SWITCHES: u8 = 0x22;
pub const NOTIFICATION: u8 = 0x24;
pub const SOS: u8 = 0x30;
pub const WARNING: u8 = 0x31;
pub const ACTIVITY: u8 = 0x50;
pub const SLEEP: u8 = 0x51;
pub const GOALS: u8 = 0x60;
pub const SLEEP_WINDOW: u8 = 0x61;

pub const COMMANDS: Table = Table(&[
    (PROBE, "probe", "Maker and hardware"),
    (STATE, "state", "State"),
    (SERIAL, "serial", "Serial number"),
    (PROFILE, "profile", "Wearer"),
    (CLOCK, "clock", "Clock"),
    (LIFECYCLE, "lifecycle", "Activate or reset"),
    (FIRMWARE_UPDATE, "firmware_update", "Enter firmware update"),
    (TEST, "test", "Factory test"),
    (PAIRING, "pairing", "Pairing"),
    (SITTING, "sitting", "Sitting reminder"),
    (ALARMS, "alarms", "Alarms"),
    (SWITCHES, "switches", "Switches"),
    (NOTIFICATION, "notification", "Notification"),
    (SOS, "sos", "SOS"),
    (WARNING, "warning", "Warning"),
    (ACTIVITY, "activity", "Activity"),
    (SLEEP, "sleep", "Sleep"),
    (GOALS, "goals", "Goals"),
    (SLEEP_WINDOW, "sleep_window", "Sleep window"),
]);

pub const STATUSES: Table = Table(&[
    (0, "ok", "done"),
    (1, "failed", "failed"),
    (2, "illegal", "illegal data"),
    (3, "length", "wrong length"),
    (4, "value", "wrong value"),
]);

fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

/// `data` is at most 254 bytes.
pub fn build(command: u8, data: &[u8]) -> Vec<u8> {
    let mut frame = [&[0, command, data.len() as u8], data].concat();
    frame.push(sum(&frame));
    frame
}

/// The command and data of a frame that the framer has passed.
pub fn split(frame: &[u8]) -> (u8, &[u8]) {
    match frame {
        [_, command, _, data @ .., _] => (*command, data),
        _ => (0xFF, &[]),
    }
}

/// Checks a frame, and returns its command and a reader that stands at its data.
pub fn open(frame: &[u8]) -> Result<(u8, Reader<'_>)> {
    let [mark, _, length, data @ .., check] = frame else {
        return Err(Error::corrupt(format!("A frame has at least 4 bytes, not {}.", frame.len())));
    };
    let body = &frame[..frame.len() - 1];
    if *mark != 0 {
        return Err(Error::corrupt(format!("A frame starts with 00, not {mark:02X}.")));
    } else if usize::from(*length) != data.len() {
        return Err(Error::corrupt(format!("The length says {length} data bytes, but there are {}.", data.len())));
    } else if *check != sum(body) {
        return Err(Error::corrupt(format!("The checksum is {check:02X}, but should be {:02X}.", sum(body))));
    }
    let mut r = Reader::new(body);
    r.bytes("Start", 1)?;
    let command = r.field("Command", u8::from_le_bytes, |command| COMMANDS.label(*command))?;
    r.u8("Length")?;
    Ok((command, r))
}

pub struct Framing<const FROM_BAND: bool>;

impl<const FROM_BAND: bool> FrameFormat for Framing<FROM_BAND> {
    fn extent(bytes: &[u8]) -> Extent {
        match *bytes {
            [1..=0xFF, ..] => Extent::Junk,
            // Any four zeros in a damaged frame would pass as an empty one, which a band never sends.
            [_, _, 0, ..] if FROM_BAND => Extent::Junk,
            [_, _, length, ..] => match bytes.get(..usize::from(length) + 4) {
                Some([body @ .., check]) if sum(body) == *check => Extent::Frame(body.len() + 1),
                Some(_) => Extent::Junk,
                None => Extent::Partial,
            },
            _ => Extent::Partial,
        }
    }
}
