//! Recordings that end only with an erase: those of wearables and of network devices.

use bringup_protocols::{Result, hex};
use rusqlite::{Connection, OptionalExtension, params};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::grouping;
use super::rebuild::{self, TimeRanges};
use super::stream::{DeviceClass, Owner};
use crate::tables::annotations::{self, Annotation};
use crate::{DeviceKey, DownloadKey, Store};

/// The kind of annotation that marks an erase.
pub const ERASE: &str = "erase";

#[derive(Default, Serialize, Deserialize)]
struct Erased {
    /// The keys of the erased histories. An empty list means all of them.
    histories: Vec<String>,
}

/// A device's erases, oldest first.
pub struct Erases<'a> {
    owner: &'a Owner,
    all: Vec<Annotation>,
}

impl<'a> Erases<'a> {
    pub fn of(db: &Connection, owner: &'a Owner) -> rusqlite::Result<Self> {
        // What a network device has sent cannot come again in another form, so nothing divides its recording.
        let all =
            if owner.class == DeviceClass::Networked { Vec::new() } else { annotations::list(db, owner.key, ERASE)? };
        Ok(Self { owner, all })
    }

    fn until(&self, time: i64) -> impl DoubleEndedIterator<Item = &Annotation> {
        self.all.iter().filter(move |erase| erase.time.as_millisecond() <= time)
    }

    /// How often this history had been erased by then.
    pub fn count(&self, history: &str, time: i64) -> usize {
        let covers = |erase: &&Annotation| {
            let Erased { histories } = erase.read_body().unwrap_or_default();
            histories.is_empty() || histories.iter().any(|erased| erased == history)
        };
        self.until(time).filter(covers).count()
    }

    /// The recording that was open at that time. Its row is made if need be.
    pub fn recording_at(&self, db: &Connection, time: i64) -> rusqlite::Result<i64> {
        let uid = match self.until(time).next_back() {
            Some(erase) => erase.id.clone(),
            None => hex::packed(&Sha256::digest(&self.owner.global_name)[..16]).to_lowercase(),
        };
        let row = params![self.owner.key.0, uid];
        let mut find = db.prepare_cached("SELECT id FROM recordings WHERE device = ? AND uid = ?")?;
        match find.query_row(row, |row| row.get(0)).optional()? {
            Some(recording) => Ok(recording),
            None => db.prepare_cached("INSERT INTO recordings (device, uid, is_open) VALUES (?, ?, 1)")?.insert(row),
        }
    }
}

/// Stores an erase that was made on any bench, and moves what arrived after it to the next recording.
pub fn add(db: &Connection, owner: &Owner, erase: &Annotation) -> rusqlite::Result<()> {
    if !annotations::insert(db, erase)? {
        return Ok(());
    }
    let since = erase.time.as_millisecond();
    let later: Vec<_> = db
        .prepare("SELECT id FROM downloads WHERE device = ? AND time >= ?")?
        .query_map([owner.key.0, since], |row| row.get(0).map(DownloadKey))?
        .collect::<rusqlite::Result<_>>()?;
    for download in later {
        grouping::regroup(db, owner, download)?;
    }
    let mut spans = db.prepare("SELECT first, last FROM batches WHERE stream = ? AND NOT networked AND time >= ?")?;
    for stream in owner.streams(db)? {
        let mut times = TimeRanges::default();
        for span in spans.query_map([stream.id, since], |row| Ok(row.get(0)?..=row.get(1)?))? {
            times.add_span(&stream, span?);
        }
        rebuild::rebuild(db, &stream, times)?;
    }
    Ok(())
}

impl Store {
    /// Ends a wearable's recording: these histories, or all if none is named, have certainly been erased.
    /// What it gives from now on is kept beside what was saved before, and replaces none of it.
    pub fn note_erase(&mut self, device: DeviceKey, histories: &[&str]) -> Result<()> {
        let erased = Erased { histories: histories.iter().map(ToString::to_string).collect() };
        self.write(|db| {
            let erase = annotations::draft(db, device, ERASE, serde_json::to_value(erased).unwrap_or_default())?;
            let owner = Owner::find(db, device)?;
            // A logger's samples show by themselves where a trip ends.
            if owner.class == DeviceClass::Logger { Ok(()) } else { add(db, &owner, &erase) }
        })
    }
}
