//! What one unit can do, as it reports.

use super::catalogue::{MOST_SEGMENTS, SET_INCLINE, SET_RESISTANCE, SET_SPEED, SET_SPEED_MPH};
use super::report::{Readings, scale};
use crate::machine::Control;

/// Something that can be set. On the wire a speed is in tenths, and the others are levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Speed,
    Resistance,
    Incline,
}

impl Axis {
    pub const ALL: [Self; 3] = [Self::Speed, Self::Resistance, Self::Incline];

    pub fn label(self) -> &'static str {
        ["Speed", "Resistance", "Incline"][self as usize]
    }

    pub fn channel(self) -> &'static str {
        ["speed_kmh", "resistance", "incline"][self as usize]
    }

    pub fn unit(self, imperial: bool) -> &'static str {
        match self {
            Self::Speed if imperial => "mph",
            Self::Speed => "km/h",
            _ => "",
        }
    }

    pub fn of(self, readings: &Readings) -> i32 {
        [(readings.speed / 10) as i32, readings.resistance.into(), readings.incline.into()][self as usize]
    }

    /// A wire value in the console's unit.
    pub fn shown(self, wire: i32) -> f64 {
        f64::from(wire) / if self == Self::Speed { 10.0 } else { 1.0 }
    }

    pub fn text(self, wire: i32, imperial: bool) -> String {
        format!("{} {}", self.shown(wire), self.unit(imperial)).trim_end().into()
    }

    /// The wire value of a level or of a speed in km/h.
    pub fn wire(self, metric: f64, imperial: bool) -> i32 {
        (if self == Self::Speed { metric * 10.0 / scale(imperial) } else { metric }).round() as i32
    }

    pub fn control(self, (min, max): Range, imperial: bool, target: Option<i32>) -> Control {
        let (action, arg) = match self {
            Self::Speed if imperial => (SET_SPEED_MPH, "speed_mph"),
            _ => ([SET_SPEED, SET_RESISTANCE, SET_INCLINE][self as usize], self.channel()),
        };
        Control {
            label: self.label(),
            unit: self.unit(imperial),
            min: self.shown(min),
            max: self.shown(max),
            step: self.shown(1),
            action,
            arg,
            channel: self.channel(),
            scale: scale(imperial && self == Self::Speed),
            target: target.map(|target| self.shown(target)),
        }
    }
}

/// The lowest and the highest wire value.
pub type Range = (i32, i32);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Limits {
    ranges: [Option<Range>; 3],
    /// `None` if the console does not say.
    pub imperial: Option<bool>,
    pub can_pause: Option<bool>,
    /// The fewest and the most segments of a programme.
    pub segments: Option<(usize, usize)>,
}

fn range(min: impl Into<i32>, max: impl Into<i32>) -> Option<Range> {
    Some((min.into(), max.into())).filter(|(min, max)| min < max)
}

impl Limits {
    pub fn of_bike(parameters: &[u8]) -> Self {
        let [resistance, span, configuration, segments, ..] = *parameters else { return Self::default() };
        let below = i32::from(configuration >> 4);
        Self {
            ranges: [None, range(0, resistance), range(-below, (i32::from(span) - below).min(127))],
            imperial: Some(configuration & 1 != 0),
            can_pause: Some(configuration & 2 != 0),
            segments: match segments {
                0 => None,
                1 => Some((8, MOST_SEGMENTS)),
                exactly => Some((exactly.into(), exactly.into())),
            },
        }
    }

    pub fn of_treadmill(speeds: &[u8], inclines: &[u8]) -> Self {
        // A target of 0 is a pause to some consoles and nonsense to others.
        let speed = speeds.first_chunk().and_then(|&[max, min]| range(min.max(1), max));
        let incline = inclines.first_chunk().and_then(|&[max, min]| range(min as i8, max as i8));
        let configuration = inclines.get(2);
        Self {
            ranges: [speed, None, incline],
            imperial: configuration.or(speeds.get(2)).map(|byte| byte & 1 != 0),
            can_pause: configuration.map(|byte| byte & 2 != 0),
            segments: speed.map(|_| (1, MOST_SEGMENTS)),
        }
    }

    pub fn range(&self, axis: Axis) -> Option<Range> {
        self.ranges[axis as usize]
    }

    pub fn axes(self) -> impl Iterator<Item = (Axis, Range)> {
        Axis::ALL.into_iter().filter_map(move |axis| Some((axis, self.range(axis)?)))
    }
}
