//! What the tag sends: its battery level and its key presses.

use std::time::Duration;

use crate::wearable::{Extent, FrameFormat, Packets, Stream, event};
use crate::{Error, Framer, Piece, Record, Result, hex};

#[derive(Debug, PartialEq)]
pub enum Report {
    Battery(u8),
    Control([u8; 2]),
}

impl Report {
    /// On BLE a battery level is one byte and a key press two. On SPP both are three.
    pub fn read(frame: &[u8]) -> Result<Self> {
        match *frame {
            [percent @ 0..=100] | [2, 0, percent @ 0..=100] => Ok(Self::Battery(percent)),
            [percent] | [2, 0, percent] => Err(Error::corrupt(format!("A battery cannot be at {percent} %."))),
            [function, state] | [0, function, state] => Ok(Self::Control([function, state])),
            [first, second, _] => Err(Error::corrupt(format!("No report starts with {first:02X} {second:02X}."))),
            _ => Err(Error::corrupt(format!("A report has 1 to 3 bytes, not {}.", frame.len()))),
        }
    }

    pub fn record(&self) -> Record {
        match *self {
            Self::Battery(percent) => Record::default().with("battery_pct", percent),
            Self::Control(pair @ [function @ (0 | 1), state @ (0 | 1)]) => {
                let name = if function == 0 { event::FIND_PHONE } else { event::CAMERA };
                event::with_state(name, if state == 1 { "start" } else { "stop" }).with("raw", hex::spaced(&pair))
            }
            Self::Control(pair) => event::unknown(&pair),
        }
    }
}

pub struct Spp;

impl FrameFormat for Spp {
    /// With no mark and no checksum, only the values tell a frame from junk.
    fn extent(bytes: &[u8]) -> Extent {
        match bytes {
            [0, 0 | 1, 0 | 1, ..] | [2, 0, 0..=100, ..] => Extent::Frame(3),
            [0 | 2] | [0, 0 | 1] | [2, 0] => Extent::Partial,
            _ => Extent::Junk,
        }
    }
}

pub enum Reports {
    Ble(Packets),
    Spp(Stream<Spp>),
}

impl Default for Reports {
    fn default() -> Self {
        Self::Ble(Packets::default())
    }
}

impl Framer for Reports {
    const QUIET: Option<Duration> = Some(Duration::from_millis(300));

    fn push(&mut self, bytes: &[u8]) {
        match self {
            Self::Ble(packets) => packets.push(bytes),
            Self::Spp(stream) => stream.push(bytes),
        }
    }

    fn pop(&mut self, quiet: bool) -> Option<Piece> {
        match self {
            Self::Ble(packets) => packets.pop(quiet),
            Self::Spp(stream) => stream.pop(quiet),
        }
    }
}
