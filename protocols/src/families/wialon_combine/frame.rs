//! Heads, expandable numbers, the checksum, and what a server sends.

use jiff::Timestamp;

use crate::decode::{Decoded, Reader};
use crate::tracker::content::{CRC_ARC, read_unix_time};
use crate::tracker::framing::{Scan, find};
use crate::{Error, Result};

pub const HEAD: [u8; 2] = *b"$$";
pub const LOGIN: u32 = 0;
pub const DATA: u32 = 1;
pub const KEEP_ALIVE: u32 = 2;
pub const COMMAND_ANSWER: u32 = 3;
pub const COMMAND_HEAD: [u8; 3] = [0x40, 0x40, 0xFF];

#[derive(Clone, Copy)]
pub enum Reply {
    Stored,
    NotAuthorised,
    WrongPassword,
    NotStored,
    WrongChecksum,
}

impl Reply {
    pub fn encode(self, sequence: u16) -> Vec<u8> {
        let [high, low] = sequence.to_be_bytes();
        vec![0x40, 0x40, self as u8, high, low]
    }
}

/// A number of `size` bytes, or of twice as many if its top bit is set.
pub fn expandable(reader: &mut Reader, name: &'static str, size: usize) -> Result<u32> {
    let start = reader.position();
    let is_long = reader.rest().first().is_some_and(|byte| byte & 0x80 != 0);
    let bytes = reader.take(name, if is_long { 2 * size } else { size })?;
    let value = bytes[1..].iter().fold(u32::from(bytes[0] & 0x7F), |value, byte| value << 8 | u32::from(*byte));
    reader.note(name, start, value);
    Ok(value)
}

/// Text that ends in a zero byte, without it.
pub fn text<'a>(reader: &mut Reader<'a>, name: &'static str) -> Result<&'a [u8]> {
    let start = reader.position();
    let length = text_length(reader.rest());
    let text = &reader.take(name, length)?[..length - 1];
    reader.note(name, start, String::from_utf8_lossy(text));
    Ok(text)
}

/// The length of a text with its zero byte. If that byte is missing, the length runs past the end, so reading it
/// fails.
pub fn text_length(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|byte| **byte != 0).count() + 1
}

pub struct Header {
    pub kind: u32,
    pub sequence: u16,
    /// `None` for a keep-alive, which has neither a length nor a checksum.
    pub length: Option<usize>,
}

impl Header {
    pub fn read(reader: &mut Reader) -> Result<Self> {
        if reader.bytes("Head", 2)? != HEAD {
            return Err(Error::corrupt("The packet does not start with 24 24."));
        }
        let kind = expandable(reader, "Kind", 1)?;
        let sequence = reader.u16_be("Sequence")?;
        let length = if kind == KEEP_ALIVE { None } else { Some(expandable(reader, "Length", 2)? as usize) };
        Ok(Self { kind, sequence, length })
    }
}

pub fn scan(buffer: &[u8], _seen: usize) -> Scan {
    let mut reader = Reader::plain(buffer);
    Scan::junk_before(buffer, HEAD).unwrap_or_else(|| match Header::read(&mut reader) {
        // Later editions may add kinds, but a kind of 16 or more is taken for junk, so its length is not trusted.
        Ok(Header { kind: 16.., .. }) => Scan::Junk(1, "no packet kind follows the head"),
        Ok(header) => Scan::Frame(reader.position() + header.length.map_or(0, |length| length + 2)),
        Err(_) => Scan::NeedMore,
    })
}

/// Finds the frames that a server sends: replies, command packets and lines of text.
pub fn scan_host_frame(buffer: &[u8], _seen: usize) -> Scan {
    match *buffer {
        [0x40, 0x40, 0xFF, high, low, ..] => Scan::Frame(7 + usize::from(u16::from_be_bytes([high, low]))),
        [0x40] | [0x40, 0x40] | [0x40, 0x40, 0xFF, ..] => Scan::NeedMore,
        [0x40, 0x40, ..] => Scan::Frame(5),
        _ => find(buffer, b"\r\n", 0).map_or(Scan::NeedMore, |end| Scan::Frame(end + 2)),
    }
}

/// Appends the length, the data, which is under 32 KiB, and the checksum.
pub fn build(head: &[u8], data: &[u8]) -> Vec<u8> {
    with_crc([head, &(data.len() as u16).to_be_bytes(), data].concat())
}

pub fn with_crc(mut frame: Vec<u8>) -> Vec<u8> {
    frame.extend(CRC_ARC.checksum(&frame).to_be_bytes());
    frame
}

pub fn check_crc(frame: &[u8]) -> Result<()> {
    let (covered, sent) = frame.split_last_chunk().unwrap_or((frame, &[0, 0]));
    match (u16::from_be_bytes(*sent), CRC_ARC.checksum(covered)) {
        (sent, right) if sent == right => Ok(()),
        (sent, right) => Err(Error::corrupt(format!("The checksum is {sent:04X}, but the bytes give {right:04X}."))),
    }
}

pub fn command(time: Timestamp, text: &str) -> Vec<u8> {
    build(&COMMAND_HEAD, &[&(time.as_second() as u32).to_be_bytes()[..], &[0], text.as_bytes()].concat())
}

pub fn decode_host(frame: &[u8]) -> Result<Decoded> {
    const MEANINGS: [&str; 5] = ["stored", "not authorised", "wrong password", "not stored", "wrong checksum"];
    let mut reader = Reader::new(frame);
    let last = match frame {
        [0x40, 0x40, code @ 0..=4, _, _] => {
            reader.bytes("Head", 2)?;
            let meaning = reader.field("Code", |[_]| MEANINGS[usize::from(*code)], |meaning| *meaning)?;
            reader.u16_be("Sequence")?;
            return Ok(reader.finish(format!("Reply: {meaning}")));
        }
        [0x40, 0x40, 0xFF, ..] => {
            reader.bytes("Head", 3)?;
            if expandable(&mut reader, "Length", 2)? as usize + 2 != reader.rest().len() {
                return Err(Error::corrupt("The command is not as long as it says."));
            }
            check_crc(frame)?;
            read_unix_time(&mut reader)?;
            expandable(&mut reader, "Command type", 1)?;
            "Checksum"
        }
        [first, .., b'\r', b'\n'] if *first != 0x40 && str::from_utf8(frame).is_ok() => "Line end",
        _ => return Err(Error::corrupt("This is no reply, command packet or line of text.")),
    };
    let start = reader.position();
    let text = reader.take("Command", reader.rest().len().saturating_sub(2))?;
    reader.note("Command", start, String::from_utf8_lossy(text));
    reader.bytes(last, 2)?;
    Ok(reader.finish("Command"))
}
