//! What is known about each download: the device's state at the time, and how complete it was.

use bringup_protocols::{Download, Result, Status, Tally, Values, hex};
use jiff::Timestamp;
use rusqlite::{Connection, Row, params};
use serde::Serialize;
use sha2::{Digest, Sha256};
use ts_rs::TS;

use crate::column::{Columns, Json, Time};
use crate::storing::grouping;
use crate::storing::stream::Owner;
use crate::{DeviceKey, Store, new_uid};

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

fn owner_of(db: &Connection, download: DownloadKey) -> rusqlite::Result<Owner> {
    let select = "SELECT device FROM downloads WHERE id = ?";
    Owner::find(db, db.query_row(select, [download.0], |row| row.get(0).map(DeviceKey))?)
}

impl Store {
    /// Records a download as incomplete, which it stays unless it is finished.
    pub fn begin_download(
        &mut self,
        device: DeviceKey,
        request: &Download,
        status: &Status,
        settings: &Values,
        utc_offset_s: i32,
    ) -> Result<DownloadKey> {
        let since = request.since.map(Time);
        let until = request.until.map(Time);
        self.write(|db| {
            let key = db.prepare_cached(
                "INSERT INTO downloads (uid, device, time, utc_offset_s, since, until, status, settings, problem, bench)
                 VALUES (?, ?, ?, ?, ?, ?, ?, ?, 'The download did not finish.', (SELECT uid FROM bench))",
            )?
            .insert(params![
                new_uid(),
                device.0,
                Time(next_time(db, device)?),
                utc_offset_s,
                since,
                until,
                Json(status),
                Json(settings)
            ])
            .map(DownloadKey)?;
            grouping::regroup(db, &Owner::find(db, device)?, key).map(|_| key)
        })
    }

    /// Replaces the status of a download that is not finished yet, with what its transfer has shown.
    pub fn save_download_status(&mut self, key: DownloadKey, status: &Status) -> Result<()> {
        let update = "UPDATE downloads SET status = ? WHERE id = ? AND sha256 IS NULL";
        self.write(|db| db.execute(update, params![Json(status), key.0]).map(drop))
    }

    /// `received` is what was committed under this key, whatever the tally says.
    pub fn finish_download(&mut self, key: DownloadKey, tally: &Tally) -> Result<StoredDownload> {
        self.write(|db| {
            let sha256 = raw_digest(db, key)?.unwrap_or_else(|| hex::packed(&Sha256::digest([])).to_lowercase());
            let problem = tally.shortfall.as_ref().map(ToString::to_string);
            db.execute(
                "UPDATE downloads SET announced = ?, complete = ?, problem = ?, notes = ?, sha256 = ? WHERE id = ?",
                params![
                    tally.announced.map(|count| count as i64),
                    problem.is_none(),
                    problem,
                    Json(&tally.notes),
                    sha256,
                    key.0
                ],
            )?;
            let growth = grouping::settle(db, &owner_of(db, key)?, key)?;
            let count = "UPDATE downloads SET new = min(received, max(0, new + ?)) WHERE id = ? RETURNING *";
            db.query_row(count, [growth, key.0], download)
        })
    }

    /// Oldest first.
    pub fn downloads(&self, device: DeviceKey) -> Result<Vec<StoredDownload>> {
        self.read(|db| {
            db.prepare_cached("SELECT * FROM downloads WHERE device = ? AND file_name IS NULL ORDER BY time, uid")?
                .query_map([device.0], download)?
                .collect()
        })
    }
}
