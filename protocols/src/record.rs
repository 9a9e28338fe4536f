//! One reading or event, in the same shape for every family.

use std::borrow::Cow;

use jiff::Timestamp;
use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::Value;

/// Values in metric units under names that carry the unit, such as `temperature_c`.
///
/// A value that the device does not have is left out. One that it has but could not measure is
/// null, which charts show as a gap. An event is a record with an `event` text.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record {
    pub time: Option<Timestamp>,
    pub values: Vec<(Cow<'static, str>, Value)>,
    /// Records of one history with the same time and identity are stored once. Without an
    /// identity, the values decide.
    pub identity: Option<u64>,
    /// A later record with the same time and identity replaces this one: a total that is still
    /// growing, or a value whose unit is in doubt.
    pub provisional: bool,
}

impl Record {
    /// The key that marks a record whose unit is in doubt.
    pub const UNIT_UNVERIFIED: &str = "unit_unverified";

    /// The key that marks a record whose time comes from a clock that was never set or has rolled over.
    pub const CLOCK_UNSET: &str = "clock_unset";

    /// Whether its time comes from a clock that was never set or has rolled over.
    pub fn has_unset_clock(&self) -> bool {
        self.get(Self::CLOCK_UNSET).is_some_and(|flag| *flag == true)
    }

    /// Marks the record if its time is before 2010, more than a day after `now`, or more than 19 years old. The
    /// last case catches a GPS receiver whose week number has rolled over, which sets it back by 19.6 years.
    pub fn flag_unset_clock(&mut self, now: impl Into<Option<Timestamp>>) {
        const START_OF_2010: i64 = 1_262_304_000;
        const DAY: i64 = 86_400;
        let plausible = now.into().map_or(START_OF_2010..=i64::MAX, |now| {
            START_OF_2010.max(now.as_second() - 19 * 365 * DAY)..=now.as_second() + DAY
        });
        if self.time.is_some_and(|time| !plausible.contains(&time.as_second())) {
            self.set(Self::CLOCK_UNSET, true);
        }
    }

    pub fn at(time: Timestamp) -> Self {
        Self { time: Some(time), ..Self::default() }
    }

    #[must_use]
    pub fn with(mut self, key: impl Into<Cow<'static, str>>, value: impl Into<Value>) -> Self {
        self.set(key, value);
        self
    }

    /// Sets a value. `None`, NaN and infinities become null.
    pub fn set(&mut self, key: impl Into<Cow<'static, str>>, value: impl Into<Value>) {
        let key = key.into();
        let value = value.into();
        match self.values.iter_mut().find(|(known, _)| *known == key) {
            Some((_, slot)) => *slot = value,
            None => self.values.push((key, value)),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Value> {
        self.values.iter().find(|(known, _)| known == key).map(|(_, value)| value)
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        self.get(key)?.as_f64()
    }
}

impl Serialize for Record {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        if let Some(time) = &self.time {
            map.serialize_entry("time", time)?;
        }
        for (key, value) in &self.values {
            map.serialize_entry(key, value)?;
        }
        map.end()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_has_the_time_first_and_faults_as_null() {
        let record = Record::at("2026-10-25T00:00:00Z".parse().unwrap())
            .with("temperature_c", -18.5)
            .with("humidity_pct", None::<f64>)
            .with("lat", f64::NAN);
        assert_eq!(
            serde_json::to_string(&record).unwrap(),
            r#"{"time":"2026-10-25T00:00:00Z","temperature_c":-18.5,"humidity_pct":null,"lat":null}"#
        );
    }
}
