//! Storing a table of readings that came in a file.

use bringup_protocols::{Identity, Record, Result, Values, hex};
use jiff::Timestamp;
use rusqlite::params;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use ts_rs::TS;

use super::readings::{BATCH_SIZE, Builder, Readings};
use super::stream::Owner;
use super::{NewBatch, OFFSET, Origin};
use crate::sqlite::column::{Json, Time};
use crate::tables::{devices, downloads};
use crate::{DownloadKey, Store, new_uid};

/// What came of importing a file of readings or a support bundle.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Imported {
    pub protocol: String,
    pub device_id: String,
    pub simulated: bool,
    pub records: u64,
    /// How many of them were not stored before.
    pub new: u64,
    /// Whether anything in the database is different now.
    pub changed: bool,
}

/// A file that readings were imported from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct SourceFile {
    /// The file's name, without its folder.
    pub name: String,
    /// The digest of its bytes, in lower-case hex.
    pub sha256: String,
}

impl SourceFile {
    /// `sha256` is in lower-case hex.
    pub fn new(name: impl Into<String>, sha256: impl Into<String>) -> Self {
        Self { name: name.into(), sha256: sha256.into() }
    }
}

/// What is known of a file of readings and of the logger that made it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReadingsFile {
    /// The family under which the logger is stored.
    pub protocol: String,
    /// Used if the device is not stored yet.
    pub identity: Identity,
    /// Whether the readings are made up, as in the demo.
    pub simulated: bool,
    /// The file's name and digest.
    pub file: SourceFile,
    /// The key of the history that takes the readings.
    pub history: String,
    /// What held while it recorded, under the usual keys: `name`, `unit`, `interval_s`, `alarm.low_c` and so on.
    pub settings: Values,
    /// The offset with which its times were read.
    pub utc_offset_s: Option<i32>,
    /// Signs that readings are missing from it, which make reports incomplete.
    pub notes: Vec<String>,
    /// How many readings it should have, if it was cut short. Importing the whole file withdraws its notes.
    pub announced: Option<u64>,
}

impl ReadingsFile {
    /// A file from a real logger, of which nothing else is known yet.
    pub fn new(protocol: &str, identity: Identity, file: SourceFile, history: &str) -> Self {
        let protocol = protocol.into();
        let history = history.into();
        Self {
            protocol,
            identity,
            simulated: false,
            file,
            history,
            settings: Values::new(),
            utc_offset_s: None,
            notes: Vec::new(),
            announced: None,
        }
    }
}

impl Store {
    /// Stores the file's readings as a recording: all of them or none. Importing it again adds nothing,
    /// and a file that overlaps an earlier one with the same values continues that one's recording.
    pub fn import_readings(
        &mut self,
        from: &ReadingsFile,
        records: impl IntoIterator<Item = Record>,
    ) -> Result<Imported> {
        let now = Timestamp::now();
        let parts = into_batches(records, now);
        let received: usize = parts.iter().map(Readings::len).sum();
        let hash = parts.iter().fold(Sha256::new(), |hash, part| hash.chain_update(part.to_json()));
        // An import keeps no raw bytes, so its readings are hashed. A file read in another zone then differs.
        let sha256 = hex::packed(&hash.finalize()).to_lowercase();
        let ReadingsFile { protocol, identity, simulated, file, .. } = from;
        let mut imported = Imported {
            protocol: protocol.clone(),
            device_id: identity.device_id.clone(),
            simulated: *simulated,
            records: received as u64,
            new: 0,
            changed: false,
        };
        self.write(|db| {
            let device = match devices::find(db, protocol, &identity.device_id, *simulated)? {
                Some(device) => device,
                None => devices::upsert(db, protocol, identity, *simulated, "", true)?,
            };
            let mut known =
                db.prepare("SELECT 1 FROM downloads WHERE device = ? AND file_sha256 = ? AND sha256 = ?")?;
            if known.exists(params![device.0, file.sha256, sha256])? {
                return Ok(());
            }
            let mut settings = from.settings.clone();
            from.utc_offset_s.into_iter().for_each(|offset| settings.set(OFFSET, offset));
            let download = db
                .prepare(
                    "INSERT INTO downloads (uid, device, time, utc_offset_s, status, settings, received, complete,
                                            sha256, file_name, file_sha256, notes, announced, bench)
                     VALUES (?, ?, ?, ?, '{}', ?, ?, 1, ?, ?, ?, ?, ?, (SELECT uid FROM bench))",
                )?
                .insert(params![
                    new_uid(),
                    device.0,
                    Time(downloads::next_time(db, device)?),
                    from.utc_offset_s.unwrap_or(0),
                    Json(settings),
                    received as i64,
                    sha256,
                    file.name,
                    file.sha256,
                    Json(&from.notes),
                    from.announced.and_then(|count| i64::try_from(count).ok())
                ])?;
            let batch =
                |readings| NewBatch { download: Some(DownloadKey(download)), time: now.as_millisecond(), readings };
            let batches: Vec<_> = parts.into_iter().map(batch).collect();
            let owner = Owner::find(db, device)?;
            imported.new = super::store(db, &owner.stream(db, &from.history)?, &batches, Origin::Import)?;
            imported.changed = true;
            db.execute("UPDATE downloads SET new = ? WHERE id = ?", [imported.new as i64, download]).map(drop)
        })?;
        Ok(imported)
    }
}

fn into_batches(records: impl IntoIterator<Item = Record>, now: Timestamp) -> Vec<Readings> {
    let mut parts = Vec::new();
    let mut builder = Builder::default();
    for record in records {
        builder.add_record(&record, now);
        if builder.len() == BATCH_SIZE {
            parts.push(std::mem::take(&mut builder).finish());
        }
    }
    parts.push(builder.finish());
    parts
}
