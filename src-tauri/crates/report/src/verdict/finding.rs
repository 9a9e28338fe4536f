//! The sentence beside the verdict.

use jiff::Timestamp;

use super::{Assessment, SensorView};
use crate::wording::counted;

pub const NO_LIMITS: &str = "No limits are set, so the readings were not checked against any.";

impl Assessment<'_> {
    pub fn finding(&self) -> String {
        let alarms = self.sensors.iter().filter_map(|sensor| {
            let (time, rule) = sensor.analysis.first_alarm()?;
            let excursions = counted(sensor.analysis.excursions.len(), "excursion");
            let when = match sensor.outside_period(time) {
                Some(when) => format!("{when} this period, in an excursion that reaches into it"),
                None => format!("at {}", sensor.wording.time(time)),
            };
            let text = format!("{excursions}. First alarm ({}) {when}.", sensor.wording.condition(rule));
            Some(self.about_sensor(sensor, text))
        });
        let alarms: Vec<String> = alarms.chain(self.device_alarms.iter().cloned()).collect();
        let main = &self.main().analysis;
        let excursions = self.excursion_count();
        if !alarms.is_empty() {
            alarms.join(" ")
        } else if main.stats.valid.is_none() {
            "The temperature cannot be judged.".into()
        } else if self.has_no_limits() {
            NO_LIMITS.into()
        } else if main.rules.is_empty() {
            "The limits are not known, so the readings were not checked.".into()
        } else if excursions > 0 {
            format!("No alarm: {} within the allowed time.", counted(excursions, "excursion"))
        } else if self.judged_sensors().any(|sensor| sensor.outside_storage_range().is_some()) {
            "No alarm, but some readings are outside the storage range.".into()
        } else if self.shortcomings.is_empty() && self.parts().iter().all(|part| !part.rules.is_empty()) {
            "All readings are within the limits.".into()
        } else {
            "The readings that could be checked are within the limits.".into()
        }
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
