//! Deleting a device's data so that it cannot be read from the file again.

mod references;

use std::path::Path;

use bringup_protocols::{Code, Error, Result};
use jiff::Timestamp;
use rusqlite::{Connection, Row, params};
use serde::Serialize;
use ts_rs::TS;

use crate::sharing::deletions;
use crate::sqlite::column::{Columns, Time};
use crate::sqlite::errors::explain;
use crate::sqlite::schema::{allowing_deletes, pairs, quoted};
use crate::sqlite::transactions::DURABLE_COMMITS;
use crate::tables::devices;
use crate::{DeviceKey, Store};

/// An entry of the deletion log.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Deletion {
    #[ts(type = "string")]
    pub time: Timestamp,
    pub protocol: String,
    pub device_id: String,
    pub simulated: bool,
    pub records: u64,
    /// How many entries of the change log went with it.
    pub changes: u64,
    pub reason: String,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Deleted {
    #[serde(flatten)]
    pub entry: Deletion,
    /// Why traces may remain in the file for now, if they may.
    pub warning: Option<String>,
}

/// Rows that reach the device through a stream, or only through its target or id.
const INDIRECT: [&str; 9] = [
    "summaries WHERE channel IN (SELECT channels.id FROM channels JOIN streams ON stream = streams.id WHERE device = ?)",
    "samples WHERE stream IN (SELECT id FROM streams WHERE device = ?)",
    "batches WHERE stream IN (SELECT id FROM streams WHERE device = ?)",
    "extents WHERE stream IN (SELECT id FROM streams WHERE device = ?)",
    "stale_buckets WHERE stream IN (SELECT id FROM streams WHERE device = ?)",
    "channels WHERE stream IN (SELECT id FROM streams WHERE device = ?)",
    "raw_data WHERE stream IN (SELECT id FROM streams WHERE device = ?)",
    "traffic WHERE device IS NULL AND target = (SELECT target FROM devices WHERE id = ?)",
    "jobs WHERE device IS NULL AND device_id = (SELECT device_id FROM devices WHERE id = ?)",
];

fn deletion(row: &Row) -> rusqlite::Result<Deletion> {
    Ok(Deletion {
        time: row.time("time")?,
        protocol: row.get("protocol")?,
        device_id: row.get("device_id")?,
        simulated: row.get("simulated")?,
        records: row.count("records")?,
        changes: row.count("changes")?,
        reason: row.get("reason")?,
    })
}

impl Store {
    /// Deletes everything about a device, its change log too, since old values may be personal. On a
    /// bench that has synced, the next sync takes the deletion to the others.
    pub fn delete_device(&mut self, device: DeviceKey, reason: &str) -> Result<Deleted> {
        self.device(device)?;
        self.connection.pragma_update(None, "secure_delete", true).map_err(|error| explain(&error))?;
        let entry = self.write(|db| {
            let entry = db.query_row(
                "INSERT INTO deletions (time, protocol, device_id, simulated, records, changes, reason)
                 SELECT ?2, protocol, device_id, simulated,
                        (SELECT coalesce(sum(records), 0) FROM streams WHERE device = ?1),
                        (SELECT count(*) FROM (SELECT DISTINCT uid, key FROM changes WHERE device = ?1)), ?3
                 FROM devices WHERE id = ?1 RETURNING *",
                params![device.0, Time(Timestamp::now()), reason],
                deletion,
            )?;
            let remove_all = || references::remove(db, Some(device), &entry).and_then(|()| remove(db, device));
            deletions::delete_and_share(db, Some(device), &entry.device_id, remove_all)?;
            Ok(entry)
        })?;
        Ok(self.scrub_after_deletion(entry))
    }

    /// The ids that have job records, although no job ever reached a device by them.
    pub fn unreached_devices(&self) -> Result<Vec<String>> {
        let sql = "SELECT DISTINCT device_id FROM jobs
                   WHERE device IS NULL AND device_id NOT IN (SELECT device_id FROM devices) ORDER BY device_id";
        self.read(|db| db.prepare(sql)?.query_map([], |row| row.get(0))?.collect())
    }

    /// Deletes the records of one of [`Self::unreached_devices`], and all else that names it.
    pub fn delete_unreached_device(&mut self, device_id: &str, reason: &str) -> Result<Deleted> {
        if !self.unreached_devices()?.iter().any(|id| id.eq_ignore_ascii_case(device_id)) {
            return Err(Error::new(Code::NotFound, format!("The database has no record of {device_id:?}.")));
        }
        self.connection.pragma_update(None, "secure_delete", true).map_err(|error| explain(&error))?;
        let entry = self.write(|db| {
            let entry = db.query_row(
                "INSERT INTO deletions (time, protocol, device_id, simulated, records, changes, reason)
                 SELECT ?2, coalesce(body ->> 'protocol', ''), device_id, coalesce(body ->> 'simulated', 0), 0, 0, ?3
                 FROM jobs WHERE device IS NULL AND device_id = ?1 LIMIT 1 RETURNING *",
                params![device_id, Time(Timestamp::now()), reason],
                deletion,
            )?;
            let remove_all =
                || references::remove(db, None, &entry).and_then(|()| remove_unreached(db, &entry.device_id));
            deletions::delete_and_share(db, None, &entry.device_id, remove_all)?;
            Ok(entry)
        })?;
        Ok(self.scrub_after_deletion(entry))
    }

