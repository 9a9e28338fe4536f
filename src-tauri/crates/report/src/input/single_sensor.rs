//! The simple input of a report on one sensor. [`LoggerData`](crate::LoggerData) can say more.

use bringup_protocols::{Fact, Identity};
use jiff::Timestamp;

/// A time and a temperature in °C. `None` is a sensor fault.
pub type Sample = (Timestamp, Option<f64>);

/// One temperature channel of one device.
#[derive(Clone, Debug, Default)]
pub struct Input {
    pub identity: Identity,
    /// Labelled on every page and on the chart.
    pub simulated: bool,
    /// The channel's label, such as "Probe temperature".
    pub channel: String,
    pub description: Option<String>,
    pub battery_v: Option<f64>,
    pub battery_pct: Option<f64>,
    pub app_version: String,
    pub created: Timestamp,
    /// Oldest first. Those that lie outside the report's period are left out.
    pub recordings: Vec<Recording>,
    /// Writes and erases, oldest first. All of them are printed.
    pub log: Vec<LogEntry>,
}

/// What a logger took between one start and the next. A network logger has one, with only
/// `samples` and perhaps the interval and limits.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    /// In time order. Equal times may occur. The report picks those in its period.
    pub samples: Vec<Sample>,
    /// Give it only if it held for all the samples: a longer step counts as a gap.
    pub interval_s: Option<u32>,
    /// The logger's own limits while it took these samples.
    pub low_c: Option<f64>,
    pub high_c: Option<f64>,
    /// Such as the start and stop reason.
    pub facts: Vec<Fact>,
    /// It was still recording when it was downloaded.
    pub running: bool,
    /// How far the logger's clock was ahead at the download.
    pub clock_error_s: Option<i64>,
    pub announced: Option<u64>,
    pub received: Option<u64>,
    /// Why the download is incomplete. `None` means that it is whole.
    pub shortfall: Option<String>,
    /// Doubts that the reader must know of, such as "Unit unverified".
    pub notes: Vec<String>,
    /// The digest of the raw download, in hex.
    pub sha256: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LogEntry {
    pub time: Timestamp,
    pub text: String,
}
