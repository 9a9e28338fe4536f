//! Samples with the time that each stands for, and the gaps between them.

use jiff::{SignedDuration, Timestamp};

use crate::limits::is_temperature;
use crate::{Sample, Side};

/// With a known interval, a step this many times as long means that a sample is missing.
const GAP_FACTOR: f64 = 1.5;
/// Without one, reports come over a network and their times wander more.
const LOOSE_GAP_FACTOR: f64 = 2.5;
/// How many steps on each side show the usual spacing. It is judged locally as it may change.
const NEIGHBOURS: usize = 5;

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub time: Timestamp,
    pub value: Option<f64>,
    /// The seconds that it stands for. Samples of one instant share that instant's time.
    pub weight: f64,
    pub after_gap: bool,
    /// The side on which it breaks a rule.
    pub beyond: Option<Side>,
}

/// Time without samples: from when one was due until the next that there is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gap {
    pub from: Timestamp,
    pub to: Timestamp,
}

pub fn seconds(from: Timestamp, to: Timestamp) -> f64 {
    to.duration_since(from).as_secs_f64()
}

pub fn later(time: Timestamp, seconds: f64) -> Timestamp {
    time.checked_add(SignedDuration::from_millis((seconds * 1000.0).round() as i64)).unwrap_or(Timestamp::MAX)
}

/// A sample stands for the time until the next one; before a gap and at the end, for the usual step.
pub fn weigh(samples: &[Sample], interval_s: Option<u32>) -> (Vec<Point>, Vec<Gap>) {
    let interval = interval_s.filter(|interval| *interval > 0).map(f64::from);
    let mut points: Vec<Point> = samples
        .iter()
        .map(|&(time, value)| {
            let value = value.filter(|celsius| is_temperature(*celsius));
            Point { time, value, weight: 0.0, after_gap: false, beyond: None }
        })
        .collect();
    points.sort_by_key(|point| point.time);
    let mut times: Vec<Timestamp> = points.iter().map(|point| point.time).collect();
    times.dedup();
    let steps: Vec<f64> = times.windows(2).map(|pair| seconds(pair[0], pair[1])).collect();

    let factor = if interval.is_some() { GAP_FACTOR } else { LOOSE_GAP_FACTOR };
    let (mut gaps, mut after_gap) = (Vec::new(), false);
    for (index, instant) in points.chunk_by_mut(|a, b| a.time == b.time).enumerate() {
        let usual = interval.or_else(|| usual_step(&steps, index));
        let step = steps.get(index).copied();
        let gap = step.zip(usual).is_some_and(|(step, usual)| step > usual * factor);
        let span = if gap { usual } else { step.or(usual) }.unwrap_or(0.0);
        let weight = span / instant.len() as f64;
        instant.iter_mut().for_each(|point| point.weight = weight);
        instant[0].after_gap = std::mem::replace(&mut after_gap, gap);
        if gap {
            gaps.push(Gap { from: later(times[index], span), to: times[index + 1] });
        }
    }
    (points, gaps)
}

/// The larger of the median steps before and after this one.
fn usual_step(steps: &[f64], index: usize) -> Option<f64> {
    let median = |side: &[f64]| {
        let mut side = side.to_vec();
        side.sort_by(f64::total_cmp);
        side.get(side.len().saturating_sub(1) / 2).copied()
    };
    let before = steps.get(index.saturating_sub(NEIGHBOURS)..index);
    let after = steps.get(index + 1..steps.len().min(index + 1 + NEIGHBOURS));
    [before, after].into_iter().flatten().filter_map(median).reduce(f64::max)
}
