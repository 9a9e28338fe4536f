//! The envelope: `sequence, command, type, part, length, payload`. There is no checksum.

use crate::decode::Reader;
use crate::{Error, Result};

pub const CLOCK: u8 = 0x50;
pub const BATTERY: u8 = 0x51;
pub const BRIGHTNESS: u8 = 0x52;
pub const LANGUAGE: u8 = 0x53;
pub const QUIET: u8 = 0x57;
pub const FIND_PHONE: u8 = 0x59;
pub const TEMPERATURE_UNIT: u8 = 0x5A;
pub const HOUR_FORMAT: u8 = 0x5B;
pub const INFO: u8 = 0x5C;
pub const PHONE: u8 = 0x5D;
pub const SWITCHES: u8 = 0x80;
pub const BIND: u8 = 0x81;
pub const SET_UP: u8 = 0x82;
pub const APPS: u8 = 0x86;
pub const CAMERA: u8 = 0x91;
pub const MESSAGE: u8 = 0xA0;
pub const WEATHER: u8 = 0xA1;

pub const REQUEST: u8 = 1;
pub const REPLY: u8 = 2;
pub const REPORT: u8 = 3;

/// The action, which is the first payload byte of requests and replies.
pub const GET: u8 = 0;
pub const SET: u8 = 1;

pub const OK: u8 = 0;
pub const PART_LOST: u8 = 8;

const HEADER: usize = 5;
const MAX_PARTS: usize = 16;
/// The size of the firmware's notifications. Its writes are taken to be no longer.
const MAX_FRAME: usize = 69;
/// The longest payload that sixteen parts carry at the smallest MTU.
pub const MAX_PAYLOAD: usize = MAX_PARTS * (20 - HEADER);
pub const CAPABILITY_BYTES: usize = 25;

#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub code: u8,
    pub kind: u8,
    pub encrypted: bool,
    /// Counted from 0.
    pub part: u8,
    pub parts: u8,
    pub payload: Vec<u8>,
}

impl Frame {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        Self::read(&mut Reader::plain(bytes))
    }

    /// Leaves the reader at the payload.
    pub fn read(r: &mut Reader) -> Result<Self> {
        let first = r.field("Sequence", u8::from_le_bytes, |first| first & 0x0F)?;
        if first & 0x70 != 0 {
            return Err(Error::corrupt(format!("No frame of this watch starts with {first:02X}: bits 4-6 are set.")));
        }
        let code = r.field("Command", u8::from_le_bytes, |code| name(*code))?;
        let kind = r.u8("Type")?;
        let kinds = ["request", "reply", "report", "request by the watch", "reply to the watch", "report"];
        let kind_name = kinds.get(usize::from(kind).wrapping_sub(1));
        r.means(kind_name.ok_or_else(|| Error::corrupt(format!("The frame type is {kind}, not 1 to 6.")))?);
        let split = |[byte]: [u8; 1]| (byte & 0x0F, (byte >> 4) + 1);
        let (part, parts) = r.field("Part", split, |(part, parts)| format!("{} of {parts}", part + 1))?;
        if part >= parts {
            return Err(Error::corrupt(format!("The frame claims to be part {} of {parts}.", part + 1)));
        }
        let length = usize::from(r.u8("Length")?);
        let payload = r.rest().to_vec();
        // The firmware announces 29 bytes for its capability report and sends 25.
        let is_capabilities = (code, kind, payload.len()) == (INFO, REPORT, CAPABILITY_BYTES);
        if length != payload.len() && !is_capabilities {
            let found = payload.len();
            return Err(Error::corrupt(format!("The length byte says {length}, but the payload has {found} bytes.")));
        }
        Ok(Self { code, kind, encrypted: first & 0x80 != 0, part, parts, payload })
    }
}

/// The frames that carry a payload of up to [`MAX_PAYLOAD`] bytes. Each takes the next sequence number.
pub fn build(sequence: &mut u8, code: u8, kind: u8, payload: &[u8], max_write: usize) -> Vec<Vec<u8>> {
    let pieces = payload.chunks(max_write.clamp(20, MAX_FRAME) - HEADER).take(MAX_PARTS);
    let last = pieces.len().saturating_sub(1) as u8;
    let frame = |(piece, part): (&[u8], u8)| {
        let header = [*sequence, code, kind, last << 4 | part, piece.len() as u8];
        *sequence = (*sequence + 1) & 0x0F;
        [&header, piece].concat()
    };
    pieces.zip(0..).map(frame).collect()
}

pub fn name(code: u8) -> String {
    known_name(code).map_or_else(|| format!("Unknown command {code:02X}"), str::to_owned)
}

pub fn known_name(code: u8) -> Option<&'static str> {
    Some(match code {
        CLOCK => "Clock",
        BATTERY => "Battery",
        BRIGHTNESS => "Brightness",
        LANGUAGE => "Language",
        QUIET => "Do not disturb",
        FIND_PHONE => "Find the phone",
        TEMPERATURE_UNIT => "Temperature unit",
        HOUR_FORMAT => "Hour format",
        INFO => "Watch information",
        PHONE => "Phone type",
        SWITCHES => "Switches",
        BIND => "Binding",
        SET_UP => "Set-up",
        APPS => "App notifications",
        CAMERA => "Camera",
        MESSAGE => "Message",
        WEATHER => "Weather",
        _ => return None,
    })
}

pub fn result_name(result: u8) -> String {
    let names = [
        "done",
        "failed",
        "wrong length",
        "wrong command type",
        "wrong index",
        "not supported",
        "wrong switch",
        "check failed",
        "a part was lost",
    ];
    names.get(usize::from(result)).map_or_else(|| format!("result {result}"), |name| (*name).into())
}
