//! Taking loggers back: download each, write the report of its latest trip, and sum them up.
//!
//! [`Workbench::prepare_collection`] finds the loggers and checks everything without connecting to
//! any. [`Workbench::collect`] does the work. A profile for the next trip is an ordinary batch,
//! which runs afterwards on the loggers whose reports are written.

mod file_names;
mod logger;
mod prepare;
mod result;
mod run;
mod summary;

use std::path::PathBuf;
use std::time::Duration;

use bringup_protocols::Catalogue;
use bringup_report::Options;
use bringup_store::JobDetails;
pub use prepare::PreparedCollection;
pub use result::{CollectedLogger, Collection, CollectionState};

use crate::{Profile, Progress, Target, UnitList};

/// Which loggers to collect.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Loggers {
    /// Those that the user has named or ticked.
    Named(Vec<Target>),
    /// Every logger that is heard within this time.
    InRange(Duration),
}

impl Loggers {
    /// Every logger in range, even one that advertises as rarely as a logger can.
    pub const ALL_IN_RANGE: Self = Self::InRange(bringup_transport::ble::ADVERT_LIMIT);
}

/// What to collect, and where its reports go.
#[non_exhaustive]
pub struct CollectRequest {
    /// Which loggers to collect.
    pub loggers: Loggers,
    /// The folder for the reports, which is made if need be. No file in it is ever replaced.
    pub folder: PathBuf,
    /// The loggers' family, which skips detection.
    pub protocol: Option<String>,
    /// The options of every report.
    pub report: Options,
    /// The one temperature channel to judge, if not all.
    pub channel: Option<String>,
    /// Who collects, and for whom.
    pub details: JobDetails,
    /// The profile for the next trip.
    pub profile: Option<Profile>,
    /// With a list, only loggers that are on it get the profile. With [`Loggers::InRange`], those
    /// on it that are not heard fail.
    pub list: Option<UnitList>,
}

impl CollectRequest {
    /// A request that changes nothing on any logger.
    pub fn new(loggers: Loggers, folder: PathBuf) -> Self {
        Self {
            loggers,
            folder,
            protocol: None,
            report: Options::default(),
            channel: None,
            details: JobDetails::default(),
            profile: None,
            list: None,
        }
    }
}

/// Whoever watches a collection. Calls must return at once.
pub trait CollectObserver: Send + Sync {
    /// How far the logger at this position has come with its present step.
    fn progress(&self, _position: u32, _progress: Progress) {}

    /// A logger's state has changed.
    fn changed(&self, _logger: &CollectedLogger) {}
}

impl CollectObserver for () {}

/// Whether devices of this family can be asked for a history that a temperature report can judge.
pub(crate) fn can_collect(catalogue: &Catalogue) -> bool {
    let mut channels = catalogue.histories.iter().flat_map(|history| &history.channels);
    catalogue.downloadable && channels.any(|channel| channel.cold_chain)
}
