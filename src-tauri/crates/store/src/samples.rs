//! Storing what devices deliver.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use bringup_protocols::{Batch, Record, Result, Value, hex};
use jiff::Timestamp;
use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{Connection, OptionalExtension, Params, params};
use serde::Serializer;
use sha2::{Digest, Sha256};

use crate::column::Time;
use crate::summaries::{self, Buckets, FINEST};
use crate::{DeviceKey, DownloadKey, Store};

/// Smaller batches only mark their buckets stale, which is cheaper than updating every level of
/// every channel for each message from a tracker.
const SUMMARISE_FROM: usize = 64;
const REMEMBERED_KEYS: usize = 64;

pub const ADD: &str = "INSERT OR IGNORE INTO samples VALUES (?, ?, ?, ?, ?)";

/// A record as it is stored.
#[derive(Clone, Default)]
pub struct Sample {
    pub time: i64,
    pub fingerprint: i64,
    pub body: Vec<u8>,
}

impl Sample {
    /// Becomes this record, in the memory that it has.
    pub fn set(&mut self, record: &Record, arrived: Timestamp) -> rusqlite::Result<()> {
        self.body.clear();
        serde_json::Serializer::new(&mut self.body)
            .collect_map(record.values.iter().map(|(key, value)| (key, value)))
            .map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))?;
        self.time = record.time.unwrap_or(arrived).as_millisecond();
        self.fingerprint = record.identity.unwrap_or_else(|| fingerprint(&self.body)) as i64;
        Ok(())
    }

    pub fn row(&self, stream: i64, provisional: bool) -> impl Params {
        (stream, self.time, self.fingerprint, provisional, ToSqlOutput::Borrowed(ValueRef::Text(&self.body)))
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
            store(db, &mut Destination::find(db, *device, batch.history)?, *download, *time, batch)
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

pub fn store(
    db: &Connection,
    to: &mut Destination,
    download: Option<DownloadKey>,
    time: Timestamp,
    batch: &Batch,
) -> rusqlite::Result<u64> {
    let new = insert(db, to, &batch.records, time)?;
    count(db, to.stream, new)?;
    store_the_rest(db, to, download, time, batch, new)
}

pub fn count(db: &Connection, stream: i64, new: i64) -> rusqlite::Result<()> {
    if new > 0 {
        db.prepare_cached("UPDATE streams SET records = records + ? WHERE id = ?")?.execute([new, stream])?;
    }
    Ok(())
}

/// All that a batch holds beside its records.
pub fn store_the_rest(
    db: &Connection,
    to: &mut Destination,
    download: Option<DownloadKey>,
    time: Timestamp,
    batch: &Batch,
    new: i64,
) -> rusqlite::Result<u64> {
    let (device, stream) = (to.device, to.stream);
    to.recent.truncate(REMEMBERED_KEYS);
    if !batch.raw.is_empty() {
        db.prepare_cached("INSERT INTO raw_data (stream, download, time, bytes) VALUES (?, ?, ?, ?)")?
            .execute(params![stream, download.map(|key| key.0), Time(time), batch.raw])?;
    }
    if let Some(download) = download {
        db.prepare_cached("UPDATE downloads SET received = received + ?, new = new + ? WHERE id = ?")?.execute([
            batch.records.len() as i64,
            new,
            download.0,
        ])?;
    }
    for file in &batch.files {
        let sha256 = hex::packed(&Sha256::digest(&file.bytes)).to_lowercase();
        db.prepare_cached("INSERT OR IGNORE INTO files (device, name, time, sha256, bytes) VALUES (?, ?, ?, ?, ?)")?
            .execute(params![device.0, file.name, Time(file.time.unwrap_or(time)), sha256, file.bytes])?;
    }
    Ok(new.unsigned_abs())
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

fn insert(db: &Connection, to: &mut Destination, records: &[Record], arrived: Timestamp) -> rusqlite::Result<i64> {
    const REPLACE: &str = "UPDATE samples SET provisional = ?4, body = ?5
         WHERE stream = ?1 AND time = ?2 AND fingerprint = ?3 AND provisional AND (body != ?5 OR NOT ?4)";
    let mut add = db.prepare_cached(ADD)?;
    let (stream, summarise) = (to.stream, records.len() >= SUMMARISE_FROM);
    let (mut added, mut stale) = (Buckets::default(), BTreeSet::new());
    let (mut sample, mut new) = (Sample::default(), 0);
    for record in records {
        sample.set(record, arrived)?;
        let (time, row) = (sample.time, || sample.row(stream, record.provisional));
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
    Ok(new)
}

/// FNV-1a. It is part of the file format: another hash would store every old record again.
fn fingerprint(body: &[u8]) -> u64 {
    body.iter().fold(0xCBF2_9CE4_8422_2325, |hash, byte| (hash ^ u64::from(*byte)).wrapping_mul(0x0100_0000_01B3))
}
