//! Making a bundle. It keeps within the reader's limits by leaving out the oldest data, and says so.

use std::io::{Cursor, Write};
use std::path::PathBuf;

use bringup_protocols::{Code, Error, Result, family, hex};
use bringup_report::{Options, write_atomically};
use bringup_store::{CarriedDownload, Device, DeviceKey, Frame, Store, TrafficEntry};
use jiff::Timestamp;
use serde::Serialize;
use ts_rs::TS;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::{
    DIAGNOSIS, DOWNLOADS, FORMAT, HISTORY, Includes, MANIFEST, MAX_DOWNLOADS, MAX_FRAMES, MAX_READINGS, MAX_RECORDS,
    MAX_VALUES, Manifest, Part, RECORDINGS, SETTINGS, SHEET, TRAFFIC, TrafficLine, count_values,
};
use crate::Workbench;
use crate::jobs::diagnose::Diagnosis;
use crate::jobs::privacy::Privacy;

#[derive(Clone, Debug, Serialize, TS)]
pub struct Bundled {
    pub records: u64,
    pub frames: u64,
    /// What the device had and the bundle has not, in words.
    pub left_out: Vec<String>,
}

impl Workbench {
    /// Bundles a stored diagnosis with what is stored of its device.
    pub async fn save_bundle(&self, uid: &str, includes: Includes, path: PathBuf) -> Result<Bundled> {
        self.check_output_as(&path, crate::FileKind::Zip)?;
        let (device, diagnosis) = self.diagnosis(uid).await?;
        let save = move |store: &mut Store| {
            let (bytes, bundled) = pack(store, device, diagnosis, includes)?;
            write_atomically(&path, |out| out.write_all(&bytes).map_err(failed)).map(|()| bundled)
        };
        self.database.read(save).await
    }
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::new(Code::File, format!("The bundle could not be made: {cause}."))
}

fn json(value: &impl Serialize) -> Result<Vec<u8>> {
    serde_json::to_vec_pretty(value).map_err(failed)
}

/// Lines of JSON, taken newest first for as long as they fit.
struct Lines {
    lines: Vec<String>,
    most: usize,
    room: u64,
    values: usize,
    is_cut: bool,
}

impl Lines {
    fn new(Part(_, room): Part, most: usize) -> Self {
        Self { lines: Vec::new(), most, room, values: 0, is_cut: false }
    }

    /// Adds a line, and returns whether it fitted.
    fn add(&mut self, value: &impl Serialize) -> bool {
        let line = serde_json::to_string(value).unwrap_or_default() + "\n";
        self.values += count_values(line.as_bytes());
        self.is_cut = self.lines.len() == self.most || self.values > MAX_VALUES || line.len() as u64 > self.room;
        if !self.is_cut {
            self.room -= line.len() as u64;
            self.lines.push(line);
        }
        !self.is_cut
    }

    fn oldest_first(self) -> Vec<u8> {
        self.lines.into_iter().rev().collect::<String>().into()
    }
}

fn history(store: &Store, device: DeviceKey, privacy: &Privacy) -> Result<Lines> {
    let mut lines = Lines::new(HISTORY, MAX_RECORDS);
    store.bundle_records(device, |mut record| {
        let count = record.values.len();
        record.values.retain(|key, value| privacy.keeps_value(key, value));
        record.fingerprint = record.fingerprint.filter(|_| record.values.len() == count);
        record.values.is_empty() || lines.add(&record)
    })?;
    Ok(lines)
}

/// The content of [`RECORDINGS`], or `None` if it would be over the reader's limits. The importing bench then goes
/// by the records' times.
fn recordings(store: &Store, device: DeviceKey, privacy: &Privacy) -> Result<Option<Vec<u8>>> {
    if store.bundle_downloads(device, MAX_DOWNLOADS + 1)?.len() > MAX_DOWNLOADS as usize {
        return Ok(None);
    }
    let Some(mut recordings) = store.bundle_recordings(device, MAX_READINGS)? else { return Ok(None) };
    recordings.retain_values(|key, value| privacy.keeps_value(key, value));
    let bytes = serde_json::to_vec(&recordings).map_err(failed)?;
    Ok((bytes.len() as u64 <= RECORDINGS.1 && count_values(&bytes) <= MAX_VALUES).then_some(bytes))
}

fn traffic(store: &Store, device: &Device, privacy: &Privacy) -> Result<Lines> {
    let mut lines = Lines::new(TRAFFIC, MAX_FRAMES);
    let frames = crate::jobs::diagnose::own_traffic(store, device)?.into_iter().rev();
    for entry in frames.filter(|entry| entry.frame.protocol == device.protocol) {
        let TrafficEntry { frame: Frame { time, from, ok, meaning, bytes, .. }, is_repeat, .. } = privacy.frame(entry);
        if !lines.add(&TrafficLine { time, from, ok, repeat: Some(is_repeat), meaning, hex: hex::packed(&bytes) }) {
            break;
        }
    }
    Ok(lines)
}

fn pack(store: &Store, key: DeviceKey, diagnosis: Diagnosis, includes: Includes) -> Result<(Vec<u8>, Bundled)> {
    let device = store.device(key)?;
    let privacy = Privacy::new(family(&device.protocol)?.catalogue(), includes);
    let history = history(store, key, &privacy)?;
    let traffic = traffic(store, &device, &privacy)?;
    let mut left_out = privacy.left_out();
    for (lines, what) in [(&history, "records"), (&traffic, "frames")] {
        left_out.extend(lines.is_cut.then(|| format!("all but the newest {} {what}", lines.lines.len())));
    }
    let bundled = Bundled { records: history.lines.len() as u64, frames: traffic.lines.len() as u64, left_out };
    let downloads = store.bundle_downloads(key, MAX_DOWNLOADS)?.into_iter().map(|download| CarriedDownload {
        status: privacy.status(download.status),
        settings: privacy.settings(download.settings),
        ..download
    });
    // If the history was cut, the recordings are left out too, since they would bring back the records that were
    // cut.
    let recordings = if history.is_cut { None } else { recordings(store, key, &privacy)? };
    let manifest = Manifest {
        format: FORMAT,
        app_version: env!("CARGO_PKG_VERSION").into(),
        created: Timestamp::now(),
        protocol: device.protocol,
        identity: privacy.identity(device.identity),
        simulated: device.simulated,
        last_seen: device.last_seen,
        status: privacy.status(device.status),
        includes,
        left_out: bundled.left_out.clone(),
        has_recordings: recordings.is_some(),
        log: crate::common::log::public_path(),
    };
    let diagnosis = diagnosis.redacted(&privacy);
    let parts = [
        (MANIFEST, json(&manifest)?),
        (SHEET, diagnosis.pdf(&Options::default())?),
        (DIAGNOSIS, json(&diagnosis)?),
        (SETTINGS, json(&privacy.settings(device.settings))?),
        (DOWNLOADS, json(&downloads.collect::<Vec<_>>())?),
        (HISTORY, history.oldest_first()),
        (TRAFFIC, traffic.oldest_first()),
    ];
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (Part(name, most), bytes) in parts.into_iter().chain(recordings.map(|bytes| (RECORDINGS, bytes))) {
        if bytes.len() as u64 > most {
            return Err(failed(format!("{name} would be over its limit of {} MiB", most >> 20)));
        }
        let options = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Deflated);
        zip.start_file(name, options).map_err(failed)?;
        zip.write_all(&bytes).map_err(failed)?;
    }
    Ok((zip.finish().map_err(failed)?.into_inner(), bundled))
}
