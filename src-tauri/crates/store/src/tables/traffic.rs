//! The latest frames exchanged with each target.

use bringup_protocols::{Result, Sender};
use jiff::Timestamp;
use rusqlite::{Connection, params};

use crate::sqlite::column::{Columns, Time};
use crate::{DeviceKey, Store};

const KEPT_PER_TARGET: u32 = 3000;

/// One frame that was sent or received. Secrets are blanked before they get here.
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

/// A frame in the traffic log, with what was known about it when it arrived.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrafficEntry {
    /// The frame itself.
    pub frame: Frame,
    /// Whether the device had sent this data before.
    pub is_repeat: bool,
}

impl TrafficEntry {
    /// An entry whose recorder knows whether it is a repeat.
    pub fn new(frame: Frame, is_repeat: bool) -> Self {
        Self { frame, is_repeat }
    }

    /// An entry from a format 1 database or bundle, or from a caller written for that release.
    /// Format 1 had no flag, and marked a repeat in the frame's meaning. This reads that stored mark,
    /// so its text can never change.
    pub fn from_format_1(frame: Frame) -> Self {
        let is_repeat = frame.ok && frame.meaning.contains("(repeat)");
        Self { frame, is_repeat }
    }
}

pub fn insert(db: &Connection, target: &str, device: Option<DeviceKey>, entry: &TrafficEntry) -> rusqlite::Result<()> {
    let Frame { time, protocol, from, ok, meaning, bytes } = &entry.frame;
    let device = device.map(|key| key.0);
    let from_device = *from == Sender::Device;
    db.prepare_cached(
        "INSERT INTO traffic (target, device, protocol, time, from_device, ok, meaning, bytes, is_repeat)
         VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
    )?
    .execute(params![target, device, protocol, Time(*time), from_device, ok, meaning, bytes, entry.is_repeat])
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
    /// Like [`Self::log_traffic_entries`], for frames that come without the flags of a [`TrafficEntry`].
    pub fn log_traffic(&mut self, target: &str, device: Option<DeviceKey>, frames: &[Frame]) -> Result<()> {
        let entries: Vec<_> = frames.iter().cloned().map(TrafficEntry::from_format_1).collect();
        self.log_traffic_entries(target, device, &entries)
    }

    /// Adds to the target's traffic, and deletes its oldest frames.
    pub fn log_traffic_entries(
        &mut self,
        target: &str,
        device: Option<DeviceKey>,
        entries: &[TrafficEntry],
    ) -> Result<()> {
        self.write(|db| {
            entries.iter().try_for_each(|entry| insert(db, target, device, entry))?;
            prune(db, target)
        })
    }

    /// The frames of [`Self::traffic_entries`].
    pub fn traffic(&self, target: &str, device: Option<DeviceKey>, after: i64) -> Result<Vec<(i64, Frame)>> {
        Ok(self.traffic_entries(target, device, after)?.into_iter().map(|(id, entry)| (id, entry.frame)).collect())
    }

    /// The device's frames, and those of failed connections to the target, oldest first. Each
    /// comes with a number that grows; only those above `after` are returned.
    pub fn traffic_entries(
        &self,
        target: &str,
        device: Option<DeviceKey>,
        after: i64,
    ) -> Result<Vec<(i64, TrafficEntry)>> {
        self.read(|db| {
            db.prepare_cached(
                "SELECT * FROM (SELECT * FROM traffic WHERE (device = ? OR (target = ? AND device IS NULL)) AND id > ?
                                ORDER BY id DESC LIMIT ?) ORDER BY id",
            )?
            .query_map(params![device.map(|key| key.0), target, after, KEPT_PER_TARGET], |row| {
                let frame = Frame {
                    time: row.time("time")?,
                    protocol: row.get("protocol")?,
                    from: if row.get("from_device")? { Sender::Device } else { Sender::Host },
                    ok: row.get("ok")?,
                    meaning: row.get("meaning")?,
                    bytes: row.get("bytes")?,
                };
                let entry = match row.get("is_repeat")? {
                    Some(is_repeat) => TrafficEntry::new(frame, is_repeat),
                    None => TrafficEntry::from_format_1(frame),
                };
                Ok((row.get("id")?, entry))
            })?
            .collect()
        })
    }
}
