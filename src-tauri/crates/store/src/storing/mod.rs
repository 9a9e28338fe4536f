//! The one way in for samples.
//!
//! What is stored for good is the batch: the readings of one commit, exactly as they were given.
//! The table `samples` follows from the batches, the downloads and the erases, and does not depend
//! on the order in which those came. [`grouping`] decides which downloads form a recording, and
//! [`slots`] which of several versions of a reading become samples.
//!
//! Most readings are plainly new or plainly repeats, and are dealt with on the spot. For any other,
//! [`rebuild`] works out the samples of that instant again from all the batches that touch it.

pub mod arrivals;
mod downloads;
pub mod erases;
pub mod file_import;
pub mod grouping;
pub mod readings;
pub mod rebuild;
mod samples_table;
mod slots;
pub mod stream;
pub mod summaries;
pub mod unattributed;

use std::collections::HashMap;

use rusqlite::{Connection, params};

use self::erases::Erases;
use self::readings::{CLOCK_UNSET, Content, Readings};
use self::rebuild::TimeRanges;
use self::samples_table::{Key, Row};
use self::slots::MAX_PARTIAL_READINGS;
pub use self::slots::OFFSET;
use self::stream::{DeviceClass, StreamRef};
use crate::DownloadKey;

/// Readings that arrived together.
#[derive(Clone, Debug)]
pub struct NewBatch {
    pub download: Option<DownloadKey>,
    /// When they first reached a bench.
    pub time: i64,
    pub readings: Readings,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The device has just given them, so they are later than all that is stored.
    Device,
    /// A file, another bench or the tables of an older format.
    Import,
}

/// Stores batches of one stream, and returns by how many samples it grew. When it returns they are in
/// `samples`. A batch that is stored already changes nothing. Its download must be stored first.
pub fn store(db: &Connection, stream: &StreamRef, batches: &[NewBatch], origin: Origin) -> rusqlite::Result<u64> {
    let mut fresh = Vec::new();
    for batch in batches {
        if append(db, stream, batch)? {
            fresh.push(batch);
        }
    }
    let mut growth = 0;
    let mut unclear = TimeRanges::default();
    let mut to_regroup = Vec::new();
    for batch in fresh {
        let recording = match batch.download {
            None => Erases::of(db, stream.owner)?.recording_at(db, batch.time)?,
            Some(download) => match grouping::recording_of(db, download)? {
                Some(recording) => recording,
                None => {
                    // Until the download has a recording, none of its readings can be placed.
                    batch.readings.span().into_iter().for_each(|span| unclear.add(span));
                    to_regroup.push(download);
                    continue;
                }
            },
        };
        let (new, others) = classify(db, stream, batch, recording, origin)?;
        samples_table::insert(db, stream.id, &new)?;
        growth += new.len() as i64;
        to_regroup.extend(batch.download.filter(|_| !others.is_empty()));
        others.into_iter().for_each(|time| unclear.add(time..=time));
    }
    to_regroup.dedup();
    for download in to_regroup {
        growth += grouping::regroup(db, stream.owner, download)?;
    }
    growth += rebuild::rebuild(db, stream, unclear)?;
    Ok(growth.max(0).unsigned_abs())
}

/// Adds the batch to the table `batches`. Returns whether it was new.
pub fn append(db: &Connection, stream: &StreamRef, batch: &NewBatch) -> rusqlite::Result<bool> {
    let Some(span) = batch.readings.span() else { return Ok(false) };
    let download = batch.download.map(|key| key.0);
    let find_uid = |id| db.prepare_cached("SELECT uid FROM downloads WHERE id = ?")?.query_row([id], |row| row.get(0));
    let download_uid: Option<String> = download.map(find_uid).transpose()?;
    let json = batch.readings.to_json();
    let uid = stream.batch_uid(download_uid.as_deref(), batch.time, &json);
    let is_networked = stream.owner.class == DeviceClass::Networked;
    let clock_unset = batch.readings.contents().iter().any(|content| content.body.contains(CLOCK_UNSET));
    db.prepare_cached(
        "INSERT OR IGNORE INTO batches (uid, stream, download, time, first, last, networked, clock_unset, readings)
         VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
    )?
    .execute(params![uid, stream.id, download, batch.time, span.start(), span.end(), is_networked, clock_unset, json])
    .map(|added| added > 0)
}

