//! Round places on the axes.

use jiff::civil::Date;
use jiff::{Timestamp, ToSpan};

use crate::analysis::seconds;
use crate::wording::Wording;

const MAX_TIME_TICKS: f64 = 9.0;
const DAY: f64 = 86_400.0;
const CLOCK_STEPS: [i64; 15] = [1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200];

/// A round range around the values, and the step between its grid lines.
pub fn value_axis(low: f64, high: f64) -> (f64, f64, f64) {
    let pad = ((high - low) * 0.06).max(0.4);
    let low = low - pad;
    let high = high + pad;
    let rough = (high - low) / 8.0;
    let power = 10_f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0].into_iter().map(|n| n * power).find(|step| *step >= rough).unwrap_or(10.0 * power);
    ((low / step).floor() * step, (high / step).ceil() * step, step)
}

/// Ticks on round local times, each with two lines of label.
pub fn time_axis(from: Timestamp, to: Timestamp, wording: &Wording) -> Vec<(Timestamp, [String; 2])> {
    let rough = seconds(from, to) / MAX_TIME_TICKS;
    match CLOCK_STEPS.into_iter().find(|step| *step as f64 >= rough) {
        Some(step) => clock_ticks(from, to, step, wording),
        None => calendar_ticks(from, to, rough / DAY, wording),
    }
}

fn clock_ticks(from: Timestamp, to: Timestamp, step: i64, wording: &Wording) -> Vec<(Timestamp, [String; 2])> {
    // Offsets are whole quarters of an hour, so this stride meets every round local time.
    let stride = step.min(900);
    let first = from.as_second().div_euclid(stride) * stride;
    let times = (first..=to.as_second()).step_by(stride as usize).filter_map(|at| Timestamp::from_second(at).ok());
    let round = |time: &Timestamp| *time >= from && (time.as_second() + i64::from(wording.offset_s(*time))) % step == 0;
    let format = if step < 60 { "%H:%M:%S" } else { "%H:%M" };
    let mut previous = None;
    let ticks = times.filter(round).map(|time| {
        let date = wording.date(time);
        let offset = wording.offset_s(time);
        let below = match previous.replace((date, offset)) {
            Some((day, before)) if day == date && before != offset => format!("UTC{}", wording.offset(time)),
            Some((day, _)) if day == date => String::new(),
            _ => date.to_string(),
        };
        (time, [wording.zone.to_datetime(time).strftime(format).to_string(), below])
    });
    ticks.collect()
}

fn calendar_ticks(from: Timestamp, to: Timestamp, days: f64, wording: &Wording) -> Vec<(Timestamp, [String; 2])> {
    let start = wording.date(from);
    let step_of = |steps: &[i32], rough: f64| steps.iter().copied().find(|step| f64::from(*step) >= rough);
    let new_year = Date::new(start.year(), 1, 1).unwrap_or(start);
    let (first, step, format) = if let Some(step) = step_of(&[1, 2, 4, 7, 14], days) {
        (start, step.days(), "%-d %b")
    } else if let Some(step) = step_of(&[1, 2, 3, 6], days / 30.4) {
        (new_year, step.months(), "%b")
    } else {
        (new_year, ((days / 365.0).ceil() as i32).years(), "%b")
    };
    let midnights = first.series(step).filter_map(|date| date.to_zoned_datetime(wording.zone.clone()).ok());
    let mut year = None;
    let ticks = midnights.skip_while(|at| at.timestamp() < from).take_while(|at| at.timestamp() <= to).map(|at| {
        let below = if year.replace(at.year()) == Some(at.year()) { String::new() } else { at.year().to_string() };
        (at.timestamp(), [at.strftime(format).to_string(), below])
    });
    ticks.collect()
}
