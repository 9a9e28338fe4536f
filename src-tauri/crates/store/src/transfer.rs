//! Carrying one device's data to another database. Taking the same data in again changes nothing.

use bringup_protocols::{Identity, Record, Result, Status, Values};
use jiff::Timestamp;
use rusqlite::{Connection, params};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::column::{Columns, Json, Time};
use crate::{DeviceKey, Frame, JobRecord, Store, jobs, samples, traffic};

/// Records with values left out are numbered within their instant, in place of a fingerprint.
const PARTIAL_TWINS: u64 = 256;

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
        self.read_samples(|db| {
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
            db.prepare("SELECT * FROM (SELECT * FROM downloads WHERE device = ? ORDER BY id DESC LIMIT ?) ORDER BY id")?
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
        self.write_samples(|db| {
            let before = db.total_changes();
            let device = meet(db, delivery)?;
            let mut new = 0;
            for (history, records) in &delivery.records {
                let records = unknown(db, device, history, records)?;
                let to = &mut samples::Destination::find(db, device, history)?;
                new += samples::store_records(db, to, &records, delivery.last_seen)?;
            }
            delivery.downloads.iter().try_for_each(|download| add_download(db, device, download))?;
            add_traffic(db, device, delivery)?;
            jobs::insert(db, &JobRecord { device: Some(device), ..delivery.job.clone() })?;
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
    let (status, settings, seen) = (Json(status), Json(settings), Time(*last_seen));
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

/// The records that add something. One with values left out stands in for the whole one, so it
/// is stored as provisional, and never beside or over that.
fn unknown(db: &Connection, device: DeviceKey, history: &str, all: &[CarriedRecord]) -> rusqlite::Result<Vec<Record>> {
    let stream = samples::find_stream(db, device, history)?;
    let mut stored = db.prepare("SELECT fingerprint, provisional FROM samples WHERE stream = ? AND time = ?")?;
    let mut adopt =
        db.prepare("UPDATE samples SET fingerprint = ? WHERE stream = ? AND time = ? AND fingerprint = ?")?;
    let mut records = Vec::new();
    for twins in all.chunk_by(|a, b| a.time == b.time) {
        let time = Time(twins[0].time);
        let mut here: Vec<(i64, bool)> =
            stored.query_map(params![stream, time], |row| row.try_into())?.collect::<rusqlite::Result<_>>()?;
        for (place, record) in (0..).zip(twins) {
            let identity = match (record.fingerprint, here.iter().find(|row| Some(row.0) == record.fingerprint)) {
                (None, _) if place < here.len() as i64 => continue,
                (None, _) => place,
                (Some(_), Some((_, provisional))) if record.provisional || !provisional => continue,
                (Some(fingerprint), Some(_)) => fingerprint,
                (Some(fingerprint), None) => {
                    if let Some(stand_in) = here.iter_mut().find(|row| row.1 && (row.0 as u64) < PARTIAL_TWINS) {
                        adopt.execute(params![fingerprint, stream, time, stand_in.0])?;
                        stand_in.0 = fingerprint;
                    }
                    fingerprint
                }
            };
            records.push(Record {
                time: Some(record.time),
                values: record.values.iter().map(|(key, value)| (key.clone().into(), value.clone())).collect(),
                identity: Some(identity as u64),
                provisional: record.provisional || record.fingerprint.is_none(),
            });
        }
    }
    Ok(records)
}

fn add_download(db: &Connection, device: DeviceKey, d: &CarriedDownload) -> rusqlite::Result<()> {
    db.prepare_cached(
        "INSERT INTO downloads (uid, device, time, utc_offset_s, since, until, status, settings, announced, received,
                                complete, problem, notes, sha256)
         VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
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
        d.sha256
    ])
    .map(drop)
}

/// Traffic is kept in order of arrival, so only what is newer than this bench's own is added.
fn add_traffic(db: &Connection, device: DeviceKey, delivery: &Delivery) -> rusqlite::Result<()> {
    let latest: Option<i64> =
        db.query_row("SELECT max(time) FROM traffic WHERE device = ?", [device.0], |row| row.get(0))?;
    let mut newer = delivery.traffic.iter().filter(|frame| Some(frame.time.as_millisecond()) > latest);
    newer.try_for_each(|frame| traffic::insert(db, &delivery.target, Some(device), frame))
}
