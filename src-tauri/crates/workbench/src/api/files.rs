//! Calls that make reports and exports.

use std::path::PathBuf;
use std::sync::Arc;

use base64::Engine;
use bringup_protocols::{Error, Result};
use bringup_report::{Judgement, Options, Preset, Report, Summary};
use bringup_store::{DeviceKey, JobDetails};
use parking_lot::Mutex;

use super::Api;
use crate::common::database::blocking;
use crate::{ExportRequest, Job, Selection};

calls! {
    presets() -> Vec<Preset>;
    prepare_report(device: DeviceKey, channel: Option<String>, options: Options) -> Summary;
    prepare_report_of(device: DeviceKey, selection: Selection, options: Options) -> Judgement;
    report_page(page: usize, width: u32) -> String;
    save_report(path: PathBuf) -> ();
    save_report_chart(path: PathBuf) -> ();
    export(device: DeviceKey, request: ExportRequest, path: PathBuf) -> u64;
    cancel_file_jobs() -> ();
}

/// The report in the preview. Saving writes this same report, so the file matches what the user saw.
#[derive(Default)]
pub(super) struct Preview(Mutex<Option<Previewed>>);

#[derive(Clone)]
struct Previewed {
    device: DeviceKey,
    operator: String,
    report: Arc<Report>,
}

/// A picture as a `data:` address, which a page can show.
pub(super) fn png_data_url(png: &[u8]) -> String {
    format!("data:image/png;base64,{}", base64::engine::general_purpose::STANDARD.encode(png))
}

impl Api {
    async fn presets(&self) -> Result<Vec<Preset>> {
        Ok(bringup_report::presets())
    }

    async fn prepare_report(&self, device: DeviceKey, channel: Option<String>, options: Options) -> Result<Summary> {
        Ok(self.prepare_report_of(device, Selection::new(None, channel), options).await?.summary)
    }

    async fn prepare_report_of(&self, device: DeviceKey, selection: Selection, options: Options) -> Result<Judgement> {
        *self.preview.0.lock() = None;
        self.check_logo(&options).await?;
        let operator = options.operator.clone().unwrap_or_default();
        let report = Arc::new(self.bench.report_of(device, selection, options).await?);
        *self.preview.0.lock() = Some(Previewed { device, operator, report: report.clone() });
        Ok(report.judgement().clone())
    }

    /// Draws a page of the previewed report as a `data:` address. Pages count from 1.
    async fn report_page(&self, page: usize, width: u32) -> Result<String> {
        let report = self.previewed()?.report;
        let png = blocking(move || report.page_png(page, width)).await?;
        Ok(png_data_url(&png))
    }

    async fn save_report(&self, path: PathBuf) -> Result<()> {
        self.check_granted(&path)?;
        let Previewed { device, operator, report } = self.previewed()?;
        let details = JobDetails { operator, ..JobDetails::default() };
        self.bench.save_report(device, report, path, details).await?.record.map(drop)
    }

    /// Saves the chart as SVG if the file's name ends in `.svg`, and otherwise as PNG.
    async fn save_report_chart(&self, path: PathBuf) -> Result<()> {
        self.check_granted(&path)?;
        let report = self.previewed()?.report;
        blocking(move || crate::jobs::reports::write_chart(&report, &path)).await
    }

    async fn export(&self, device: DeviceKey, request: ExportRequest, path: PathBuf) -> Result<u64> {
        self.check_granted(&path)?;
        self.file_job().cancellable(self.bench.export_file(device, request, path)).await
    }

    /// The job of a backup, restore, import or export.
    pub(super) fn file_job(&self) -> Job {
        self.file_job.lock().clone()
    }

    /// Cancels the running backups, restores, imports and exports. A restore that has begun to replace the database
    /// runs to its end.
    pub(super) async fn cancel_file_jobs(&self) -> Result<()> {
        std::mem::take(&mut *self.file_job.lock()).cancel();
        Ok(())
    }

    /// The page may name only the letterhead's logo, or one that the user has just picked.
    pub(super) async fn check_logo(&self, options: &Options) -> Result<()> {
        match &options.logo {
            Some(logo) if options.logo != self.bench.app_preferences().await?.logo => self.check_granted(logo),
            _ => Ok(()),
        }
    }

    fn previewed(&self) -> Result<Previewed> {
        self.preview.0.lock().clone().ok_or_else(|| Error::invalid("No report has been prepared."))
    }
}
