//! What the database holds about a device besides its readings: its traffic, its files and its access.

use std::path::PathBuf;

use bringup_files::{FileKind, write_bytes};
use bringup_protocols::{Result, Sender, hex};
use bringup_store::trackers::StoredFile;
use bringup_store::{DeviceKey, Frame, TrafficEntry};
use jiff::Timestamp;
use serde::Serialize;
use ts_rs::TS;

use crate::Workbench;
use crate::common::database::blocking;

/// A frame that was sent or received, with its secrets blanked.
#[derive(Clone, Debug, Serialize, TS)]
pub struct TrafficLine {
    id: i64,
    #[ts(type = "string")]
    time: Timestamp,
    protocol: String,
    from: Sender,
    ok: bool,
    /// The device had sent this data before.
    repeat: bool,
    meaning: String,
    hex: String,
}

impl TrafficLine {
    /// The frame as a line that the decoder reads, or `None` for an entry that has no bytes.
    pub fn log_line(&self) -> Option<String> {
        let direction = if self.from == Sender::Host { "TX" } else { "RX" };
        (!self.hex.is_empty()).then(|| format!("{:.3} {direction} {}", self.time, self.hex))
    }
}

/// What has been decided for good about a device that connects to the listener.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ListenerAccess {
    /// The id with which it logs in.
    pub device_id: String,
    /// Whether it is let in, or `None` while the user has not decided.
    pub allowed: Option<bool>,
    /// Whether it must log in with a password.
    pub has_password: bool,
}

impl Workbench {
    /// The device's latest frames and those of failed connections to the target, oldest first.
    /// `after` leaves out the frames up to that number.
    pub async fn traffic(&self, target: String, device: Option<DeviceKey>, after: i64) -> Result<Vec<TrafficLine>> {
        let frames = self.database.read(move |store| store.traffic_entries(&target, device, after)).await?;
        let line = |(id, entry): (i64, TrafficEntry)| {
            let repeat = entry.is_repeat;
            let Frame { time, protocol, from, ok, meaning, bytes } = entry.frame;
            TrafficLine { id, time, protocol, from, ok, repeat, meaning, hex: hex::spaced(&bytes) }
        };
        Ok(frames.into_iter().map(line).collect())
    }

    /// Saves [`Self::traffic`] as text, a frame a line.
    pub async fn save_traffic(&self, target: String, device: Option<DeviceKey>, path: PathBuf) -> Result<()> {
        self.check_output_as(&path, FileKind::Text)?;
        let frames = self.traffic(target, device, 0).await?;
        let text: String = frames.iter().filter_map(TrafficLine::log_line).map(|line| line + "\n").collect();
        blocking(move || write_bytes(&path, text.as_bytes())).await
    }

    /// The photos and other files that a device has sent, newest first.
    pub async fn received_files(&self, device: DeviceKey) -> Result<Vec<StoredFile>> {
        self.database.read(move |store| store.received_files(device, u32::MAX)).await
    }

    /// Saves one of [`Self::received_files`] as it came.
    pub async fn save_received_file(&self, file: i64, path: PathBuf) -> Result<()> {
        self.check_output(&path)?;
        let bytes = self.database.read(move |store| store.received_file(file)).await?;
        if bytes.starts_with(&[0xFF, 0xD8]) {
            FileKind::Jpeg.check_name(&path)?;
        }
        blocking(move || write_bytes(&path, &bytes)).await
    }

    /// The stored decisions, in the order of the ids.
    pub async fn access(&self) -> Result<Vec<ListenerAccess>> {
        let rules = self.database.read(|store| store.listener_rules()).await?;
        let access = |rule: bringup_store::trackers::Rule| ListenerAccess {
            device_id: rule.device_id,
            allowed: rule.allowed,
            has_password: rule.password_hash.is_some(),
        };
        Ok(rules.into_iter().map(access).collect())
    }
}
