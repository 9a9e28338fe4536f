//! Captures: what passed between Bringup and a device, in a file that can be replayed without it.

mod buffer;
mod format;
mod link;
mod replay;
mod secrets;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use bringup_protocols::sim::SimDevice;
use bringup_protocols::{Code, Error, Medium, Result};
pub(crate) use buffer::Capture;
pub use format::CaptureFile;
use jiff::Timestamp;
pub(crate) use link::{Sides, captured};
pub(crate) use replay::Replayed;
use serde::Serialize;
use ts_rs::TS;

use crate::database::blocking;
use crate::{Target, Workbench, lock};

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
    pub path: PathBuf,
    pub target: String,
    pub events: u64,
    /// How many more there were than it had room for.
    pub left_out: u64,
}

impl Workbench {
    /// While this is on, every connection is captured, and every download fetches the whole history.
    pub fn set_capturing(&self, is_on: bool) {
        self.captures.is_asked_for.store(is_on, Ordering::Relaxed);
    }

    pub fn is_capturing(&self) -> bool {
        self.captures.is_asked_for.load(Ordering::Relaxed)
    }

    /// Keeps the latest traffic of each device even while capturing is off, in case a job fails.
    pub(crate) fn keep_recent_captures(&self) {
        self.captures.keeps_recent.store(true, Ordering::Relaxed);
    }

    /// The capture that a connection to this target adds to, if any is wanted.
    pub(crate) fn capture_of(&self, target: &Target, medium: Medium, now: Timestamp) -> Option<Capture> {
        let Captures { all, is_asked_for, keeps_recent } = &self.captures;
        let keeps_recent = keeps_recent.load(Ordering::Relaxed);
        if !self.is_capturing() && !keeps_recent {
            return None;
        }
        let target = target.to_string();
        let mut all = lock(all);
        // In the app a target is a place, at which the next device may be another.
        all.retain(|capture| !keeps_recent || capture.target() != target);
        if let Some(capture) = all.iter().find(|capture| capture.target() == target) {
            return Some(capture.clone());
        }
        if keeps_recent && all.len() == RECENT_DEVICES {
            all.remove(0);
        }
        all.push(Capture::new(target, medium, now, &self.zone, is_asked_for.clone()));
        all.last().cloned()
    }

    /// Writes what has been captured of one target.
    pub async fn save_capture(&self, target: &Target, path: PathBuf) -> Result<SavedCapture> {
        let target = target.to_string();
        let capture = lock(&self.captures.all).iter().find(|capture| capture.target() == target).cloned();
        let capture = capture.ok_or_else(|| {
            Error::new(Code::NotFound, "Nothing has been captured of this device.").next_step("Connect to it first.")
        })?;
        self.write_capture(capture, path).await
    }

    /// Writes a file for each device that was captured: the first to `path`, and the others beside
    /// it with `-2`, `-3` and so on in their names.
    pub async fn save_captures(&self, path: &Path) -> Result<Vec<SavedCapture>> {
        let all = lock(&self.captures.all).clone();
        let mut saved = Vec::new();
        for (number, capture) in (1..).zip(all) {
            saved.push(self.write_capture(capture, numbered(path, number)).await?);
        }
        Ok(saved)
    }

    async fn write_capture(&self, capture: Capture, path: PathBuf) -> Result<SavedCapture> {
        self.check_output(&path)?;
        blocking(move || {
            let file = capture.file();
            bringup_files::write_bytes(&path, &file.to_bytes())?;
            let events = file.entries.len() as u64;
            Ok(SavedCapture { path, target: file.header.target, events, left_out: file.header.left_out })
        })
        .await
    }
}

fn numbered(path: &Path, number: usize) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number}"));
    if let Some(extension) = path.extension() {
        name.push(".");
        name.push(extension);
    }
    if number == 1 { path.to_owned() } else { path.with_file_name(name) }
}

/// A simulator that plays the capture in this file from its start.
pub(crate) async fn replay(path: &Path) -> Result<(SimDevice, Replayed)> {
    let path = path.to_owned();
    blocking(move || CaptureFile::open(&path)).await?.into_device()
}
