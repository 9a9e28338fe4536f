//! Logger reports and exports. This crate knows no database and no device family.
//!
//! [`judge`] gives the verdict on a [`LoggerData`] by its [`Options`]. [`Report::of`] does the same and
//! lays out the pages once; the PDF and the preview are drawn from that one layout.
//! [`export`] streams the records of any device.

mod analysis;
mod certificate;
mod chart;
pub mod diagnosis;
mod export;
mod file;
mod input;
mod logger;
mod page;
mod ranges;
pub mod study;
mod verdict;
mod wording;

pub use analysis::{Excursion, Gap, GapKind};
pub use certificate::{Certificate, Evidence, Standing, table_csv};
pub use export::{CsvDialect, ExportOptions, Format, export};
pub use file::write_atomically;
pub use input::data::{
    Calibration, Comment, DeviceAlarm, InPlace, LoggerData, OwnLimit, Quantity, Sensor, Series, Source, Trip,
};
pub use input::limits::{Limits, Preset, Rule, RuleKind, Side, presets};
pub use input::options::{Options, Unit, check_logo};
pub use input::single_sensor::{Input, LogEntry, Recording, Sample};
pub use logger::report::Report;
pub use page::Paper;
pub use verdict::Verdict;
pub use verdict::judgement::{Judgement, SensorDetails, judge};
pub use verdict::summary::{SensorSummary, Summary};
