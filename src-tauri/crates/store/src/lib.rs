//! The database: one SQLite file that holds every device, reading and change.
//!
//! A [`Store`] is one connection and its calls block. Any number of them, in any number of
//! programs, may have the same file open.

mod changes;
mod chart;
mod column;
mod commissioning;
mod devices;
mod downloads;
mod failure;
mod jobs;
mod open;
mod preferences;
mod records;
mod runs;
mod samples;
mod summaries;
mod traffic;

pub use changes::{Change, ChangeKind};
pub use chart::{Point, Series, Statistics};
pub use commissioning::{CommissionedSetting, Commissioning, CommissioningCheck};
pub use devices::{Device, DeviceKey};
pub use downloads::{DownloadKey, StoredDownload};
pub use jobs::{JobDetails, JobRecord, JobResult, JobSearch};
pub use records::{Period, Stream};
pub use samples::Arrival;
pub use traffic::Frame;

pub struct Store {
    connection: rusqlite::Connection,
}

/// A globally unique id that sorts by time.
pub fn new_uid() -> String {
    uuid::Uuid::now_v7().to_string()
}
