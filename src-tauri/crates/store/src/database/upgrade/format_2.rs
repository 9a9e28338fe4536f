//! From format 1 to format 2: every sample gets a batch and a recording.

use rusqlite::Connection;

use super::UpgradeProgress;
use crate::storing::grouping;
use crate::storing::readings::{BATCH_SIZE, Content};
use crate::storing::stream::{Owner, StreamRef};
use crate::storing::unattributed::Attribution;
use crate::{DeviceKey, DownloadKey};

/// The files of `migrations/002`, joined by the build script.
const SCHEMA: &str = include_str!(concat!(env!("OUT_DIR"), "/002.sql"));
const STAGE: &str = "Upgrading the database";

pub fn apply(db: &Connection, progress: &mut dyn FnMut(UpgradeProgress)) -> rusqlite::Result<()> {
    // Bringup puts no index or trigger on `samples`, so any that exist are the user's own, and are made again.
    let indexes_and_triggers: Vec<String> = column(
        db,
        "SELECT sql FROM sqlite_schema WHERE tbl_name = 'samples' AND type != 'table' AND sql IS NOT NULL",
        [],
    )?;
    move_inbox_to_samples(db)?;
    let total: i64 = db.query_row("SELECT count(*) FROM samples", [], |row| row.get(0))?;
    db.execute_batch(SCHEMA)?;
    // The counts and summaries are worked out again as the samples are stored.
    db.execute_batch("UPDATE streams SET records = 0; DELETE FROM summaries; DELETE FROM stale_buckets")?;

    let total = total.unsigned_abs();
    let mut done = 0;
    let mut count_row = || {
        if done % BATCH_SIZE as u64 == 0 || done + 1 == total {
            progress(UpgradeProgress { stage: STAGE, done: done + 1, total });
        }
        done += 1;
    };
    for device in column(db, "SELECT id FROM devices", [])? {
        let owner = Owner::find(db, DeviceKey(device))?;
        let downloads = column(db, "SELECT id FROM downloads WHERE device = ? ORDER BY time, uid", [device])?;
        let downloads: Vec<_> = downloads.into_iter().map(DownloadKey).collect();
        for download in &downloads {
            grouping::regroup(db, &owner, *download)?;
        }
        let last_seen = db.query_row("SELECT last_seen FROM devices WHERE id = ?", [device], |row| row.get(0))?;
        for stream in owner.streams(db)? {
            let attribution = Attribution::new(db, &stream, &downloads, last_seen)?;
            move_samples(db, &stream, attribution, &mut count_row)?;
        }
    }
    db.execute_batch("DROP TABLE samples_format_1")?;
    indexes_and_triggers.iter().try_for_each(|sql| db.execute_batch(sql))
}

fn column<T: rusqlite::types::FromSql>(
    db: &Connection,
    sql: &str,
    arguments: impl rusqlite::Params,
) -> rusqlite::Result<Vec<T>> {
    db.prepare(sql)?.query_map(arguments, |row| row.get(0))?.collect()
}

/// A busy listener of format 1 acknowledged samples once they were in the table `inbox`, each as
/// `[stream, time, fingerprint, body]`. Some of them may be in `samples` too.
fn move_inbox_to_samples(db: &Connection) -> rusqlite::Result<()> {
    db.execute_batch(
        "INSERT OR IGNORE INTO samples (stream, time, fingerprint, provisional, body)
         SELECT value ->> 0, value ->> 1, value ->> 2, 0, value -> 3 FROM inbox, json_each(inbox.samples) ORDER BY inbox.id;
         DROP TABLE inbox;",
    )
}

fn move_samples(
    db: &Connection,
    stream: &StreamRef,
    mut attribution: Attribution,
    count_row: &mut dyn FnMut(),
) -> rusqlite::Result<()> {
    let mut select =
        db.prepare("SELECT time, fingerprint, provisional, body FROM samples_format_1 WHERE stream = ? ORDER BY time")?;
    let mut rows = select.query([stream.id])?;
    let mut instant = 0;
    let mut simultaneous = Vec::new();
    while let Some(row) = rows.next()? {
        let (time, fingerprint, provisional, body) = row.try_into()?;
        if time != instant && !simultaneous.is_empty() {
            attribution.add(instant, &mut simultaneous)?;
            simultaneous.clear();
        }
        instant = time;
        simultaneous.push(Content { fingerprint, provisional, body });
        count_row();
    }
    if !simultaneous.is_empty() {
        attribution.add(instant, &mut simultaneous)?;
    }
    attribution.finish().map(drop)
}
