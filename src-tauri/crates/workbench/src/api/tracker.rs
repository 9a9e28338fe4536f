//! Calls about what a tracker has reported. None needs it to be connected.

use std::path::PathBuf;

use base64::Engine;
use bringup_protocols::catalogue::History;
use bringup_protocols::{Record, Result, family};
use bringup_store::trackers::StoredFile;
use bringup_store::{DeviceKey, Period, Store};
use jiff::Timestamp;
use serde::Serialize;
use ts_rs::TS;

use super::Api;

/// How many readings the track is drawn from. An export has them all.
const READINGS: u32 = 1000;
/// How many events and files are listed, and how many readings the parameters are taken from.
const LISTED: u32 = 50;

calls! {
    tracker(device: DeviceKey) -> TrackerView;
    received_photo(file: i64) -> String;
    save_received_file(file: i64, path: PathBuf) -> ();
}

#[derive(Serialize, TS)]
struct TrackerView {
    /// Each value as it was last reported, those of the newest reading first.
    parameters: Vec<TrackerParameter>,
    /// The oldest first.
    track: Vec<TrackPoint>,
    /// Alarms and messages, the newest first.
    #[ts(type = "Record<string, unknown>[]")]
    events: Vec<Record>,
    files: Vec<StoredFile>,
}

#[derive(Serialize, TS)]
struct TrackerParameter {
    key: String,
    #[ts(type = "unknown")]
    value: serde_json::Value,
    #[ts(type = "string")]
    time: Timestamp,
}

#[derive(Serialize, TS)]
struct TrackPoint {
    lat: f64,
    lon: f64,
    #[ts(type = "string")]
    time: Timestamp,
}

fn view(store: &Store, device: DeviceKey) -> Result<TrackerView> {
    let catalogue = family(&store.device(device)?.protocol)?.catalogue();
    let history = catalogue.histories.first().map_or(History::EVENTS, |history| history.key);
    let readings = store.page(device, history, Period::default(), 0, READINGS)?;
    let point = |record: &Record| {
        Some(TrackPoint { lat: record.number("lat")?, lon: record.number("lon")?, time: record.time? })
    };
    let track = readings.iter().rev().filter_map(point).collect();
    let mut parameters = Vec::new();
    let mut known = std::collections::HashSet::new();
    for Record { time, values, .. } in readings.into_iter().take(LISTED as usize) {
        let Some(time) = time else { continue };
        let unseen = values.into_iter().filter(|(key, _)| known.insert(key.clone()));
        parameters.extend(unseen.map(|(key, value)| TrackerParameter { key: key.into(), value, time }));
    }
    let events = store.page(device, History::EVENTS, Period::default(), 0, LISTED)?;
    Ok(TrackerView { parameters, track, events, files: store.received_files(device, LISTED)? })
}

impl Api {
    async fn tracker(&self, device: DeviceKey) -> Result<TrackerView> {
        self.bench.database.read(move |store| view(store, device)).await
    }

    /// A photo as a `data:` address, which a page can show.
    async fn received_photo(&self, file: i64) -> Result<String> {
        let bytes = self.bench.database.read(move |store| store.received_file(file)).await?;
        Ok(format!("data:image/jpeg;base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes)))
    }

    async fn save_received_file(&self, file: i64, path: PathBuf) -> Result<()> {
        self.check_granted(&path)?;
        self.bench.save_received_file(file, path).await
    }
}
