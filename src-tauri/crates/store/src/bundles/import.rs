//! Storing the content of a support bundle. Importing the same bundle again changes nothing.

use bringup_protocols::{Error, Identity, Result, Status, Values};
use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, params};

use crate::sharing::deletions;
use crate::sqlite::column::{Json, Time};
use crate::storing::grouping;
use crate::storing::readings::Content;
use crate::storing::stream::{Owner, StreamRef};
use crate::storing::unattributed::Attribution;
use crate::tables::{jobs, traffic};
use crate::{
    BundleRecordings, CarriedDownload, CarriedRecord, DeviceKey, DownloadKey, Frame, Imported, JobRecord, Store,
    TrafficEntry,
};

/// The content of a support bundle: what another bench knows of one device. It has nothing to do with
/// [`crate::intake::Delivery`], which is one message from a network device.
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

impl Store {
    /// Stores all of it or none. What this bench has learnt since is kept.
    pub fn import(&mut self, bundle: &Delivery) -> Result<Imported> {
        self.import_with(bundle, &BundleRecordings::default(), &[])
    }

    /// Like [`Self::import`]. Records that `recordings` does not account for go to the trips whose times they fit.
    /// What a shared deletion covers is left out. If that includes the bundle's own job record, it is refused.
    /// `traffic` is stored after the bundle's own frames, which cannot carry the flags of a [`TrafficEntry`].
    pub fn import_with(
        &mut self,
        bundle: &Delivery,
        recordings: &BundleRecordings,
        traffic: &[TrafficEntry],
    ) -> Result<Imported> {
        if self.read(|db| deletions::is_deleted_record(db, &bundle.job.id))? {
            let id = &bundle.identity.device_id;
            let message = format!("The bundle is refused: its data of {id} was deleted on all benches that sync.");
            return Err(Error::invalid(message)
                .next_step("Nothing was changed. To look at it, import it into another database that does not sync."));
        }
        self.write(|db| {
            let before = db.total_changes();
            let device = upsert_device(db, bundle)?;
            let owner = Owner::find(db, device)?;
            let count = || {
                let select = "SELECT coalesce(sum(records), 0) FROM streams WHERE device = ?";
                db.query_row(select, [device.0], |row| row.get::<_, i64>(0))
            };
            let count_before = count()?;
            let mut downloads = Vec::new();
            for download in &bundle.downloads {
                downloads.extend(add_download(db, device, download, recordings)?);
            }
            recordings.add_erases(db, &owner)?;
            for download in &downloads {
                grouping::regroup(db, &owner, *download)?;
            }
            recordings.add_batches(db, &owner)?;
            for (history, records) in &bundle.records {
                let records = recordings.not_in_batches(&owner, records);
                add_records(db, &owner.stream(db, history)?, &records, &downloads, bundle.last_seen)?;
            }
            for download in &downloads {
                grouping::regroup(db, &owner, *download)?;
            }
            add_traffic(db, device, bundle, traffic)?;
            jobs::insert(db, &JobRecord { device: Some(device), ..bundle.job.clone() })?;
            deletions::apply_again(db, device, &bundle.identity.device_id)?;
            let new = (count()? - count_before).max(0).unsigned_abs();
            if new > 0 && bundle.downloads.is_empty() {
                db.execute("UPDATE recordings SET from_bundle = 1 WHERE device = ? AND is_open", [device.0])?;
            }
            Ok(Imported {
                protocol: bundle.protocol.into(),
                device_id: bundle.identity.device_id.clone(),
                simulated: bundle.simulated,
                records: bundle.records.iter().map(|(_, records)| records.len() as u64).sum(),
                new,
                changed: db.total_changes() != before,
            })
        })
    }
}

