//! The sentence beside the verdict.

use jiff::Timestamp;

use super::{Assessment, SensorView, Verdict};
use crate::wording::counted;

pub const NO_LIMITS: &str = "No limits are set, so the readings were not checked against any.";

/// The most important thing that the readings show.
#[derive(Clone, Copy)]
pub(super) enum Finding {
    Alarm,
    NoValidReading,
    NoLimits,
    UnknownLimits,
    AllowedExcursions,
    OutsideStorageRange,
    AllWithinLimits,
    CheckedWithinLimits,
}

impl Assessment<'_> {
    pub(super) fn finding_kind(&self) -> Finding {
        let main = &self.main().analysis;
        if self.status().verdict() == Verdict::Alarm {
            Finding::Alarm
        } else if main.stats.valid.is_none() {
            Finding::NoValidReading
        } else if self.has_no_limits() {
            Finding::NoLimits
        } else if main.rules.is_empty() {
            Finding::UnknownLimits
        } else if self.excursion_count() > 0 {
            Finding::AllowedExcursions
        } else if self.judged_sensors().any(|sensor| sensor.outside_storage_range().is_some()) {
            Finding::OutsideStorageRange
        } else if self.incomplete_reasons.is_empty() && self.parts().iter().all(|part| !part.rules.is_empty()) {
            Finding::AllWithinLimits
        } else {
            Finding::CheckedWithinLimits
        }
    }

    pub fn finding(&self) -> String {
        match self.finding_kind() {
            Finding::Alarm => self.describe_alarms(),
            Finding::NoValidReading => "The temperature cannot be judged.".into(),
            Finding::NoLimits => NO_LIMITS.into(),
            Finding::UnknownLimits => "The limits are not known, so the readings were not checked.".into(),
            Finding::AllowedExcursions => {
                format!("No alarm: {} within the allowed time.", counted(self.excursion_count(), "excursion"))
            }
            Finding::OutsideStorageRange => "No alarm, but some readings are outside the storage range.".into(),
            Finding::AllWithinLimits => "All readings are within the limits.".into(),
            Finding::CheckedWithinLimits => "The readings that could be checked are within the limits.".into(),
        }
    }

    fn describe_alarms(&self) -> String {
        let alarms = self.sensors.iter().filter_map(|sensor| {
            let (time, rule) = sensor.analysis.first_alarm()?;
            let excursions = counted(sensor.analysis.excursions.len(), "excursion");
            let when = match sensor.outside_period(time) {
                Some(when) => format!("{when} this period, in an excursion that reaches into it"),
                None => format!("at {}", sensor.wording.time(time)),
            };
            let text = format!("{excursions}. First alarm ({}) {when}.", sensor.wording.condition(rule));
            Some(self.sensor_sentence(sensor, text))
        });
        alarms.chain(self.device_alarms.iter().cloned()).collect::<Vec<_>>().join(" ")
    }

    pub fn excursion_count(&self) -> usize {
        self.sensors.iter().map(|sensor| sensor.analysis.excursions.len()).sum()
    }
}

impl SensorView<'_> {
    /// "before" or "after", for a moment that lies outside the report's readings.
    pub fn outside_period(&self, time: Timestamp) -> Option<&'static str> {
        let (first, last) = self.analysis.extent?;
        (time < first).then_some("before").or((time > last).then_some("after"))
    }
}
