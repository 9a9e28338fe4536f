//! Calls for imported tables, calibrations, accuracy checks and mapping studies.

use std::path::PathBuf;
use std::sync::Arc;

use bringup_protocols::{Error, Result, catalogue_of, typed};
use bringup_report::study::{AccuracyCheck, AccuracySummary, CheckPoint, MappingSummary};
use bringup_store::{Device, DeviceKey, JobDetails, Store};
use jiff::Timestamp;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::Api;
use super::files::png_data_url;
use crate::UnitList;
use crate::common::database::blocking;
use crate::jobs::import::{ImportedReadings, TablePreview};
use crate::qualification::{
    AccuracyRequest, CalibrationEntry, DemoRoom, DeviceCalibration, MappingRequest, PlacedLogger, Places,
    PreparedStudy, PrintableStudy,
};
use crate::tables::TableOptions;

calls! {
    preview_table(path: PathBuf, options: TableOptions) -> TablePreview;
    import_table(path: PathBuf, options: TableOptions) -> ImportedReadings;
    calibrations(device: DeviceKey) -> Vec<DeviceCalibration>;
    current_calibrations() -> Vec<DeviceCalibration>;
    add_calibration(device: DeviceKey, typed: TypedCalibration) -> ();
    stored_loggers() -> Vec<StoredLogger>;
    add_demo_room() -> DemoRoom;
    read_tolerance(text: String) -> f64;
    suggest_points(request: AccuracyRequest) -> Vec<CheckPoint>;
    prepare_accuracy(request: AccuracyRequest) -> AccuracySummary;
    open_places(path: PathBuf) -> OpenedPlaces;
    prepare_mapping(request: MappingRequest) -> MappingSummary;
    study_page(page: usize, width: u32) -> String;
    save_study(path: PathBuf) -> ();
}

/// The study in the preview. Saving writes this same study, so the file matches what the user saw.
#[derive(Default)]
pub(super) struct StudyPreview(Mutex<Option<Arc<PrintableStudy>>>);

/// A calibration's fields as the user typed them.
#[derive(Deserialize, TS)]
struct TypedCalibration {
    date: String,
    due: String,
    certificate: String,
    by: String,
}

/// A stored device that has temperatures.
#[derive(Serialize, TS)]
struct StoredLogger {
    device: Device,
    /// The key of the history that holds its temperatures.
    history: &'static str,
    /// Its temperature sensors that have readings.
    channels: Vec<&'static str>,
    /// The first and last reading of its latest recording.
    #[ts(type = "[string, string] | null")]
    latest: Option<(Timestamp, Timestamp)>,
}

#[derive(Serialize, TS)]
struct OpenedPlaces {
    /// The listed loggers that are stored, in the list's order.
    loggers: Vec<PlacedLogger>,
    listed_ids: Vec<String>,
    /// What to check, such as ids that no stored logger has.
    notes: Vec<String>,
}

fn stored_loggers(store: &mut Store) -> Result<Vec<StoredLogger>> {
    let mut loggers = Vec::new();
    for device in store.devices()? {
        let Ok(catalogue) = catalogue_of(&device.protocol) else { continue };
        let streams = store.streams(device.key)?;
        let with_temperatures = catalogue.histories.iter().find_map(|history| {
            let stream = streams.iter().find(|stream| stream.history == history.key)?;
            let keys = history.channels.iter().filter(|channel| channel.cold_chain).map(|channel| channel.key);
            let channels: Vec<_> = keys.filter(|key| stream.keys.iter().any(|stored| stored == key)).collect();
            (!channels.is_empty()).then_some((history.key, channels))
        });
        if let Some((history, channels)) = with_temperatures {
            let latest = store.recordings(device.key)?.iter().rev().find_map(|each| each.first.zip(each.last));
            loggers.push(StoredLogger { device, history, channels, latest });
        }
    }
    loggers.sort_by(|a, b| a.device.identity.device_id.cmp(&b.device.identity.device_id));
    Ok(loggers)
}

impl Api {
    async fn preview_table(&self, path: PathBuf, options: TableOptions) -> Result<TablePreview> {
        self.check_granted(&path)?;
        self.bench.preview_table(path, options).await
    }

