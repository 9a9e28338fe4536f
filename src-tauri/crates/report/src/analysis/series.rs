//! Samples with the time that each stands for.

use jiff::{SignedDuration, Timestamp};

use super::spacing::{self, UsualInterval};
use crate::input::limits::is_temperature;
use crate::{Sample, Side};

/// With a known interval, a step this many times as long means that a sample is missing.
const GAP_FACTOR: f64 = 1.5;
/// Without one, reports come over a network and their times wander more.
const LOOSE_GAP_FACTOR: f64 = 2.5;

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub time: Timestamp,
    pub value: Option<f64>,
    /// The seconds that it stands for. Samples of one instant share that instant's time.
    pub weight: f64,
    /// The longest step from or to it that is no gap, in seconds.
    pub max_step_s: f64,
    pub after_gap: bool,
    /// The side on which it breaks a rule.
    pub beyond: Option<Side>,
}

impl Point {
    /// The usual interval around it, in seconds, for a logger that states none.
    pub(crate) fn estimated_interval(&self) -> f64 {
        self.max_step_s / LOOSE_GAP_FACTOR
    }
}

pub fn seconds(from: Timestamp, to: Timestamp) -> f64 {
    to.duration_since(from).as_secs_f64()
}

pub fn add_seconds(time: Timestamp, seconds: f64) -> Timestamp {
    time.checked_add(SignedDuration::from_millis((seconds * 1000.0).round() as i64)).unwrap_or(Timestamp::MAX)
}

/// The points of each instant, which is nearly always one point.
pub fn instants(points: &[Point]) -> impl DoubleEndedIterator<Item = &[Point]> {
    points.chunk_by(|a, b| a.time == b.time)
}

/// Where the time that an instant stands for ends.
pub fn end_of(instant: &[Point]) -> Timestamp {
    add_seconds(instant[0].time, instant.iter().map(|point| point.weight).sum())
}

/// Sorts the samples. Each stands for the time until the next one; before a gap and at the end,
/// for the usual interval.
pub fn to_points(samples: &[Sample], interval_s: Option<u32>) -> Vec<Point> {
    let interval = interval_s.filter(|interval| *interval > 0).map(f64::from);
    let point = |&(time, value): &Sample| {
        let value = value.filter(|celsius| is_temperature(*celsius));
        Point { time, value, weight: 0.0, max_step_s: 0.0, after_gap: false, beyond: None }
    };
    let mut points: Vec<Point> = samples.iter().map(point).collect();
    points.sort_by_key(|point| point.time);
    let steps = points.windows(2).map(|pair| seconds(pair[0].time, pair[1].time));
    let steps: Vec<f64> = steps.filter(|step| *step > 0.0).collect();
    let (factor, usual) = match interval {
        Some(interval) => (GAP_FACTOR, vec![UsualInterval { before: interval, after: interval }; steps.len() + 1]),
        None => (LOOSE_GAP_FACTOR, spacing::estimate(&steps)),
    };

    let mut after_gap = false;
    for (index, (instant, usual)) in points.chunk_by_mut(|a, b| a.time == b.time).zip(usual).enumerate() {
        let max_step_s = factor * usual.before.max(usual.after);
        let step = steps.get(index).copied().filter(|step| *step <= max_step_s);
        let weight = step.unwrap_or(usual.before) / instant.len() as f64;
        for point in instant.iter_mut() {
            point.weight = weight;
            point.max_step_s = max_step_s;
        }
        instant[0].after_gap = after_gap;
        after_gap = step.is_none();
    }
    points
}
