//! What is known about each download: the device's state at the time, and how complete it was.

use bringup_protocols::{Download, Result, Status, Tally, Values, hex};
use jiff::Timestamp;
use rusqlite::{Row, params};
use serde::Serialize;
use sha2::{Digest, Sha256};
use ts_rs::TS;

use crate::column::{Columns, Json, Time};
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

fn download(row: &Row) -> rusqlite::Result<StoredDownload> {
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
        let (since, until) = (request.since.map(Time), request.until.map(Time));
        self.write(|db| {
            db.prepare_cached(
                "INSERT INTO downloads (uid, device, time, utc_offset_s, since, until, status, settings, problem)
                 VALUES (?, ?, ?, ?, ?, ?, ?, ?, 'The download did not finish.')",
            )?
            .insert(params![
                new_uid(),
                device.0,
                Time(Timestamp::now()),
                utc_offset_s,
                since,
                until,
                Json(status),
                Json(settings)
            ])
            .map(DownloadKey)
        })
    }

    /// `received` is what was committed under this key, whatever the tally says.
    pub fn finish_download(&mut self, key: DownloadKey, tally: &Tally) -> Result<StoredDownload> {
        self.write(|db| {
            let mut hash = Sha256::new();
            let mut raw = db.prepare_cached("SELECT bytes FROM raw_data WHERE download = ? ORDER BY id")?;
            let mut rows = raw.query([key.0])?;
            while let Some(row) = rows.next()? {
                hash.update(row.get::<_, Vec<u8>>(0)?);
            }
            let problem = tally.shortfall.as_ref().map(ToString::to_string);
            db.query_row(
                "UPDATE downloads SET announced = ?, complete = ?, problem = ?, notes = ?, sha256 = ? WHERE id = ? RETURNING *",
                params![
                    tally.announced.map(|count| count as i64),
                    problem.is_none(),
                    problem,
                    Json(&tally.notes),
                    hex::packed(&hash.finalize()).to_lowercase(),
                    key.0
                ],
                download,
            )
        })
    }

    /// Oldest first.
    pub fn downloads(&self, device: DeviceKey) -> Result<Vec<StoredDownload>> {
        self.read(|db| {
            db.prepare_cached("SELECT * FROM downloads WHERE device = ? ORDER BY id")?
                .query_map([device.0], download)?
                .collect()
        })
    }
}
