//! How much of a logger's trip is stored already, so that a second visit need fetch only the rest.

use bringup_protocols::{Record, Result};
use rusqlite::params;

use super::recordings::list;
use super::samples::record;
use crate::storing::stream::find_stream;
use crate::{DeviceKey, Recording, Store};

impl Store {
    /// The stored samples, with their identities, of the latest recording for which the logger announced
    /// this first time and had this interval. They run from that first time up to the first one that is
    /// missing, off the interval or not alone in its instant.
    pub fn stored_prefix(
        &self,
        device: DeviceKey,
        history: &str,
        announced: &bringup_protocols::Recording,
        interval_s: u32,
    ) -> Result<Vec<Record>> {
        self.read(|db| {
            let is_same_trip = |recording: &Recording| {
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
            let mut prefix = Vec::<Record>::new();
            while let Some(row) = rows.next()? {
                let sample = Record { identity: Some(row.get::<_, i64>(3)? as u64), ..record(row)? };
                if row.get::<_, i64>(0)? != due {
                    prefix.pop_if(|previous| previous.time == sample.time);
                    break;
                }
                due += i64::from(interval_s) * 1000;
                prefix.push(sample);
            }
            Ok(prefix)
        })
    }
}
