//! A simulator that plays a capture, so that a replay is labelled and stored as any simulator is.
//!
//! Each write is looked up among those that were captured, and answered with what followed it. A
//! driver that asks in another order, leaves something out or asks again is still answered. One that
//! asks for something new is not, just as if the device had ignored it.

use std::collections::HashMap;
use std::ops::Range;
use std::time::Duration;

use bringup_protocols::ble::{Advert, Characteristic, Uuid};
use bringup_protocols::sim::{Outbox, SimDevice, Simulator};
use bringup_protocols::{Chunk, Clock, Code, Error, Family, Medium, Result, families, family};
use jiff::tz::TimeZone;
use tokio::time::Instant;

use super::format::{CaptureFile, Entry, Event, Header};
use super::secrets::BLANK;

const TICK: Duration = Duration::from_millis(10);
/// How many of the coming writes are searched for a near match. A write that holds the time never matches exactly.
const LOOK_AHEAD: usize = 8;

/// A driver that pages until it is told to stop must not be given the last page for ever.
const MAX_REPEATS: usize = 10_000;

/// What a replay needs beside its simulator.
#[derive(Clone)]
pub(crate) struct ReplayInfo {
    /// Unknown for a device that was never identified.
    pub family: Option<&'static dyn Family>,
    pub zone: TimeZone,
    /// On a port, an id can come from the adapter or the port's name, which no frame holds.
    pub device_id: Option<String>,
    /// A stand-in for the password that was given.
    pub password: Option<String>,
    /// False if it holds nothing but adverts.
    pub was_connected: bool,
}

impl CaptureFile {
    /// A simulator that plays it from its start.
    pub fn into_simulator(self) -> Result<SimDevice> {
        self.into_device().map(|(device, _)| device)
    }

    pub(crate) fn into_device(self) -> Result<(SimDevice, ReplayInfo)> {
        let Self { header, mut entries } = self;
        let family = header.protocol.as_deref().map(family).transpose()?;
        let medium = header.link.medium();
        if family.map_or(medium == Medium::Network, |family| !family.catalogue().media.contains(&medium)) {
            return Err(Error::new(Code::InvalidInput, "The capture is damaged: its protocol does not fit its link."));
        }
        // The device never heard what was sent at other rates while the port was searched, so that is skipped.
        let searched = entries.iter().rposition(|entry| matches!(entry.event, Event::BaudRate { .. }));
        entries.drain(..searched.filter(|_| header.device_id.is_some()).unwrap_or(0));
        let first = entries.iter().find(|entry| !matches!(entry.event, Event::Advert(_))).map_or(0, |entry| entry.ms);
        let began = header.began.checked_add(Duration::from_millis(first.min(u32::MAX.into()))).unwrap_or(header.began);
        let replayed = ReplayInfo {
            family,
            zone: header.zone(),
            device_id: header.device_id.clone().filter(|_| medium == Medium::Serial),
            password: header.password_length.map(|length| "0".repeat(length.into())),
            was_connected: entries.iter().any(|entry| !matches!(entry.event, Event::Advert(_))),
        };
        let max_payload = header.max_payload;
        let player = Box::new(Player::new(header, entries, first));
        let device =
            SimDevice::running(family.unwrap_or(families()[0]), player, Clock::starting_at(began), max_payload)?;
        Ok((device, replayed))
    }
}

struct Player {
    header: Header,
    entries: Vec<Entry>,
    /// Where each write was captured, in order.
    writes: HashMap<Vec<u8>, Vec<usize>>,
    /// The index of the next entry to play. `played_at` is when the previous entry was played.
    next: usize,
    played_at: Instant,
    /// When the replay began, and how far into the capture that is.
    began: Instant,
    first_ms: u64,
    /// How many writes were answered a second time.
    repeats: usize,
    /// How often each characteristic has been read.
    reads: HashMap<Uuid, usize>,
}

impl Player {
    fn new(header: Header, entries: Vec<Entry>, first_ms: u64) -> Self {
        let mut writes = HashMap::<_, Vec<_>>::new();
        for (index, entry) in entries.iter().enumerate() {
            if let Event::Sent(piece) = &entry.event {
                writes.entry(piece.hex.0.clone()).or_default().push(index);
            }
        }
        let now = Instant::now();
        Self {
            header,
            entries,
            writes,
            next: 0,
            played_at: now,
            began: now,
            first_ms,
            repeats: 0,
            reads: HashMap::new(),
        }
    }

    fn event(&self, index: usize) -> Option<&Event> {
        self.entries.get(index).map(|entry| &entry.event)
    }

    /// Plays up to the host's next write or connection. Without `skip_silence` it also stops at a captured
    /// silence that has not passed yet.
    fn play(&mut self, out: &mut Outbox, skip_silence: bool) {
        while let Some(event) = self.event(self.next) {
            match event {
                Event::Sent(_) | Event::Connected | Event::Unreachable => return,
                Event::Received(piece) => {
                    let silence = Duration::from_millis(piece.waited_ms.unwrap_or(0).into());
                    if !skip_silence && self.played_at.elapsed() < silence {
                        return;
                    }
                    out.push(piece.chunk());
                }
                Event::Lost => {
                    self.next += 1;
                    return out.hang_up();
                }
                Event::Advert(_) | Event::Read { .. } | Event::BaudRate { .. } => {}
            }
            self.continue_after(self.next);
        }
    }

