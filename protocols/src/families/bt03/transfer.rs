//! One transfer of selected samples, and how much of it can be trusted.
//!
//! Packets have no checksum and no sequence number, and most samples have no time of their own. A
//! lost notification therefore splices two packets together or shifts every later time, and may
//! leave no other trace. So a sample is trusted only once a count proves that nothing before it is
//! missing. There are two such counts:
//!
//! - The transfer ends, and what arrived equals what was announced and what the stop packet says.
//! - A time stamp arrives exactly where the number of samples before it says it must. That proves
//!   those samples, even if the transfer then breaks off.

use tokio::time::Instant;

use super::command::{Command, REPLY_MARK, Status, open_reply};
use super::exchange::REPLY_TIMEOUT;
use super::history::{Layout, Packet, PacketFramer, Sample, SeriesClock};
use super::recording::Announcement;
use crate::decode::Reader;
use crate::{Code, Context, Error, Framer, Piece, Result, Sender};

/// More than a full memory takes in the most wasteful packets.
const MAX_BYTES: usize = 2 << 20;

pub struct Transfer {
    announced: Announcement,
    layout: Layout,
    /// The logging interval, if known, for checking samples that have their own stamps.
    interval: Option<u32>,
    started_with: Option<u32>,
    clock: Option<SeriesClock>,
    /// When the next sample is due, for as long as every stamp has been where it was due.
    due: Option<u32>,
    samples: Vec<(u32, Sample)>,
    proven: usize,
    framer: PacketFramer,
    raw: Vec<u8>,
    bytes: usize,
}

impl Transfer {
    pub fn new(announced: Announcement, layout: Layout, interval: Option<u32>) -> Self {
        Self {
            announced,
            layout,
            interval,
            started_with: None,
            clock: None,
            due: Some(announced.first),
            samples: Vec::new(),
            proven: 0,
            framer: PacketFramer::default(),
            raw: Vec::new(),
            bytes: 0,
        }
    }

    pub fn proven(&self) -> &[(u32, Sample)] {
        &self.samples[..self.proven]
    }

    pub fn arrived(&self) -> usize {
        self.samples.len()
    }

    /// The bytes that have arrived since the last call, proven or not.
    pub fn take_raw(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.raw)
    }

    /// Takes in one notification, after asking for the transfer if this is the first call. True
    /// once the transfer is whole.
    pub async fn advance(&mut self, cx: &mut Context, ack: bool) -> Result<bool> {
        if self.bytes == 0 {
            cx.send(&Command::TRANSFER.request(&[])).await?;
        }
        // A packet can span many notifications and outlast the timeout, so each notification gets its own deadline.
        let Some(chunk) = cx.recv(Instant::now() + REPLY_TIMEOUT).await? else {
            return Err(Error::new(Code::NoReply, "The logger went silent in the middle of its history."));
        };
        self.raw.extend_from_slice(&chunk.bytes);
        self.bytes += chunk.bytes.len();
        if self.bytes > MAX_BYTES || chunk.bytes.is_empty() {
            return Err(Error::corrupt("The logger keeps sending, but not its history."));
        }
        self.framer.push(&chunk.bytes);
        while let Some(piece) = self.framer.pop(false) {
            let (Piece::Frame(bytes) | Piece::Junk(bytes)) = &piece;
            cx.sink().traffic(Sender::Device, bytes);
            let before = self.samples.len();
            if self.take(&piece)? {
                return Ok(true);
            }
            if ack && self.samples.len() > before {
                cx.send(&Command::ACKNOWLEDGE.request(&[0x01])).await?;
            }
        }
        Ok(false)
    }

    /// True once the transfer is whole.
    fn take(&mut self, piece: &Piece) -> Result<bool> {
        let Piece::Frame(frame) = piece else {
            return Err(Error::corrupt("Part of the history was lost on the way."));
        };
        if frame.starts_with(&[REPLY_MARK]) {
            let (command, status, _) = open_reply(frame)?;
            let refusal =
                || Error::new(Code::Refused, format!("The logger refused \"{}\": {}.", command.name(), status.name()));
            return if status == Status::OK || command == Command::END_TRANSFER { Ok(false) } else { Err(refusal()) };
        }
        match (Packet::read(&mut Reader::plain(frame), self.layout)?, self.started_with) {
            (Packet::Start { samples }, None) => self.started_with = Some(samples),
            (Packet::Start { .. }, Some(_)) | (_, None) => {
                return Err(Error::corrupt("The history did not begin with exactly one start packet."));
            }
            (Packet::Stamped(samples), _) => {
                for (time, sample) in samples {
                    self.stamp(time);
                    self.push(time, sample, self.interval.or(self.clock.map(|clock| clock.interval)));
                }
            }
            (Packet::Series { first, interval, samples }, _) => {
                self.stamp(first);
                self.clock = Some(SeriesClock::new(first, interval));
                self.continue_series(samples)?;
            }
            (Packet::Continued(samples), _) => self.continue_series(samples)?,
            (Packet::Stop { samples }, Some(started_with)) => return self.finish(started_with, samples).map(|()| true),
        }
        Ok(false)
    }

    fn stamp(&mut self, time: u32) {
        if self.due == Some(time) {
            self.proven = self.samples.len();
        }
    }

    fn push(&mut self, time: u32, sample: Sample, interval: Option<u32>) {
        let on_time = self.due == Some(time);
        self.due = interval.filter(|interval| on_time && *interval > 0).and_then(|interval| time.checked_add(interval));
        self.samples.push((time, sample));
    }

    fn continue_series(&mut self, samples: Vec<Sample>) -> Result<()> {
        let mut clock =
            self.clock.ok_or_else(|| Error::corrupt("The logger sent samples before any time for them."))?;
        for sample in samples {
            self.push(clock.take()?, sample, Some(clock.interval));
        }
        self.clock = Some(clock);
        Ok(())
    }

    fn finish(&mut self, started_with: u32, sent: u32) -> Result<()> {
        let announced = usize::from(self.announced.count);
        let received = self.samples.len();
        // A recording logger may take one more sample between announcing and starting.
        let expected = received == announced || (received > announced && received == started_with as usize);
        if !expected || received != sent as usize {
            let counts = format!("announced {announced} samples and says it sent {sent}, but {received} arrived");
            return Err(Error::corrupt(format!("The logger {counts}.")));
        }
        self.proven = received;
        Ok(())
    }
}
