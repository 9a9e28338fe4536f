//! What earlier downloads have stored, so that a second visit fetches only what is new.

use std::collections::BTreeMap;

use jiff::Timestamp;

use super::WallClock;
use super::wall_clock::local_time;
use crate::{Context, Record, Result};

/// How far beyond the period to look, since earlier downloads may have used another offset. A record that is missed
/// all the same is only fetched again.
const MARGIN_S: i64 = 2 * 3600;

/// The final records of one history in a period, by the time on the device's clock.
#[derive(Debug, Default)]
pub struct StoredRecords(BTreeMap<i64, Record>);

impl StoredRecords {
    /// From the local time `from` up to, and without, `to`.
    pub async fn load(cx: &mut Context, clock: WallClock, history: &str, from: i64, to: i64) -> Result<Self> {
        let instant = |local: i64| Timestamp::from_second(local - clock.offset_s).ok();
        let Some((since, until)) = instant(from - MARGIN_S).zip(instant(to + MARGIN_S)) else {
            return Ok(Self::default());
        };
        let records = cx.sink().stored(history, since, until).await?.into_iter().filter(|record| !record.provisional);
        let timed = records.filter_map(|record| Some((local_time(&record)?, record)));
        Ok(Self(timed.filter(|(local, _)| (from..to).contains(local)).collect()))
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn at(&self, local: i64) -> Option<&Record> {
        self.0.get(&local)
    }

    /// Whether every slot of `period` seconds in the `length` seconds from `start` has a record.
    pub fn fills(&self, start: i64, length: i64, period: i64) -> bool {
        (0..length / period).all(|slot| self.0.contains_key(&(start + slot * period)))
    }

    /// Whether these values are stored for this time.
    pub fn holds(&self, local: i64, values: &Record) -> bool {
        let agrees = |stored: &Record| {
            values.values.iter().all(|(key, value)| {
                stored.get(key).is_some_and(|old| old == value || (old.is_number() && old.as_f64() == value.as_f64()))
            })
        };
        self.at(local).is_some_and(agrees)
    }
}
