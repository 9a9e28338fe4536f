//! Beginning and finishing a download, either of which may move samples to another recording.

use bringup_protocols::{Download, Result, Status, Tally, Values, hex};
use rusqlite::{Connection, params};
use sha2::{Digest, Sha256};

use super::readings::{BATCH_SIZE, Builder, Content};
use super::stream::Owner;
use super::{NewBatch, append, grouping};
use crate::sqlite::column::{Json, Time};
use crate::tables::downloads::{download, next_time, raw_digest};
use crate::{DeviceKey, DownloadKey, Store, StoredDownload, new_uid};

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

    /// Stores a download's outcome. Its `received` counts what was committed under this key, whatever the tally says.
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
            let growth = grouping::apply_outcome(db, &owner_of(db, key)?, key)?;
            let count = "UPDATE downloads SET new = min(received, max(0, new + ?)) WHERE id = ? RETURNING *";
            db.query_row(count, [growth, key.0], download)
        })
    }

    /// Gives a download that fetched only the rest of a trip its own copy of the stored samples that it
    /// continues. On another bench, the earlier download may not have arrived yet, or may be deleted.
    pub fn copy_stored_prefix(&mut self, download: DownloadKey, history: &str) -> Result<()> {
        self.write(|db| {
            let (device, time): (i64, i64) =
                db.query_row("SELECT device, time FROM downloads WHERE id = ?", [download.0], |row| row.try_into())?;
            let owner = Owner::find(db, DeviceKey(device))?;
            let stream = owner.stream(db, history)?;
            let mut select = db.prepare_cached(
                "SELECT time, fingerprint, provisional, body FROM samples
                 WHERE stream = ?1 AND recording = (SELECT recording FROM downloads WHERE id = ?2) AND time BETWEEN
                     (SELECT first FROM extents WHERE stream = ?1 AND recording = (SELECT recording FROM downloads WHERE id = ?2))
                     AND (SELECT min(first) - 1 FROM batches WHERE download = ?2)
                 ORDER BY time",
            )?;
            let mut rows = select.query([stream.id, download.0])?;
            let mut parts = Vec::new();
            let mut builder = Builder::default();
            while let Some(row) = rows.next()? {
                let (time, fingerprint, provisional, body) = row.try_into()?;
                builder.add(time, &Content { fingerprint, provisional, body });
                if builder.len() == BATCH_SIZE {
                    parts.push(std::mem::take(&mut builder).finish());
                }
            }
            // These readings are in `samples` already, so only their batches are added.
            parts.into_iter().chain([builder.finish()]).try_for_each(|readings| {
                append(db, &stream, &NewBatch { download: Some(download), time, readings }).map(drop)
            })
        })
    }
}
