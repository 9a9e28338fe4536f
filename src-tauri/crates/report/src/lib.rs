//! Logger reports and exports. This crate knows no database and no device family.
//!
//! [`judge`] gives the verdict on a [`LoggerData`] by its [`Options`]. [`Report::of`] does the same and
//! lays out the pages once; the PDF and the preview are drawn from that one layout.
//! [`export`] streams the records of any device.

mod analysis;
mod certificate;
mod chart;
mod data;
pub mod diagnosis;
mod export;
mod file;
mod input;
mod judgement;
mod limits;
mod logger;
mod options;
mod page;
mod report;
pub mod study;
mod summary;
mod verdict;
mod wording;

pub use analysis::{Excursion, Gap, GapKind};
pub use certificate::{Certificate, Evidence, Standing, table_csv};
pub use data::{
    Calibration, Comment, DeviceAlarm, InPlace, LoggerData, OwnLimit, Quantity, Sensor, Series, Source, Trip,
};
pub use export::{CsvDialect, ExportOptions, Format, export};
pub use file::write_atomically;
pub use input::{Input, LogEntry, Recording, Sample};
pub use judgement::{Judgement, SensorDetails, judge};
pub use limits::{Limits, Preset, Rule, RuleKind, Side, presets};
pub use options::{Options, Unit, check_logo};
pub use page::Paper;
pub use report::Report;
pub use summary::{SensorSummary, Summary, Verdict};
