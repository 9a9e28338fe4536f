//! Storing what devices deliver.

use bringup_protocols::{Batch, Result, hex};
use jiff::Timestamp;
use rusqlite::{Connection, params};
use sha2::{Digest, Sha256};

use super::readings::Readings;
use super::stream::Owner;
use super::{NewBatch, Origin};
use crate::sqlite::column::Time;
use crate::{DeviceKey, DownloadKey, Store};

/// A batch and where it came from.
#[derive(Clone, Debug)]
pub struct Arrival {
    pub device: DeviceKey,
    pub download: Option<DownloadKey>,
    pub time: Timestamp,
    pub batch: Batch,
}

impl Store {
    /// Stores all of them or none, with one sync to disk. Returns how many records of each were new.
    pub fn commit(&mut self, arrivals: &[Arrival]) -> Result<Vec<u64>> {
        self.write(|db| {
            let one = |Arrival { device, download, time, batch }: &Arrival| {
                receive(db, &Owner::find(db, *device)?, *download, *time, batch)
            };
            arrivals.iter().map(one).collect()
        })
    }
}

/// Stores a batch that a device has just given: its records, raw bytes and files. Returns how many records were new.
pub fn receive(
    db: &Connection,
    owner: &Owner,
    download: Option<DownloadKey>,
    time: Timestamp,
    batch: &Batch,
) -> rusqlite::Result<u64> {
    let stream = owner.stream(db, batch.history)?;
    let readings = NewBatch { download, time: time.as_millisecond(), readings: Readings::of(&batch.records, time) };
    let new = super::store(db, &stream, &[readings], Origin::Device)?;
    if !batch.raw.is_empty() {
        db.prepare_cached("INSERT INTO raw_data (stream, download, time, bytes) VALUES (?, ?, ?, ?)")?
            .execute(params![stream.id, download.map(|key| key.0), Time(time), batch.raw])?;
    }
    for file in &batch.files {
        let sha256 = hex::packed(&Sha256::digest(&file.bytes)).to_lowercase();
        db.prepare_cached("INSERT OR IGNORE INTO files (device, name, time, sha256, bytes) VALUES (?, ?, ?, ?, ?)")?
            .execute(params![owner.key.0, file.name, Time(file.time.unwrap_or(time)), sha256, file.bytes])?;
    }
    if let Some(download) = download {
        db.prepare_cached("UPDATE downloads SET received = received + ?, new = new + ? WHERE id = ?")?.execute([
            batch.records.len() as i64,
            new as i64,
            download.0,
        ])?;
    }
    // `new` can exceed this batch: if the batch showed that its download is another trip, the download's
    // earlier batches have just become new samples too.
    Ok(new.min(batch.records.len() as u64))
}