    fn continue_after(&mut self, index: usize) {
        self.next = index + 1;
        self.played_at = Instant::now();
    }

    /// The captured writes that are still to come.
    fn coming(&self) -> impl Iterator<Item = (usize, &[u8])> {
        self.entries.iter().enumerate().skip(self.next).filter_map(|(index, entry)| match &entry.event {
            Event::Sent(piece) => Some((index, &piece.hex.0[..])),
            _ => None,
        })
    }

    /// The index of the next captured write, or the end.
    fn next_write(&self) -> usize {
        self.coming().next().map_or(self.entries.len(), |(index, _)| index)
    }

    /// The captured write that stands for this one: the same bytes further on, else the same bytes earlier,
    /// else the most alike of the next few.
    fn find(&self, bytes: &[u8]) -> Option<usize> {
        if let Some(same) = self.writes.get(bytes) {
            return same.get(same.partition_point(|index| *index < self.next)).or(same.last()).copied();
        }
        let unlike = |captured: &[u8]| captured.iter().zip(bytes).filter(|(a, b)| a != b && **a != BLANK).count();
        let comparable =
            |(_, captured): &(usize, &[u8])| captured.len() == bytes.len() && captured.first() == bytes.first();
        let near = self.coming().take(LOOK_AHEAD).filter(comparable).map(|(index, captured)| (unlike(captured), index));
        near.min().filter(|(unlike, _)| unlike * 2 <= bytes.len()).map(|(_, index)| index)
    }
}

impl Simulator for Player {
    fn medium(&self) -> Medium {
        self.header.link.medium()
    }

    fn advert(&mut self) -> Option<Advert> {
        let now_ms = self.first_ms.saturating_add(self.began.elapsed().as_millis() as u64);
        let mut adverts = self.entries.iter().enumerate().filter_map(|(index, entry)| match &entry.event {
            Event::Advert(advert) => Some((index < self.next || entry.ms <= now_ms, advert)),
            _ => None,
        });
        let (_, first) = adverts.next()?;
        Some(adverts.take_while(|(is_past, _)| *is_past).last().map_or(first, |(_, advert)| advert).clone().into())
    }

    fn gatt(&self) -> Vec<Characteristic> {
        self.header.gatt.iter().copied().map(Into::into).collect()
    }

    fn connect(&mut self, out: &mut Outbox) {
        let attempt = (self.next..self.next_write())
            .find(|index| matches!(self.event(*index), Some(Event::Connected | Event::Unreachable)));
        attempt.into_iter().for_each(|index| self.continue_after(index));
        match attempt.and_then(|index| self.event(index)) {
            Some(Event::Unreachable) => out.refuse_connection(),
            _ => self.play(out, false),
        }
    }

    fn receive(&mut self, chunk: &Chunk, out: &mut Outbox) {
        match self.find(&chunk.bytes) {
            None => {}
            Some(earlier) if earlier < self.next && self.repeats == MAX_REPEATS => {}
            Some(earlier) if earlier < self.next => {
                self.repeats += 1;
                let replies = self.entries[earlier + 1..]
                    .iter()
                    .take_while(|entry| !matches!(entry.event, Event::Sent(_) | Event::Lost));
                for entry in replies {
                    if let Event::Received(piece) = &entry.event {
                        out.push(piece.chunk());
                    }
                }
            }
            Some(index) => {
                // The host has written sooner than it did in the capture. What the device had sent before that
                // write is delivered now, so that it is not lost.
                if self.coming().next().is_some_and(|(next, _)| next == index) {
                    self.play(out, true);
                }
                self.continue_after(index);
                self.play(out, false);
            }
        }
    }

    fn read(&mut self, wanted: Uuid) -> Option<Vec<u8>> {
        let count = self.reads.entry(wanted).or_default();
        *count += 1;
        let values = self.entries.iter().filter_map(|entry| match &entry.event {
            Event::Read { characteristic, hex } if characteristic.0 == wanted => Some(hex),
            _ => None,
        });
        values.take(*count).last()?.clone().map(|hex| hex.0)
    }

    /// The entries up to the last one that the device sends without being asked.
    fn backlog(&self) -> Option<Range<u64>> {
        let unasked = &self.entries[self.next..self.next_write()];
        let count =
            unasked.iter().rposition(|entry| matches!(entry.event, Event::Received(_))).map_or(0, |last| last + 1);
        Some(self.next as u64..(self.next + count) as u64)
    }

    fn tick_period(&self) -> Option<Duration> {
        matches!(self.event(self.next), Some(Event::Received(_))).then_some(TICK)
    }

    fn tick(&mut self, out: &mut Outbox) {
        self.play(out, false);
    }
}
