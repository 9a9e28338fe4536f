//! What all simulated trackers share: a journey, a backlog, and resending until acknowledged.

use std::collections::VecDeque;
use std::f64::consts::TAU;
use std::time::Duration;

use jiff::Timestamp;

use super::framing::{FrameRule, StreamFramer};
use crate::simulator::{Options, Outbox, Simulator, noise};
use crate::{Chunk, Clock, Error, Framer, Medium, Piece, Result};

/// Seconds until a frame that was not acknowledged is sent again.
const RESEND_S: u32 = 5;
/// The most readings that wait. A unit whose memory is full takes no more.
const MEMORY: usize = 100_000;

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// Counts from 0 over the unit's life.
    pub number: u64,
    pub time: Timestamp,
    pub fix: Option<Fix>,
    pub csq: u8,
    pub battery_pct: u8,
    /// Temperature and humidity.
    pub climate: Option<(f64, f64)>,
    pub alarm: bool,
}

impl Sample {
    pub fn battery_v(&self) -> f64 {
        (330.0 + f64::from(self.battery_pct) * 0.9).round() / 100.0
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Fix {
    pub lat: f64,
    pub lon: f64,
    pub speed_kmh: f64,
    pub course_deg: f64,
    pub altitude_m: f64,
    pub satellites: u8,
}

/// The state that commands can change.
pub struct DeviceState {
    clock: Clock,
    clock_error: i64,
    pub interval_s: u32,
    pub has_fix: bool,
    pub ignores_writes: bool,
    /// Frames to send before any more readings, each until it is acknowledged.
    pub queue: VecDeque<Vec<u8>>,
}

impl DeviceState {
    pub fn now(&self) -> Timestamp {
        self.at(self.clock.now().as_second())
    }

    pub fn set_clock(&mut self, time: Timestamp) {
        if !self.ignores_writes {
            self.clock_error = time.as_second() - self.clock.now().as_second();
        }
    }

    fn at(&self, second: i64) -> Timestamp {
        Timestamp::from_second(second + self.clock_error).unwrap_or(Timestamp::UNIX_EPOCH)
    }
}

/// A family's part of a simulated tracker.
pub trait Firmware: Send {
    /// Finds the frames that the server sends.
    const FRAME_RULE: FrameRule;
    /// The readings that wait when it starts, unless an option says otherwise.
    const BACKLOG: i64 = 0;

    /// Whether it has been switched off or moved to another server.
    fn is_gone(&self) -> bool {
        false
    }

    fn login(&mut self) -> Option<Vec<u8>> {
        None
    }

    /// A frame for the oldest readings, and how many it holds. There is at least one.
    fn encode_samples(&mut self, samples: &[Sample]) -> (Vec<u8>, usize);

    /// Acts on a frame from the server. Returns whether it acknowledges `waiting`.
    fn receive(&mut self, frame: &[u8], waiting: &[u8], device: &mut DeviceState, out: &mut Outbox) -> bool;

    /// See [`Simulator::refusal`]. Some protocols have no way to decline a command.
    fn refusal(&self, _request: &[u8], _unit: &DeviceState) -> Option<Vec<u8>> {
        None
    }

    /// Damages a frame of readings so that only its checksum shows it.
    fn corrupt(&self, frame: &mut [u8]);
}

/// The `id` option, for families whose id is an IMEI.
pub fn imei(options: &mut Options, usual: &str) -> Result<String> {
    let id = options.take("id")?.unwrap_or(usual.to_owned());
    let valid = id.len() == 15 && id.bytes().all(|digit| digit.is_ascii_digit());
    valid.then_some(id).ok_or_else(|| Error::invalid("The simulator option id must be 15 digits."))
}

/// A text option that goes into a login.
pub fn word(options: &mut Options, key: &'static str) -> Result<Option<String>> {
    let valid =
        |text: &String| (1..=64).contains(&text.len()) && text.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-');
    let wrong = || Error::invalid(format!("The simulator option {key} must be 1 to 64 letters, digits and dashes."));
    options.take(key)?.map(|text| Some(text).filter(valid).ok_or_else(wrong)).transpose()
}

/// A grey baseline JPEG of 64 by 64 pixels, padded with a comment to take several blocks.
pub fn photo() -> Vec<u8> {
    let segment = |marker: u8, body: &[u8]| [&[0xFF, marker], &(body.len() as u16 + 2).to_be_bytes(), body].concat();
    let huffman = |class: u8| segment(0xC4, &[&[class, 1][..], &[0; 16]].concat());
    let parts = [
        vec![0xFF, 0xD8],
        segment(0xFE, &b"Simulated photo. ".repeat(70)),
        segment(0xDB, &[&[0][..], &[1; 64]].concat()),
        segment(0xC0, &[8, 0, 64, 0, 64, 1, 1, 0x11, 0]),
        huffman(0x00),
        huffman(0x10),
        segment(0xDA, &[1, 1, 0, 0, 63, 0]),
        vec![0; 16],
        vec![0xFF, 0xD9],
    ];
    parts.concat()
}

struct Unacknowledged {
    frame: Vec<u8>,
    samples: usize,
    is_login: bool,
    age_s: u32,
}

pub struct SimTracker<F> {
    firmware: F,
    device: DeviceState,
    framer: StreamFramer,
    backlog: VecDeque<Sample>,
    /// The login, if it is still to be accepted, and the frame that waits to be acknowledged.
    unacknowledged: VecDeque<Unacknowledged>,
    taken: u64,
    since_sample_s: u32,
    journey_s: u64,
    data_frames: u64,
    battery_pct: u8,
    weak_signal: bool,
    sensor_fault: bool,
    alarm: bool,
    repeats: bool,
    bad_checksum: Option<u64>,
}

impl<F: Firmware + 'static> SimTracker<F> {
    pub fn start(firmware: F, options: &mut Options) -> Result<Box<dyn Simulator>> {
        let device = DeviceState {
            clock: options.clock(),
            clock_error: options.number("clock_error", -800_000_000..=800_000_000)?.unwrap_or(0),
            interval_s: options.number("interval", 1..=86_400)?.unwrap_or(5),
            has_fix: !options.switch("no_fix")?,
            ignores_writes: options.switch("ignore_writes")?,
            queue: VecDeque::new(),
        };
        let mut tracker = Self {
            firmware,
            device,
            framer: StreamFramer::new(F::FRAME_RULE),
            backlog: VecDeque::new(),
            unacknowledged: VecDeque::new(),
            taken: 0,
            since_sample_s: 0,
            journey_s: 0,
            data_frames: 0,
            battery_pct: options.number("battery", 0..=100)?.unwrap_or(87),
            weak_signal: options.switch("weak_signal")?,
            sensor_fault: options.switch("sensor_fault")?,
            alarm: options.switch("alarm")?,
            repeats: options.switch("repeats")?,
            bad_checksum: options.number("bad_checksum", 1..=u64::MAX)?,
        };
        for minutes_ago in (1..=options.number("backlog", 0..=MEMORY as i64 - 1)?.unwrap_or(F::BACKLOG)).rev() {
            tracker.measure(minutes_ago * 60, 60);
        }
        Ok(Box::new(tracker))
    }

    /// Takes a reading on a loop of about 14 km, which lasts 20 minutes.
    fn measure(&mut self, seconds_ago: i64, until_next_s: u32) {
        let number = self.taken;
        let angle = self.journey_s as f64 / 1200.0 * TAU;
        let fix = Fix {
            lat: 52.09 + 0.02 * angle.cos(),
            lon: 5.12 + 0.0325 * angle.sin(),
            speed_kmh: (40.0 + 4.0 * noise(1, number)).round(),
            course_deg: (angle.to_degrees() + 90.0).round() % 360.0,
            altitude_m: (12.0 + 6.0 * angle.sin()).round(),
            satellites: 8 + (noise(2, number) * 5.0) as u8,
        };
        let tenths = |value: f64| (value * 10.0).round() / 10.0;
        let temperature = tenths(if self.alarm { 11.0 } else { 4.8 } + (angle / 3.0).sin() + 0.2 * noise(3, number));
        if self.backlog.len() < MEMORY {
            self.backlog.push_back(Sample {
                number,
                time: self.device.at(self.device.clock.now().as_second() - seconds_ago),
                fix: self.device.has_fix.then_some(fix),
                csq: if self.weak_signal { 3 } else { 21 } + (noise(4, number) * 4.0) as u8,
                battery_pct: self.battery_pct,
                climate: (!self.sensor_fault).then(|| (temperature, tenths(61.0 + 3.0 * noise(5, number)))),
                alarm: self.alarm,
            });
        }
        self.taken = number + 1;
        self.since_sample_s = 0;
        self.journey_s += u64::from(until_next_s);
    }

    /// Sends the next frame, unless one is still waiting.
    fn advance(&mut self, out: &mut Outbox) {
        if !self.unacknowledged.is_empty() {
            return;
        }
        let (frame, samples) = match self.device.queue.pop_front() {
            Some(frame) => (frame, 0),
            None if self.backlog.is_empty() => return,
            None => self.firmware.encode_samples(self.backlog.make_contiguous()),
        };
        let mut sent = frame.clone();
        self.data_frames += u64::from(samples > 0);
        if samples > 0 && self.bad_checksum.is_some_and(|every| self.data_frames.is_multiple_of(every)) {
            self.firmware.corrupt(&mut sent);
        }
        out.send(&sent);
        if self.repeats && samples > 0 {
            out.send(&sent);
        }
        self.unacknowledged.push_back(Unacknowledged { frame, samples, is_login: false, age_s: 0 });
    }

    fn resend(&mut self, out: &mut Outbox) {
        match self.unacknowledged.front_mut() {
            Some(pending) => {
                pending.age_s = 0;
                out.send(&pending.frame);
            }
            None => self.advance(out),
        }
    }
}

impl<F: Firmware + 'static> Simulator for SimTracker<F> {
    fn medium(&self) -> Medium {
        Medium::Network
    }

