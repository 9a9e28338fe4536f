//! What a device last reported. Readings come far more often than anyone looks, so they are read
//! only when someone does.

use bringup_protocols::Record;
use bringup_protocols::net::Latest;
use bringup_store::intake::Packed;
use jiff::Timestamp;

#[derive(Default)]
pub struct LastReadings {
    latest: Latest,
    /// With their arrivals. Two, because a backlog shows in the difference between them.
    older: Option<(Packed, Timestamp)>,
    newer: Option<(Packed, Timestamp)>,
}

impl LastReadings {
    /// Of the last reading.
    pub fn time(&self) -> Option<Timestamp> {
        self.newer.as_ref().map_or(self.latest.values().time, |(packed, _)| packed.time())
    }

    pub fn note(&mut self, reading: &Record, arrival: Timestamp) {
        self.read();
        self.latest.note(reading, arrival);
    }

    pub fn note_packed(&mut self, reading: Packed, arrival: Timestamp) {
        if self.newer.as_ref().is_some_and(|(last, _)| !reading.supersedes(last)) {
            self.read();
        }
        self.older = self.newer.replace((reading, arrival));
    }

    pub fn read(&mut self) -> &Latest {
        for (packed, arrival) in [self.older.take(), self.newer.take()].into_iter().flatten() {
            if let Ok(reading) = packed.record() {
                self.latest.note(&reading, arrival);
            }
        }
        &self.latest
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use bringup_protocols::{Batch, Identity};
    use bringup_store::intake::{Delivery, Source};
    use serde_json::json;

    use super::*;

    /// Each reading is its second and its one key. All arrive at second 1,000.
    fn after(readings: &[(i64, &'static str)]) -> LastReadings {
        let (mut last, at) = (LastReadings::default(), |second| Timestamp::from_second(second).unwrap());
        let source = Arc::new(Source::new("p", Identity::default(), false, String::new()));
        for (second, key) in readings {
            let batch = Batch { records: vec![Record::at(at(*second)).with(*key, *second)], ..Batch::default() };
            let mut delivery = Delivery::new(source.clone(), at(1000), vec![batch]);
            delivery.pack();
            last.note_packed(delivery.take_packed().unwrap(), at(1000));
        }
        last
    }

    #[test]
    fn a_value_that_only_an_earlier_reading_had_lasts() {
        let mut last = after(&[(1, "battery_v"), (2, "battery_v"), (3, "lat"), (4, "lat"), (5, "lat")]);
        assert_eq!(json!(last.read().values()), json!({"time": "1970-01-01T00:00:05Z", "lat": 5, "battery_v": 2}));
    }

    #[test]
    fn the_last_two_readings_tell_a_backlog_from_a_slow_clock() {
        let error = |seconds: [i64; 3]| after(&seconds.map(|second| (second, "v"))).read().status().clock_error_s;
        assert_eq!(error([100, 101, 400]), None);
        assert_eq!(error([100, 399, 400]), Some(-600));
    }
}
