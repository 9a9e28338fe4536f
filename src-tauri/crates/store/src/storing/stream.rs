//! One history of one device, and what the store needs to know about that device.

use std::collections::HashMap;

use bringup_protocols::catalogue::History;
use bringup_protocols::families;
use rusqlite::{Connection, OptionalExtension, params};
use sha2::{Digest, Sha256};

use crate::DeviceKey;

/// How a device keeps its history, which decides how its readings form recordings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeviceClass {
    /// Its downloads show by their samples which trip they belong to.
    Logger,
    /// It sends each reading once, to a listener.
    Networked,
    /// Each download repeats the last days, under the device's wall time and with totals that grow.
    /// Any other device counts as this too.
    Wearable,
}

/// The device that some samples belong to.
#[derive(Clone, Debug)]
pub struct Owner {
    pub key: DeviceKey,
    pub class: DeviceClass,
    /// The same on every bench.
    pub global_name: String,
}

impl Owner {
    pub fn find(db: &Connection, key: DeviceKey) -> rusqlite::Result<Self> {
        let (protocol, device_id, simulated): (String, String, bool) = db
            .prepare_cached("SELECT protocol, device_id, simulated FROM devices WHERE id = ?")?
            .query_row([key.0], |row| row.try_into())?;
        Ok(Self::new(key, &protocol, &device_id, simulated))
    }

    pub fn new(key: DeviceKey, protocol: &str, device_id: &str, simulated: bool) -> Self {
        let family = families().iter().find(|family| family.catalogue().id == protocol);
        let is_cold_chain = |history: &History| history.channels.iter().any(|channel| channel.cold_chain);
        let class = match family {
            Some(family) if family.server().is_some() => DeviceClass::Networked,
            Some(family) if family.catalogue().histories.iter().any(is_cold_chain) => DeviceClass::Logger,
            _ => DeviceClass::Wearable,
        };
        Self { key, class, global_name: format!("{protocol}\n{}\n{simulated}", device_id.to_ascii_lowercase()) }
    }

    /// A batch's global id, which is also the digest of its readings. It starts with the time, so
    /// that new ids lie together in their index.
    pub fn batch_uid(&self, history: &str, download_uid: Option<&str>, time: i64, readings: &str) -> Vec<u8> {
        let mut hash = Sha256::new();
        for part in [self.global_name.as_str(), history, download_uid.unwrap_or_default(), readings] {
            hash.update(part);
            hash.update([0]);
        }
        [&time.to_be_bytes()[..], &hash.finalize()[..16]].concat()
    }

    pub fn streams(&self, db: &Connection) -> rusqlite::Result<Vec<StreamRef<'_>>> {
        db.prepare_cached("SELECT id, history FROM streams WHERE device = ? ORDER BY id")?
            .query_map([self.key.0], |row| Ok(StreamRef { id: row.get(0)?, history: row.get(1)?, owner: self }))?
            .collect()
    }

    /// Makes the stream's row if need be.
    pub fn stream(&self, db: &Connection, history: &str) -> rusqlite::Result<StreamRef<'_>> {
        let insert = "INSERT INTO streams (device, history) VALUES (?, ?)";
        let id = match find_stream(db, self.key, history)? {
            Some(id) => id,
            None => db.prepare_cached(insert)?.insert(params![self.key.0, history])?,
        };
        Ok(StreamRef { id, history: history.into(), owner: self })
    }
}

/// A row of `streams`: one history of one device.
#[derive(Clone, Debug)]
pub struct StreamRef<'a> {
    pub id: i64,
    pub history: String,
    pub owner: &'a Owner,
}

impl StreamRef<'_> {
    /// Whether a reading with an offset is identified by the time on the device's own clock.
    pub fn keeps_wall_time(&self) -> bool {
        self.owner.class == DeviceClass::Wearable && self.history != History::EVENTS
    }

    pub fn batch_uid(&self, download_uid: Option<&str>, time: i64, readings: &str) -> Vec<u8> {
        self.owner.batch_uid(&self.history, download_uid, time, readings)
    }
}

pub fn find_stream(db: &Connection, device: DeviceKey, history: &str) -> rusqlite::Result<Option<i64>> {
    db.prepare_cached("SELECT id FROM streams WHERE device = ? AND history = ?")?
        .query_row(params![device.0, history], |row| row.get(0))
        .optional()
}

/// The stream's channels by their keys.
pub fn channels(db: &Connection, stream: i64) -> rusqlite::Result<HashMap<String, i64>> {
    db.prepare_cached("SELECT key, id FROM channels WHERE stream = ?")?
        .query_map([stream], |row| row.try_into())?
        .collect()
}
