//! The only code that writes the table `samples`, and keeps its counts, channels and summaries in step.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use bringup_protocols::Values;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, params};

use super::stream::channels;
use super::summaries::{self, Buckets, FINEST, Summary};
use crate::sqlite::bulk_insert;

/// An insert of fewer rows than this only marks their summaries stale. That is cheaper than updating every
/// bucket size of every channel for each message from a tracker.
const SUMMARISE_FROM: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    pub time: i64,
    pub fingerprint: i64,
    pub recording: i64,
}

#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    pub key: Key,
    pub provisional: bool,
    pub body: &'a str,
}

/// Adds rows that are not there yet. They are in time order.
pub fn insert(db: &Connection, stream: i64, new: &[Row]) -> rusqlite::Result<()> {
    if new.is_empty() {
        return Ok(());
    }
    // A failure ends the whole transaction. OR FAIL spares SQLite a journal for undoing just one statement.
    let insert = "INSERT OR FAIL INTO samples (stream, time, fingerprint, provisional, body, recording)";
    bulk_insert::insert(db, insert, new, |row| {
        let numbers = [stream, row.key.time, row.key.fingerprint, row.provisional.into(), row.key.recording];
        let [stream, time, fingerprint, provisional, recording] = numbers.map(ValueRef::Integer);
        [stream, time, fingerprint, provisional, ValueRef::Text(row.body.as_bytes()), recording]
    })?;
    count(db, stream, new.iter().map(|row| row.key), 1)?;
    let mut channels = channels(db, stream)?;
    // What each different body adds to which channels.
    let mut parsed = HashMap::<&str, Vec<(i64, Summary)>>::new();
    let mut added = Buckets::default();
    for row in new {
        let amounts = match parsed.entry(row.body) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => unknown.insert(amounts(db, stream, &mut channels, row.body)?),
        };
        if new.len() >= SUMMARISE_FROM {
            amounts.iter().for_each(|(channel, summary)| added.add(*channel, row.key.time, summary));
        }
    }
    if new.len() >= SUMMARISE_FROM {
        summaries::merge(db, added)
    } else {
        summaries::mark_stale(db, stream, new.iter().map(|row| row.key.time >> FINEST).collect())
    }
}

/// What a sample's body adds to each channel's summary. Makes a channel for each key that has none.
fn amounts(
    db: &Connection,
    stream: i64,
    channels: &mut HashMap<String, i64>,
    body: &str,
) -> rusqlite::Result<Vec<(i64, Summary)>> {
    let values: Values = serde_json::from_str(body).unwrap_or_default();
    for key in values.keys() {
        if !channels.contains_key(key) {
            let mut insert = db.prepare_cached("INSERT INTO channels (stream, key) VALUES (?, ?)")?;
            channels.insert(key.clone(), insert.insert(params![stream, key])?);
        }
    }
    Ok(summaries::amounts(&values, channels).collect())
}

pub fn delete(db: &Connection, stream: i64, keys: &[Key]) -> rusqlite::Result<()> {
    if keys.is_empty() {
        return Ok(());
    }
    let mut delete =
        db.prepare_cached("DELETE FROM samples WHERE stream = ? AND time = ? AND fingerprint = ? AND recording = ?")?;
    for key in keys {
        delete.execute([stream, key.time, key.fingerprint, key.recording])?;
    }
    count(db, stream, keys.iter().copied(), -1)?;
    db.execute("DELETE FROM extents WHERE stream = ? AND records <= 0", [stream])?;
    summaries::mark_stale(db, stream, keys.iter().map(|key| key.time >> FINEST).collect::<BTreeSet<_>>())
}

/// Adds `sign` to the counts for each key.
fn count(db: &Connection, stream: i64, keys: impl Iterator<Item = Key>, sign: i64) -> rusqlite::Result<()> {
    let mut extents = BTreeMap::<i64, (i64, i64, i64)>::new();
    for Key { time, recording, .. } in keys {
        let (records, first, last) = extents.entry(recording).or_insert((0, time, time));
        *records += sign;
        *first = time.min(*first);
        *last = time.max(*last);
    }
    for (recording, (records, first, last)) in extents {
        db.prepare_cached("UPDATE streams SET records = records + ? WHERE id = ?")?.execute([records, stream])?;
        db.prepare_cached(
            "INSERT INTO extents (stream, recording, records, first, last) VALUES (?1, ?2, ?3, ?4, ?5)
             ON CONFLICT DO UPDATE SET records = records + ?3, first = min(first, ?4), last = max(last, ?5)",
        )?
        .execute([stream, recording, records, first, last])?;
    }
    Ok(())
}
