//! What does not change the verdict, but bears on how far it can be trusted.

use super::calibration::lapse;
use super::finding::{Finding, NO_LIMITS};
use super::{Assessment, SensorView};
use crate::analysis::{Point, ReportedTrip, seconds};
use crate::wording::{clock_error, counted, duration};
use crate::{Source, Trip};

/// A clock that is further off than this is pointed out.
const NOTABLE_CLOCK_ERROR_S: u64 = 300;
/// A logger that records steadily takes no step shorter than this share of its interval.
const SHORTEST_STEP: f64 = 0.75;
/// An estimated interval is pointed out if it is longer than an hour, with room for reports that come
/// a little late, or if it grows this many times.
const NOTABLE_INTERVAL_S: f64 = 1.2 * 3600.0;
const NOTABLE_GROWTH: f64 = 4.0;

/// Something that the reader of a report must know.
pub enum Warning {
    /// The finding may say this already. See [`Assessment::warnings_beside_finding`].
    NoLimits,
    Other(String),
}

impl Warning {
    pub fn text(&self) -> &str {
        match self {
            Self::NoLimits => NO_LIMITS,
            Self::Other(text) => text,
        }
    }
}

impl Assessment<'_> {
    /// The warnings to print below the finding, which leave out what it says itself.
    pub fn warnings_beside_finding(&self) -> impl Iterator<Item = &str> {
        let is_in_finding =
            move |warning: &Warning| matches!((warning, self.finding_kind()), (Warning::NoLimits, Finding::NoLimits));
        self.warnings.iter().filter(move |warning| !is_in_finding(warning)).map(Warning::text)
    }

    pub(super) fn find_warnings(&self) -> Vec<Warning> {
        let main = self.main();
        let mut warnings = Vec::new();
        for sensor in self.judged_sensors() {
            warnings.extend(sensor.outside_storage_range().map(|text| self.sensor_sentence(sensor, text)));
        }
        if !self.data.unjudged_sensors.is_empty() {
            let others = self.data.unjudged_sensors.join(", ");
            warnings.push(format!("Only one sensor was chosen. Not judged: {others}."));
        }
        warnings.extend(lapse(&self.data.calibrations, main));
        for (index, part) in self.parts().iter().enumerate() {
            let is_last = index + 1 == self.parts().len();
            warnings.extend(self.warnings_of(part, is_last).iter().map(|text| self.trip_sentence(part.trip, text)));
        }
        if self.parts().len() > 1 {
            warnings.push(format!("The logger was restarted: this report covers {} recordings.", self.parts().len()));
        }
        let no_limits = self.has_no_limits().then_some(Warning::NoLimits);
        no_limits.into_iter().chain(warnings.into_iter().map(Warning::Other)).collect()
    }

    fn warnings_of(&self, part: &ReportedTrip, is_last: bool) -> Vec<String> {
        let trip = part.trip;
        let wording = &self.main().wording;
        let mut warnings = Vec::from_iter(self.in_place(trip));
        warnings.extend(trip.notes.iter().cloned());
        if part.rules.is_empty() && part.unknown_limits.is_empty() && !self.has_no_limits() {
            warnings.push("No limits were set, so its readings were not checked.".into());
        }
        warnings.extend(sparse_readings(part));
        let errors = [trip.worst_clock_error_s, trip.clock_error_s].into_iter().flatten();
        let worst = errors.max_by_key(|error| error.unsigned_abs());
        if let Some(error) = worst.filter(|error| error.unsigned_abs() > NOTABLE_CLOCK_ERROR_S) {
            let when = if worst == trip.clock_error_s { "" } else { " at an earlier download" };
            warnings
                .push(format!("The logger's clock was {}{when}; times are as it recorded them.", clock_error(error)));
        }
        if let Some([first, .., last]) = overlapping_readings(part) {
            let from = wording.time(first.time);
            let to = wording.time(last.time);
            warnings.push(format!(
                "The logger's clock was set back while it recorded: readings overlap from {from} to {to}."
            ));
        } else if trip.was_clock_set_back {
            warnings.push("The logger's clock was set back while it recorded, so some of its times are wrong.".into());
        }
        if trip.is_memory_full {
            warnings.push("The logger's memory was full, so it had stopped recording.".into());
        } else if trip.is_stalled {
            warnings.push("The logger said that it was still recording, but its last reading was long past.".into());
        } else if trip.running && is_last {
            warnings.push("The logger was still recording when it was read.".into());
        }
        if let Source::Files(files) = &trip.source {
            let names: Vec<&str> = files.iter().map(|(name, _)| name.as_str()).collect();
            let names = if names.is_empty() { String::new() } else { format!(" ({})", names.join(", ")) };
            warnings
                .push(format!("The readings were imported from a file{names}, not read from the logger by Bringup."));
        }
        if trip.is_from_bundle {
            warnings.push("Readings were imported from a support bundle that was made on another computer.".into());
        }
        warnings
    }

    /// Says from when the readings count, who decided that, and the extremes that it hides.
    fn in_place(&self, trip: &Trip) -> Option<String> {
        let in_place = trip.in_place.as_ref()?;
        let left_out = |sensor: &SensorView| {
            let part = sensor.analysis.parts.iter().find(|part| part.trip.number == trip.number)?;
            let extremes = sensor.wording.extremes(part.left_out.iter().filter_map(|point| point.value));
            let count = counted(part.left_out.len(), "earlier reading");
            let text = format!("Left out: {count} ({}).", extremes.as_deref().unwrap_or("faulty"));
            (!part.left_out.is_empty()).then(|| self.sensor_sentence(sensor, text))
        };
        let stated = format!("In place from {}, as set by {}.", self.main().wording.time(in_place.from), in_place.by);
        Some([stated].into_iter().chain(self.judged_sensors().filter_map(left_out)).collect::<Vec<_>>().join(" "))
    }
}

