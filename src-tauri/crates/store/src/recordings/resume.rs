//! How much of a logger's trip is stored already, so that a second visit need fetch only the rest.

use bringup_protocols::{Record, Result};
use rusqlite::params;

use super::list;
use crate::records::record;
use crate::storing::readings::{BATCH_SIZE, Builder, Content};
use crate::storing::stream::{Owner, find_stream};
use crate::storing::{self, NewBatch};
use crate::{DeviceKey, DownloadKey, Store};

impl Store {
    /// The stored samples, with their identities, of the latest recording for which the logger announced
    /// this first time and had this interval. They run from that first time up to the first one that is
    /// missing, off the interval or not alone in its instant.
    pub fn stored_run(
        &self,
        device: DeviceKey,
        history: &str,
        announced: &bringup_protocols::Recording,
        interval_s: u32,
    ) -> Result<Vec<Record>> {
        self.read(|db| {
            let is_same_trip = |recording: &super::Recording| {
                let mut firsts = recording.downloads.iter().filter_map(|download| download.status.recording);
                recording.interval_s == Some(interval_s) && firsts.any(|known| known.first == announced.first)
            };
            let trips = list(db, device)?.into_iter().filter(is_same_trip);
            let latest = trips.max_by_key(|recording| recording.downloads.last().map(|download| download.time));
            let Some((recording, stream)) = latest.zip(find_stream(db, device, history)?) else {
                return Ok(Vec::new());
            };
            let mut select = db.prepare_cached(
                "SELECT time, body, provisional, fingerprint FROM samples
                 WHERE stream = ? AND time >= ? AND recording = ? ORDER BY time",
            )?;
            let mut due = announced.first.as_millisecond();
            let mut rows = select.query(params![stream, due, recording.key.0])?;
            let mut run = Vec::<Record>::new();
            while let Some(row) = rows.next()? {
                let sample = Record { identity: Some(row.get::<_, i64>(3)? as u64), ..record(row)? };
                if row.get::<_, i64>(0)? != due {
                    run.pop_if(|previous| previous.time == sample.time);
                    break;
                }
                due += i64::from(interval_s) * 1000;
                run.push(sample);
            }
            Ok(run)
        })
    }

    /// Gives a download that fetched only the rest of a trip its own copy of the stored run that it
    /// continues. On another bench, the earlier download may not have arrived yet, or may be deleted.
    pub fn adopt_stored_run(&mut self, download: DownloadKey, history: &str) -> Result<()> {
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
            // They are in `samples` already.
            parts.into_iter().chain([builder.finish()]).try_for_each(|readings| {
                storing::append(db, &stream, &NewBatch { download: Some(download), time, readings }).map(drop)
            })
        })
    }
}
