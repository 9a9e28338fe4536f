//! The database: one SQLite file that holds every device, reading and change.
//!
//! A [`Store`] is one connection and its calls block. Any number of them, in any number of
//! programs, may have the same file open.
//!
//! Each module imports only those that are listed before it:
//!
//! | Module | Job |
//! |---|---|
//! | `sqlite` | Transactions, errors, column types and cancellation |
//! | `tables`, [`trackers`] | Rows that are written and read back as they are: devices, job records, changes |
//! | `storing`, [`intake`] | The one way in for samples, and a listener's use of it |
//! | `queries` | Samples, charts and recordings, read back |
//! | `database` | Opening, upgrading, backing up and restoring the file |
//! | `sharing` | Merging with other benches, through a backup or a server |
//! | `bundles`, `deletion` | One device's data: into and out of a support bundle, or deleted for good |

mod bundles;
mod database;
mod deletion;
pub mod intake;
mod queries;
mod sharing;
mod sqlite;
mod storing;
mod tables;
pub mod trackers;

pub use bundles::export::{CarriedDownload, CarriedRecord};
pub use bundles::import::Delivery;
pub use bundles::recordings::BundleRecordings;
pub use database::backup::CheckedBackup;
pub use database::upgrade::UpgradeProgress;
pub use deletion::{Deleted, Deletion};
pub use queries::chart::{Point, Series, Statistics};
pub use queries::integrity::Integrity;
pub use queries::recordings::{Limit, Recording, RecordingKey, RecordingSource};
pub use queries::samples::{Period, Sample, SampleQuery, Stream};
pub use sharing::{BackupFacts, Fact, FactChunk, MergeCount, ServerMark, SyncState};
pub use sqlite::cancel::IsCancelled;
pub use storing::arrivals::Arrival;
pub use storing::file_import::{Imported, ReadingsFile, SourceFile};
pub use tables::annotations::Annotation;
pub use tables::bench::BenchName;
pub use tables::changes::{Change, ChangeKind};
pub use tables::commissioning::{CommissionedSetting, Commissioning, CommissioningCheck};
pub use tables::devices::{Device, DeviceKey};
pub use tables::downloads::{DownloadKey, StoredDownload};
pub use tables::job_kinds::RecordKind;
pub use tables::jobs::{JobDetails, JobRecord, JobResult, JobSearch, RecordSearch};
pub use tables::traffic::{Frame, TrafficEntry};

/// One connection to the database.
pub struct Store {
    connection: rusqlite::Connection,
}

/// A globally unique id that sorts by time.
pub fn new_uid() -> String {
    uuid::Uuid::now_v7().to_string()
}