impl SensorView<'_> {
    /// Timed rules let goods stray from their storage range without an alarm. This says for how long.
    pub(super) fn outside_storage_range(&self) -> Option<String> {
        let range @ [high, low] = self.analysis.limits.storage_range()?;
        let sides = range.into_iter().zip(["above", "below"]).filter_map(|(rule, word)| {
            let beyond = self.analysis.points().filter(|point| point.value.is_some_and(|c| rule.is_broken_by(c)));
            let time = beyond.map(|point| point.weight).reduce(|sum, weight| sum + weight)?;
            Some(format!("{} {word}", duration(time)))
        });
        let sides: Vec<String> = sides.collect();
        let range = self.wording.range(low.limit_c, high.limit_c);
        (!sides.is_empty()).then(|| format!("Time outside {range}: {}.", sides.join(", ")))
    }
}

/// Where the interval is only estimated, a logger that seldom gets through looks like one that was set to be slow.
fn sparse_readings(part: &ReportedTrip) -> Option<String> {
    if part.trip.interval_s.is_some_and(|interval| interval > 0) {
        return None;
    }
    let intervals = part.points.iter().map(Point::estimated_interval);
    let longest = intervals.clone().reduce(f64::max)?;
    let earlier = intervals.take_while(|interval| *interval < longest).reduce(f64::min);
    let estimate = match earlier.filter(|earlier| longest >= earlier * NOTABLE_GROWTH) {
        Some(earlier) => format!("and grew from {} to {}", duration(earlier), duration(longest)),
        None if longest > NOTABLE_INTERVAL_S => format!("at up to {}", duration(longest)),
        None => return None,
    };
    let steps = part.points.windows(2).filter(|pair| !pair[1].after_gap);
    let step = steps.map(|pair| seconds(pair[0].time, pair[1].time)).fold(longest, f64::max);
    Some(format!(
        "The logger's interval is only estimated, {estimate}. Readings {} apart count as no gap, and an excursion between them would not show.",
        duration(step)
    ))
}

/// The readings whose times overlap because the logger's clock was set back.
pub(super) fn overlapping_readings<'a>(part: &'a ReportedTrip) -> Option<&'a [Point]> {
    // Only a logger's own memory is steady: files and network loggers add readings for events.
    let interval = part.trip.interval_s.filter(|_| part.trip.source == Source::Download)?;
    let is_short = |pair: &[Point]| seconds(pair[0].time, pair[1].time) < f64::from(interval) * SHORTEST_STEP;
    let first = part.points.windows(2).position(is_short)?;
    let last = part.points.windows(2).rposition(is_short)?;
    part.points.get(first..=last + 1)
}
