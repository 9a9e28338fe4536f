//! Storing what devices deliver.

use std::collections::{BTreeSet, HashMap};

use bringup_protocols::{Batch, Record, Result, hex};
use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, params};
use serde::Serializer;
use sha2::{Digest, Sha256};

use crate::column::Time;
use crate::summaries::{self, Buckets, FINEST};
use crate::{DeviceKey, DownloadKey, Store};

/// Smaller batches only mark their buckets stale, which is cheaper than updating every level of
/// every channel for each message from a tracker.
const SUMMARISE_FROM: usize = 64;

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
        self.write(|db| arrivals.iter().map(|arrival| store(db, arrival)).collect())
    }
}

pub fn store(db: &Connection, Arrival { device, download, time, batch }: &Arrival) -> rusqlite::Result<u64> {
    let stream = stream(db, *device, batch.history)?;
    let new = insert(db, stream, &batch.records, *time)?;
    if new > 0 {
        db.prepare_cached("UPDATE streams SET records = records + ? WHERE id = ?")?.execute([new, stream])?;
    }
    if !batch.raw.is_empty() {
        db.prepare_cached("INSERT INTO raw_data (stream, download, time, bytes) VALUES (?, ?, ?, ?)")?
            .execute(params![stream, download.map(|key| key.0), Time(*time), batch.raw])?;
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
            .execute(params![device.0, file.name, Time(file.time.unwrap_or(*time)), sha256, file.bytes])?;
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

fn insert(db: &Connection, stream: i64, records: &[Record], arrived: Timestamp) -> rusqlite::Result<i64> {
    let mut add = db.prepare_cached("INSERT OR IGNORE INTO samples VALUES (?, ?, ?, ?, ?)")?;
    let mut replace = db.prepare_cached(
        "UPDATE samples SET provisional = ?4, body = ?5
         WHERE stream = ?1 AND time = ?2 AND fingerprint = ?3 AND provisional AND (body != ?5 OR NOT ?4)",
    )?;
    let mut known = channels(db, stream)?;
    let summarise = records.len() >= SUMMARISE_FROM;
    let (mut added, mut stale) = (Buckets::default(), BTreeSet::new());
    // Records of one batch nearly always have the same keys, so each is looked up only on a change.
    let mut recent: Vec<(&str, i64)> = Vec::new();
    let (mut body, mut new) = (Vec::new(), 0);
    for record in records {
        body.clear();
        serde_json::Serializer::new(&mut body)
            .collect_map(record.values.iter().map(|(key, value)| (key, value)))
            .map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))?;
        let time = record.time.unwrap_or(arrived).as_millisecond();
        let fingerprint = record.identity.unwrap_or_else(|| fingerprint(&body)) as i64;
        let row = params![stream, time, fingerprint, record.provisional, String::from_utf8_lossy(&body)];
        let is_new = add.execute(row)? == 1;
        if !is_new && replace.execute(row)? == 0 {
            continue;
        }
        new += i64::from(is_new);
        if !(is_new && summarise) {
            stale.insert(time >> FINEST);
        }
        for (index, (key, value)) in record.values.iter().enumerate() {
            if recent.get(index).is_none_or(|(recent, _)| recent != key) {
                if !known.contains_key(key.as_ref()) {
                    let mut add = db.prepare_cached("INSERT INTO channels (stream, key) VALUES (?, ?)")?;
                    known.insert(key.to_string(), add.insert(params![stream, key])?);
                }
                recent.truncate(index);
                recent.push((key, known[key.as_ref()]));
            }
            if is_new && summarise {
                added.add(recent[index].1, time, value);
            }
        }
    }
    summaries::merge(db, added)?;
    for bucket in stale {
        db.prepare_cached("INSERT OR IGNORE INTO stale_buckets VALUES (?, ?)")?.execute([stream, bucket])?;
    }
    Ok(new)
}

/// FNV-1a. It is part of the file format: another hash would store every old record again.
fn fingerprint(body: &[u8]) -> u64 {
    body.iter().fold(0xCBF2_9CE4_8422_2325, |hash, byte| (hash ^ u64::from(*byte)).wrapping_mul(0x0100_0000_01B3))
}
