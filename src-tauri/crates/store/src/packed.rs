//! The usual message of a tracker, one record, made ready for the inbox.

use std::hash::{DefaultHasher, Hash, Hasher};

use bringup_protocols::{Batch, Record, Values};
use jiff::Timestamp;
use rusqlite::Connection;
use rusqlite::types::{FromSql, ValueRef};

use crate::column::{Json, Time};
use crate::inbox::Inbox;
use crate::samples::{Destination, Sample};

pub struct Packed {
    pub sample: Sample,
    /// A hash of its keys.
    pub keys: u64,
}

impl Packed {
    /// `None` for a record that a later one may replace.
    pub fn new(record: &Record, arrived: Timestamp) -> Option<Self> {
        let mut sample = Sample { body: Vec::with_capacity(24 * record.values.len()), ..Sample::default() };
        sample.set(record, arrived).ok().filter(|()| !record.provisional)?;
        let mut keys = DefaultHasher::new();
        record.values.iter().for_each(|(key, _)| key.hash(&mut keys));
        Some(Self { sample, keys: keys.finish() })
    }

    /// Whether it is sure to be new, and to need no new channel.
    pub fn may_wait(&self, db: &Connection, inbox: &Inbox, to: &Destination) -> rusqlite::Result<bool> {
        Ok(to.known_keys == Some(self.keys) && self.sample.time > inbox.latest(db, to.stream)?)
    }

    /// The batch with the record back in it.
    pub fn unpack(&self, batch: &Batch) -> rusqlite::Result<Batch> {
        let Json::<Values>(mut values) = Json::column_result(ValueRef::Text(&self.sample.body))?;
        let Time(time) = Time::column_result(ValueRef::Integer(self.sample.time))?;
        let values = std::mem::take(&mut *values).into_iter().map(|(key, value)| (key.into(), value)).collect();
        let record = Record { values, identity: Some(self.sample.fingerprint as u64), ..Record::at(time) };
        Ok(Batch { records: vec![record], ..batch.clone() })
    }
}
