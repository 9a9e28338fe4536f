//! A finished report and the forms it can take.

use std::path::Path;

use bringup_protocols::Result;

use crate::chart::Chart;
use crate::page::{self, Document};
use crate::verdict::Assessment;
use crate::{Input, Judgement, LoggerData, Options, Summary};

/// The chart alone, in points.
const CHART_SIZE: (f32, f32) = (720.0, 340.0);

/// Making and drawing one keeps a core busy, so async callers use a blocking thread.
pub struct Report {
    judgement: Judgement,
    document: Document,
    chart_svg: String,
}

impl Report {
    /// A report on one sensor whose limits are known. [`Self::of`] takes all that a logger can have.
    pub fn new(input: &Input, options: &Options) -> Result<Self> {
        Self::of(&input.into(), options)
    }

    /// Judges a logger as [`judge`](crate::judge) does, and lays out the pages.
    pub fn of(data: &LoggerData, options: &Options) -> Result<Self> {
        let assessment = Assessment::new(data, options)?;
        let document = super::lay_out(&assessment)?;
        let main = assessment.main();
        let chart_svg = Chart::new(main).svg(CHART_SIZE, Some(&super::caption(data, main)))?;
        let mut judgement = Judgement::new(&assessment);
        judgement.summary.pages = document.page_count();
        judgement.summary.warnings.splice(..0, document.font_warning());
        Ok(Self { judgement, document, chart_svg })
    }

    pub fn summary(&self) -> &Summary {
        &self.judgement.summary
    }

    /// The summary with the excursions and gaps behind it.
    pub fn judgement(&self) -> &Judgement {
        &self.judgement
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