    fn connect(&mut self, out: &mut Outbox) {
        if self.firmware.is_gone() {
            return out.hang_up();
        }
        self.framer = StreamFramer::new(F::FRAME_RULE);
        self.unacknowledged.retain(|pending| !pending.is_login);
        if let Some(frame) = self.firmware.login() {
            self.unacknowledged.push_front(Unacknowledged { frame, samples: 0, is_login: true, age_s: 0 });
        }
        self.measure(0, self.device.interval_s);
        self.resend(out);
    }

    fn receive(&mut self, chunk: &Chunk, out: &mut Outbox) {
        self.framer.push(&chunk.bytes);
        let mut login_accepted = false;
        while let Some(piece) = self.framer.pop(false) {
            let Piece::Frame(frame) = piece else { continue };
            let waiting = self.unacknowledged.front().map_or(&[][..], |pending| &pending.frame);
            if self.firmware.receive(&frame, waiting, &mut self.device, out)
                && let Some(pending) = self.unacknowledged.pop_front()
            {
                self.backlog.drain(..pending.samples);
                login_accepted |= pending.is_login;
            }
        }
        // With `repeats`, the next frame waits for a tick. Some acknowledgements carry no number, so the one for
        // the repeated frame would otherwise be taken for the next frame's.
        if login_accepted {
            self.resend(out);
        } else if !self.repeats {
            self.advance(out);
        }
    }

    fn refusal(&self, request: &[u8]) -> Option<Vec<u8>> {
        self.firmware.refusal(request, &self.device)
    }

    fn lasting_state(&self) -> Option<String> {
        let DeviceState { clock_error, interval_s, has_fix, .. } = self.device;
        let dropped = self.taken - self.backlog.len() as u64;
        Some(format!("{:?}", (clock_error, interval_s, has_fix, dropped, self.firmware.is_gone())))
    }

    fn backlog(&self) -> Option<std::ops::Range<u64>> {
        Some(self.backlog.front().map_or(self.taken, |oldest| oldest.number)..self.taken)
    }

    fn tick_period(&self) -> Option<Duration> {
        Some(Duration::from_secs(1))
    }

    fn tick(&mut self, out: &mut Outbox) {
        self.since_sample_s += 1;
        if self.since_sample_s >= self.device.interval_s {
            self.measure(0, self.device.interval_s);
        }
        let overdue = self.unacknowledged.front_mut().is_none_or(|pending| {
            pending.age_s += 1;
            pending.age_s >= RESEND_S
        });
        if overdue {
            self.resend(out);
        }
    }
}
