//! What a bundle needs besides a device's records for another bench to come to the same recordings.

use std::collections::{BTreeMap, HashSet};

use bringup_protocols::{Result, Value, Values};
use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, params};
use serde::{Deserialize, Serialize};

use crate::column::Time;
use crate::storing::erases::{self, ERASE};
use crate::storing::readings::{Builder, Content, Readings};
use crate::storing::stream::{Memory, Owner};
use crate::storing::{self, NewBatch, Origin, rebuild};
use crate::{Annotation, CarriedRecord, DeviceKey, DownloadKey, SourceFile, Store, annotations};

/// Which download gave which readings, and when the device was erased. The messages of a network device
/// are not in it: they all belong to its one recording.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct CarriedRecordings {
    batches: Vec<CarriedBatch>,
    erases: Vec<CarriedErase>,
    /// By the uid of the download that stands for each.
    files: BTreeMap<String, SourceFile>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct CarriedBatch {
    history: String,
    download: Option<String>,
    time: Timestamp,
    readings: Readings,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct CarriedErase {
    uid: String,
    time: Timestamp,
    bench: String,
    body: Value,
}

impl CarriedRecordings {
    /// How many readings it has. Each download of a sample counts.
    pub fn readings(&self) -> usize {
        self.batches.iter().map(|batch| batch.readings.len()).sum()
    }

    /// Whether one that came from outside is well formed, and names only these histories and downloads.
    pub fn is_sound(&self, histories: &[&str], downloads: &[&str]) -> bool {
        let is_object = |content: &Content| serde_json::from_str::<Values>(&content.body).is_ok();
        self.batches.iter().all(|CarriedBatch { history, download, readings, .. }| {
            histories.contains(&history.as_str())
                && download.as_deref().is_none_or(|uid| downloads.contains(&uid))
                && readings.is_sound()
                && readings.contents().iter().all(is_object)
        })
    }

    /// Leaves out the values that `keep` refuses, and the readings that then have none.
    pub fn retain_values(&mut self, keep: impl Fn(&str, &Value) -> bool) {
        let filter = |content: &Content| {
            let mut values = content.values();
            let count = values.len();
            values.retain(|key, value| keep(key, value));
            if values.len() == count {
                return Some(content.clone());
            }
            // The fingerprint would give away what was left out.
            let body = serde_json::to_string(&values).ok().filter(|_| !values.is_empty())?;
            Some(Content { fingerprint: None, provisional: content.provisional, body })
        };
        for CarriedBatch { readings, .. } in &mut self.batches {
            let kept: Vec<_> = readings.contents().iter().map(filter).collect();
            if kept.iter().map(Option::as_ref).ne(readings.contents().iter().map(Some)) {
                let mut builder = Builder::default();
                readings
                    .iter()
                    .for_each(|(time, index)| kept[index].iter().for_each(|content| builder.add(time, content)));
                *readings = builder.finish();
            }
        }
        self.batches.retain(|batch| batch.readings.len() > 0);
    }

    pub(crate) fn file_of(&self, download: &str) -> Option<&SourceFile> {
        self.files.get(download)
    }

    pub(crate) fn add_erases(&self, db: &Connection, owner: &Owner) -> rusqlite::Result<()> {
        self.erases.iter().cloned().try_for_each(|CarriedErase { uid, time, bench, body }| {
            let erase = Annotation {
                id: uid,
                device: owner.key,
                recording: None,
                kind: ERASE.into(),
                time,
                author: String::new(),
                bench,
                body,
            };
            erases::add(db, owner, &erase)
        })
    }

    /// Their downloads must be stored first.
    pub(crate) fn add_batches(&self, db: &Connection, owner: &Owner) -> rusqlite::Result<()> {
        let mut find = db.prepare_cached("SELECT id FROM downloads WHERE uid = ? AND device = ? AND from_bundle")?;
        let mut by_history = BTreeMap::<&str, Vec<NewBatch>>::new();
        for CarriedBatch { history, download: uid, time, readings } in &self.batches {
            let download = find.query_row(params![uid, owner.key.0], |row| row.get(0).map(DownloadKey)).optional()?;
            // Otherwise this bench has the download itself, with all that it gave.
            if download.is_some() || uid.is_none() {
                let batch = NewBatch { download, time: time.as_millisecond(), readings: readings.clone() };
                by_history.entry(history).or_default().push(batch);
            }
        }
        for (history, batches) in by_history {
            storing::store(db, &owner.stream(db, history)?, &batches, Origin::Import)?;
        }
        Ok(())
    }

    /// Those of the records that are in none of its batches.
    pub(crate) fn unaccounted<'a>(&self, owner: &Owner, records: &'a [CarriedRecord]) -> Vec<&'a CarriedRecord> {
        if owner.memory != Memory::Networked && !self.batches.is_empty() {
            return Vec::new();
        }
        let mut carried = HashSet::new();
        for CarriedBatch { history, readings, .. } in &self.batches {
            carried
                .extend(readings.iter().map(|(time, index)| (history, time, readings.contents()[index].fingerprint)));
        }
        let is_carried =
            |it: &CarriedRecord| carried.contains(&(&it.history, it.time.as_millisecond(), it.fingerprint));
        records.iter().filter(|record| !is_carried(record)).collect()
    }
}

impl Store {
    /// `None` if it would have more than `most` readings.
    pub fn carry_recordings(&self, device: DeviceKey, most: usize) -> Result<Option<CarriedRecordings>> {
        self.read(|db| {
            let mut carried = CarriedRecordings::default();
            let mut select = db.prepare(
                "SELECT history, downloads.uid, batches.time, readings, batches.id
                 FROM downloads JOIN batches ON download = downloads.id JOIN streams ON streams.id = stream
                 WHERE downloads.device = ?1
                 UNION ALL SELECT history, NULL, time, readings, batches.id
                 FROM streams JOIN batches ON stream = streams.id AND NOT networked
                 WHERE device = ?1 AND download IS NULL",
            )?;
            let mut rows = select.query([device.0])?;
            let mut batches = BTreeMap::<i64, _>::new();
            let mut count = 0;
            while let Some(row) = rows.next()? {
                let Time(time) = row.get(2)?;
                let readings = rebuild::readings(row, 3)?;
                count += readings.len();
                if count > most {
                    return Ok(None);
                }
                batches
                    .insert(row.get(4)?, CarriedBatch { history: row.get(0)?, download: row.get(1)?, time, readings });
            }
            carried.batches = batches.into_values().collect();
            let erase = |it: Annotation| CarriedErase { uid: it.id, time: it.time, bench: it.bench, body: it.body };
            carried.erases = annotations::list(db, device, ERASE)?.into_iter().map(erase).collect();
            carried.files = db
                .prepare(
                    "SELECT uid, file_name, file_sha256 FROM downloads WHERE device = ? AND file_name IS NOT NULL",
                )?
                .query_map([device.0], |row| Ok((row.get(0)?, SourceFile { name: row.get(1)?, sha256: row.get(2)? })))?
                .collect::<rusqlite::Result<_>>()?;
            Ok(Some(carried))
        })
    }
}
