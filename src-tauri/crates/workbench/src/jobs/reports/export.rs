//! Stored records as files for other programs.

use std::io::Write;
use std::path::PathBuf;

use bringup_protocols::{Result, catalogue_of};
use bringup_report::{ExportOptions, write_atomically};
use bringup_store::{DeviceKey, Period, Sample, SampleQuery, Store};
use serde::Deserialize;
use ts_rs::TS;

use super::RecordingChoice;
use crate::Workbench;
use crate::input::period;

const PROVISIONAL: &str = "provisional";
const HISTORY: &str = "history";

#[derive(Clone, Debug, Default, Deserialize, TS)]
#[serde(default)]
pub struct ExportRequest {
    /// Keys of histories; none means all.
    pub histories: Vec<String>,
    pub period: Period,
    pub options: ExportOptions,
}

impl Workbench {
    /// Writes the records of all recordings in time order and returns how many.
    pub async fn export(
        &self,
        device: DeviceKey,
        request: ExportRequest,
        out: impl Write + Send + 'static,
    ) -> Result<u64> {
        self.export_recording(device, None, request, out).await
    }

    /// Like [`Self::export`]. A failure leaves no half file.
    pub async fn export_file(&self, device: DeviceKey, request: ExportRequest, path: PathBuf) -> Result<u64> {
        self.export_recording_file(device, None, request, path).await
    }

    /// Like [`Self::export`], for one recording if one is chosen.
    pub async fn export_recording(
        &self,
        device: DeviceKey,
        recording: Option<RecordingChoice>,
        request: ExportRequest,
        mut out: impl Write + Send + 'static,
    ) -> Result<u64> {
        self.database.read(move |store| export(store, device, recording, request, &mut out)).await
    }

    /// Like [`Self::export_file`], for one recording if one is chosen.
    pub async fn export_recording_file(
        &self,
        device: DeviceKey,
        recording: Option<RecordingChoice>,
        request: ExportRequest,
        path: PathBuf,
    ) -> Result<u64> {
        self.check_output_as(&path, request.options.format.into())?;
        let write =
            move |store: &mut Store| write_atomically(&path, |out| export(store, device, recording, request, out));
        self.database.read(write).await
    }
}

fn export(
    store: &Store,
    device: DeviceKey,
    recording: Option<RecordingChoice>,
    mut request: ExportRequest,
    out: &mut dyn Write,
) -> Result<u64> {
    period::check(request.period.since, request.period.until)?;
    let recording = recording.map(|choice| choice.pick(store.recordings(device)?)).transpose()?;
    let mut streams = store.streams(device)?;
    let device = store.device(device)?;
    let catalogue = catalogue_of(&device.protocol)?;
    for history in request.histories.iter().filter(|key| streams.iter().all(|stream| stream.history != **key)) {
        catalogue.history(history)?;
    }
    streams.retain(|stream| request.histories.is_empty() || request.histories.contains(&stream.history));

    // Several histories can share a key, such as steps by slot and by day, so extra columns tell the rows apart.
    let marks: &[&str] = if catalogue.histories.len() > 1 { &[Sample::SUPERSEDED, PROVISIONAL, HISTORY] } else { &[] };
    let mut columns = Vec::new();
    for key in streams.iter().flat_map(|stream| &stream.keys).map(String::as_str) {
        if !columns.contains(&key) && !marks.contains(&key) {
            columns.push(key);
        }
    }
    columns.extend(marks);
    let marked = |Sample { mut record, history, .. }: Sample| {
        if !marks.is_empty() {
            if record.provisional {
                record.set(PROVISIONAL, true);
            }
            record.set(HISTORY, &*history);
        }
        record
    };

    let name = recording.as_ref().map_or(device.identity.name, |recording| recording.name.clone());
    request.options.title.get_or_insert(name.unwrap_or(device.identity.device_id));
    let recording = recording.map(|recording| recording.key);
    let query = SampleQuery::new(request.histories, request.period, recording);
    store.with_samples(device.key, &query, |samples| {
        bringup_report::export(&request.options, &columns, samples.map(|sample| sample.map(marked)), out)
    })
}
