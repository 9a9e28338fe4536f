//! Why a report is incomplete.

use super::warnings::overlapping_readings;
use super::{Assessment, SensorView};
use crate::analysis::{GapKind, ReportedTrip, Stats, period, seconds, shortfall};
use crate::wording::{counted, duration};
use crate::{Quantity, Rule, RuleKind, Side};

impl Assessment<'_> {
    pub(super) fn find_incomplete_reasons(&self) -> Vec<String> {
        let mut found = Vec::new();
        for trip in self.parts().iter().map(|part| part.trip) {
            if trip.is_altered {
                found.push(
                    self.trip_sentence(trip, "The stored readings differ from their digest: they have been altered."),
                );
            }
            found.extend(shortfall(trip).map(|why| self.trip_sentence(trip, &format!("Partial download. {why}"))));
            found.extend(trip.file_shortfalls.iter().map(|text| self.trip_sentence(trip, text)));
            let counts = |time| trip.in_place.as_ref().is_none_or(|in_place| time > in_place.from);
            let lost = trip.lost.iter().filter(|time| period(self.options).contains(time) && counts(**time)).count();
            if lost > 0 {
                let text = format!("The logger's own numbering shows that {} never arrived.", counted(lost, "reading"));
                found.push(self.trip_sentence(trip, &text));
            }
        }
        // What holds for every sensor, such as a gap, is said once and names none.
        let by_sensor: Vec<_> =
            self.judged_sensors().map(|sensor| (sensor, self.incomplete_reasons_of(sensor))).collect();
        for (index, (sensor, texts)) in by_sensor.iter().enumerate() {
            for text in texts {
                if !by_sensor.iter().all(|(_, others)| others.contains(text)) {
                    found.push(self.sensor_sentence(sensor, text.clone()));
                } else if index == 0 {
                    found.push(text.clone());
                }
            }
        }
        found
    }

    fn incomplete_reasons_of(&self, sensor: &SensorView) -> Vec<String> {
        let analysis = &sensor.analysis;
        let mut found = Vec::new();
        match analysis.stats {
            Stats { count: 0, .. } => found.push("There are no readings in the period.".into()),
            Stats { valid: None, .. } => found.push("Every reading is a sensor fault.".into()),
            Stats { faulty: 0, .. } => {}
            Stats { faulty, .. } => found.push(format!("The sensor failed in {}.", counted(faulty, "reading"))),
        }
        found.extend(sensor.missing_time());
        found.extend(sensor.untimed());
        found.extend(sensor.out_of_range());
        for part in analysis.parts.iter().filter(|part| !part.points.is_empty() || !part.untimed.is_empty()) {
            let unknown = match part.unknown_limits[..] {
                [] => None,
                [Side::Low] => Some("low limit is"),
                [Side::High] => Some("high limit is"),
                _ => Some("limits are"),
            };
            let is_temperature = analysis.sensor.quantity == Quantity::Temperature;
            let remedy = if is_temperature { ": choose limits for this report" } else { "" };
            found.extend(
                unknown.map(|what| self.trip_sentence(part.trip, &format!("The logger's {what} not known{remedy}."))),
            );
            found.extend(sensor.beyond_later_limits(part).map(|text| self.trip_sentence(part.trip, &text)));
            found.extend(dated_in_future(part).map(|text| self.trip_sentence(part.trip, &text)));
            if is_timing_in_doubt(part) {
                let text =
                    "The clock was set back around an excursion, which may have lasted longer than its times say.";
                found.push(self.trip_sentence(part.trip, text));
            }
        }
        found
    }
}

/// Readings that share their times hide how long an excursion was, which matters to a timed rule.
fn is_timing_in_doubt(part: &ReportedTrip) -> bool {
    part.rules.iter().any(|rule| rule.kind != RuleKind::Immediate)
        && overlapping_readings(part).is_some_and(|points| points.iter().any(|point| point.beyond.is_some()))
}

fn dated_in_future(part: &ReportedTrip) -> Option<String> {
    let latest = part.trip.latest_possible?;
    let count = part.points.iter().filter(|point| point.time > latest).count();
    (count > 0).then(|| format!("The logger's clock was wrong: it dated {} in the future.", counted(count, "reading")))
}

impl SensorView<'_> {
    /// Readings that pass the recording's first limit, but not one that took its place at an unknown time.
    fn beyond_later_limits(&self, part: &ReportedTrip) -> impl Iterator<Item = String> {
        let limits = part.series.later_limits.iter().filter(|(side, _)| self.analysis.limits.uses_own(*side));
        limits.filter_map(move |&(side, limit)| {
            let rule = Rule::immediate(side, limit);
            let passed = part.points.iter().filter(|point| point.beyond.is_none()).filter_map(|point| point.value);
            let count = passed.filter(|value| rule.is_broken_by(*value)).count();
            (count > 0).then(|| {
                let side = if side == Side::Low { "low" } else { "high" };
                format!(
                    "The logger's {side} limit became {} between two downloads, and {} would break that.",
                    self.wording.reading(limit),
                    counted(count, "reading")
                )
            })
        })
    }

    fn missing_time(&self) -> Option<String> {
        let gaps = &self.analysis.gaps;
        let lost = duration(gaps.iter().map(|gap| seconds(gap.from, gap.to)).sum());
        let has = |kinds: &[GapKind]| gaps.iter().any(|gap| kinds.contains(&gap.kind));
        let edges = if has(&[GapKind::BeforeFirstReading, GapKind::AfterLastReading]) {
            " They cover only part of the period."
        } else {
            ""
        };
        let between =
            if has(&[GapKind::BetweenRecordings]) { " Time between recordings counts as missing." } else { "" };
        (!gaps.is_empty())
            .then(|| format!("Readings are missing for {lost} ({}).{edges}{between}", counted(gaps.len(), "gap")))
    }

    fn untimed(&self) -> Option<String> {
        let count = self.analysis.untimed_count();
        let values = self.analysis.parts.iter().flat_map(|part| {
            let values = part.untimed.iter().filter_map(|(_, value)| *value);
            values.map(|value| (value, part.rules.iter().any(|rule| rule.is_broken_by(value))))
        });
        let beyond = match values.clone().filter(|(_, is_beyond)| *is_beyond).count() {
            0 => String::new(),
            beyond => format!("; {beyond} beyond a limit"),
        };
        let extremes = self.wording.extremes(values.map(|(value, _)| value));
        let extremes = extremes.map(|text| format!(" ({text}{beyond})")).unwrap_or_default();
        (count > 0).then(|| format!("The logger's clock was not set for {}{extremes}.", counted(count, "reading")))
    }

    fn out_of_range(&self) -> Option<String> {
        let (low, high) = self.analysis.sensor.range?;
        let values = self.analysis.points().filter_map(|point| point.value);
        // The margin forgives the rounding of a value that was converted from °F.
        let count = values.filter(|value| !(low - 1e-6..=high + 1e-6).contains(value)).count();
        (count > 0).then(|| {
            let range = self.wording.range(low, high);
            format!("The sensor's range is {range}, so {} outside it cannot be trusted.", counted(count, "reading"))
        })
    }
}
