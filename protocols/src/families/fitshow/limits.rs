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

    /// The key of the fact that gives its range.
    pub fn range_key(self) -> &'static str {
        ["speed_range", "resistance_range", "incline_range"][self as usize]
    }

    pub fn unit(self, imperial: bool) -> &'static str {
        match self {
            Self::Speed if imperial => "mph",
            Self::Speed => "km/h",
            _ => "",
        }
    }

    /// The wire value, unless the console's status leaves it out.
    pub fn of(self, readings: &Readings) -> Option<i32> {
        match self {
            Self::Speed => Some((readings.speed / 10) as i32),
            Self::Resistance => readings.resistance.map(i32::from),
            Self::Incline => readings.incline.map(i32::from),
        }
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
    /// The console did not say whether it has this axis, which differs from saying that it has none.
    unanswered: [bool; 3],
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
    /// A reply is read as far as it goes.
    pub fn of_bike(parameters: &[u8]) -> Self {
        let [resistance, span, configuration, segments] = [0, 1, 2, 3].map(|at| parameters.get(at).copied());
        let incline = span.zip(configuration).and_then(|(span, configuration)| {
            let below = i32::from(configuration >> 4);
            range(-below, (i32::from(span) - below).min(127))
        });
        Self {
            ranges: [None, resistance.and_then(|top| range(0, top)), incline],
            unanswered: [false, resistance.is_none(), configuration.is_none() && span != Some(0)],
            imperial: configuration.map(|byte| byte & 1 != 0),
            can_pause: configuration.map(|byte| byte & 2 != 0),
            segments: match segments {
                None | Some(0) => None,
                Some(1) => Some((8, MOST_SEGMENTS)),
                Some(exactly) => Some((exactly.into(), exactly.into())),
            },
        }
    }

    /// A treadmill without a moving deck answers for its inclines with no data.
    pub fn of_treadmill(speeds: &[u8], inclines: Option<&[u8]>) -> Self {
        // A target of 0 is a pause to some consoles and nonsense to others.
        let speed = speeds.first_chunk().and_then(|&[max, min]| range(min.max(1), max));
        let incline = inclines.and_then(<[u8]>::first_chunk).and_then(|&[max, min]| range(min as i8, max as i8));
        let configuration = inclines.and_then(|inclines| inclines.get(2));
        Self {
            ranges: [speed, None, incline],
            unanswered: [speed.is_none(), false, inclines.is_none_or(|inclines| inclines.len() == 1)],
            imperial: configuration.or(speeds.get(2)).map(|byte| byte & 1 != 0),
            can_pause: configuration.map(|byte| byte & 2 != 0),
            segments: speed.map(|_| (1, MOST_SEGMENTS)),
        }
    }

    pub fn is_unanswered(&self, axis: Axis) -> bool {
        self.unanswered[axis as usize]
    }

    /// Tells consoles apart that give no model, such as `160x12km`.
    pub fn fingerprint(&self) -> String {
        let tops: Vec<_> = self.axes().map(|(_, (_, max))| max.to_string()).collect();
        tops.join("x") + self.imperial.map_or("", |imperial| if imperial { "mi" } else { "km" })
    }

    pub fn range(&self, axis: Axis) -> Option<Range> {
        self.ranges[axis as usize]
    }

    pub fn axes(self) -> impl Iterator<Item = (Axis, Range)> {
        Axis::ALL.into_iter().filter_map(move |axis| Some((axis, self.range(axis)?)))
    }
}
