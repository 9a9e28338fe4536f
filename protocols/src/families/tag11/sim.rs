//! A simulated TAG11 behind a bridge, on a 4-20 mA loop.

use std::collections::BTreeMap;
use std::time::Duration;

use jiff::Timestamp;

use super::frame::{
    self, ANSWER, Body, CLOCK, DATA, Frames, HAS_CLOCK, Id, OPTIONS, POWER, QUERY, RECEIPT, RESTART, SILENCE,
    WANTS_RECEIPT,
};
use super::settings::{CATALOGUE, unpack};
use crate::decode::Reader;
use crate::simulator::{Options, Outbox, Simulator, noise};
use crate::tracker::content::{time_bytes, time_from};
use crate::{Chunk, Clock, Error, Framer, Medium, Piece, Result, Values, hex};

pub struct Tag {
    id: Id,
    clock: Clock,
    clock_error: i64,
    /// The values of each command.
    memory: BTreeMap<u8, Vec<u8>>,
    frames: Frames,
    battery_v: f64,
    period: Duration,
    sent: u64,
    /// The reading that is sent again once, unless its receipt comes.
    waiting: Option<Vec<u8>>,
    /// Nothing has come from a host since the last reading. The technician then presses the button.
    is_ignored: bool,
    no_button: bool,
    /// Another tag, which reports just before this one.
    neighbour: Option<Id>,
    /// It stops listening once it has taken a setting.
    sleeps_after_write: bool,
    is_asleep: bool,
    receipts: u64,
    /// Restarted on another frequency than the bridge's.
    is_gone: bool,
    ignores_writes: bool,
    no_queries: bool,
    bad_checksum: Option<u64>,
}

fn factory() -> BTreeMap<u8, Vec<u8>> {
    BTreeMap::from([
        (0x01, vec![1, 0x08, 0x98, 0, 30]),
        (0x02, vec![0, 15]),
        (0x03, vec![0, 0x27, 0x10, 0, 0, 0x4E, 0x20, 0, 0, 0, 1]),
        (0x04, vec![9]),
        (0x05, vec![1]),
        (0x07, vec![0, 30]),
        (0x08, vec![0, 1]),
        (OPTIONS, vec![1, 1, 0, 0, 0, 0, 0, 0]),
        (0x15, vec![0]),
        (POWER, vec![1]),
        (0x24, vec![0, 60]),
        (0x2A, vec![0; 5]),
    ])
}

impl Tag {
    pub fn new(options: &mut Options) -> Result<Self> {
        let id =
            hex::parse(&options.take("id")?.unwrap_or("11DE0000".to_owned())).ok().and_then(|id| id.try_into().ok());
        Ok(Self {
            id: id.ok_or_else(|| Error::invalid("The simulator option id must be 8 hex digits."))?,
            clock: options.clock(),
            clock_error: options.number("clock_error", -800_000_000..=800_000_000)?.unwrap_or(0),
            memory: factory(),
            frames: Frames::default(),
            battery_v: options.number("battery", 1.5..=4.05)?.unwrap_or(3.6),
            period: Duration::from_secs(options.number("interval", 1..=86_400)?.unwrap_or(3)),
            sent: 0,
            waiting: None,
            is_ignored: true,
            no_button: options.switch("no_button")?,
            neighbour: options.switch("neighbour")?.then_some([0x11, 0xDE, 0xFF, 0xFF]),
            sleeps_after_write: options.switch("sleeps_after_write")?,
            is_asleep: false,
            receipts: 0,
            is_gone: false,
            ignores_writes: options.switch("ignore_writes")?,
            no_queries: options.switch("no_queries")?,
            bad_checksum: options.number("bad_checksum", 1..=u64::MAX)?,
        })
    }

    fn now(&self) -> [u8; 6] {
        time_bytes(
            Timestamp::from_second(self.clock.now().as_second() + self.clock_error).unwrap_or(Timestamp::UNIX_EPOCH),
        )
    }

