//! Reading stored records back.

use bringup_protocols::{Record, Result, Values};
use jiff::Timestamp;
use rusqlite::{Row, params};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::column::{Columns, Json, Time};
use crate::failure::explain;
use crate::{DeviceKey, Store};

/// A span of time that includes its ends. A missing end is open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, TS)]
#[serde(default)]
pub struct Period {
    #[ts(type = "string | null", optional)]
    pub since: Option<Timestamp>,
    #[ts(type = "string | null", optional)]
    pub until: Option<Timestamp>,
}

impl Period {
    pub(crate) fn first_ms(self) -> i64 {
        self.since.map_or(i64::MIN, |since| since.as_millisecond())
    }

    pub(crate) fn last_ms(self) -> i64 {
        self.until.map_or(i64::MAX, |until| until.as_millisecond())
    }
}

/// What is stored of one history.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Stream {
    pub history: String,
    pub records: u64,
    #[ts(type = "string")]
    pub first: Timestamp,
    #[ts(type = "string")]
    pub last: Timestamp,
    /// Every key that occurs in its records, in the order in which they first did.
    pub keys: Vec<String>,
}

pub(crate) fn from_columns(Time(time): Time, Json(mut values): Json<Values>) -> Record {
    let values = std::mem::take(&mut *values).into_iter().map(|(key, value)| (key.into(), value)).collect();
    Record { values, ..Record::at(time) }
}

fn record(row: &Row) -> rusqlite::Result<Record> {
    Ok(from_columns(row.get(0)?, row.get(1)?))
}

const IN_STREAM: &str = "SELECT time, body FROM samples
    WHERE stream = (SELECT id FROM streams WHERE device = ?1 AND history = ?2) AND time BETWEEN ?3 AND ?4";

impl Store {
    /// The device's histories that hold records.
    pub fn streams(&self, device: DeviceKey) -> Result<Vec<Stream>> {
        self.read_samples(|db| {
            db.prepare_cached(
                "SELECT history, records,
                        (SELECT min(time) FROM samples WHERE stream = streams.id) AS first,
                        (SELECT max(time) FROM samples WHERE stream = streams.id) AS last,
                        (SELECT json_group_array(key ORDER BY id) FROM channels WHERE stream = streams.id) AS keys
                 FROM streams WHERE device = ? AND records > 0 ORDER BY id",
            )?
            .query_map([device.0], |row| {
                Ok(Stream {
                    history: row.get("history")?,
                    records: row.count("records")?,
                    first: row.time("first")?,
                    last: row.time("last")?,
                    keys: row.json("keys")?,
                })
            })?
            .collect()
        })
    }

    /// Hands `consume` the records of these histories in time order, one at a time.
    pub fn with_records<T>(
        &self,
        device: DeviceKey,
        histories: &[String],
        period: Period,
        consume: impl FnOnce(&mut dyn Iterator<Item = Result<Record>>) -> Result<T>,
    ) -> Result<T> {
        self.read_samples(|db| {
            let sql = format!("{IN_STREAM} ORDER BY time");
            let mut statements = histories.iter().map(|_| db.prepare(&sql)).collect::<rusqlite::Result<Vec<_>>>()?;
            let mut streams = Vec::new();
            for (statement, history) in statements.iter_mut().zip(histories) {
                let arguments = params![device.0, history, period.first_ms(), period.last_ms()];
                streams.push(statement.query_map(arguments, record)?.peekable());
            }
            // Each stream is in order already, so merging them needs no sort and no memory.
            let mut merged = std::iter::from_fn(|| {
                let heads = streams.iter_mut().enumerate().filter_map(|(index, stream)| {
                    Some((stream.peek()?.as_ref().ok().and_then(|record| record.time), index))
                });
                let (_, earliest) = heads.min()?;
                Some(streams[earliest].next()?.map_err(|error| explain(&error)))
            });
            Ok(consume(&mut merged))
        })?
    }

    /// A page of a table, newest first.
    pub fn page(&self, device: DeviceKey, history: &str, period: Period, skip: u32, limit: u32) -> Result<Vec<Record>> {
        self.read_samples(|db| {
            db.prepare_cached(&format!("{IN_STREAM} ORDER BY time DESC LIMIT ?5 OFFSET ?6"))?
                .query_map(params![device.0, history, period.first_ms(), period.last_ms(), limit, skip], record)?
                .collect()
        })
    }
}
