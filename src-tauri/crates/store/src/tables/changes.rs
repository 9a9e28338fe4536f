//! The append-only log of writes and actions.

use bringup_protocols::{Proof, Result, Value};
use jiff::Timestamp;
use rusqlite::params;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::sqlite::column::{Columns, Json, Time};
use crate::{DeviceKey, Store};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ChangeKind {
    Setting,
    Action,
}

/// Secrets are masked before they get here.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Change {
    #[ts(type = "string")]
    pub time: Timestamp,
    pub kind: ChangeKind,
    pub key: String,
    #[ts(type = "unknown")]
    pub before: Value,
    /// The value asked for, or an action's arguments.
    #[ts(type = "unknown")]
    pub wanted: Value,
    #[ts(type = "unknown")]
    pub after: Value,
    /// `None` until the outcome is known, and for ever if Bringup was stopped before then.
    pub result: Option<Proof>,
    pub detail: Option<String>,
}

impl Store {
    /// `job` is a [`crate::new_uid`] that ties the rows written before and after together.
    pub fn log_changes(&mut self, device: DeviceKey, job: &str, changes: &[Change]) -> Result<()> {
        self.write(|db| {
            let mut insert = db.prepare_cached(
                "INSERT INTO changes (uid, device, time, kind, key, before, wanted, after, result, detail, bench)
                 VALUES (?, ?, ?, ? ->> '$', ?, ?, ?, ?, ? ->> '$', ?, (SELECT uid FROM bench))",
            )?;
            for Change { time, kind, key, before, wanted, after, result, detail } in changes {
                let before = Json(before);
                let wanted = Json(wanted);
                let after = Json(after);
                insert.execute(params![
                    job,
                    device.0,
                    Time(*time),
                    Json(kind),
                    key,
                    before,
                    wanted,
                    after,
                    Json(result),
                    detail
                ])?;
            }
            Ok(())
        })
    }

    /// Newest first. Of the rows that were logged before and after a change, only the later one is returned.
    pub fn changes(&self, device: DeviceKey) -> Result<Vec<Change>> {
        self.read(|db| {
            db.prepare_cached(
                "SELECT max(coalesce(original_id, id)) AS latest, time, json_quote(kind) AS kind, key, before, wanted, after,
                        json_quote(result) AS result, detail
                 FROM changes WHERE device = ? GROUP BY uid, key ORDER BY time DESC, latest DESC",
            )?
            .query_map([device.0], |row| {
                Ok(Change {
                    time: row.time("time")?,
                    kind: row.json("kind")?,
                    key: row.get("key")?,
                    before: row.json("before")?,
                    wanted: row.json("wanted")?,
                    after: row.json("after")?,
                    result: row.json("result")?,
                    detail: row.get("detail")?,
                })
            })?
            .collect()
        })
    }
}