fn upsert_device(db: &Connection, bundle: &Delivery) -> rusqlite::Result<DeviceKey> {
    let Delivery { protocol, simulated, target, last_seen, status, settings, .. } = bundle;
    let Identity { device_id, model, firmware, name } = &bundle.identity;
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
    stream: &StreamRef,
    records: &[&CarriedRecord],
    downloads: &[DownloadKey],
    arrived: Timestamp,
) -> rusqlite::Result<()> {
    let mut attribution = Attribution::new(db, stream, downloads, arrived.as_millisecond())?;
    for simultaneous in records.chunk_by(|a, b| a.time == b.time) {
        // With no download to credit them to, records that are here already would add nothing.
        if downloads.is_empty() && are_stored(db, stream, simultaneous)? {
            continue;
        }
        let content = |record: &&CarriedRecord| Content {
            fingerprint: record.fingerprint,
            provisional: record.provisional,
            body: serde_json::to_string(&record.values).unwrap_or_default(),
        };
        attribution
            .add(simultaneous[0].time.as_millisecond(), &mut simultaneous.iter().map(content).collect::<Vec<_>>())?;
    }
    attribution.finish().map(drop)
}

/// Whether each of these records of one instant is in a sample of its own, with all its values.
fn are_stored(db: &Connection, stream: &StreamRef, simultaneous: &[&CarriedRecord]) -> rusqlite::Result<bool> {
    let mut stored: Vec<(i64, bool, Json<Values>)> = db
        .prepare_cached("SELECT fingerprint, provisional, body FROM samples WHERE stream = ? AND time = ?")?
        .query_map(params![stream.id, Time(simultaneous[0].time)], |row| row.try_into())?
        .collect::<rusqlite::Result<_>>()?;
    Ok(simultaneous.iter().all(|record| {
        let holds = |(fingerprint, provisional, Json(values)): &(i64, bool, Json<Values>)| {
            let is_same =
                record.fingerprint.is_none_or(|own| own == *fingerprint && (record.provisional || !provisional));
            is_same && record.values.iter().all(|(key, value)| values.get(key) == Some(value))
        };
        stored.iter().position(holds).map(|index| stored.swap_remove(index)).is_some()
    }))
}

/// Adds a bundle's download and returns its row. `None` if this bench has the original, and so all its readings.
fn add_download(
    db: &Connection,
    device: DeviceKey,
    download: &CarriedDownload,
    recordings: &BundleRecordings,
) -> rusqlite::Result<Option<DownloadKey>> {
    let file = recordings.file_of(&download.uid);
    db.prepare_cached(
        "INSERT INTO downloads (uid, device, time, utc_offset_s, since, until, status, settings, announced, received,
                                complete, problem, notes, sha256, file_name, file_sha256, from_bundle)
         VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 1) ON CONFLICT DO NOTHING",
    )?
    .execute(params![
        download.uid,
        device.0,
        Time(download.time),
        download.utc_offset_s,
        download.since.map(Time),
        download.until.map(Time),
        Json(&download.status),
        Json(&download.settings),
        download.announced,
        download.received,
        download.complete,
        download.problem,
        Json(&download.notes),
        download.sha256,
        file.map(|file| &file.name),
        file.map(|file| &file.sha256)
    ])?;
    db.prepare_cached("SELECT id FROM downloads WHERE uid = ? AND device = ? AND from_bundle")?
        .query_row(params![download.uid, device.0], |row| row.get(0).map(DownloadKey))
        .optional()
}

/// Traffic is kept in order of arrival, so only what is newer than this bench's own is added.
fn add_traffic(
    db: &Connection,
    device: DeviceKey,
    bundle: &Delivery,
    entries: &[TrafficEntry],
) -> rusqlite::Result<()> {
    let latest: Option<i64> =
        db.query_row("SELECT max(time) FROM traffic WHERE device = ?", [device.0], |row| row.get(0))?;
    let all = bundle.traffic.iter().cloned().map(TrafficEntry::from_format_1).chain(entries.iter().cloned());
    let mut newer = all.filter(|entry| Some(entry.frame.time.as_millisecond()) > latest);
    newer.try_for_each(|entry| traffic::insert(db, &bundle.target, Some(device), &entry))
}
