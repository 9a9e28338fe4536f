//! Reading stored records back.

use std::sync::Arc;

use bringup_protocols::{Record, Result, Values};
use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, Row, params};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::sqlite::column::{Columns, Json, Time};
use crate::sqlite::errors::explain;
use crate::storing::readings::CLOCK_UNSET;
use crate::storing::stream::find_stream;
use crate::storing::summaries;
use crate::{DeviceKey, RecordingKey, Store};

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

    /// The first and the last time at which a sample of this period and that recording may lie.
    pub(crate) fn within(
        self,
        db: &Connection,
        stream: i64,
        recording: Option<RecordingKey>,
    ) -> rusqlite::Result<(i64, i64)> {
        let Some(recording) = recording else { return Ok((self.first_ms(), self.last_ms())) };
        db.prepare_cached("SELECT max(first, ?), min(last, ?) FROM extents WHERE stream = ? AND recording = ?")?
            .query_row([self.first_ms(), self.last_ms(), stream, recording.0], |row| row.try_into())
            .optional()
            .map(|bounds| bounds.unwrap_or((i64::MAX, i64::MIN)))
    }
}

/// Which of a device's samples to read. The default is all of them.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SampleQuery {
    /// Keys of histories; none means all.
    pub histories: Vec<String>,
    /// Only samples with a time in this period are read.
    pub period: Period,
    /// `None` means all recordings.
    pub recording: Option<RecordingKey>,
}

impl SampleQuery {
    /// Empty `histories` mean all of them, and so does a `recording` of `None`.
    pub fn new(histories: Vec<String>, period: Period, recording: Option<RecordingKey>) -> Self {
        Self { histories, period, recording }
    }
}

/// A stored record, and where it belongs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The key of its history.
    pub history: Arc<str>,
    /// The recording that it is part of.
    pub recording: RecordingKey,
    /// Its time and values.
    pub record: Record,
}

impl Sample {
    /// The key that marks a value which totals leave out, because a wearable gave another for the same time slot.
    pub const SUPERSEDED: &str = summaries::SUPERSEDED;
}

/// What is stored of one history.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Stream {
    pub history: String,
    pub records: u64,
    /// This and `last` leave out times from an unset clock, unless there are no others.
    #[ts(type = "string")]
    pub first: Timestamp,
    #[ts(type = "string")]
    pub last: Timestamp,
    /// Every key that occurs in its records, in the order in which they first did.
    pub keys: Vec<String>,
}

/// From a row that starts with `time`, `body` and `provisional`.
pub(crate) fn record(row: &Row) -> rusqlite::Result<Record> {
    let Time(time) = row.get(0)?;
    let Json::<Values>(mut values) = row.get(1)?;
    let values = std::mem::take(&mut *values).into_iter().map(|(key, value)| (key.into(), value)).collect();
    Ok(Record { values, provisional: row.get(2)?, ..Record::at(time) })
}

const IN_STREAM: &str = "SELECT time, body, provisional, recording FROM samples
    WHERE stream = ?1 AND time BETWEEN ?2 AND ?3 AND recording = coalesce(?4, recording)";

impl Store {
    /// The device's histories that hold records.
    pub fn streams(&self, device: DeviceKey) -> Result<Vec<Stream>> {
        self.read(|db| streams(db, device, None))
    }

    /// Like [`Self::streams`], of one recording. `keys` are still those of the whole history.
    pub fn recording_streams(&self, device: DeviceKey, recording: RecordingKey) -> Result<Vec<Stream>> {
        self.read(|db| streams(db, device, Some(recording)))
    }

    /// Hands `consume` the records of these histories in time order, one at a time.
    pub fn with_records<T>(
        &self,
        device: DeviceKey,
        histories: &[String],
        period: Period,
        consume: impl FnOnce(&mut dyn Iterator<Item = Result<Record>>) -> Result<T>,
    ) -> Result<T> {
        if histories.is_empty() {
            return consume(&mut std::iter::empty());
        }
        let query = SampleQuery { histories: histories.to_vec(), period, recording: None };
        self.with_samples(device, &query, |samples| consume(&mut samples.map(|sample| Ok(sample?.record))))
    }

