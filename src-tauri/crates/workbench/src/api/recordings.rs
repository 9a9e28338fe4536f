//! Calls about one of a device's recordings.

use std::path::PathBuf;

use bringup_protocols::Result;
use bringup_store::{DeviceKey, Period, RecordingKey, Series};
use jiff::Timestamp;

use super::Api;
use super::history::Rows;
use crate::{ExcursionComment, ExportRequest, ListedRecording, RecordingChoice};

calls! {
    recordings(device: DeviceKey) -> Vec<ListedRecording>;
    recording_series(device: DeviceKey, recording: RecordingKey, history: String, channel: String, period: Period, width: u32) -> Series;
    recording_table(device: DeviceKey, recording: RecordingKey, history: String, period: Period, skip: u32, limit: u32) -> Rows;
    export_recording(device: DeviceKey, recording: Option<RecordingChoice>, request: ExportRequest, path: PathBuf) -> u64;
    set_in_place(device: DeviceKey, recording: RecordingChoice, from: Option<String>, by: String) -> ();
    comment_on_excursion(device: DeviceKey, recording: RecordingChoice, comment: ExcursionComment) -> ();
}

impl Api {
    async fn recordings(&self, device: DeviceKey) -> Result<Vec<ListedRecording>> {
        self.bench.recordings(device).await
    }

    async fn recording_series(
        &self,
        device: DeviceKey,
        recording: RecordingKey,
        history: String,
        channel: String,
        period: Period,
        width: u32,
    ) -> Result<Series> {
        let database = &self.bench.database;
        database.read(move |store| store.recording_series(device, recording, &history, &channel, period, width)).await
    }

    async fn recording_table(
        &self,
        device: DeviceKey,
        recording: RecordingKey,
        history: String,
        period: Period,
        skip: u32,
        limit: u32,
    ) -> Result<Rows> {
        let database = &self.bench.database;
        let limit = limit.min(1000);
        database
            .read(move |store| store.recording_page(device, recording, &history, period, skip, limit).map(Rows))
            .await
    }

    async fn export_recording(
        &self,
        device: DeviceKey,
        recording: Option<RecordingChoice>,
        request: ExportRequest,
        path: PathBuf,
    ) -> Result<u64> {
        self.check_granted(&path)?;
        self.file_job().cancellable(self.bench.export_recording_file(device, recording, request, path)).await
    }

    /// `from` is in RFC 3339. Null lets all the recording's readings count again.
    async fn set_in_place(
        &self,
        device: DeviceKey,
        recording: RecordingChoice,
        from: Option<String>,
        by: String,
    ) -> Result<()> {
        let from = from.map(|text| text.parse::<Timestamp>()).transpose();
        let from = from.map_err(|error| bringup_protocols::Error::invalid(format!("That is not a time: {error}.")))?;
        self.bench.set_in_place(device, Some(recording), from, Some(by)).await.map(drop)
    }

    async fn comment_on_excursion(
        &self,
        device: DeviceKey,
        recording: RecordingChoice,
        comment: ExcursionComment,
    ) -> Result<()> {
        self.bench.comment_on_excursion(device, Some(recording), comment).await.map(drop)
    }
}
