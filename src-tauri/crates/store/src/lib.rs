//! The database: one SQLite file that holds every device, reading and change.
//!
//! A [`Store`] is one connection and its calls block. Any number of them, in any number of
//! programs, may have the same file open.

mod annotations;
mod backup;
mod bench;
mod cancel;
mod carried;
mod changes;
mod chart;
mod column;
mod commissioning;
mod deletion;
mod devices;
mod downloads;
mod failure;
mod health;
pub mod intake;
mod job_kinds;
mod jobs;
mod open;
mod preferences;
mod recordings;
mod records;
mod rows;
mod runs;
mod samples;
mod sharing;
mod storing;
mod summaries;
mod tables;
mod traces;
pub mod trackers;
mod traffic;
mod transfer;
mod upgrade;

pub use annotations::Annotation;
pub use backup::CheckedBackup;
pub use bench::BenchName;
pub use cancel::IsCancelled;
pub use carried::CarriedRecordings;
pub use changes::{Change, ChangeKind};
pub use chart::{Point, Series, Statistics};
pub use commissioning::{CommissionedSetting, Commissioning, CommissioningCheck};
pub use deletion::{Deleted, Deletion};
pub use devices::{Device, DeviceKey};
pub use downloads::{DownloadKey, StoredDownload};
pub use job_kinds::RecordKind;
pub use jobs::{JobDetails, JobRecord, JobResult, JobSearch, RecordSearch};
pub use recordings::{Integrity, Limit, Recording, RecordingKey, RecordingSource};
pub use records::{Period, Sample, SampleQuery, Stream};
pub use samples::Arrival;
pub use sharing::{BackupFacts, Fact, MergeCount, Parcel, ServerMark, SyncState};
pub use tables::{ReadingsFile, SourceFile};
pub use traffic::Frame;
pub use transfer::{CarriedDownload, CarriedRecord, Delivery, Imported};
pub use upgrade::UpgradeProgress;

pub struct Store {
    connection: rusqlite::Connection,
}

/// A globally unique id that sorts by time.
pub fn new_uid() -> String {
    uuid::Uuid::now_v7().to_string()
}