    /// Hands `consume` the samples in time order, one at a time.
    pub fn with_samples<T>(
        &self,
        device: DeviceKey,
        query: &SampleQuery,
        consume: impl FnOnce(&mut dyn Iterator<Item = Result<Sample>>) -> Result<T>,
    ) -> Result<T> {
        self.read(|db| {
            let mut histories = query.histories.clone();
            if histories.is_empty() {
                let mut all = db.prepare_cached("SELECT history FROM streams WHERE device = ? ORDER BY id")?;
                histories = all.query_map([device.0], |row| row.get(0))?.collect::<rusqlite::Result<_>>()?;
            }
            let sql = format!("{IN_STREAM} ORDER BY time");
            let mut statements = histories.iter().map(|_| db.prepare(&sql)).collect::<rusqlite::Result<Vec<_>>>()?;
            let mut streams = Vec::new();
            for (statement, history) in statements.iter_mut().zip(&histories) {
                let Some(stream) = find_stream(db, device, history)? else { continue };
                let (since, until) = query.period.within(db, stream, query.recording)?;
                let history = Arc::<str>::from(history.as_str());
                let sample = move |row: &Row| {
                    Ok(Sample { history: history.clone(), recording: RecordingKey(row.get(3)?), record: record(row)? })
                };
                let arguments = params![stream, since, until, query.recording.map(|key| key.0)];
                streams.push(statement.query_map(arguments, sample)?.peekable());
            }
            // Each stream is in order already, so merging them needs no sort and no memory.
            let mut merged = std::iter::from_fn(|| {
                let heads = streams.iter_mut().enumerate().filter_map(|(index, stream)| {
                    Some((stream.peek()?.as_ref().ok().and_then(|sample| sample.record.time), index))
                });
                let (_, earliest) = heads.min()?;
                Some(streams[earliest].next()?.map_err(|error| explain(&error)))
            });
            Ok(consume(&mut merged))
        })?
    }

    /// A page of a table, newest first.
    pub fn page(&self, device: DeviceKey, history: &str, period: Period, skip: u32, limit: u32) -> Result<Vec<Record>> {
        self.read(|db| page(db, device, None, history, period, skip, limit))
    }

    /// Like [`Self::page`], of one recording.
    pub fn recording_page(
        &self,
        device: DeviceKey,
        recording: RecordingKey,
        history: &str,
        period: Period,
        skip: u32,
        limit: u32,
    ) -> Result<Vec<Record>> {
        self.read(|db| page(db, device, Some(recording), history, period, skip, limit))
    }
}

fn streams(db: &Connection, device: DeviceKey, recording: Option<RecordingKey>) -> rusqlite::Result<Vec<Stream>> {
    let end = |direction| {
        let times = "SELECT time FROM samples
                     WHERE stream = id AND time BETWEEN since AND until AND recording = coalesce(?2, recording)";
        let first = format!("ORDER BY time {direction} LIMIT 1");
        format!("coalesce(({times} AND NOT instr(body, ?3) {first}), ({times} {first}))")
    };
    db.prepare_cached(&format!(
        "SELECT history, records, {} AS first, {} AS last,
                (SELECT json_group_array(key ORDER BY channels.id) FROM channels WHERE stream = held.id) AS keys
         FROM (SELECT id, history, sum(extents.records) AS records, min(first) AS since, max(last) AS until
               FROM streams JOIN extents ON stream = id
               WHERE device = ?1 AND recording = coalesce(?2, recording) GROUP BY id) AS held
         WHERE first IS NOT NULL ORDER BY id",
        end("ASC"),
        end("DESC")
    ))?
    .query_map(params![device.0, recording.map(|key| key.0), CLOCK_UNSET], |row| {
        Ok(Stream {
            history: row.get("history")?,
            records: row.count("records")?,
            first: row.time("first")?,
            last: row.time("last")?,
            keys: row.json("keys")?,
        })
    })?
    .collect()
}

fn page(
    db: &Connection,
    device: DeviceKey,
    recording: Option<RecordingKey>,
    history: &str,
    period: Period,
    skip: u32,
    limit: u32,
) -> rusqlite::Result<Vec<Record>> {
    let Some(stream) = find_stream(db, device, history)? else { return Ok(Vec::new()) };
    let (since, until) = period.within(db, stream, recording)?;
    db.prepare_cached(&format!("{IN_STREAM} ORDER BY time DESC LIMIT ?5 OFFSET ?6"))?
        .query_map(params![stream, since, until, recording.map(|key| key.0), limit, skip], record)?
        .collect()
}
