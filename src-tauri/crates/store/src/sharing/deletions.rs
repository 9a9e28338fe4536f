//! A deletion as a fact: it lists the facts that its bench held, and removes just those elsewhere.

use std::collections::HashSet;

use rusqlite::types::Value as Sql;
use rusqlite::{Connection, Params, params};

use super::kinds::{self, ANNOTATION, BATCH, CHANGE, DEVICE, DOWNLOAD, FILE, Kind, RAW_DATA, RECORD, RUN, UNIT};
use super::rows::{self, Fields};
use super::{Fact, ID_BYTES, fact_id, merge, outbox, state};
use crate::sqlite::schema::allowing_deletes;
use crate::storing::grouping;
use crate::storing::rebuild::{self, TimeRanges};
use crate::storing::stream::Owner;
use crate::tables::devices;
use crate::{DeviceKey, DownloadKey, new_uid};

/// What a device's data consists of, apart from its downloads and units, with the table of each.
static PARTS: [(&Kind, &str); 6] = [
    (&BATCH, "batches"),
    (&RAW_DATA, "raw_data"),
    (&FILE, "files"),
    (&CHANGE, "changes"),
    (&ANNOTATION, "annotations"),
    (&RECORD, "jobs"),
];
/// The rows that follow from a device's batches.
const DERIVED: [&str; 6] = [
    "summaries WHERE channel IN (SELECT channels.id FROM channels JOIN streams ON stream = streams.id WHERE device = ?)",
    "samples WHERE stream IN (SELECT id FROM streams WHERE device = ?)",
    "extents WHERE stream IN (SELECT id FROM streams WHERE device = ?)",
    "stale_buckets WHERE stream IN (SELECT id FROM streams WHERE device = ?)",
    "channels WHERE stream IN (SELECT id FROM streams WHERE device = ?)",
    "recordings WHERE device = ?",
];
const ENTRY_BYTES: usize = ID_BYTES + 8;
/// How many batches are in memory at once while samples are worked out anew.
const BATCHES_AT_ONCE: usize = 100;

/// A fact without its content, and the key of its row.
struct Entry {
    fact: Fact,
    key: Sql,
}

fn entries(db: &Connection, kind: &Kind, condition: &str, arguments: impl Params) -> rusqlite::Result<Vec<Entry>> {
    db.prepare(&rows::select(kind, condition))?
        .query_map(arguments, |row| {
            let stored = rows::read(kind, row)?;
            Ok(Entry { fact: Fact { body: String::new(), bytes: None, ..stored.fact }, key: stored.key })
        })?
        .collect()
}

/// A job that never reached a device belongs to it by its id alone.
fn entries_of(db: &Connection, kind: &Kind, device: Option<DeviceKey>, id: &str) -> rusqlite::Result<Vec<Entry>> {
    let key = device.map(|key| key.0);
    if kind.is(&RECORD) {
        entries(db, kind, "device = ? OR (device IS NULL AND device_id = ?)", params![key, id])
    } else {
        entries(db, kind, if kind.is(&DEVICE) { "id = ?" } else { "device = ?" }, [key])
    }
}

pub(super) fn is_deleted_fact(db: &Connection, fact: &Fact) -> rusqlite::Result<bool> {
    db.prepare_cached("SELECT 1 FROM deleted_facts WHERE id = ? AND version >= ?")?
        .exists(params![fact.id, fact.version])
}

fn insert_deleted_facts(db: &Connection, covered: &[u8]) -> rusqlite::Result<()> {
    let mut insert =
        db.prepare("INSERT INTO deleted_facts VALUES (?1, ?2) ON CONFLICT DO UPDATE SET version = max(version, ?2)")?;
    for (id, version) in covered.chunks_exact(ENTRY_BYTES).filter_map(|entry| entry.split_last_chunk()) {
        insert.execute(params![id, i64::from_be_bytes(*version)])?;
    }
    Ok(())
}

