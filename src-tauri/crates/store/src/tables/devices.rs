//! The devices that this bench knows.

use bringup_protocols::{Code, Error, Identity, Result, Status, Values};
use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, Row, params};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::Store;
use crate::sqlite::column::{Columns, Json, Time};

/// A device's row. It means nothing in another database.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, TS)]
pub struct DeviceKey(pub(crate) i64);

#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Device {
    pub protocol: String,
    #[serde(flatten)]
    pub identity: Identity,
    pub simulated: bool,
    /// How it was last reached.
    pub target: String,
    #[ts(type = "string")]
    pub last_seen: Timestamp,
    /// How many records are stored.
    pub records: u64,
    /// As last read.
    pub status: Status,
    /// As last read.
    pub settings: Values,
    pub key: DeviceKey,
}

const SELECT: &str =
    "SELECT *, (SELECT coalesce(sum(records), 0) FROM streams WHERE device = devices.id) AS records FROM devices";

fn device(row: &Row) -> rusqlite::Result<Device> {
    Ok(Device {
        protocol: row.get("protocol")?,
        identity: Identity {
            device_id: row.get("device_id")?,
            model: row.get("model")?,
            firmware: row.get("firmware")?,
            name: row.get("name")?,
        },
        simulated: row.get("simulated")?,
        target: row.get("target")?,
        last_seen: row.time("last_seen")?,
        records: row.count("records")?,
        status: row.json("status")?,
        settings: row.json("settings")?,
        key: DeviceKey(row.get("id")?),
    })
}

pub fn find(db: &Connection, protocol: &str, device_id: &str, simulated: bool) -> rusqlite::Result<Option<DeviceKey>> {
    db.prepare_cached("SELECT id FROM devices WHERE protocol = ? AND device_id = ? AND simulated = ?")?
        .query_row(params![protocol, device_id, simulated], |row| row.get(0).map(DeviceKey))
        .optional()
}

/// The device's row, made if need be. `is_seen` moves its `last_seen` to now.
pub fn upsert(
    db: &Connection,
    protocol: &str,
    Identity { device_id, model, firmware, name }: &Identity,
    simulated: bool,
    target: &str,
    is_seen: bool,
) -> rusqlite::Result<DeviceKey> {
    let row = params![protocol, device_id, simulated, model, firmware, name, target, Time(Timestamp::now()), is_seen];
    db.prepare_cached(
        "INSERT INTO devices (protocol, device_id, simulated, model, firmware, name, target, first_seen, last_seen)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?8)
         ON CONFLICT DO UPDATE SET model = ?4, firmware = coalesce(?5, firmware), name = coalesce(?6, name),
                                   target = ?7, last_seen = iif(?9, ?8, last_seen)
         RETURNING id",
    )?
    .query_row(row, |row| row.get(0).map(DeviceKey))
}

impl Store {
    /// Adds or updates the row of a device that was just reached. A simulated one never shares a row with a real one.
    pub fn upsert_device(
        &mut self,
        protocol: &str,
        identity: &Identity,
        simulated: bool,
        target: &str,
    ) -> Result<DeviceKey> {
        self.write(|db| upsert(db, protocol, identity, simulated, target, true))
    }

    /// The earlier name of [`Self::upsert_device`].
    #[deprecated(note = "use `upsert_device`")]
    pub fn meet(&mut self, protocol: &str, identity: &Identity, simulated: bool, target: &str) -> Result<DeviceKey> {
        self.upsert_device(protocol, identity, simulated, target)
    }

    pub fn save_status(&mut self, device: DeviceKey, status: &Status) -> Result<()> {
        self.write(|db| {
            db.execute("UPDATE devices SET status = ? WHERE id = ?", params![Json(status), device.0]).map(drop)
        })
    }

    /// Merges settings into those last read. The shared key `name` also names the device.
    pub fn save_settings(&mut self, device: DeviceKey, settings: &Values) -> Result<()> {
        self.write(|db| {
            let mut all: Values =
                db.query_row("SELECT settings FROM devices WHERE id = ?", [device.0], |row| row.json("settings"))?;
            all.append(&mut settings.clone());
            let update = "UPDATE devices SET settings = ?, name = coalesce(?, name) WHERE id = ?";
            db.execute(update, params![Json(all), settings.text("name").ok(), device.0]).map(drop)
        })
    }

    /// The most recently seen first.
    pub fn devices(&self) -> Result<Vec<Device>> {
        self.read(|db| db.prepare(&format!("{SELECT} ORDER BY last_seen DESC"))?.query_map([], device)?.collect())
    }

    /// The first `limit` of [`Self::devices`], and any whose id or last target is in `wanted`.
    /// The others are not read, so this stays quick in a large database.
    pub fn recent_devices(&self, limit: u32, wanted: &[String]) -> Result<Vec<Device>> {
        let query = format!(
            "{SELECT} WHERE id IN (SELECT id FROM devices ORDER BY last_seen DESC LIMIT ?1)
                OR device_id IN (SELECT value FROM json_each(?2)) OR target IN (SELECT value FROM json_each(?2))
             ORDER BY last_seen DESC"
        );
        self.read(|db| db.prepare_cached(&query)?.query_map(params![limit, Json(wanted)], device)?.collect())
    }

    pub fn device(&self, key: DeviceKey) -> Result<Device> {
        self.read(|db| db.query_row(&format!("{SELECT} WHERE id = ?"), [key.0], device).optional())?
            .ok_or_else(|| Error::new(Code::NotFound, "That device is no longer in the database."))
    }
}
