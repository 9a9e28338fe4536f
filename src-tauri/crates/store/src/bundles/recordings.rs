//! What a bundle needs besides a device's records for another bench to come to the same recordings.

use std::collections::{BTreeMap, HashSet};

use bringup_protocols::{Result, Value, Values};
use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, params};
use serde::{Deserialize, Serialize};

use crate::sqlite::column::Time;
use crate::storing::erases::{self, ERASE};
use crate::storing::readings::{Builder, Content, Readings};
use crate::storing::stream::{DeviceClass, Owner};
use crate::storing::{self, NewBatch, Origin, rebuild};
use crate::tables::annotations;
use crate::{Annotation, CarriedRecord, DeviceKey, DownloadKey, SourceFile, Store};

/// Which download gave which readings, and when the device was erased. The messages of a network device
/// are not in it: they all belong to its one recording.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct BundleRecordings {
    batches: Vec<BundleBatch>,
    erases: Vec<BundleErase>,
    /// The imported files, each under the uid of its row in `downloads`.
    files: BTreeMap<String, SourceFile>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct BundleBatch {
    history: String,
    download: Option<String>,
    time: Timestamp,
    readings: Readings,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct BundleErase {
    uid: String,
    time: Timestamp,
    bench: String,
    body: Value,
}

impl BundleRecordings {
    /// How many readings it has. Each download of a sample counts.
    pub fn readings(&self) -> usize {
        self.batches.iter().map(|batch| batch.readings.len()).sum()
    }

    /// Whether the data, which came from outside, is well formed and names only these histories and downloads.
    pub fn is_valid(&self, histories: &[&str], downloads: &[&str]) -> bool {
        let is_object = |content: &Content| serde_json::from_str::<Values>(&content.body).is_ok();
        self.batches.iter().all(|BundleBatch { history, download, readings, .. }| {
            histories.contains(&history.as_str())
                && download.as_deref().is_none_or(|uid| downloads.contains(&uid))
                && readings.is_valid()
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
            // The fingerprint is dropped, since the values that were left out could be worked out from it.
            let body = serde_json::to_string(&values).ok().filter(|_| !values.is_empty())?;
            Some(Content { fingerprint: None, provisional: content.provisional, body })
        };
        for BundleBatch { readings, .. } in &mut self.batches {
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
        self.erases.iter().cloned().try_for_each(|BundleErase { uid, time, bench, body }| {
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

    /// Stores the bundle's batches. Their downloads must be stored first.
    pub(crate) fn add_batches(&self, db: &Connection, owner: &Owner) -> rusqlite::Result<()> {
        let mut find = db.prepare_cached("SELECT id FROM downloads WHERE uid = ? AND device = ? AND from_bundle")?;
        let mut by_history = BTreeMap::<&str, Vec<NewBatch>>::new();
        for BundleBatch { history, download: uid, time, readings } in &self.batches {
            let download = find.query_row(params![uid, owner.key.0], |row| row.get(0).map(DownloadKey)).optional()?;
            // A download that this bench made itself is skipped, since all of its batches are here already.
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

    /// The records that are in none of the bundle's batches.
    pub(crate) fn not_in_batches<'a>(&self, owner: &Owner, records: &'a [CarriedRecord]) -> Vec<&'a CarriedRecord> {
        if owner.class != DeviceClass::Networked && !self.batches.is_empty() {
            return Vec::new();
        }
        let mut in_batches = HashSet::new();
        for BundleBatch { history, readings, .. } in &self.batches {
            in_batches
                .extend(readings.iter().map(|(time, index)| (history, time, readings.contents()[index].fingerprint)));
        }
        let is_in_batch =
            |it: &CarriedRecord| in_batches.contains(&(&it.history, it.time.as_millisecond(), it.fingerprint));
        records.iter().filter(|record| !is_in_batch(record)).collect()
    }
}

impl Store {
    /// What a bundle needs to rebuild the device's recordings. `None` if that is more than `limit` readings.
    pub fn bundle_recordings(&self, device: DeviceKey, limit: usize) -> Result<Option<BundleRecordings>> {
        self.read(|db| {
            let mut recordings = BundleRecordings::default();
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
                if count > limit {
                    return Ok(None);
                }
                batches
                    .insert(row.get(4)?, BundleBatch { history: row.get(0)?, download: row.get(1)?, time, readings });
            }
            recordings.batches = batches.into_values().collect();
            let erase = |it: Annotation| BundleErase { uid: it.id, time: it.time, bench: it.bench, body: it.body };
            recordings.erases = annotations::list(db, device, ERASE)?.into_iter().map(erase).collect();
            recordings.files = db
                .prepare(
                    "SELECT uid, file_name, file_sha256 FROM downloads WHERE device = ? AND file_name IS NOT NULL",
                )?
                .query_map([device.0], |row| Ok((row.get(0)?, SourceFile { name: row.get(1)?, sha256: row.get(2)? })))?
                .collect::<rusqlite::Result<_>>()?;
            Ok(Some(recordings))
        })
    }
}
