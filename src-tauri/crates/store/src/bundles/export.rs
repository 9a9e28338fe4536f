//! Reading a device's samples and downloads in the form in which a support bundle holds them.

use bringup_protocols::{Result, Status, Values};
use jiff::Timestamp;
use rusqlite::params;
use serde::{Deserialize, Serialize};

use crate::sqlite::column::{Columns, Json, Time};
use crate::{DeviceKey, Store};

/// A sample as a support bundle holds it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CarriedRecord {
    pub history: String,
    pub time: Timestamp,
    /// `None` if private values were left out, since they could be worked out from it.
    pub fingerprint: Option<i64>,
    pub provisional: bool,
    pub values: Values,
}

/// A download as a support bundle holds it: without its raw bytes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CarriedDownload {
    pub uid: String,
    pub time: Timestamp,
    pub utc_offset_s: i32,
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
    pub status: Status,
    pub settings: Values,
    pub announced: Option<u32>,
    pub received: u32,
    pub complete: bool,
    pub problem: Option<String>,
    pub notes: Vec<String>,
    pub sha256: Option<String>,
}

impl Store {
    /// Hands over a device's records, newest first, for as long as `take` wants more.
    pub fn bundle_records(&self, device: DeviceKey, mut take: impl FnMut(CarriedRecord) -> bool) -> Result<()> {
        self.read(|db| {
            let mut select = db.prepare(
                "SELECT history, time, fingerprint, provisional, body FROM streams JOIN samples ON stream = id
                 WHERE device = ? ORDER BY time DESC",
            )?;
            let mut rows = select.query([device.0])?;
            while let Some(row) = rows.next()? {
                let (history, Time(time), fingerprint, provisional, Json(values)) = row.try_into()?;
                if !take(CarriedRecord { history, time, fingerprint, provisional, values }) {
                    break;
                }
            }
            Ok(())
        })
    }

    /// The latest downloads, oldest first.
    pub fn bundle_downloads(&self, device: DeviceKey, limit: u32) -> Result<Vec<CarriedDownload>> {
        self.read(|db| {
            db.prepare("SELECT * FROM (SELECT * FROM downloads WHERE device = ? ORDER BY time DESC, uid DESC LIMIT ?) ORDER BY time, uid")?
                .query_map(params![device.0, limit], |row| {
                    Ok(CarriedDownload {
                        uid: row.get("uid")?,
                        time: row.time("time")?,
                        utc_offset_s: row.get("utc_offset_s")?,
                        since: row.maybe_time("since")?,
                        until: row.maybe_time("until")?,
                        status: row.json("status")?,
                        settings: row.json("settings")?,
                        announced: row.get("announced")?,
                        received: row.get("received")?,
                        complete: row.get("complete")?,
                        problem: row.get("problem")?,
                        notes: row.json("notes")?,
                        sha256: row.get("sha256")?,
                    })
                })?
                .collect()
        })
    }

    /// The earlier name of [`Self::bundle_records`].
    #[deprecated(note = "use `bundle_records`")]
    pub fn carry_records(&self, device: DeviceKey, take: impl FnMut(CarriedRecord) -> bool) -> Result<()> {
        self.bundle_records(device, take)
    }

    /// The earlier name of [`Self::bundle_downloads`].
    #[deprecated(note = "use `bundle_downloads`")]
    pub fn carry_downloads(&self, device: DeviceKey, limit: u32) -> Result<Vec<CarriedDownload>> {
        self.bundle_downloads(device, limit)
    }
}
