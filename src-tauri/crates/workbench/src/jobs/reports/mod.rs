//! Reports and exports of what is stored.

mod annotations;
mod export;
mod load;
mod log;
mod recordings;
mod samples;
mod selection;
mod trip;

use std::path::Path;

use bringup_protocols::Result;
use bringup_report::{Options, Report};
use bringup_store::DeviceKey;

pub use self::annotations::{ExcursionComment, InPlaceTime};
pub use self::export::ExportRequest;
pub(crate) use self::load::load;
pub use self::recordings::ListedRecording;
pub use self::selection::{RecordingChoice, Selection};
use crate::{FileKind, Workbench};

impl Workbench {
    /// The report on everything stored. With a channel, only that temperature sensor is judged.
    pub async fn report(&self, device: DeviceKey, channel: Option<String>, options: Options) -> Result<Report> {
        self.report_of(device, Selection::new(None, channel), options).await
    }

    /// Judges the selected readings and lays out their report.
    pub async fn report_of(&self, device: DeviceKey, selection: Selection, options: Options) -> Result<Report> {
        options.check()?;
        self.database.read(move |store| Report::of(&load(store, device, &selection, &options)?, &options)).await
    }
}

/// Saves a report's chart alone: as PNG or SVG, by the file's name.
pub fn write_chart(report: &Report, path: &Path) -> Result<()> {
    const WIDTH_PX: u32 = 2160;
    let is_svg = FileKind::choose(path, &[FileKind::Png, FileKind::Svg])? == FileKind::Svg;
    let bytes = if is_svg { report.chart_svg().as_bytes().to_vec() } else { report.chart_png(WIDTH_PX)? };
    bringup_files::write_bytes(path, &bytes)
}
