//! Finding the stretches in which a reference lay at a steady temperature.

use jiff::Timestamp;

use super::accuracy::{CheckPoint, steady_spread};
use super::measured::MIN_READINGS;
use crate::LoggerData;
use crate::analysis::{add_seconds, rounded, seconds};

const SHORTEST_S: f64 = 1800.0;
/// A longer point adds nothing, even for a logger that reads four times an hour.
const LONGEST_POINT_S: f64 = 7200.0;
/// Loggers settle later than the reference, so the start of a steady stretch is not used.
const SETTLING_SHARE: f64 = 1.0 / 3.0;
/// Stretches closer than this in temperature are the same point.
const DISTINCT_C: f64 = 1.0;
const MAX_SUGGESTED_POINTS: usize = 5;

type Reading = (Timestamp, f64);

/// Up to five points, in time order: the settled end of the longest steady stretch at each temperature.
/// Only readings within `period` are looked at. The loggers have no say, so that a suggestion cannot flatter them.
pub fn suggest_points(reference: &LoggerData, period: (Timestamp, Timestamp), tolerance_c: f64) -> Vec<CheckPoint> {
    let samples = reference.sensors.iter().map(|sensor| {
        let valid = reference.samples(&sensor.key).filter_map(|(time, value)| Some((time, value?)));
        valid.filter(|(time, _)| (period.0..=period.1).contains(time)).collect::<Vec<_>>()
    });
    let is_temperature = reference.sensors.iter().map(|sensor| sensor.quantity == crate::Quantity::Temperature);
    let mut readings = samples.zip(is_temperature).find(|(own, is_it)| *is_it && !own.is_empty()).unwrap_or_default().0;
    readings.sort_by_key(|(time, _)| *time);
    let spread = steady_spread(if tolerance_c.is_nan() { 0.0 } else { tolerance_c });

    let mut stretches = Vec::new();
    let mut rest = readings.as_slice();
    while !rest.is_empty() {
        let stretch = steady_start(rest, spread);
        let is_long = length_s(stretch) >= SHORTEST_S && stretch.len() >= 2 * MIN_READINGS;
        stretches.extend(is_long.then_some(stretch));
        // Starting again a little later, not at the next reading, keeps the search linear.
        rest = &rest[if is_long { stretch.len() } else { stretch.len().div_ceil(8) }..];
    }
    stretches.sort_by(|a, b| length_s(b).total_cmp(&length_s(a)));
    let mut chosen: Vec<&[Reading]> = Vec::new();
    for stretch in stretches {
        if chosen.len() < MAX_SUGGESTED_POINTS
            && chosen.iter().all(|other| (mean(other) - mean(stretch)).abs() >= DISTINCT_C)
        {
            chosen.push(stretch);
        }
    }
    let mut points: Vec<_> = chosen.into_iter().filter_map(|stretch| settled_end(stretch, spread)).collect();
    points.sort_by_key(|point| point.from);
    points
}

fn length_s(stretch: &[Reading]) -> f64 {
    stretch.first().zip(stretch.last()).map_or(0.0, |(first, last)| seconds(first.0, last.0))
}

fn mean(stretch: &[Reading]) -> f64 {
    stretch.iter().map(|(_, celsius)| celsius).sum::<f64>() / stretch.len() as f64
}

/// The first readings that stay within `spread` of each other, with no long pause. There is at least one.
fn steady_start(readings: &[Reading], spread: f64) -> &[Reading] {
    let mut extremes = (readings[0].1, readings[0].1);
    let steady = readings.windows(2).take_while(|pair| {
        extremes = (extremes.0.min(pair[1].1), extremes.1.max(pair[1].1));
        rounded(extremes.1 - extremes.0) <= spread && seconds(pair[0].0, pair[1].0) < SHORTEST_S
    });
    &readings[..=steady.count()]
}

/// The settled end of a steady stretch, as a point. It leaves out the last readings, in which the move to the next
/// temperature has already begun.
fn settled_end(stretch: &[Reading], spread: f64) -> Option<CheckPoint> {
    let usual = mean(stretch);
    let stretch = &stretch[..=stretch.iter().rposition(|(_, celsius)| (celsius - usual).abs() <= spread / 4.0)?];
    // A logger whose clock is a little behind must not reach into the move either.
    let stretch = &stretch[..stretch.len() - stretch.len() / 20];
    let end = stretch.last()?.0;
    let start = add_seconds(end, -(length_s(stretch) * (1.0 - SETTLING_SHARE)).min(LONGEST_POINT_S));
    let first = stretch.iter().find(|(time, _)| *time >= start)?;
    (first.0 < end).then_some(CheckPoint::new(first.0, end))
}
