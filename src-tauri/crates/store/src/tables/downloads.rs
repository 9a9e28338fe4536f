//! What is known about each download: the device's state at the time, and how complete it was.

use bringup_protocols::{Result, Status, Values, hex};
use jiff::Timestamp;
use rusqlite::{Connection, Row, params};
use serde::Serialize;
use sha2::{Digest, Sha256};
use ts_rs::TS;

use crate::sqlite::column::{Columns, Time};
use crate::{DeviceKey, Store};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DownloadKey(pub(crate) i64);

#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct StoredDownload {
    pub received: u64,
    /// How many of them were not stored before.
    pub new: u64,
    pub complete: bool,
    pub announced: Option<u64>,
    /// Why it is incomplete.
    pub problem: Option<String>,
    pub notes: Vec<String>,
    #[ts(type = "string")]
    pub time: Timestamp,
    #[ts(type = "string | null")]
    pub since: Option<Timestamp>,
    #[ts(type = "string | null")]
    pub until: Option<Timestamp>,
    pub sha256: Option<String>,
    #[serde(skip)]
    pub status: Status,
    #[serde(skip)]
    pub settings: Values,
}

pub fn download(row: &Row) -> rusqlite::Result<StoredDownload> {
    Ok(StoredDownload {
        received: row.count("received")?,
        new: row.count("new")?,
        complete: row.get("complete")?,
        announced: row.get::<_, Option<i64>>("announced")?.map(i64::unsigned_abs),
        problem: row.get("problem")?,
        notes: row.json("notes")?,
        time: row.time("time")?,
        since: row.maybe_time("since")?,
        until: row.maybe_time("until")?,
        sha256: row.get("sha256")?,
        status: row.json("status")?,
        settings: row.json("settings")?,
    })
}

/// Now, or a millisecond after the device's last download or annotation if that was just made. Their
/// order decides which recording a sample belongs to, so no two may have the same time.
pub fn next_time(db: &Connection, device: DeviceKey) -> rusqlite::Result<Timestamp> {
    db.prepare_cached(
        "SELECT coalesce(max(time) + 1, ?2) FROM
             (SELECT time FROM downloads WHERE device = ?1 UNION ALL SELECT time FROM annotations WHERE device = ?1)
         WHERE time BETWEEN ?2 AND ?2 + 1000",
    )?
    .query_row(params![device.0, Time(Timestamp::now())], |row| row.get(0).map(|Time(time)| time))
}

/// The SHA-256 of a download's raw data, or `None` if none is stored.
pub fn raw_digest(db: &Connection, download: DownloadKey) -> rusqlite::Result<Option<String>> {
    let mut select =
        db.prepare_cached("SELECT bytes FROM raw_data WHERE download = ? ORDER BY coalesce(original_id, id)")?;
    let mut rows = select.query([download.0])?;
    let mut hash = None::<Sha256>;
    while let Some(row) = rows.next()? {
        hash.get_or_insert_default().update(row.get_ref(0)?.as_bytes()?);
    }
    Ok(hash.map(|hash| hex::packed(&hash.finalize()).to_lowercase()))
}

impl Store {
    /// Oldest first.
    pub fn downloads(&self, device: DeviceKey) -> Result<Vec<StoredDownload>> {
        self.read(|db| {
            db.prepare_cached("SELECT * FROM downloads WHERE device = ? AND file_name IS NULL ORDER BY time, uid")?
                .query_map([device.0], download)?
                .collect()
        })
    }
}
