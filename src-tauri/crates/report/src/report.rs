//! A finished report and the forms it can take.

use std::path::Path;

use bringup_protocols::Result;

use crate::analysis::Analysis;
use crate::chart::Chart;
use crate::page::{self, Document};
use crate::wording::Wording;
use crate::{Input, Options, Summary, logger, options};

/// The chart alone, in points.
const CHART_SIZE: (f32, f32) = (720.0, 340.0);

/// Making and drawing one keeps a core busy, so async callers use a blocking thread.
pub struct Report {
    summary: Summary,
    document: Document,
    chart_svg: String,
}

impl Report {
    pub fn new(input: &Input, options: &Options) -> Result<Self> {
        options.check()?;
        let analysis = Analysis::new(input, options)?;
        let wording = Wording::new(options::zone(options.zone.as_deref())?, options.unit, &analysis);
        let document = logger::lay_out(input, options, &analysis, &wording)?;
        let chart_svg = Chart::new(&analysis, &wording).svg(CHART_SIZE, Some(&logger::caption(input)))?;

        let mut warnings = Vec::from_iter(document.font_warning());
        if analysis.rules.is_empty() {
            warnings.push("No limits are set, so the readings were not checked against any.".into());
        }
        Ok(Self { summary: Summary::new(&analysis, document.page_count(), warnings), document, chart_svg })
    }

    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    pub fn pdf(&self) -> Result<Vec<u8>> {
        self.document.pdf()
    }

    /// Leaves the whole file at `path`, or what was there before.
    pub fn write_pdf(&self, path: &Path) -> Result<()> {
        let pdf = self.pdf()?;
        bringup_files::FileKind::Pdf.check_name(path)?;
        bringup_files::write_bytes(path, &pdf)
    }

    /// A page as the PDF has it. Pages count from 1, and the width is 100 to 4,000 pixels.
    pub fn page_png(&self, page: usize, width_px: u32) -> Result<Vec<u8>> {
        self.document.png(page, width_px)
    }

    /// The chart alone, with a caption that names the device.
    pub fn chart_svg(&self) -> &str {
        &self.chart_svg
    }

    pub fn chart_png(&self, width_px: u32) -> Result<Vec<u8>> {
        page::picture_png(&self.document.fonts().parse_svg(&self.chart_svg)?, width_px)
    }
}
