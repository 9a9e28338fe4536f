//! What a rule finds in the readings.

use jiff::Timestamp;
use serde::Serialize;
use ts_rs::TS;

use super::series::add_seconds;
use super::trip_readings::TripReadings;
use crate::{Rule, RuleKind, Side};

/// A stretch of time beyond a limit.
///
/// It lasts until a reading is back within the limit. A fault or gap is no proof of that, so it
/// does not end an excursion, but it adds nothing to the duration either. An excursion is judged
/// whole, so it may begin before the report's period and end after it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct Excursion {
    /// Whether it was too warm or too cold.
    pub side: Side,
    /// Its first reading beyond the limit.
    #[ts(type = "string")]
    pub from: Timestamp,
    /// The end of the time that its last reading stands for.
    #[ts(type = "string")]
    pub to: Timestamp,
    /// Its length, without gaps and faults.
    pub duration_s: f64,
    /// The worst of its readings in the report.
    pub peak: f64,
    /// A rule was in alarm by its end.
    pub alarm: bool,
    /// The readings end before it does.
    pub open: bool,
    /// Some of its readings lie outside the report.
    pub extends_outside: bool,
    /// The time of its first reading in the report.
    #[ts(type = "string")]
    pub first_reading: Timestamp,
    /// The number of the recording that has that reading.
    pub recording: usize,
}

#[derive(Clone, Debug)]
pub struct RuleResult {
    pub rule: Rule,
    pub excursions: Vec<Excursion>,
    pub total_s: f64,
    pub triggered: Option<Timestamp>,
}

/// One instant beyond the limit.
struct Step {
    time: Timestamp,
    span_s: f64,
    value: f64,
    /// The number of its recording, if the instant is in the report.
    shown_in: Option<usize>,
    ends_recording: bool,
}

impl RuleResult {
    /// Applies the rule to the recordings that have it, and marks the points that break it.
    pub fn new(rule: Rule, trips: &mut [TripReadings]) -> Self {
        let mut outcome = Self { rule, excursions: Vec::new(), total_s: 0.0, triggered: None };
        let mut steps = Vec::new();
        for readings in trips.iter_mut().filter(|readings| !readings.points.is_empty()) {
            let applies = readings.rules.contains(&rule);
            if !(applies && readings.continues) {
                outcome.finish(&mut steps, true);
            }
            if !applies {
                continue;
            }
            let count = readings.points.len();
            let mut seen = 0;
            for instant in readings.points.chunk_by_mut(|a, b| a.time == b.time) {
                let shown_in = readings.shown.contains(&seen).then_some(readings.trip.number);
                seen += instant.len();
                // Where a clock was set back, an instant has several readings: the worst one decides.
                let values = instant.iter().filter_map(|point| point.value);
                let Some(value) = values.reduce(|a, b| rule.side.worse(a, b)) else { continue };
                if !rule.is_broken_by(value) {
                    outcome.finish(&mut steps, false);
                    continue;
                }
                for point in instant.iter_mut().filter(|point| point.value.is_some_and(|c| rule.is_broken_by(c))) {
                    point.beyond = Some(rule.side);
                }
                let span_s = instant.iter().map(|point| point.weight).sum();
                steps.push(Step { time: instant[0].time, span_s, value, shown_in, ends_recording: seen == count });
            }
        }
        outcome.finish(&mut steps, true);
        outcome
    }

    pub fn longest_s(&self) -> f64 {
        self.excursions.iter().map(|excursion| excursion.duration_s).fold(0.0, f64::max)
    }

    /// Ends the excursion that these steps make. It counts, and whole, if any of them is in the report.
    fn finish(&mut self, steps: &mut Vec<Step>, open: bool) {
        let rule = self.rule;
        let steps = std::mem::take(steps);
        let Some((first, recording)) = steps.iter().find_map(|step| Some((step, step.shown_in?))) else { return };
        let mut excursion = Excursion {
            side: rule.side,
            from: first.time,
            to: first.time,
            duration_s: 0.0,
            peak: first.value,
            alarm: false,
            open,
            extends_outside: false,
            first_reading: first.time,
            recording,
        };
        for step in &steps {
            let spent = if rule.kind == RuleKind::Cumulative { self.total_s } else { excursion.duration_s };
            let left = (f64::from(rule.allowed_s) - spent).max(0.0);
            // A millisecond is added, so that rounding in the sums cannot hide an alarm that is just due.
            if step.span_s + 1e-3 >= left {
                excursion.alarm = true;
                // Nothing is known to have happened after the last reading.
                let moment = if step.ends_recording { step.time } else { add_seconds(step.time, left) };
                self.triggered = Some(self.triggered.map_or(moment, |known| known.min(moment)));
            }
            excursion.from = excursion.from.min(step.time);
            excursion.to = excursion.to.max(add_seconds(step.time, step.span_s));
            excursion.duration_s += step.span_s;
            match step.shown_in {
                Some(_) => excursion.peak = rule.side.worse(excursion.peak, step.value),
                None => excursion.extends_outside = true,
            }
            self.total_s += step.span_s;
        }
        self.excursions.push(excursion);
    }
}

/// The excursions of all rules in order, with one warm or cold spell counted once however many
/// rules it breaks.
pub fn distinct(outcomes: &[RuleResult]) -> Vec<Excursion> {
    let mut all: Vec<Excursion> = outcomes.iter().flat_map(|outcome| outcome.excursions.iter().copied()).collect();
    all.sort_by_key(|excursion| (excursion.side == Side::Low, excursion.from, std::cmp::Reverse(excursion.to)));
    all.dedup_by(|next, kept| {
        let is_same = kept.includes(next);
        if is_same {
            kept.to = kept.to.max(next.to);
            kept.duration_s = kept.duration_s.max(next.duration_s);
            kept.peak = kept.side.worse(kept.peak, next.peak);
            kept.alarm |= next.alarm;
            kept.open |= next.open;
        }
        is_same
    });
    all.sort_by_key(|excursion| excursion.from);
    all
}

impl Excursion {
    /// Whether a reading at this time belongs to it.
    pub fn covers(&self, time: Timestamp) -> bool {
        // A time that was copied from a report has whole seconds.
        time.as_second() == self.from.as_second() || (self.from..self.to).contains(&time)
    }

    /// Whether the other, found by another rule, is part of this one.
    pub(crate) fn includes(&self, other: &Self) -> bool {
        self.side == other.side && self.covers(other.from)
    }
}
