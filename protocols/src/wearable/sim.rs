//! What simulated wearables share: their common options, their clock and the person who wears them.

use std::time::Duration;

use super::history::Stage;
use super::time::DAY;
use crate::simulator::{Options, noise};
use crate::{Clock, Error, Result, hex};

/// The options `battery`, `ignore_writes`, `clock_error` (seconds) and `utc_offset` (minutes).
#[derive(Debug)]
pub struct CommonState {
    pub battery: u8,
    /// Writes are acknowledged and have no effect.
    pub ignore_writes: bool,
    clock: Clock,
    ahead: i64,
}

impl CommonState {
    pub fn take(options: &mut Options) -> Result<Self> {
        let error: i64 = options.number("clock_error", -1_000_000_000..=1_000_000_000)?.unwrap_or(0);
        Ok(Self {
            battery: options.number("battery", 0..=100)?.unwrap_or(82),
            ignore_writes: options.switch("ignore_writes")?,
            clock: options.clock(),
            ahead: error + options.utc_offset_min() * 60,
        })
    }

    /// The device's wall clock, in seconds since 1970.
    pub fn now(&self) -> i64 {
        self.clock.now().as_second() + self.ahead
    }

    /// How far its clock is ahead of UTC, which only setting it changes.
    pub fn ahead(&self) -> i64 {
        self.ahead
    }

    pub fn set_clock(&mut self, local: i64) {
        if !self.ignore_writes {
            self.ahead += local - self.now();
        }
    }
}

/// A person with regular habits. Every value depends only on the wearer and on the wall-clock
/// time, in seconds since 1970, so each download of the same period gives the same data.
#[derive(Clone, Copy, Debug)]
pub struct Wearer(u64);

impl Wearer {
    pub fn of(device_id: &str) -> Self {
        Self(device_id.bytes().fold(0, |seed: u64, byte| seed.wrapping_mul(131).wrapping_add(byte.into())))
    }

    /// A number from 0 up to 1 that holds for `period` seconds. Each `topic` has its own series.
    pub fn random(self, topic: u64, time: i64, period: i64) -> f64 {
        noise(self.0.wrapping_add(topic), time.div_euclid(period) as u64)
    }

    /// `None` when out of bed. A night lasts from about 23:00 to about 07:00, in cycles of 90 minutes.
    pub fn sleep(self, time: i64) -> Option<Stage> {
        let since_noon = time - DAY / 2;
        let bedtime = 630 + (self.random(1, since_noon, DAY) * 6.0) as i64 * 10;
        let length = 430 + (self.random(2, since_noon, DAY) * 7.0) as i64 * 10;
        let minute = since_noon.rem_euclid(DAY) / 60 - bedtime;
        let cycle = minute / 90;
        let phase = minute % 90;
        (0..length).contains(&minute).then(|| match phase {
            20.. if phase < 65 - cycle * 10 => Stage::Deep,
            80.. if self.random(3, time, 5400) < 0.3 => Stage::Awake,
            _ if phase >= 80 - cycle * 5 => Stage::Rem,
            _ => Stage::Light,
        })
    }

    /// The steps in the whole minutes from `from` up to `to`. The counts of adjacent periods add up
    /// to that of the whole.
    pub fn steps(self, from: i64, to: i64) -> u32 {
        (from.div_euclid(60)..to.div_euclid(60)).map(|minute| self.pace(minute * 60)).sum()
    }

    /// Steps a minute: walks to work, to lunch and home, and some pottering in between.
    fn pace(self, time: i64) -> u32 {
        let walks = [490..510, 750..765, 1055..1080];
        match self.random(4, time, 60) {
            _ if self.sleep(time).is_some() => 0,
            random if walks.iter().any(|walk| walk.contains(&(time.rem_euclid(DAY) / 60))) => {
                85 + (random * 30.0) as u32
            }
            random if self.random(5, time, 300) < 0.15 => (random * 40.0) as u32,
            _ => 0,
        }
    }

    pub fn heart_rate(self, time: i64) -> u8 {
        let rest = if self.sleep(time).is_some() { 52 } else { 66 };
        rest + (self.pace(time - time.rem_euclid(60)) / 3) as u8 + (self.random(6, time, 5) * 8.0) as u8
    }

    pub fn spo2(self, time: i64) -> u8 {
        96 - u8::from(self.sleep(time).is_some()) + (self.random(7, time, 60) * 4.0) as u8
    }

    /// Systolic and diastolic, in mmHg.
    pub fn blood_pressure(self, time: i64) -> (u8, u8) {
        let effort = self.heart_rate(time) / 4;
        (
            98 + effort + (self.random(8, time, 300) * 8.0) as u8,
            66 + effort / 2 + (self.random(9, time, 300) * 6.0) as u8,
        )
    }

    pub fn skin_temperature(self, time: i64) -> f64 {
        (if self.sleep(time).is_some() { 34.2 } else { 32.8 }) + self.random(10, time, 600) * 0.7
    }

    pub fn body_temperature(self, time: i64) -> f64 {
        (if self.sleep(time).is_some() { 36.2 } else { 36.5 }) + self.random(11, time, 600) * 0.3
    }
}

pub fn metres(steps: u32) -> u32 {
    (f64::from(steps) * 0.72) as u32
}

pub fn kilocalories(steps: u32) -> f64 {
    f64::from(steps) * 0.04
}

/// The option `events`: the seconds between the things that the wearer does on the device.
#[derive(Debug)]
pub struct Events {
    pub period: Option<Duration>,
    sent: usize,
}

impl Events {
    pub fn take(options: &mut Options) -> Result<Self> {
        Ok(Self { period: options.number("events", 1..=3600)?.map(Duration::from_secs), sent: 0 })
    }

    /// The next of `all`, in turn.
    pub fn next<T: Copy, const N: usize>(&mut self, all: [T; N]) -> T {
        self.sent += 1;
        all[(self.sent - 1) % N]
    }
}

/// The option `id`, for a device that is known by its address.
pub fn address(options: &mut Options, default: &str) -> Result<[u8; 6]> {
    let id = options.take::<String>("id")?.unwrap_or_else(|| default.into());
    let bytes = hex::parse(&id).ok().and_then(|bytes| bytes.try_into().ok());
    bytes.ok_or_else(|| Error::invalid("The simulator option id must be 12 hex digits."))
}