/// Runs `remove` for the deletion that was logged last. If the bench syncs, what it removes is
/// covered by a fact for the other benches.
pub(crate) fn delete_and_share(
    db: &Connection,
    device: Option<DeviceKey>,
    device_id: &str,
    remove: impl FnOnce() -> rusqlite::Result<()>,
) -> rusqlite::Result<()> {
    if !state::has_synced(db)? {
        return remove();
    }
    let mut covered = Vec::new();
    let mut cover = |fact: &Fact, version: i64| covered.extend(fact.id.iter().copied().chain(version.to_be_bytes()));
    for kind in PARTS.iter().map(|(kind, _)| *kind).chain([&DOWNLOAD, &DEVICE]) {
        for Entry { fact, .. } in entries_of(db, kind, device, device_id)? {
            // Every version of a download or a record is covered, since a later version holds nothing new.
            cover(&fact, if kind.is(&DOWNLOAD) || kind.is(&RECORD) { i64::MAX } else { fact.version });
        }
    }
    let units = entries(db, &UNIT, "true", [])?;
    let plans = plan_lengths(db)?;
    outbox::enqueue_new_rows(db)?;
    remove()?;
    for (run, _) in plan_lengths(db)?.difference(&plans) {
        db.execute("UPDATE runs SET revision = revision + 1 WHERE uid = ?", [run])?;
    }
    for Entry { fact, key } in units {
        if rows::by_key(db, &UNIT, &key)?.is_none_or(|now| now.fact.id != fact.id) {
            cover(&fact, fact.version);
        }
    }
    insert_deleted_facts(db, &covered)?;
    db.execute("INSERT INTO shared_deletions SELECT ?, max(id), ? FROM deletions", params![new_uid(), covered])?;
    outbox::drop_removed_rows(db)
}

/// The length of each run's plan. A deletion can only shorten a plan, so a new length shows that it changed.
fn plan_lengths(db: &Connection) -> rusqlite::Result<HashSet<(String, i64)>> {
    db.prepare("SELECT uid, length(plan) FROM runs")?.query_map([], |row| row.try_into())?.collect()
}

/// Carries out another bench's deletion. The listener's rules are this bench's own, and stay.
pub(super) fn apply(db: &Connection, deletion: &Fields, covered: &[u8]) -> rusqlite::Result<()> {
    insert_deleted_facts(db, covered)?;
    let device_id = deletion.text("device_id")?;
    let device = devices::find(db, deletion.text("protocol")?, device_id, deletion.integer("simulated")? != 0)?;
    remove_covered(db, device, device_id, deletion.integer("time")?)
}

/// Whether a shared deletion covers the record with this id.
pub(crate) fn is_deleted_record(db: &Connection, uid: &str) -> rusqlite::Result<bool> {
    is_deleted_fact(db, &Fact { id: fact_id(RECORD.name, uid), ..Fact::default() })
}

/// Removes deleted data that a bundle has just brought back. No other bench would accept that data, so this
/// bench would differ from them for good.
pub(crate) fn apply_again(db: &Connection, device: DeviceKey, device_id: &str) -> rusqlite::Result<()> {
    let latest = "SELECT max(time) FROM shared_deletions JOIN deletions ON deletions.id = deletion
                  WHERE (protocol, lower(device_id), simulated)
                      = (SELECT protocol, lower(device_id), simulated FROM devices WHERE id = ?)";
    let Some(time) = db.query_row(latest, [device.0], |row| row.get::<_, Option<i64>>(0))? else { return Ok(()) };
    db.pragma_update(None, "secure_delete", true)?;
    outbox::enqueue_new_rows(db)?;
    remove_covered(db, Some(device), device_id, time)
}

/// Removes what deletions cover of one device, and its traffic up to `time`.
fn remove_covered(db: &Connection, device: Option<DeviceKey>, device_id: &str, time: i64) -> rusqlite::Result<()> {
    let downloads = entries_of(db, &DOWNLOAD, device, device_id)?;
    // A deleted unit of a run becomes a placeholder, until the deleting bench sends its "deleted" entry.
    let empty_unit = format!(
        "UPDATE run_units AS t SET device = NULL, state = json_object('position', position), revision = {} WHERE {}",
        kinds::PLACEHOLDER,
        UNIT.key.1
    );
    for Entry { fact, key } in entries(db, &UNIT, "true", [])? {
        if is_deleted_fact(db, &fact)? {
            db.execute(&empty_unit, [key])?;
        }
    }
    let mut has_lost_samples = false;
    allowing_deletes(db, || {
        for (kind, table) in PARTS {
            let mut delete = db.prepare(&format!("DELETE FROM {table} AS t WHERE {}", kind.key.1))?;
            for Entry { fact, key } in entries_of(db, kind, device, device_id)? {
                if is_deleted_fact(db, &fact)? {
                    delete.execute([key])?;
                    has_lost_samples |= kind.is(&BATCH) || kind.is(&ANNOTATION);
                }
            }
        }
        Ok(())
    })?;
    if let Some(device) = device {
        let has_lost_downloads = remove_emptied(db, &downloads)?;
        let is_emptied = is_emptied(db, device)?;
        if has_lost_samples || has_lost_downloads || is_emptied {
            rebuild_samples(db, device)?;
        }
        // Traffic is not shared, so no deletion lists it. It goes too, because its frames hold the deleted readings.
        db.execute(
            "DELETE FROM traffic WHERE (device = ?1 OR (device IS NULL AND target = (SELECT target FROM devices WHERE id = ?1)))
                                       AND (?2 OR time <= ?3)",
            params![device.0, is_emptied, time],
        )?;
        if is_emptied {
            db.execute("DELETE FROM devices WHERE id = ?", [device.0])?;
        }
    }
    outbox::drop_removed_rows(db)
}

