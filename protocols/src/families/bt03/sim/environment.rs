//! Believable temperatures. Each depends only on the time, so that a history always repeats.

use std::f64::consts::TAU;

use crate::simulator::noise;

const DAY: u32 = 86_400;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Environment {
    /// A compressor's cycle, and every fifth day a door left open for 50 minutes.
    Fridge,
    /// Around -21 °C, with a defrost twice a day.
    Freezer,
    Room,
    /// Colder than the logger is made for.
    DryIce,
    /// A chilled van whose sensor fails for five hours every other day.
    Faulty,
}

impl Environment {
    pub const NAMES: [(&str, Self); 5] = [
        ("fridge", Self::Fridge),
        ("freezer", Self::Freezer),
        ("room", Self::Room),
        ("dry_ice", Self::DryIce),
        ("faulty", Self::Faulty),
    ];

    /// The alarm limits that such a logger would be given, in tenths of a degree.
    pub fn limits(self) -> (i16, i16) {
        match self {
            Self::Fridge | Self::Faulty => (20, 80),
            Self::Freezer | Self::DryIce => (-250, -150),
            Self::Room => (150, 250),
        }
    }

    pub fn temperature_c(self, time: u32) -> Option<f64> {
        let wave = |period: u32| (f64::from(time % period) / f64::from(period) * TAU).sin();
        let jitter = noise(3, time.into()) * 0.2 - 0.1;
        // Warms towards `height` for `minutes`, then cools again.
        let bump = |period: u32, at: u32, minutes: f64, height: f64| {
            let since = (f64::from(time % period) - f64::from(at)).max(0.0) / 60.0;
            height * (1.0 - (-since.min(minutes) / 25.0).exp()) * (-(since - minutes).max(0.0) / 30.0).exp()
        };
        let degrees = match self {
            Self::Fridge => 4.6 + 0.5 * wave(7_740) + 0.3 * wave(DAY) + bump(5 * DAY, 51_000, 50.0, 9.5),
            Self::Freezer => -21.0 + 0.7 * wave(10_260) + bump(DAY / 2, 10_800, 20.0, 7.0),
            Self::Room => 20.5 - 1.8 * wave(DAY) + 0.6 * wave(6 * DAY),
            Self::DryIce => -78.0,
            Self::Faulty if (30_000..48_000).contains(&(time % (2 * DAY))) => return None,
            Self::Faulty => 5.0 + 1.1 * wave(DAY) + 0.4 * wave(6_660),
        };
        Some(degrees + jitter)
    }

    pub fn humidity_pct(time: u32) -> f64 {
        48.0 + 6.0 * (f64::from(time % DAY) / f64::from(DAY) * TAU).cos()
    }
}