    async fn import_table(&self, path: PathBuf, options: TableOptions) -> Result<ImportedReadings> {
        self.check_granted(&path)?;
        self.file_job().cancellable(self.bench.import_table(path, options)).await
    }

    async fn calibrations(&self, device: DeviceKey) -> Result<Vec<DeviceCalibration>> {
        self.bench.calibrations(device).await
    }

    async fn current_calibrations(&self) -> Result<Vec<DeviceCalibration>> {
        self.bench.current_calibrations().await
    }

    async fn add_calibration(&self, device: DeviceKey, fields: TypedCalibration) -> Result<()> {
        let (date, due) = (typed::date(&fields.date)?, typed::date(&fields.due)?);
        self.bench
            .add_calibration(device, CalibrationEntry::new(date, due, &fields.certificate, Some(&fields.by)))
            .await
    }

    async fn stored_loggers(&self) -> Result<Vec<StoredLogger>> {
        self.bench.database.read(stored_loggers).await
    }

    async fn add_demo_room(&self) -> Result<DemoRoom> {
        self.bench.add_demo_room().await
    }

    /// Reads a typed tolerance and gives it in °C. An empty text is the default tolerance.
    async fn read_tolerance(&self, text: String) -> Result<f64> {
        if text.trim().is_empty() { Ok(AccuracyCheck::DEFAULT_TOLERANCE_C) } else { typed::celsius_difference(&text) }
    }

    async fn suggest_points(&self, request: AccuracyRequest) -> Result<Vec<CheckPoint>> {
        self.bench.suggest_points(request).await
    }

    async fn prepare_accuracy(&self, request: AccuracyRequest) -> Result<AccuracySummary> {
        *self.study.0.lock() = None;
        self.check_logo(&request.options).await?;
        Ok(self.preview_study(self.bench.check_accuracy(request).await?))
    }

    async fn open_places(&self, path: PathBuf) -> Result<OpenedPlaces> {
        self.check_granted(&path)?;
        let list = blocking(move || UnitList::read(&path, None)).await?;
        let places = Places::from_list(&list)?;
        let mut stored = self.stored_loggers().await?;
        stored.sort_by_key(|logger| logger.device.simulated);
        let mut opened = OpenedPlaces { loggers: Vec::new(), listed_ids: Vec::new(), notes: list.notes().to_vec() };
        for id in places.ids() {
            let is_it =
                |logger: &&StoredLogger| list.row(&logger.device.identity.device_id).is_some_and(|row| row.id == id);
            match stored.iter().find(is_it).zip(places.of(id)) {
                Some((logger, place)) => opened.loggers.push(PlacedLogger::new(logger.device.key, place.clone())),
                None => opened.notes.push(format!("No readings of {id} are stored.")),
            }
            opened.listed_ids.push(id.into());
        }
        Ok(opened)
    }

    async fn prepare_mapping(&self, request: MappingRequest) -> Result<MappingSummary> {
        *self.study.0.lock() = None;
        self.check_logo(&request.options).await?;
        Ok(self.preview_study(self.bench.map_room(request).await?))
    }

    /// Draws a page of the previewed study as a `data:` address. Pages count from 1.
    async fn study_page(&self, page: usize, width: u32) -> Result<String> {
        let study = self.previewed_study()?;
        Ok(png_data_url(&blocking(move || study.document.page_png(page, width)).await?))
    }

    async fn save_study(&self, path: PathBuf) -> Result<()> {
        self.check_granted(&path)?;
        let details = self.bench.app_preferences().await?.sign(JobDetails::default());
        self.bench.save_study(self.previewed_study()?, path, details).await?.unrecorded.map_or(Ok(()), Err)
    }

    fn preview_study<Summary>(&self, study: PreparedStudy<Summary>) -> Summary {
        *self.study.0.lock() = Some(study.printable);
        study.summary
    }

    fn previewed_study(&self) -> Result<Arc<PrintableStudy>> {
        self.study.0.lock().clone().ok_or_else(|| Error::invalid("No study has been prepared."))
    }
}
