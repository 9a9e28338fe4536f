//! Carrying one device's data to another database. Taking the same data in again changes nothing.

use bringup_protocols::{Error, Identity, Result, Status, Values};
use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, params};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::column::{Columns, Json, Time};
use crate::sharing::deletions;
use crate::storing::grouping;
use crate::storing::readings::Content;
use crate::storing::stream::{Owner, Stream};
use crate::storing::unattributed::Attribution;
use crate::{CarriedRecordings, DeviceKey, DownloadKey, Frame, JobRecord, Store, jobs, traffic};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CarriedRecord {
    pub history: String,
    pub time: Timestamp,
    /// `None` if values were left out: it would give them away.
    pub fingerprint: Option<i64>,
    pub provisional: bool,
    pub values: Values,
}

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

/// What another bench knows of a device.
#[derive(Clone, Debug)]
pub struct Delivery {
    pub protocol: &'static str,
    pub identity: Identity,
    pub simulated: bool,
    pub target: String,
    pub last_seen: Timestamp,
    pub status: Status,
    pub settings: Values,
    /// By history, in time order.
    pub records: Vec<(&'static str, Vec<CarriedRecord>)>,
    pub downloads: Vec<CarriedDownload>,
    pub traffic: Vec<Frame>,
    pub job: JobRecord,
}

#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Imported {
    pub protocol: String,
    pub device_id: String,
    pub simulated: bool,
    pub records: u64,
    /// How many of them were not stored before.
    pub new: u64,
    /// Whether anything in the database is different now.
    pub changed: bool,
}

