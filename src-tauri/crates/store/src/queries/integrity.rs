//! Whether a recording's samples are still what the device gave, and when its undated ones came.

use std::collections::{BTreeSet, HashMap};
use std::io::Write;

use bringup_protocols::{Code, Error, Result, hex};
use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension};
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::sqlite::column::Time;
use crate::storing::readings::CLOCK_UNSET;
use crate::storing::rebuild::{self, Batches, TimeRanges};
use crate::storing::stream::Owner;
use crate::tables::downloads;
use crate::{DeviceKey, DownloadKey, RecordingKey, Store};

/// What came of checking a recording's samples against what the device gave.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Integrity {
    /// The digest of its readings as they were given: a line for each, with its time in milliseconds, a space and its
    /// values as JSON. It is the same on every bench. `None` for a recording that has no download or file.
    pub sha256: Option<String>,
    /// How many samples were changed, added or removed by something other than Bringup, and how many batches
    /// and downloads no longer match their digests.
    pub altered: u64,
}

fn owner_of(db: &Connection, recording: RecordingKey) -> rusqlite::Result<Option<Owner>> {
    let select = "SELECT device FROM recordings WHERE id = ?";
    let device = db.query_row(select, [recording.0], |row| row.get(0).map(DeviceKey)).optional()?;
    device.map(|device| Owner::find(db, device)).transpose()
}

fn recording_not_found() -> Error {
    Error::new(Code::NotFound, "That recording has been deleted, or joined with another.")
        .next_step("List the recordings again.")
}

impl Store {
    /// Compares the samples with the readings that the recording's downloads gave, and those and the raw
    /// bytes with their digests.
    pub fn check_recording(&self, recording: RecordingKey) -> Result<Integrity> {
        let check = |db: &Connection| owner_of(db, recording)?.map(|owner| check(db, &owner, recording)).transpose();
        self.read(check)?.ok_or_else(recording_not_found)
    }

    /// When each of the recording's samples with an unset clock first arrived, earliest first.
    pub fn unset_clock_arrivals(&self, recording: RecordingKey) -> Result<Vec<Timestamp>> {
        self.read(|db| {
            let mut select = db.prepare_cached(
                "SELECT readings, batches.time, stream FROM recordings
                 JOIN streams USING (device) JOIN batches ON stream = streams.id AND clock_unset
                 WHERE recordings.id = ? ORDER BY batches.time",
            )?;
            let mut is_stored = db.prepare_cached(
                "SELECT 1 FROM samples WHERE stream = ? AND time = ? AND fingerprint = coalesce(?, 0) AND recording = ?",
            )?;
            let mut arrivals = HashMap::new();
            let mut rows = select.query([recording.0])?;
            while let Some(row) = rows.next()? {
                let readings = rebuild::readings(row, 0)?;
                let Time(arrived) = row.get(1)?;
                let stream: i64 = row.get(2)?;
                for (time, index) in readings.iter() {
                    let content = &readings.contents()[index];
                    if content.body.contains(CLOCK_UNSET)
                        && is_stored.exists((stream, time, content.fingerprint, recording.0))?
                    {
                        arrivals.entry((stream, time, content.fingerprint)).or_insert(arrived);
                    }
                }
            }
            let mut arrivals: Vec<_> = arrivals.into_values().collect();
            arrivals.sort();
            Ok(arrivals)
        })
    }
}

fn check(db: &Connection, owner: &Owner, recording: RecordingKey) -> rusqlite::Result<Integrity> {
    let downloads: Vec<(i64, Option<String>)> = db
        .prepare_cached(
            "SELECT id, iif(file_name IS NULL, sha256, NULL) FROM downloads WHERE device = ? AND recording = ?",
        )?
        .query_map([owner.key.0, recording.0], |row| row.try_into())?
        .collect::<rusqlite::Result<_>>()?;
    if downloads.is_empty() {
        return Ok(Integrity::default());
    }
    let mut altered = 0;
    for (download, sha256) in downloads {
        // A download that came in a bundle has its digest but not its bytes.
        let actual = downloads::raw_digest(db, DownloadKey(download))?;
        altered += usize::from(actual.zip(sha256).is_some_and(|(actual, stated)| actual != stated));
    }
    let mut spans = db.prepare_cached(
        "SELECT first, last FROM extents WHERE stream = ?1 AND recording = ?2
         UNION ALL SELECT first, last FROM downloads JOIN batches ON download = downloads.id
         WHERE device = ?3 AND recording = ?2 AND +stream = ?1",
    )?;
    let mut streams = owner.streams(db)?;
    streams.sort_by(|a, b| a.history.cmp(&b.history));
    let mut hash = Sha256::new();
    for stream in streams {
        let mut times = TimeRanges::default();
        for span in spans.query_map([stream.id, recording.0, owner.key.0], |row| Ok(row.get(0)?..=row.get(1)?))? {
            times.add_span(&stream, span?);
        }
        let batches = Batches::load(db, &stream, times)?;
        let given = batches.resolve();
        for row in given.iter().filter(|row| row.key.recording == recording.0) {
            // Hashing cannot fail.
            let _ = writeln!(hash, "{} {}", row.key.time, row.body);
        }
        let (surplus, missing) = batches.compare(db, &stream, &given)?;
        let differing: BTreeSet<_> = surplus.into_iter().chain(missing.iter().map(|row| row.key)).collect();
        altered += differing.iter().filter(|key| key.recording == recording.0).count();
        altered += batches.damaged.iter().filter(|damaged| **damaged == recording.0).count();
    }
    Ok(Integrity { sha256: Some(hex::packed(&hash.finalize()).to_lowercase()), altered: altered as u64 })
}
