//! What a rule finds in the readings.

use jiff::Timestamp;

use super::series::{Point, later};
use crate::{Rule, RuleKind};

/// Lasts until a reading is back within the limit. A fault or gap is no proof of that, so it does
/// not end an excursion, but it adds nothing to the duration either.
#[derive(Clone, Copy, Debug)]
pub struct Excursion {
    pub from: Timestamp,
    pub to: Timestamp,
    pub duration_s: f64,
    pub peak: f64,
    /// The rule was in alarm by its end.
    pub alarm: bool,
    /// The readings end before it does.
    pub open: bool,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub rule: Rule,
    /// The numbers of the recordings that it applies to.
    pub recordings: Vec<usize>,
    pub excursions: Vec<Excursion>,
    pub total_s: f64,
    pub triggered: Option<Timestamp>,
}

impl Outcome {
    pub fn new(rule: Rule) -> Self {
        Self { rule, recordings: Vec::new(), excursions: Vec::new(), total_s: 0.0, triggered: None }
    }

    pub fn longest_s(&self) -> f64 {
        self.excursions.iter().map(|excursion| excursion.duration_s).fold(0.0, f64::max)
    }

    /// Applies the rule to one more recording, and marks the points that break it.
    pub fn judge(&mut self, recording: usize, points: &mut [Point]) {
        let rule = self.rule;
        let worse = |a: f64, b: f64| if rule.excess(b) > rule.excess(a) { b } else { a };
        self.recordings.push(recording);
        let mut current: Option<Excursion> = None;
        for instant in points.chunk_by_mut(|a, b| a.time == b.time) {
            // Where a clock was set back, an instant has several readings: the worst one decides.
            let Some(value) = instant.iter().filter_map(|point| point.value).reduce(worse) else { continue };
            if !rule.is_broken_by(value) {
                self.excursions.extend(current.take().map(|ended| Excursion { open: false, ..ended }));
                continue;
            }
            for point in instant.iter_mut().filter(|point| point.value.is_some_and(|c| rule.is_broken_by(c))) {
                point.beyond = Some(rule.side);
            }
            let (time, span) = (instant[0].time, instant.iter().map(|point| point.weight).sum::<f64>());
            let fresh = Excursion { from: time, to: time, duration_s: 0.0, peak: value, alarm: false, open: true };
            let excursion = current.get_or_insert(fresh);
            let spent = if rule.kind == RuleKind::Cumulative { self.total_s } else { excursion.duration_s };
            let left = (f64::from(rule.allowed_s) - spent).max(0.0);
            // The millisecond forgives rounding in the sums.
            if span + 1e-3 >= left {
                excursion.alarm = true;
                let moment = later(time, left);
                self.triggered = Some(self.triggered.map_or(moment, |known| known.min(moment)));
            }
            excursion.to = later(time, span);
            excursion.duration_s += span;
            excursion.peak = worse(excursion.peak, value);
            self.total_s += span;
        }
        self.excursions.extend(current);
    }
}