    fn reading(&self, settings: &Values) -> Vec<u8> {
        let on = |key| settings.switch(key) == Ok(true);
        let number = |key| settings.number(key).unwrap_or(0.0);
        let offset = |key| if on("calibration.enabled") { number(key) } else { 0.0 };
        let level = (self.sent as f64 / 20.0).sin() + 0.05 * noise(1, self.sent);
        let volts = 5.0 + level + offset("calibration.offset_v");
        let milliamps = 12.0 + 3.0 * level + offset("calibration.offset_ma");
        let within = (number("alarm.low_v")..=number("alarm.high_v")).contains(&volts)
            && (number("alarm.low_ma")..=number("alarm.high_ma")).contains(&milliamps);
        let bits = [
            (0x80, on("low_battery.enabled") && self.battery_v < number("low_battery.limit_v")),
            (0x40, on("alarm.enabled") && !within),
            (WANTS_RECEIPT, on("wants_receipt")),
            (HAS_CLOCK, on("sends_clock")),
            (0x20, self.is_ignored && !self.no_button),
            (0x04, self.sent == 0),
        ];
        let status = bits.iter().filter(|(_, set)| *set).map(|(bit, _)| bit).sum();
        let inputs = [volts, milliamps].map(|value| ((value * 1e3) as u16).to_be_bytes());
        let body = [&[status, ((self.battery_v * 100.0).round() - 150.0) as u8], inputs.as_flattened(), &[0]].concat();
        [frame::build(DATA, self.id, &body), if on("sends_clock") { self.now().into() } else { Vec::new() }].concat()
    }

    fn execute(&mut self, command: u8, values: Vec<u8>) -> Vec<u8> {
        let is_valid = |(key, value): (&String, _)| {
            CATALOGUE.setting(key).is_ok_and(|setting| setting.kind.check(key, value).is_ok())
        };
        let result = match command {
            QUERY => {
                let known =
                    if values[0] == CLOCK { Some(self.now().into()) } else { self.memory.get(&values[0]).cloned() };
                let known = known.filter(|_| !self.no_queries);
                return [vec![QUERY, values[0], if known.is_some() { 0 } else { 5 }], known.unwrap_or_default()]
                    .concat();
            }
            _ if self.ignores_writes => 0,
            CLOCK => values.first_chunk().and_then(|bytes| time_from(*bytes)).map_or(8, |time| {
                self.clock_error = time.as_second() - self.clock.now().as_second();
                0
            }),
            RESTART => {
                self.is_gone = [0x05, 0x15].iter().any(|radio| self.memory.get(radio) != factory().get(radio));
                0
            }
            SILENCE => 0,
            _ if !self.memory.contains_key(&command) => 5,
            _ if !unpack(command, &values).iter().all(is_valid) => 8,
            _ => {
                self.memory.insert(command, values);
                self.is_asleep = self.sleeps_after_write;
                0
            }
        };
        vec![command, result]
    }
}

impl Simulator for Tag {
    fn medium(&self) -> Medium {
        Medium::Serial
    }

    fn connect(&mut self, out: &mut Outbox) {
        self.frames = Frames::default();
        self.waiting = None;
        self.is_ignored = true;
        self.tick(out);
    }

    fn receive(&mut self, chunk: &Chunk, out: &mut Outbox) {
        self.frames.push(&chunk.bytes);
        while let Some(piece) = self.frames.pop(false) {
            let Piece::Frame(bytes) = piece else { continue };
            match frame::read(&mut Reader::plain(&bytes)) {
                Ok((id, _)) if id != self.id || self.is_gone || self.is_asleep => {}
                Ok((_, Body::Command { command: RECEIPT, .. })) => {
                    self.waiting = None;
                    self.is_ignored = false;
                    self.receipts += 1;
                }
                Ok((id, Body::Command { command, values })) => {
                    self.is_ignored = false;
                    out.send(&frame::build(ANSWER, id, &self.execute(command, values)))
                }
                _ => {}
            }
        }
    }

    fn refusal(&self, request: &[u8]) -> Option<Vec<u8>> {
        let Ok((id, Body::Command { command, values })) = frame::read(&mut Reader::plain(request)) else { return None };
        let asked = if command == QUERY { values.get(..1)? } else { &[] };
        Some(frame::build(ANSWER, id, &[&[command], asked, &[5]].concat()))
    }

    fn lasting_state(&self) -> Option<String> {
        Some(format!("{:?}", (self.clock_error, &self.memory, self.receipts, self.is_gone)))
    }

    fn tick_period(&self) -> Option<Duration> {
        Some(self.period)
    }

    fn tick(&mut self, out: &mut Outbox) {
        let mut settings = Values::new();
        self.memory.iter().for_each(|(command, values)| settings.append(&mut unpack(*command, values)));
        if self.is_gone || settings.switch("switched_on") != Ok(true) {
            return;
        }
        if let Some(neighbour) = self.neighbour {
            out.send(&frame::build(DATA, neighbour, &[0, 200, 0x13, 0x88, 0x0F, 0xA0, 0]));
        }
        let mut frame = self.waiting.take().unwrap_or_else(|| {
            let frame = self.reading(&settings);
            self.waiting = (frame[5] & WANTS_RECEIPT != 0).then(|| frame.clone());
            frame
        });
        self.is_ignored = true;
        self.sent += 1;
        if self.bad_checksum.is_some_and(|every| self.sent.is_multiple_of(every)) {
            frame[12] ^= 1;
        }
        out.send(&frame);
    }
}
