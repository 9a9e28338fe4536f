//! Storing what devices deliver.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use bringup_protocols::{Batch, Record, Result, Value, hex};
use jiff::Timestamp;
use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{Connection, OptionalExtension, params};
use serde::Serializer;
use sha2::{Digest, Sha256};

use crate::column::Time;
use crate::summaries::{self, Buckets, FINEST};
use crate::{DeviceKey, DownloadKey, Store, rows};

/// Smaller batches only mark their buckets stale, which is cheaper than updating every level of
/// every channel for each message from a tracker.
const SUMMARISE_FROM: usize = 64;
const REMEMBERED_KEYS: usize = 64;

/// A record as it is stored.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub time: i64,
    pub fingerprint: i64,
    pub body: &'a [u8],
}

impl<'a> Sample<'a> {
    /// Overwrites `body`.
    pub fn encode(record: &Record, arrived: Timestamp, body: &'a mut Vec<u8>) -> rusqlite::Result<Self> {
        body.clear();
        serde_json::Serializer::new(&mut *body)
            .collect_map(record.values.iter().map(|(key, value)| (key, value)))
            .map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))?;
        let fingerprint = record.identity.unwrap_or_else(|| fingerprint(body)) as i64;
        Ok(Self { time: record.time.unwrap_or(arrived).as_millisecond(), fingerprint, body })
    }

    fn row(self, stream: i64, provisional: bool) -> [ValueRef<'a>; 5] {
        let [stream, time, fingerprint, provisional] =
            [stream, self.time, self.fingerprint, provisional.into()].map(ValueRef::Integer);
        [stream, time, fingerprint, provisional, ValueRef::Text(self.body)]
    }
}

/// A batch and where it came from.
#[derive(Clone, Debug)]
pub struct Arrival {
    pub device: DeviceKey,
    pub download: Option<DownloadKey>,
    pub time: Timestamp,
    pub batch: Batch,
}

impl Store {
    /// Stores all of them or none, with one sync to disk. Returns how many records of each were new.
    pub fn commit(&mut self, arrivals: &[Arrival]) -> Result<Vec<u64>> {
        let one = |db: &Connection, Arrival { device, download, time, batch }: &Arrival| {
            let mut to = Destination::find(db, *device, batch.history)?;
            let new = store(db, &mut to, *time, batch)?;
            keep_raw(db, raw_row(to.stream, *download, *time, &batch.raw).as_slice())?;
            if let Some(download) = download {
                db.prepare_cached("UPDATE downloads SET received = received + ?, new = new + ? WHERE id = ?")?
                    .execute([batch.records.len() as i64, new as i64, download.0])?;
            }
            Ok(new)
        };
        self.write_samples(|db| arrivals.iter().map(|arrival| one(db, arrival)).collect())
    }
}

/// The rows that a history's records refer to. They hold beyond a transaction unless it fails.
#[derive(Debug)]
pub struct Destination {
    device: DeviceKey,
    pub stream: i64,
    /// The hash of some keys that all have their channel.
    pub known_keys: Option<u64>,
    /// The keys of the last record with their channels. The next nearly always has the same.
    recent: Vec<(Cow<'static, str>, i64)>,
}

impl Destination {
    pub fn find(db: &Connection, device: DeviceKey, history: &str) -> rusqlite::Result<Self> {
        Ok(Self { device, stream: stream(db, device, history)?, known_keys: None, recent: Vec::new() })
    }

    /// The channel of the key at this place in a record. Places are asked for in order.
    fn channel(
        &mut self,
        db: &Connection,
        place: usize,
        (key, _): &(Cow<'static, str>, Value),
    ) -> rusqlite::Result<i64> {
        if let Some((_, channel)) = self.recent.get(place).filter(|(recent, _)| recent == key) {
            return Ok(*channel);
        }
        let row = params![self.stream, key];
        let mut find = db.prepare_cached("SELECT id FROM channels WHERE stream = ? AND key = ?")?;
        let channel = match find.query_row(row, |row| row.get(0)).optional()? {
            Some(channel) => channel,
            None => db.prepare_cached("INSERT INTO channels (stream, key) VALUES (?, ?)")?.insert(row)?,
        };
        match self.recent.get_mut(place) {
            Some(recent) => *recent = (key.clone(), channel),
            None => self.recent.push((key.clone(), channel)),
        }
        Ok(channel)
    }
}

pub type RawRow<'a> = [ValueRef<'a>; 4];

pub fn raw_row(stream: i64, download: Option<DownloadKey>, time: Timestamp, bytes: &[u8]) -> Option<RawRow<'_>> {
    let download = download.map_or(ValueRef::Null, |key| ValueRef::Integer(key.0));
    let [stream, time] = [stream, time.as_millisecond()].map(ValueRef::Integer);
    (!bytes.is_empty()).then_some([stream, download, time, ValueRef::Blob(bytes)])
}