impl Store {
    /// Hands over a device's records, newest first, for as long as `take` wants more.
    pub fn carry_records(&self, device: DeviceKey, mut take: impl FnMut(CarriedRecord) -> bool) -> Result<()> {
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
    pub fn carry_downloads(&self, device: DeviceKey, limit: u32) -> Result<Vec<CarriedDownload>> {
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

    /// Stores all of it or none. What this bench has learnt since is kept.
    pub fn import(&mut self, delivery: &Delivery) -> Result<Imported> {
        self.import_with(delivery, &CarriedRecordings::default())
    }

    /// Like [`Self::import`]. Records that `recordings` does not account for go to the trips whose times they fit.
    /// What a shared deletion covers is left out. If that includes the delivery's own job, it is refused.
    pub fn import_with(&mut self, delivery: &Delivery, recordings: &CarriedRecordings) -> Result<Imported> {
        if self.read(|db| deletions::covers_record(db, &delivery.job.id))? {
            let id = &delivery.identity.device_id;
            let message = format!("The bundle is refused: its data of {id} was deleted on all benches that sync.");
            return Err(Error::invalid(message)
                .next_step("Nothing was changed. To look at it, import it into another database that does not sync."));
        }
        self.write(|db| {
            let before = db.total_changes();
            let device = meet(db, delivery)?;
            let owner = Owner::find(db, device)?;
            let count = || {
                let select = "SELECT coalesce(sum(records), 0) FROM streams WHERE device = ?";
                db.query_row(select, [device.0], |row| row.get::<_, i64>(0))
            };
            let count_before = count()?;
            let mut downloads = Vec::new();
            for download in &delivery.downloads {
                downloads.extend(add_download(db, device, download, recordings)?);
            }
            recordings.add_erases(db, &owner)?;
            for download in &downloads {
                grouping::regroup(db, &owner, *download)?;
            }
            recordings.add_batches(db, &owner)?;
            for (history, records) in &delivery.records {
                let records = recordings.unaccounted(&owner, records);
                add_records(db, &owner.stream(db, history)?, &records, &downloads, delivery.last_seen)?;
            }
            for download in &downloads {
                grouping::regroup(db, &owner, *download)?;
            }
            add_traffic(db, device, delivery)?;
            jobs::insert(db, &JobRecord { device: Some(device), ..delivery.job.clone() })?;
            deletions::apply_again(db, device, &delivery.identity.device_id)?;
            let new = (count()? - count_before).max(0).unsigned_abs();
            if new > 0 && delivery.downloads.is_empty() {
                db.execute("UPDATE recordings SET from_bundle = 1 WHERE device = ? AND is_open", [device.0])?;
            }
            Ok(Imported {
                protocol: delivery.protocol.into(),
                device_id: delivery.identity.device_id.clone(),
                simulated: delivery.simulated,
                records: delivery.records.iter().map(|(_, records)| records.len() as u64).sum(),
                new,
                changed: db.total_changes() != before,
            })
        })
    }
}

fn meet(db: &Connection, delivery: &Delivery) -> rusqlite::Result<DeviceKey> {
    let Delivery { protocol, simulated, target, last_seen, status, settings, .. } = delivery;
    let Identity { device_id, model, firmware, name } = &delivery.identity;
    let status = Json(status);
    let settings = Json(settings);
    let seen = Time(*last_seen);
    db.execute(
        "INSERT INTO devices (protocol, device_id, simulated, model, firmware, name, target, status, settings, first_seen, last_seen)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?10)
         ON CONFLICT DO UPDATE SET model = ?4, firmware = coalesce(?5, firmware), name = coalesce(?6, name),
                                   status = ?8, settings = json_patch(settings, ?9), last_seen = ?10
         WHERE last_seen < ?10",
        params![protocol, device_id, simulated, model, firmware, name, target, status, settings, seen],
    )?;
    let find = "SELECT id FROM devices WHERE protocol = ? AND device_id = ? AND simulated = ?";
    db.query_row(find, params![protocol, device_id, simulated], |row| row.get(0).map(DeviceKey))
}

/// `downloads` are those that may have given the records and were made on another bench.
fn add_records(
    db: &Connection,
    stream: &Stream,
    records: &[&CarriedRecord],
    downloads: &[DownloadKey],
    arrived: Timestamp,
) -> rusqlite::Result<()> {
    let mut attribution = Attribution::new(db, stream, downloads, arrived.as_millisecond())?;
    for twins in records.chunk_by(|a, b| a.time == b.time) {
        // With no download to credit them to, records that are here already would add nothing.
        if downloads.is_empty() && are_stored(db, stream, twins)? {
            continue;
        }
        let content = |record: &&CarriedRecord| Content {
            fingerprint: record.fingerprint,
            provisional: record.provisional,
            body: serde_json::to_string(&record.values).unwrap_or_default(),
        };
        attribution.add(twins[0].time.as_millisecond(), &mut twins.iter().map(content).collect::<Vec<_>>())?;
    }
    attribution.finish().map(drop)
}

/// Whether each of these records of one instant is in a sample of its own, with all its values.
fn are_stored(db: &Connection, stream: &Stream, twins: &[&CarriedRecord]) -> rusqlite::Result<bool> {
    let mut stored: Vec<(i64, bool, Json<Values>)> = db
        .prepare_cached("SELECT fingerprint, provisional, body FROM samples WHERE stream = ? AND time = ?")?
        .query_map(params![stream.id, Time(twins[0].time)], |row| row.try_into())?
        .collect::<rusqlite::Result<_>>()?;
    Ok(twins.iter().all(|record| {
        let holds = |(fingerprint, provisional, Json(values)): &(i64, bool, Json<Values>)| {
            let is_same =
                record.fingerprint.is_none_or(|own| own == *fingerprint && (record.provisional || !provisional));
            is_same && record.values.iter().all(|(key, value)| values.get(key) == Some(value))
        };
        stored.iter().position(holds).map(|index| stored.swap_remove(index)).is_some()
    }))
}

/// Returns its row, unless this bench has the download itself, with all that it gave.
fn add_download(
    db: &Connection,
    device: DeviceKey,
    d: &CarriedDownload,
    recordings: &CarriedRecordings,
) -> rusqlite::Result<Option<DownloadKey>> {
    let file = recordings.file_of(&d.uid);
    db.prepare_cached(
        "INSERT INTO downloads (uid, device, time, utc_offset_s, since, until, status, settings, announced, received,
                                complete, problem, notes, sha256, file_name, file_sha256, from_bundle)
         VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 1) ON CONFLICT DO NOTHING",
    )?
    .execute(params![
        d.uid,
        device.0,
        Time(d.time),
        d.utc_offset_s,
        d.since.map(Time),
        d.until.map(Time),
        Json(&d.status),
        Json(&d.settings),
        d.announced,
        d.received,
        d.complete,
        d.problem,
        Json(&d.notes),
        d.sha256,
        file.map(|file| &file.name),
        file.map(|file| &file.sha256)
    ])?;
    db.prepare_cached("SELECT id FROM downloads WHERE uid = ? AND device = ? AND from_bundle")?
        .query_row(params![d.uid, device.0], |row| row.get(0).map(DownloadKey))
        .optional()
}

/// Traffic is kept in order of arrival, so only what is newer than this bench's own is added.
fn add_traffic(db: &Connection, device: DeviceKey, delivery: &Delivery) -> rusqlite::Result<()> {
    let latest: Option<i64> =
        db.query_row("SELECT max(time) FROM traffic WHERE device = ?", [device.0], |row| row.get(0))?;
    let mut newer = delivery.traffic.iter().filter(|frame| Some(frame.time.as_millisecond()) > latest);
    newer.try_for_each(|frame| traffic::insert(db, &delivery.target, Some(device), frame))
}
