//! Calls about what is stored of a device. None needs it to be connected.

use std::path::PathBuf;

use bringup_protocols::decode::Field;
use bringup_protocols::{Record, Result, Sender};
use bringup_store::{Change, DeviceKey, Period, Series, StoredDownload, Stream};
use serde::Serialize;
use ts_rs::TS;

use super::Api;
use crate::{Decoder, TrafficLine};

calls! {
    holdings(device: DeviceKey) -> Holdings;
    series(device: DeviceKey, history: String, channel: String, period: Period, width: u32) -> Series;
    table(device: DeviceKey, history: String, period: Period, skip: u32, limit: u32) -> Rows;
    traffic(target: String, device: Option<DeviceKey>, after: i64) -> Vec<TrafficLine>;
    save_traffic(target: String, device: Option<DeviceKey>, path: PathBuf) -> ();
    frame_fields(protocol: String, from: Sender, hex: String) -> Vec<Field>;
}

#[derive(Serialize, TS)]
struct Holdings {
    streams: Vec<Stream>,
    /// Oldest first.
    downloads: Vec<StoredDownload>,
    /// Newest first.
    changes: Vec<Change>,
}

#[derive(Serialize, TS)]
pub(super) struct Rows(#[ts(type = "Record<string, unknown>[]")] pub Vec<Record>);

impl Api {
    async fn holdings(&self, device: DeviceKey) -> Result<Holdings> {
        let read = move |store: &mut bringup_store::Store| {
            Ok(Holdings {
                streams: store.streams(device)?,
                downloads: store.downloads(device)?,
                changes: store.changes(device)?,
            })
        };
        self.bench.database.read(read).await
    }

    async fn series(
        &self,
        device: DeviceKey,
        history: String,
        channel: String,
        period: Period,
        width: u32,
    ) -> Result<Series> {
        self.bench.database.read(move |store| store.series(device, &history, &channel, period, width)).await
    }

    async fn table(&self, device: DeviceKey, history: String, period: Period, skip: u32, limit: u32) -> Result<Rows> {
        self.bench
            .database
            .read(move |store| store.page(device, &history, period, skip, limit.min(1000)).map(Rows))
            .await
    }

    async fn traffic(&self, target: String, device: Option<DeviceKey>, after: i64) -> Result<Vec<TrafficLine>> {
        self.bench.traffic(target, device, after).await
    }

    async fn save_traffic(&self, target: String, device: Option<DeviceKey>, path: PathBuf) -> Result<()> {
        self.check_granted(&path)?;
        self.bench.save_traffic(target, device, path).await
    }

    async fn frame_fields(&self, protocol: String, from: Sender, hex: String) -> Result<Vec<Field>> {
        Ok(Decoder::new(Some(&protocol), Some(from))?.decode_hex(&hex)?.decoded.fields)
    }
}
