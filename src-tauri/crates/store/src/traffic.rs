//! The latest frames exchanged with each target.

use bringup_protocols::{Result, Sender};
use jiff::Timestamp;
use rusqlite::{Connection, params};

use crate::column::{Columns, Time};
use crate::{DeviceKey, Store};

const KEPT_PER_TARGET: u32 = 3000;

/// Secrets are blanked before they get here.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub time: Timestamp,
    pub protocol: String,
    pub from: Sender,
    /// Whether it could be decoded.
    pub ok: bool,
    /// What it is, or why it was refused.
    pub meaning: String,
    pub bytes: Vec<u8>,
}

impl Frame {
    /// Follows the meaning of a frame that repeats earlier data. Databases and bundles hold it, so it never changes.
    pub const REPEAT_MARK: &'static str = " (repeat)";

    /// Whether the device had sent this data before.
    pub fn is_repeat(&self) -> bool {
        self.ok && self.meaning.contains(Self::REPEAT_MARK)
    }
}

pub fn insert(db: &Connection, target: &str, device: Option<DeviceKey>, frame: &Frame) -> rusqlite::Result<()> {
    let Frame { time, protocol, from, ok, meaning, bytes } = frame;
    let device = device.map(|key| key.0);
    let from_device = *from == Sender::Device;
    db.prepare_cached(
        "INSERT INTO traffic (target, device, protocol, time, from_device, ok, meaning, bytes)
         VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
    )?
    .execute(params![target, device, protocol, Time(*time), from_device, ok, meaning, bytes])
    .map(drop)
}

/// Deletes all but the target's latest frames.
pub fn prune(db: &Connection, target: &str) -> rusqlite::Result<()> {
    db.prepare_cached(
        "DELETE FROM traffic WHERE target = ?1
         AND id <= (SELECT id FROM traffic WHERE target = ?1 ORDER BY id DESC LIMIT 1 OFFSET ?2)",
    )?
    .execute(params![target, KEPT_PER_TARGET])
    .map(drop)
}

impl Store {
    pub fn log_traffic(&mut self, target: &str, device: Option<DeviceKey>, frames: &[Frame]) -> Result<()> {
        self.write(|db| {
            frames.iter().try_for_each(|frame| insert(db, target, device, frame))?;
            prune(db, target)
        })
    }

    /// The device's frames, and those of failed connections to the target, oldest first. Each
    /// comes with a number that grows; only those above `after` are returned.
    pub fn traffic(&self, target: &str, device: Option<DeviceKey>, after: i64) -> Result<Vec<(i64, Frame)>> {
        self.read(|db| {
            db.prepare_cached(
                "SELECT * FROM (SELECT * FROM traffic WHERE (device = ? OR (target = ? AND device IS NULL)) AND id > ?
                                ORDER BY id DESC LIMIT ?) ORDER BY id",
            )?
            .query_map(params![device.map(|key| key.0), target, after, KEPT_PER_TARGET], |row| {
                let from = if row.get("from_device")? { Sender::Device } else { Sender::Host };
                Ok((
                    row.get("id")?,
                    Frame {
                        time: row.time("time")?,
                        protocol: row.get("protocol")?,
                        from,
                        ok: row.get("ok")?,
                        meaning: row.get("meaning")?,
                        bytes: row.get("bytes")?,
                    },
                ))
            })?
            .collect()
        })
    }
}
