//! What the logger says about its recording: how it began and ended, and how much there is.

use super::settings::{read_seconds, time};
use crate::decode::Reader;
use crate::{Fact, Recording, Result, StatusFlag};

/// The reply to "read recording state". Its length varies; an erased logger sends only zeros.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Empty,
    Known { start: u8, stop: u8 },
}

impl State {
    pub const STARTED_BY_APP: u8 = 0x02;
    pub const NOT_STARTED: u8 = 0x00;
    pub const STOPPED_FULL: u8 = 0x04;
    pub const STOPPED_BY_APP: u8 = 0x05;
    pub const RECORDING: u8 = 0x10;
    const DELAYED: u8 = 0x11;

    pub fn read(r: &mut Reader) -> Result<Self> {
        if r.rest().iter().all(|byte| *byte == 0) {
            return Ok(Self::Empty);
        }
        r.u16_le("Length")?;
        let start = r.field("Started", u8::from_le_bytes, |code| start_name(*code))?;
        let stop = r.field("State", u8::from_le_bytes, |code| stop_name(*code))?;
        Ok(Self::Known { start, stop })
    }

    /// Whether the state says "recording" or "waiting for a delayed start". An empty logger's state says neither.
    pub fn is_running(self) -> bool {
        matches!(self, Self::Known { stop: Self::RECORDING | Self::DELAYED, .. })
    }

    pub fn flag(self) -> Option<StatusFlag> {
        match self {
            Self::Empty | Self::Known { stop: Self::NOT_STARTED, .. } => Some(StatusFlag::NotStarted),
            Self::Known { stop: Self::STOPPED_FULL, .. } => Some(StatusFlag::MemoryFull),
            Self::Known { .. } => None,
        }
    }

    pub fn holds_nothing(self) -> bool {
        matches!(self, Self::Empty | Self::Known { stop: Self::NOT_STARTED | Self::DELAYED, .. })
    }

    pub fn facts(self) -> Vec<Fact> {
        match self {
            Self::Empty => vec![Fact::new("state", "State", "No recording stored")],
            Self::Known { stop: Self::NOT_STARTED, .. } => vec![Fact::new("state", "State", "Not started")],
            Self::Known { start, stop } => {
                vec![Fact::new("state", "State", stop_name(stop)), Fact::new("started", "Started", start_name(start))]
            }
        }
    }
}

fn start_name(code: u8) -> String {
    match code {
        0x00 => "With the button".into(),
        0x01 => "By timer".into(),
        State::STARTED_BY_APP => "Over Bluetooth".into(),
        other => format!("Unknown way ({other})"),
    }
}

fn stop_name(code: u8) -> String {
    match code {
        State::NOT_STARTED => "Not started".into(),
        0x01 => "Stopped with the button".into(),
        0x02 => "Stopped over USB".into(),
        State::STOPPED_FULL => "Stopped: memory full".into(),
        State::STOPPED_BY_APP => "Stopped over Bluetooth".into(),
        State::RECORDING => "Recording".into(),
        State::DELAYED => "Waiting to start".into(),
        other => format!("Stopped for an unknown reason ({other})"),
    }
}

/// The parameters of "select history".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Window {
    /// 0 stands for the first sample.
    pub from: u32,
    /// 0 stands for the last sample.
    pub to: u32,
    /// The logger waits for an acknowledgement after this many packets; 0 means never.
    pub ack_every: u16,
}

impl Window {
    pub fn is_everything(self) -> bool {
        self.from == 0 && self.to == 0
    }

    pub fn bytes(self) -> Vec<u8> {
        let mode = if self.is_everything() { 0x00 } else { 0x02 };
        [&[mode][..], &self.ack_every.to_le_bytes(), &self.from.to_le_bytes(), &self.to.to_le_bytes()].concat()
    }

    pub fn read(r: &mut Reader) -> Result<Self> {
        let by_time = r.field("Mode", |[mode]| mode != 0, |by_time| if *by_time { "by time" } else { "all" })?;
        let ack_every = r.u16_le("Acknowledge every")?;
        let from = read_seconds(r, "From")?;
        let to = read_seconds(r, "To")?;
        Ok(if by_time { Self { from, to, ack_every } } else { Self { from: 0, to: 0, ack_every } })
    }
}

/// The reply to "select history".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Announcement {
    pub count: u16,
    pub first: u32,
    pub last: u32,
}

impl Announcement {
    pub fn read(r: &mut Reader) -> Result<Self> {
        Ok(Self { count: r.u16_le("Samples")?, first: read_seconds(r, "First")?, last: read_seconds(r, "Last")? })
    }

    pub fn bytes(self) -> Vec<u8> {
        [&self.count.to_le_bytes()[..], &self.first.to_le_bytes(), &self.last.to_le_bytes()].concat()
    }

    pub fn recording(self) -> Option<Recording> {
        (self.count > 0).then(|| Recording { count: self.count.into(), first: time(self.first), last: time(self.last) })
    }
}