/// The readings that are plainly new, and the times of those that are neither that nor plain repeats.
fn classify<'a>(
    db: &Connection,
    stream: &StreamRef,
    NewBatch { readings, download, .. }: &'a NewBatch,
    recording: i64,
    origin: Origin,
) -> rusqlite::Result<(Vec<Row<'a>>, Vec<i64>)> {
    let span = readings.span().unwrap_or(0..=0);
    let is_occupied = db
        .prepare_cached("SELECT 1 FROM samples WHERE stream = ? AND time BETWEEN ? AND ?")?
        .exists([stream.id, *span.start(), *span.end()])?;
    let offset = |content: &Content| stream.keeps_wall_time().then(|| slots::offset_ms(&content.values())).flatten();
    let offsets: Vec<_> = readings.contents().iter().map(offset).collect();
    let is_sent = stream.owner.class == DeviceClass::Networked && download.is_none();
    let has_equal_times = readings.has_equal_times();

    let mut new = Vec::with_capacity(readings.len());
    let mut unclear = Vec::new();
    let mut in_batch = HashMap::new();
    for (time, index) in readings.iter() {
        let content = &readings.contents()[index];
        let (Some(fingerprint), None) = (content.fingerprint, offsets[index]) else {
            unclear.push(time + offsets[index].unwrap_or(0));
            continue;
        };
        if has_equal_times && let Some(earlier) = in_batch.insert((time, fingerprint), index) {
            unclear.extend((earlier != index).then_some(time));
            continue;
        }
        let row =
            Row { key: Key { time, fingerprint, recording }, provisional: content.provisional, body: &content.body };
        let stored_at_instant = if is_occupied { stored_at_instant(db, stream, row.key, is_sent)? } else { Vec::new() };
        let is_repeat = |(in_recording, stored): &(i64, Content)| {
            // A network device may resend a reading with a new signal strength. The first copy stands.
            let is_resent = is_sent && origin == Origin::Device && !stored.provisional;
            *in_recording == recording && (stored == content || is_resent)
        };
        if stored_at_instant.is_empty() {
            new.push(row);
        } else if !stored_at_instant.iter().any(is_repeat) {
            unclear.push(time);
        }
    }
    Ok((new, unclear))
}

/// The stored samples that a reading may repeat, replace or contradict, each with its recording.
fn stored_at_instant(
    db: &Connection,
    stream: &StreamRef,
    key: Key,
    is_sent: bool,
) -> rusqlite::Result<Vec<(i64, Content)>> {
    const AT_INSTANT: &str =
        "SELECT recording, fingerprint, provisional, body FROM samples WHERE stream = ?1 AND time = ?2";
    let stored_sample = |row: &rusqlite::Row| {
        Ok((row.get(0)?, Content { fingerprint: row.get(1)?, provisional: row.get(2)?, body: row.get(3)? }))
    };
    if !is_sent {
        return db.prepare_cached(AT_INSTANT)?.query_map([stream.id, key.time], stored_sample)?.collect();
    }
    // A tracker whose clock has stopped puts any number of readings in one instant, and none contradicts another.
    let same_or_partial = format!(
        "{AT_INSTANT} AND fingerprint = ?3
         UNION ALL {AT_INSTANT} AND fingerprint BETWEEN 0 AND {MAX_PARTIAL_READINGS} AND provisional"
    );
    db.prepare_cached(&same_or_partial)?.query_map([stream.id, key.time, key.fingerprint], stored_sample)?.collect()
}
