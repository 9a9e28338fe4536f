//! The envelope of what a logger sends, and the text that a server sends.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use crate::decode::{Decoded, Reader};
use crate::tracker::content::read_time;
use crate::tracker::framing::{Scan, find};
use crate::{Error, Result, hex};

pub const START: [u8; 2] = *b"TZ";
/// The key under which a record keeps the number of its frame.
pub const INDEX: &str = "index";
pub const DATA: [u8; 2] = *b"$$";
pub const ANSWER: [u8; 2] = *b"$D";
/// From the kind to the checksum, with nothing between the time and the index.
const SHORTEST: usize = 26;
/// Real frames stay under 300 bytes.
const LONGEST: usize = 4096;

static CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_MODBUS);

pub fn scan(buffer: &[u8], _seen: usize) -> Scan {
    Scan::junk_before(buffer, START).unwrap_or_else(|| match *buffer {
        [_, _, high, low, kind, ..] => match usize::from(u16::from_be_bytes([high, low])) {
            length @ SHORTEST..=LONGEST if kind == b'$' => Scan::Frame(length + 6),
            _ => Scan::Junk(2, "no header with a length of 26 to 4096 follows the start mark"),
        },
        _ => Scan::NeedMore,
    })
}

/// Wraps everything from the kind to the index.
pub fn build(body: &[u8]) -> Vec<u8> {
    [&START, &(body.len() as u16 + 2).to_be_bytes(), body, &CRC.checksum(body).to_be_bytes(), b"\r\n"].concat()
}

pub struct Header {
    pub kind: [u8; 2],
    pub hardware: u16,
    pub firmware: String,
    pub imei: String,
    pub time: Option<Timestamp>,
    pub index: u16,
    /// Where the body ends and the index starts.
    pub end: usize,
}

impl Header {
    /// Checks the envelope and reads up to the body.
    pub fn read(reader: &mut Reader) -> Result<Self> {
        let frame = reader.rest();
        if reader.bytes("Start", 2)? != START {
            return Err(Error::corrupt("The frame does not start with TZ."));
        }
        let length = usize::from(reader.u16_be("Length")?);
        let (true, Some((checked, &[high, low, b'\r', b'\n']))) =
            (length + 6 == frame.len() && length >= SHORTEST, frame[4..].split_last_chunk())
        else {
            let size = frame.len();
            return Err(Error::corrupt(format!(
                "The length {length} does not lead to a line end in these {size} bytes."
            )));
        };
        let sent = u16::from_be_bytes([high, low]);
        let right = CRC.checksum(checked);
        if sent != right {
            return Err(Error::corrupt(format!("The checksum is {sent:04X}, but the bytes give {right:04X}.")));
        }
        let end = frame.len() - 6;
        Ok(Self {
            kind: reader.field("Kind", |kind: [u8; 2]| kind, |kind| kind.escape_ascii().to_string())?,
            hardware: reader.field("Hardware", u16::from_be_bytes, |hardware| format!("{hardware:04X}"))?,
            firmware: reader.field("Firmware", |[a, b, c, d]| format!("{a}.{b}.{c}.{d}"), String::clone)?,
            imei: reader.field("IMEI", |bcd: [u8; 8]| hex::packed(&bcd).split_off(1), String::clone)?,
            time: read_time(reader, "Clock")?,
            index: u16::from_be_bytes([frame[end], frame[end + 1]]),
            end,
        })
    }
}

#[derive(Debug, PartialEq)]
pub enum ServerMessage<'a> {
    Clock(Timestamp),
    Ack(u16),
    Command { password: &'a str, number: u16, values: &'a str },
}

impl<'a> ServerMessage<'a> {
    pub fn encode(&self) -> Vec<u8> {
        match self {
            Self::Clock(time) => format!("@UTC,{}#", time.strftime("%Y-%m-%d %H:%M:%S")),
            Self::Ack(index) => format!("@ACK,{index}#"),
            Self::Command { password, number, values: "" } => format!("@CMD,*{password},{number:03}#,#\r\n"),
            Self::Command { password, number, values } => format!("@CMD,*{password},{number:03},{values}#,#\r\n"),
        }
        .into()
    }

    pub fn scan(buffer: &[u8], _seen: usize) -> Scan {
        let end: &[u8] = if buffer.starts_with(b"@CMD") { b"#,#" } else { b"#" };
        match find(buffer, end, 0) {
            _ if buffer[0] != b'@' || buffer.len() > LONGEST => Scan::Padding(1),
            Some(at) => Scan::Frame(at + end.len()),
            None => Scan::NeedMore,
        }
    }

    pub fn parse(frame: &'a [u8]) -> Option<Self> {
        let (name, rest) = str::from_utf8(frame).ok()?.trim_end().strip_suffix('#')?.split_once(',')?;
        match name {
            "@UTC" => {
                let time = DateTime::strptime("%Y-%m-%d %H:%M:%S", rest.trim_start()).ok()?;
                Offset::UTC.to_timestamp(time).ok().map(Self::Clock)
            }
            "@ACK" => rest.trim_start().parse().ok().map(Self::Ack),
            "@CMD" => {
                let (password, rest) = rest.strip_prefix('*')?.strip_suffix("#,")?.split_once(',')?;
                let (number, values) = rest.split_once(',').unwrap_or((rest, ""));
                Some(Self::Command { password, number: number.parse().ok()?, values })
            }
            _ => None,
        }
    }

    pub fn decode(frame: &'a [u8]) -> Result<Decoded> {
        let parsed =
            Self::parse(frame).ok_or_else(|| Error::corrupt("This is no whole @UTC, @ACK or @CMD message."))?;
        let mut reader = Reader::new(frame);
        reader.field("Kind", |kind: [u8; 5]| kind, |kind| kind[..4].escape_ascii().to_string())?;
        let (message, name, value) = match parsed {
            Self::Clock(time) => ("Set the clock", "Time", time.to_string()),
            Self::Ack(index) => ("Acknowledgement", "Index", index.to_string()),
            Self::Command { password, number, values } => {
                reader.take("Star", 1)?;
                reader.secret("Password", password.len())?;
                ("Command", "Command", format!("{number:03} {values}"))
            }
        };
        reader.bytes(name, reader.rest().len())?;
        reader.means(value.trim_end());
        Ok(reader.finish(message))
    }
}
