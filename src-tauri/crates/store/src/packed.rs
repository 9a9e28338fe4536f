//! The usual message of a tracker: one record and its frame, in one piece of memory.

use bringup_protocols::{Batch, Record, Result};
use jiff::Timestamp;
use rusqlite::types::{FromSql, ValueRef};

use crate::column::{Json, Time};
use crate::failure::explain;
use crate::records;
use crate::samples::{Sample, fingerprint};

/// A batch of one record, in the form in which it is stored.
pub struct Packed {
    pub(crate) history: &'static str,
    /// A hash of the record's keys.
    pub(crate) keys: u64,
    time: i64,
    fingerprint: i64,
    /// The record's body, and from `split` on the batch's raw bytes.
    bytes: Vec<u8>,
    split: usize,
}

impl Packed {
    /// `None` if the batch holds more, or a record that a later one may replace.
    pub(crate) fn new(batch: &Batch, arrived: Timestamp) -> Option<Self> {
        let ([record @ Record { provisional: false, .. }], []) = (&batch.records[..], &batch.files[..]) else {
            return None;
        };
        let mut bytes = Vec::with_capacity(20 * record.values.len() + batch.raw.len());
        let Sample { time, fingerprint: of_record, .. } = Sample::encode(record, arrived, &mut bytes).ok()?;
        let split = bytes.len();
        bytes.extend(&batch.raw);
        let mix = |sum: u64, key: &str| sum.rotate_left(5).wrapping_mul(31) ^ fingerprint(key.as_bytes());
        let keys = record.values.iter().fold(0, |sum, (key, _)| mix(sum, key));
        Some(Self { history: batch.history, keys, time, fingerprint: of_record, bytes, split })
    }

    pub fn record(&self) -> Result<Record> {
        self.unpack().map_err(|error| explain(&error))
    }

    pub fn time(&self) -> Option<Timestamp> {
        Timestamp::from_millisecond(self.time).ok()
    }

    /// Whether it is later than the other, and has a value for just the same keys.
    pub fn supersedes(&self, other: &Self) -> bool {
        self.keys == other.keys && self.time > other.time
    }

    pub(crate) fn sample(&self) -> Sample<'_> {
        Sample { time: self.time, fingerprint: self.fingerprint, body: &self.bytes[..self.split] }
    }

    pub(crate) fn raw(&self) -> &[u8] {
        &self.bytes[self.split..]
    }

    pub(crate) fn unpack(&self) -> rusqlite::Result<Record> {
        let time = Time::column_result(ValueRef::Integer(self.time))?;
        let body = Json::column_result(ValueRef::Text(self.sample().body))?;
        Ok(Record { identity: Some(self.fingerprint as u64), ..records::from_columns(time, body) })
    }
}
