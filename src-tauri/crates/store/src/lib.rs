//! The database: one SQLite file that holds every device, reading and change.
//!
//! A [`Store`] is one connection and its calls block. Any number of them, in any number of
//! programs, may have the same file open.

mod backup;
mod cancel;
mod changes;
mod chart;
mod checkpoint;
mod column;
mod commissioning;
mod deletion;
mod devices;
mod downloads;
mod failure;
mod health;
mod inbox;
pub mod intake;
mod jobs;
mod open;
mod packed;
mod preferences;
mod records;
mod rows;
mod runs;
mod samples;
mod summaries;
mod traces;
pub mod trackers;
mod traffic;
mod transfer;

pub use backup::CheckedBackup;
pub use cancel::IsCancelled;
pub use changes::{Change, ChangeKind};
pub use chart::{Point, Series, Statistics};
pub use commissioning::{CommissionedSetting, Commissioning, CommissioningCheck};
pub use deletion::{Deleted, Deletion};
pub use devices::{Device, DeviceKey};
pub use downloads::{DownloadKey, StoredDownload};
pub use jobs::{JobDetails, JobRecord, JobResult, JobSearch};
pub use records::{Period, Stream};
pub use samples::Arrival;
pub use traffic::Frame;
pub use transfer::{CarriedDownload, CarriedRecord, Delivery, Imported};

pub struct Store {
    connection: rusqlite::Connection,
    /// What a listener remembers from one commit to the next.
    intake: Option<intake::Memory>,
}

/// A globally unique id that sorts by time.
pub fn new_uid() -> String {
    uuid::Uuid::now_v7().to_string()
}
