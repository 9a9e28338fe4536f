//! A sensor's readings in each recording, before they are cut to the period.

use std::ops::{Range, RangeInclusive};

use jiff::Timestamp;

use super::series::{Point, seconds, to_points};
use crate::{LoggerData, Rule, Series, Trip};

pub struct TripReadings<'a> {
    pub trip: &'a Trip,
    pub series: &'a Series,
    /// From the time when the logger was in place.
    pub points: Vec<Point>,
    /// Those before that time.
    pub left_out: Vec<Point>,
    /// Which of the points the report is about.
    pub shown: Range<usize>,
    /// No time was lost since the recording before, so an excursion goes on.
    pub continues: bool,
    pub rules: Vec<Rule>,
}

/// One for each recording that has the sensor, still without rules.
pub fn of_sensor<'a>(data: &'a LoggerData, sensor: &str, period: &RangeInclusive<Timestamp>) -> Vec<TripReadings<'a>> {
    let mut trips: Vec<TripReadings> = Vec::new();
    for trip in &data.trips {
        let Some(series) = trip.series.get(sensor) else { continue };
        let mut points = to_points(&series.samples, trip.interval_s);
        let on_bench = trip.in_place.as_ref().map_or(0, |in_place| points.partition_point(|p| p.time < in_place.from));
        let left_out: Vec<Point> = points.drain(..on_bench).collect();
        let shown = if trip.is_neighbour {
            0..0
        } else {
            points.partition_point(|p| p.time < *period.start())..points.partition_point(|p| p.time <= *period.end())
        };
        let previous = trips.iter_mut().rev().find_map(|readings| readings.points.last_mut());
        let mut continues = false;
        if let (Some(last), Some(first)) = (previous, points.first()) {
            let step = seconds(last.time, first.time);
            continues = step <= last.max_step_s && left_out.is_empty();
            // The last reading stands for the time until the restart, so that none is counted twice.
            if continues && step > 0.0 {
                last.weight = step;
            }
        }
        trips.push(TripReadings { trip, series, points, left_out, shown, continues, rules: Vec::new() });
    }
    trips
}
