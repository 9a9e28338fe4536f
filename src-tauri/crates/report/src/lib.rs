//! Logger reports and exports. This crate knows no database and no device family.
//!
//! [`Report::new`] judges an [`Input`] by its [`Options`] and lays out the pages once; the PDF and
//! the preview are drawn from that one layout. [`export`] streams the records of any device.

mod analysis;
mod certificate;
mod chart;
pub mod diagnosis;
mod export;
mod input;
mod limits;
mod logger;
mod options;
mod page;
mod report;
mod summary;
mod wording;

pub use bringup_files::write_atomically;
pub use certificate::{Certificate, Evidence, Standing, table_csv};
pub use export::{CsvDialect, ExportOptions, Format, export};
pub use input::{Input, LogEntry, Recording, Sample};
pub use limits::{Limits, Preset, Rule, RuleKind, Side, presets};
pub use options::{Options, Unit, check_logo};
pub use page::Paper;
pub use report::Report;
pub use summary::{Summary, Verdict};