    /// Clears the files of what the latest `count` deletions, which came from a server, have removed.
    /// Returns why traces may remain, if they may.
    pub fn scrub_after_sync(&self, count: u64) -> Result<Option<String>> {
        let mut entries = self.deletions()?;
        entries.truncate(count as usize);
        Ok(self.clear_traces(&entries))
    }

    fn scrub_after_deletion(&self, entry: Deletion) -> Deleted {
        Deleted { warning: self.clear_traces(std::slice::from_ref(&entry)), entry }
    }

    fn clear_traces(&self, entries: &[Deletion]) -> Option<String> {
        let warning = self.scrub().err().map(|cause| {
            format!(
                "The data is deleted, but traces may remain in the database's files: {cause} \
                 A backup made now is free of them."
            )
        });
        let copy = self.connection.path().and_then(|path| Self::copy_from_before_upgrade(path.as_ref()));
        let in_copy = copy.and_then(|copy| {
            let cause = entries.iter().try_for_each(|entry| Self::delete_from_copy(&copy, entry)).err()?;
            Some(format!(
                "The copy from before the upgrade may still hold the data: {cause} Delete {}.",
                copy.display()
            ))
        });
        [warning, in_copy].into_iter().flatten().reduce(|a, b| format!("{a} {b}"))
    }

    /// The copy that an upgrade left stays in format 1, but must not keep what the user has had deleted.
    fn delete_from_copy(copy: &Path, entry: &Deletion) -> std::result::Result<(), String> {
        let opened = Connection::open(copy).and_then(|db| db.execute_batch(DURABLE_COMMITS).map(|()| db));
        let mut copy = Self { connection: opened.map_err(|error| explain(&error).message)? };
        let delete = |db: &rusqlite::Transaction| {
            let device = devices::find(db, &entry.protocol, &entry.device_id, entry.simulated)?;
            references::remove(db, device, entry)?;
            let Some(device) = device else { return remove_unreached(db, &entry.device_id) };
            db.execute(
                "UPDATE inbox SET samples = (SELECT json_group_array(json(value)) FROM json_each(inbox.samples)
                                             WHERE value ->> 0 NOT IN (SELECT id FROM streams WHERE device = ?))",
                [device.0],
            )?;
            remove(db, device)
        };
        copy.write(delete).map_err(|error| error.message)?;
        copy.scrub()
    }

    /// Newest first.
    pub fn deletions(&self) -> Result<Vec<Deletion>> {
        self.read(|db| db.prepare("SELECT * FROM deletions ORDER BY id DESC")?.query_map([], deletion)?.collect())
    }

    /// Older versions of rows lie in free space and in the write-ahead log, so both are rewritten.
    fn scrub(&self) -> std::result::Result<(), String> {
        let checkpoint = || self.connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0));
        match self.connection.execute_batch("VACUUM").and_then(|()| checkpoint()) {
            Ok(false) => Ok(()),
            Ok(true) => Err("Another job is reading the database.".into()),
            Err(error) => Err(explain(&error).message),
        }
    }
}

fn remove_unreached(db: &Connection, device_id: &str) -> rusqlite::Result<()> {
    allowing_deletes(db, || {
        db.execute("DELETE FROM jobs WHERE device IS NULL AND device_id = ?", [device_id])?;
        let failed_connections = "DELETE FROM traffic WHERE device IS NULL AND target IN (?1, 'ble:' || ?1)";
        db.execute(failed_connections, [device_id]).map(drop)
    })
}

/// The tables are taken from the schema, so that one that is added later cannot be forgotten.
fn remove(db: &Connection, device: DeviceKey) -> rusqlite::Result<()> {
    let owned = pairs(
        db,
        "SELECT name, key.\"from\" FROM sqlite_schema, pragma_foreign_key_list(name) AS key
         WHERE sqlite_schema.type = 'table' AND key.\"table\" = 'devices'",
    )?;
    db.pragma_update(None, "defer_foreign_keys", true)?;
    let direct = owned.iter().map(|(table, column)| format!("{} WHERE {} = ?", quoted(table), quoted(column)));
    // A file of format 1 lacks some of the tables.
    let is_there = |rows: &String| db.table_exists(None, rows.split(' ').next().unwrap_or_default()).unwrap_or(true);
    let mut all =
        INDIRECT.map(String::from).into_iter().filter(is_there).chain(direct).chain(["devices WHERE id = ?".into()]);
    allowing_deletes(db, || all.try_for_each(|rows| db.execute(&format!("DELETE FROM {rows}"), [device.0]).map(drop)))
}
