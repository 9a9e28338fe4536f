//! Which network devices are let in, and the files that they have sent.

use bringup_protocols::{Code, Error, Result};
use jiff::Timestamp;
use rusqlite::{OptionalExtension, params};
use serde::Serialize;
use ts_rs::TS;

use crate::sqlite::column::Columns;
use crate::{DeviceKey, Store};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rule {
    pub device_id: String,
    /// `None` while the user has not decided.
    pub allowed: Option<bool>,
    pub password_hash: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct StoredFile {
    pub id: i64,
    /// As the device gave it: a label, never a path.
    pub name: String,
    #[ts(type = "string")]
    pub time: Timestamp,
    pub size: u64,
    pub is_photo: bool,
}

impl Store {
    pub fn listener_rules(&self) -> Result<Vec<Rule>> {
        self.read(|db| {
            db.prepare("SELECT device_id, allowed, password FROM listener_rules ORDER BY device_id")?
                .query_map([], |row| {
                    Ok(Rule { device_id: row.get(0)?, allowed: row.get(1)?, password_hash: row.get(2)? })
                })?
                .collect()
        })
    }

    /// Changes the rule for an id, and returns it. One that says nothing any more is deleted.
    pub fn change_listener_rule(&mut self, device_id: &str, change: impl FnOnce(&mut Rule)) -> Result<Rule> {
        self.write(|db| {
            let old = "DELETE FROM listener_rules WHERE device_id = ? RETURNING allowed, password";
            let (allowed, password_hash) =
                db.query_row(old, [device_id], |row| row.try_into()).optional()?.unwrap_or_default();
            let mut rule = Rule { device_id: device_id.into(), allowed, password_hash };
            change(&mut rule);
            if rule.allowed.is_some() || rule.password_hash.is_some() {
                db.execute(
                    "INSERT INTO listener_rules VALUES (?, ?, ?)",
                    params![device_id, rule.allowed, rule.password_hash],
                )?;
            }
            Ok(rule)
        })
    }

    /// The newest first.
    pub fn received_files(&self, device: DeviceKey, limit: u32) -> Result<Vec<StoredFile>> {
        self.read(|db| {
            db.prepare_cached(
                "SELECT id, name, time, length(bytes) AS size, substr(bytes, 1, 2) IS x'FFD8' AS is_photo
                 FROM files WHERE id IN (SELECT id FROM files WHERE device = ? ORDER BY id DESC LIMIT ?) ORDER BY id DESC",
            )?
            .query_map(params![device.0, limit], |row| {
                let time = row.time("time")?;
                let size = row.count("size")?;
                Ok(StoredFile { id: row.get("id")?, name: row.get("name")?, time, size, is_photo: row.get("is_photo")? })
            })?
            .collect()
        })
    }

    pub fn received_file(&self, id: i64) -> Result<Vec<u8>> {
        self.read(|db| db.query_row("SELECT bytes FROM files WHERE id = ?", [id], |row| row.get(0)).optional())?
            .ok_or_else(|| Error::new(Code::NotFound, "That file is not in the database."))
    }
}