pub fn keep_raw(db: &Connection, raw: &[RawRow]) -> rusqlite::Result<()> {
    rows::insert(db, "INSERT INTO raw_data (stream, download, time, bytes)", raw).map(drop)
}

/// Adds samples whose keys have their channels. One that is there already is left as it is.
pub fn file(db: &Connection, stream: i64, samples: &[Sample]) -> rusqlite::Result<()> {
    let all: Vec<_> = samples.iter().map(|sample| sample.row(stream, false)).collect();
    let new = rows::insert(db, "INSERT OR IGNORE INTO samples", &all)?;
    if new > 0 {
        for bucket in samples.chunk_by(|a, b| a.time >> FINEST == b.time >> FINEST) {
            summaries::mark_stale(db, stream, bucket[0].time >> FINEST)?;
        }
    }
    count(db, stream, new as i64)
}

fn count(db: &Connection, stream: i64, new: i64) -> rusqlite::Result<()> {
    if new > 0 {
        db.prepare_cached("UPDATE streams SET records = records + ? WHERE id = ?")?.execute([new, stream])?;
    }
    Ok(())
}

/// Stores a batch's records and files. Returns how many records were new.
pub fn store(db: &Connection, to: &mut Destination, time: Timestamp, batch: &Batch) -> rusqlite::Result<u64> {
    let new = store_records(db, to, &batch.records, time)?;
    for file in &batch.files {
        let sha256 = hex::packed(&Sha256::digest(&file.bytes)).to_lowercase();
        db.prepare_cached("INSERT OR IGNORE INTO files (device, name, time, sha256, bytes) VALUES (?, ?, ?, ?, ?)")?
            .execute(params![to.device.0, file.name, Time(file.time.unwrap_or(time)), sha256, file.bytes])?;
    }
    Ok(new)
}

pub fn find_stream(db: &Connection, device: DeviceKey, history: &str) -> rusqlite::Result<Option<i64>> {
    db.prepare_cached("SELECT id FROM streams WHERE device = ? AND history = ?")?
        .query_row(params![device.0, history], |row| row.get(0))
        .optional()
}

fn stream(db: &Connection, device: DeviceKey, history: &str) -> rusqlite::Result<i64> {
    match find_stream(db, device, history)? {
        Some(id) => Ok(id),
        None => {
            db.prepare_cached("INSERT INTO streams (device, history) VALUES (?, ?)")?.insert(params![device.0, history])
        }
    }
}

pub fn channels(db: &Connection, stream: i64) -> rusqlite::Result<HashMap<String, i64>> {
    db.prepare_cached("SELECT key, id FROM channels WHERE stream = ?")?
        .query_map([stream], |row| row.try_into())?
        .collect()
}

/// Returns how many were new. A record without a time gets `arrived`.
pub fn store_records(
    db: &Connection,
    to: &mut Destination,
    records: &[Record],
    arrived: Timestamp,
) -> rusqlite::Result<u64> {
    const REPLACE: &str = "UPDATE samples SET provisional = ?4, body = ?5
         WHERE stream = ?1 AND time = ?2 AND fingerprint = ?3 AND provisional AND (body != ?5 OR NOT ?4)";
    let mut add = db.prepare_cached("INSERT OR IGNORE INTO samples VALUES (?, ?, ?, ?, ?)")?;
    let (stream, summarise) = (to.stream, records.len() >= SUMMARISE_FROM);
    let (mut added, mut stale) = (Buckets::default(), BTreeSet::new());
    let (mut body, mut new) = (Vec::new(), 0);
    for record in records {
        let sample = Sample::encode(record, arrived, &mut body)?;
        let (time, row) = (sample.time, || sample.row(stream, record.provisional).map(ToSqlOutput::Borrowed));
        let is_new = add.execute(row())? == 1;
        if !is_new && db.prepare_cached(REPLACE)?.execute(row())? == 0 {
            continue;
        }
        new += i64::from(is_new);
        if !(is_new && summarise) {
            stale.insert(time >> FINEST);
        }
        for (place, entry) in record.values.iter().enumerate() {
            let channel = to.channel(db, place, entry)?;
            if is_new && summarise {
                added.add(channel, time, &entry.1);
            }
        }
    }
    if summarise {
        summaries::merge(db, added)?;
    }
    stale.into_iter().try_for_each(|bucket| summaries::mark_stale(db, stream, bucket))?;
    to.recent.truncate(REMEMBERED_KEYS);
    count(db, stream, new).map(|()| new.unsigned_abs())
}

/// FNV-1a. It is part of the file format: another hash would store every old record again.
pub fn fingerprint(body: &[u8]) -> u64 {
    body.iter().fold(0xCBF2_9CE4_8422_2325, |hash, byte| (hash ^ u64::from(*byte)).wrapping_mul(0x0100_0000_01B3))
}
