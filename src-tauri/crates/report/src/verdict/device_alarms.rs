//! Alarms that the logger itself raised. They count whatever limits the report applies.

use jiff::Timestamp;

use super::{Assessment, Warning};
use crate::analysis::period;
use crate::wording::counted;
use crate::{DeviceAlarm, Quantity, Rule, Side, Trip};

impl Assessment<'_> {
    pub(super) fn judge_device_alarms(&mut self) {
        let mut alarms = Vec::new();
        let mut warnings = Vec::new();
        for trip in self.parts().iter().map(|part| part.trip) {
            let times = trip.alarms.iter().filter_map(|alarm| alarm.time);
            let times = times.filter(|time| period(self.options).contains(time));
            let (in_place, on_bench): (Vec<_>, Vec<_>) = times.partition(|time| is_in_place(trip, *time));
            if let Some(first) = in_place.iter().min() {
                let count = counted(in_place.len(), "time");
                let first = self.main().wording.time(*first);
                alarms.push(
                    self.trip_sentence(trip, &format!("The logger reported its own alarm {count}, first at {first}.")),
                );
            } else if !on_bench.is_empty() {
                warnings.push(self.trip_sentence(trip, "The logger reported its own alarm before it was in place."));
            }

            for flag in trip.alarms.iter().filter(|alarm| alarm.time.is_none()) {
                let raised = format!("The logger raised its own {}alarm", name(flag));
                if self.is_explained_by_other_readings(trip, flag) {
                    let text = format!("{raised}, which only readings that this report leaves out account for.");
                    warnings.push(self.trip_sentence(trip, &text));
                } else {
                    alarms.push(self.trip_sentence(trip, &raised));
                }
            }
        }
        self.device_alarms = alarms;
        self.warnings.splice(..0, warnings.into_iter().map(Warning::Other));
    }

    /// Whether readings that do not count, from the bench or from outside the period, explain an alarm flag. A flag has
    /// no time, so they do only if they break the logger's own limit and the readings that count do not.
    fn is_explained_by_other_readings(&self, trip: &Trip, flag: &DeviceAlarm) -> bool {
        let period = period(self.options);
        let mut is_explained = false;
        let sensors = self.data.sensors.iter().filter(|sensor| sensor.quantity == flag.quantity);
        for series in sensors.filter_map(|sensor| trip.series.get(&sensor.key)) {
            let limits = [(Side::Low, series.low), (Side::High, series.high)];
            for (side, limit) in limits.into_iter().filter(|(side, _)| flag.side.is_none_or(|own| own == *side)) {
                let Some(rule) = limit.value().map(|limit| Rule::immediate(side, limit)) else { continue };
                let beyond = series.samples.iter().filter(|(_, value)| value.is_some_and(|c| rule.is_broken_by(c)));
                for (time, _) in beyond {
                    if period.contains(time) && is_in_place(trip, *time) {
                        return false;
                    }
                    is_explained = true;
                }
            }
        }
        is_explained
    }
}

fn is_in_place(trip: &Trip, time: Timestamp) -> bool {
    trip.in_place.as_ref().is_none_or(|in_place| time >= in_place.from)
}

/// Such as "high humidity ", ready to stand before "alarm".
fn name(flag: &DeviceAlarm) -> String {
    let side = match flag.side {
        Some(Side::High) => "high ",
        Some(Side::Low) => "low ",
        None => "",
    };
    format!("{side}{}", if flag.quantity == Quantity::Humidity { "humidity " } else { "" })
}
