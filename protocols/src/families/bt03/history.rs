//! History packets: `length type data`, with no checksum, in a stream that is cut anywhere.

use super::command::REPLY_MARK;
use super::settings::{read_seconds, time};
use super::temperature::{self, TemperatureUnit};
use crate::decode::Reader;
use crate::{Error, Framer, Piece, Record, Result};

pub const START: u8 = 0x00;
pub const STAMPED: u8 = 0x01;
pub const CONTINUED: u8 = 0x02;
pub const SERIES: u8 = 0x03;
pub const STOP: u8 = 0xFF;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Temperature,
    WithHumidity,
}

impl Layout {
    pub fn read(r: &mut Reader) -> Result<Self> {
        match r.u8("Layout")? {
            1 => Ok(Self::Temperature),
            2 => Ok(Self::WithHumidity),
            other => Err(Error::corrupt(format!("Sample layout {other:02X} is not documented."))),
        }
    }
}

/// A sample as the logger stores it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sample {
    pub temperature: u16,
    pub humidity: Option<u16>,
}

impl Sample {
    fn read(r: &mut Reader, layout: Layout) -> Result<Self> {
        let temperature =
            r.field("Temperature", u16::from_le_bytes, |raw| temperature::show(temperature::decode(*raw)))?;
        let show = |raw: &u16| temperature::show(temperature::humidity(*raw));
        let humidity = (layout == Layout::WithHumidity).then(|| r.field("Humidity", u16::from_le_bytes, show));
        Ok(Self { temperature, humidity: humidity.transpose()? })
    }

    pub fn record(self, seconds: Option<u32>, unit: TemperatureUnit) -> Record {
        // The identity comes from the raw bytes, so that it stays one sample whichever unit it is read in.
        let identity = u64::from(self.temperature) | self.humidity.map_or(0, |raw| (u64::from(raw) + 1) << 16);
        let mut record = Record { time: seconds.map(time), identity: Some(identity), ..Record::default() };
        record.set("temperature_c", temperature::decode(self.temperature).map(|degrees| unit.to_celsius(degrees)));
        if let Some(raw) = self.humidity {
            record.set("humidity_pct", temperature::humidity(raw));
        }
        record
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Packet {
    Start {
        samples: u32,
    },
    /// Each sample has its own time.
    Stamped(Vec<(u32, Sample)>),
    /// The first sample is at `first`; each later one adds `interval`.
    Series {
        first: u32,
        interval: u32,
        samples: Vec<Sample>,
    },
    /// More samples of the last series.
    Continued(Vec<Sample>),
    Stop {
        samples: u32,
    },
}

/// The size of the packet that starts with these bytes, if one can.
fn size([low, high, kind]: [u8; 3]) -> Option<usize> {
    match (kind, u16::from_le_bytes([low, high])) {
        // The vendor's examples give the start and stop packets a length that is one too high.
        (START, 5 | 6) => Some(7),
        (STOP, 9 | 10) => Some(11),
        (STAMPED | CONTINUED | SERIES, length) if length % 2 == 1 => Some(usize::from(length) + 2),
        _ => None,
    }
}

impl Packet {
    /// Reads a whole packet.
    pub fn read(r: &mut Reader, layout: Layout) -> Result<Self> {
        let actual = r.rest().len();
        let length = r.u16_le("Length")?;
        let kind = r.u8("Type")?;
        let [low, high] = length.to_le_bytes();
        match size([low, high, kind]) {
            Some(size) if size == actual => {}
            Some(size) => {
                return Err(Error::corrupt(format!("The history packet has {actual} bytes, expected {size}.")));
            }
            None => return Err(Error::corrupt(format!("No history packet has type {kind:02X} and length {length}."))),
        }
        Ok(match kind {
            START => Self::Start { samples: r.u32_le("Samples")? },
            STAMPED => Self::Stamped(repeat(r, |r| Ok((read_seconds(r, "Time")?, Sample::read(r, layout)?)))?),
            CONTINUED => Self::Continued(repeat(r, |r| Sample::read(r, layout))?),
            SERIES => Self::Series {
                first: read_seconds(r, "First time")?,
                interval: r.u32_le("Interval (s)")?,
                samples: repeat(r, |r| Sample::read(r, layout))?,
            },
            _ => {
                let samples = r.u32_le("Samples")?;
                // Loggers disagree on whether this counts the start packet, so it proves nothing.
                r.u32_le("Packets")?;
                Self::Stop { samples }
            }
        })
    }
}

fn repeat<T>(r: &mut Reader, mut item: impl FnMut(&mut Reader) -> Result<T>) -> Result<Vec<T>> {
    std::iter::from_fn(|| (!r.rest().is_empty()).then(|| item(r))).collect()
}

/// The clock that a series starts and later packets continue. Stamped samples do not move it.
#[derive(Clone, Copy, Debug)]
pub struct SeriesClock {
    next: u64,
    pub interval: u32,
}

impl SeriesClock {
    pub fn new(first: u32, interval: u32) -> Self {
        Self { next: first.into(), interval }
    }

    pub fn take(&mut self) -> Result<u32> {
        let now = u32::try_from(self.next).map_err(|_| Error::corrupt("The samples' times run past the year 2106."))?;
        self.next += u64::from(self.interval);
        Ok(now)
    }
}

/// Splits a transfer into packets and the replies between them.
#[derive(Debug, Default)]
pub struct PacketFramer {
    buffer: Vec<u8>,
}

impl Framer for PacketFramer {
    fn push(&mut self, bytes: &[u8]) {
        self.buffer.extend_from_slice(bytes);
    }

    fn pop(&mut self, _quiet: bool) -> Option<Piece> {
        // Replies here have no parameters. No packet starts like one, since data lengths are odd.
        let size_at = |bytes: &[u8]| match *bytes {
            [REPLY_MARK, 0x6C, _] => Some(5),
            [low, high, kind] => size([low, high, kind]),
            _ => None,
        };
        match size_at(self.buffer.get(..3)?) {
            Some(size) => (size <= self.buffer.len()).then(|| Piece::Frame(self.buffer.drain(..size).collect())),
            None => {
                let next = self.buffer.windows(3).position(|start| size_at(start).is_some());
                Some(Piece::Junk(self.buffer.drain(..next.unwrap_or(self.buffer.len() - 2)).collect()))
            }
        }
    }
}