/// Removes the covered downloads that have no part left. Returns whether any was covered.
fn remove_emptied(db: &Connection, downloads: &[Entry]) -> rusqlite::Result<bool> {
    let mut count_parts = db.prepare(&format!("SELECT id, {} FROM downloads AS t WHERE uid = ?", kinds::PARTS_HERE))?;
    let mut is_any_covered = false;
    for Entry { fact, key } in downloads {
        if !is_deleted_fact(db, fact)? {
            continue;
        }
        is_any_covered = true;
        let (id, parts): (i64, i64) = count_parts.query_row([key], |row| row.try_into())?;
        if parts == 0 {
            db.execute("DELETE FROM downloads WHERE id = ?", [id])?;
        } else if parts < kinds::parts_of(fact.version) {
            merge::mark_awaiting_parts(db, id, kinds::parts_of(fact.version))?;
        }
    }
    Ok(is_any_covered)
}

/// Whether a deletion covers the device itself, and no other row of the device is left.
fn is_emptied(db: &Connection, device: DeviceKey) -> rusqlite::Result<bool> {
    for kind in PARTS.iter().map(|(kind, _)| *kind).chain([&DOWNLOAD, &UNIT]) {
        if db.prepare(&format!("SELECT 1 FROM {} WHERE device = ?", kind.table))?.exists([device.0])? {
            return Ok(false);
        }
    }
    is_deleted_fact(db, &rows::device(db, device.0)?.fact)
}

/// Makes a device's recordings and samples anew from the batches that it has left.
fn rebuild_samples(db: &Connection, device: DeviceKey) -> rusqlite::Result<()> {
    for rows in DERIVED {
        db.execute(&format!("DELETE FROM {rows}"), [device.0])?;
    }
    db.execute(
        "DELETE FROM streams WHERE device = ? AND id NOT IN (SELECT stream FROM batches UNION SELECT stream FROM raw_data)",
        [device.0],
    )?;
    db.execute("UPDATE streams SET records = 0 WHERE device = ?", [device.0])?;
    let downloads: Vec<i64> = db
        .prepare("UPDATE downloads SET recording = NULL WHERE device = ? RETURNING id")?
        .query_map([device.0], |row| row.get(0))?
        .collect::<rusqlite::Result<_>>()?;
    let owner = Owner::find(db, device)?;
    for download in downloads {
        grouping::regroup(db, &owner, DownloadKey(download))?;
    }
    let mut select =
        db.prepare("SELECT first, last FROM batches WHERE stream = ? AND download IS NULL ORDER BY first")?;
    for stream in owner.streams(db)? {
        let spans: Vec<_> =
            select.query_map([stream.id], |row| Ok(row.get(0)?..=row.get(1)?))?.collect::<rusqlite::Result<_>>()?;
        for spans in spans.chunks(BATCHES_AT_ONCE) {
            let mut times = TimeRanges::default();
            spans.iter().for_each(|span| times.add_span(&stream, span.clone()));
            rebuild::rebuild(db, &stream, times)?;
        }
    }
    Ok(())
}

/// Two benches may each have taken another device off one run's unit list. Keeps only the rows that both
/// versions have, as a newer version for the server. Returns false if the other version will do as it is.
pub(super) fn join_lists(db: &Connection, run: &Fields) -> rusqlite::Result<bool> {
    let join = "UPDATE runs SET revision = max(revision, :version) + 1, plan = json_set(plan, '$.list.rows', json((
                    SELECT json_group_array(json(value)) FROM json_each(plan, '$.list.rows')
                    WHERE value IN (SELECT value FROM json_each(:plan, '$.list.rows')))))
                WHERE uid = :uid AND revision > 0 AND plan != :plan AND (revision >= :version OR EXISTS (
                    SELECT value FROM json_each(:plan, '$.list.rows') EXCEPT SELECT value FROM json_each(plan, '$.list.rows')))";
    let is_joined = run.execute(db, join)? > 0;
    if is_joined {
        db.execute("REPLACE INTO outbox (kind, key) VALUES (?, ?)", [RUN.name, run.text("uid")?])?;
    }
    Ok(is_joined)
}
