//! Calls that make reports and exports.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use base64::Engine;
use bringup_protocols::{Code, Error, Result};
use bringup_report::{Options, Preset, Report, Summary, write_atomically};
use bringup_store::DeviceKey;

use super::Api;
use crate::database::blocking;
use crate::{ExportRequest, lock};

calls! {
    presets() -> Vec<Preset>;
    prepare_report(device: DeviceKey, channel: Option<String>, options: Options) -> Summary;
    report_page(page: usize, width: u32) -> String;
    save_report(path: PathBuf) -> ();
    save_report_chart(path: PathBuf) -> ();
    export(device: DeviceKey, request: ExportRequest, path: PathBuf) -> u64;
}

/// The report in the preview. Saving writes this very one, so what was seen is what is sent.
#[derive(Default)]
pub(super) struct Preview(Mutex<Option<Arc<Report>>>);

impl Api {
    async fn presets(&self) -> Result<Vec<Preset>> {
        Ok(bringup_report::presets())
    }

    async fn prepare_report(&self, device: DeviceKey, channel: Option<String>, options: Options) -> Result<Summary> {
        *lock(&self.preview.0) = None;
        let report = Arc::new(self.bench.report(device, channel, options).await?);
        *lock(&self.preview.0) = Some(report.clone());
        Ok(report.summary().clone())
    }

    /// A page as a `data:` address. Pages count from 1.
    async fn report_page(&self, page: usize, width: u32) -> Result<String> {
        let report = self.previewed()?;
        let png = blocking(move || report.page_png(page, width)).await?;
        Ok(format!("data:image/png;base64,{}", base64::engine::general_purpose::STANDARD.encode(png)))
    }

    async fn save_report(&self, path: PathBuf) -> Result<()> {
        self.check_granted(&path)?;
        let report = self.previewed()?;
        blocking(move || report.write_pdf(&path)).await
    }

    /// As SVG if the file's name ends so, else as PNG.
    async fn save_report_chart(&self, path: PathBuf) -> Result<()> {
        self.check_granted(&path)?;
        let report = self.previewed()?;
        blocking(move || crate::jobs::reports::write_chart(&report, &path)).await
    }

    async fn export(&self, device: DeviceKey, request: ExportRequest, path: PathBuf) -> Result<u64> {
        self.check_granted(&path)?;
        self.bench.export_file(device, request, path).await
    }

    /// Writes a file that the user has picked, whole or not at all.
    pub(super) async fn save(&self, path: PathBuf, bytes: Vec<u8>) -> Result<()> {
        self.check_granted(&path)?;
        let failed = |cause| Error::new(Code::File, format!("The file could not be written: {cause}."));
        blocking(move || write_atomically(&path, |out| out.write_all(&bytes).map_err(failed))).await
    }

    fn previewed(&self) -> Result<Arc<Report>> {
        lock(&self.preview.0).clone().ok_or_else(|| Error::invalid("No report has been prepared."))
    }
}
