//! Captures: what passed between Bringup and a device, in a file that can be replayed without it.

mod buffer;
mod format;
mod link;
mod replay;
mod secrets;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bringup_protocols::sim::SimDevice;
use bringup_protocols::{Code, Error, Medium, Result};
pub(crate) use buffer::Capture;
pub use format::CaptureFile;
use jiff::Timestamp;
use jiff::tz::TimeZone;
pub(crate) use link::{Sides, captured};
use parking_lot::Mutex;
pub(crate) use replay::ReplayInfo;
use serde::Serialize;
use ts_rs::TS;

use crate::Target;
use crate::common::database::blocking;

/// How many devices' captures are kept in case a job fails.
const RECENT_DEVICES: usize = 32;

/// The captures of this run, one for each target, oldest first. Clones share them.
#[derive(Clone, Default)]
pub(crate) struct Captures {
    all: Arc<Mutex<Vec<Capture>>>,
    is_asked_for: Arc<AtomicBool>,
    keeps_recent: Arc<AtomicBool>,
}

/// A capture that was written.
#[derive(Clone, Debug, Serialize, TS)]
#[non_exhaustive]
pub struct SavedCapture {
    /// The file that holds it.
    pub path: PathBuf,
    /// The target that was captured.
    pub target: String,
    /// How many events the file holds.
    pub events: u64,
    /// How many more there were than it had room for.
    pub left_out: u64,
}

impl Captures {
    /// Turns capturing on or off for every connection.
    pub fn set_on(&self, is_on: bool) {
        self.is_asked_for.store(is_on, Ordering::Relaxed);
    }

    pub fn is_on(&self) -> bool {
        self.is_asked_for.load(Ordering::Relaxed)
    }

    /// Keeps the latest traffic of each device even while capturing is off, in case a job fails.
    pub fn keep_recent(&self) {
        self.keeps_recent.store(true, Ordering::Relaxed);
    }

    /// The capture that a new connection to this target adds to, if any is wanted.
    pub fn for_connection(&self, target: &Target, medium: Medium, now: Timestamp, zone: &TimeZone) -> Option<Capture> {
        let keeps_recent = self.keeps_recent.load(Ordering::Relaxed);
        if !self.is_on() && !keeps_recent {
            return None;
        }
        let target = target.to_string();
        let mut all = self.all.lock();
        // The app starts afresh at each connection, since another device may be on the same port by then.
        all.retain(|capture| !keeps_recent || capture.target() != target);
        if let Some(capture) = all.iter().find(|capture| capture.target() == target) {
            return Some(capture.clone());
        }
        if keeps_recent && all.len() == RECENT_DEVICES {
            all.remove(0);
        }
        all.push(Capture::new(target, medium, now, zone, self.is_asked_for.clone()));
        all.last().cloned()
    }

    pub fn find(&self, target: &Target) -> Result<Capture> {
        let target = target.to_string();
        self.all().into_iter().find(|capture| capture.target() == target).ok_or_else(|| {
            Error::new(Code::NotFound, "Nothing has been captured of this device.").next_step("Connect to it first.")
        })
    }

    pub fn all(&self) -> Vec<Capture> {
        self.all.lock().clone()
    }
}

impl Capture {
    /// Writes all that has been captured so far, without its secrets.
    pub async fn save(self, path: PathBuf) -> Result<SavedCapture> {
        blocking(move || {
            let file = self.to_file();
            bringup_files::write_bytes(&path, &file.to_bytes())?;
            let events = file.entries.len() as u64;
            Ok(SavedCapture { path, target: file.header.target, events, left_out: file.header.left_out })
        })
        .await
    }
}

/// A simulator that plays the capture in this file from its start.
pub(crate) async fn replay(path: &Path) -> Result<(SimDevice, ReplayInfo)> {
    let path = path.to_owned();
    blocking(move || CaptureFile::open(&path)).await?.into_device()
}
