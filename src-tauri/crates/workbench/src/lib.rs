//! The jobs of the bench. The app and the command line both call these and hold no logic of their
//! own, so the rules (read back every write, store before erasing, ask before a risk) are enforced once.

mod alarms;
pub mod api;
mod capture;
mod database;
mod input;
mod job;
mod jobs;
pub mod listener;
pub mod log;
mod output;
mod preferences;
mod reach;
mod session;
mod signals;
mod simulator_mark;
mod workbench;

pub use alarms::Alarm;
pub use bringup_files::FileKind;
pub use bringup_report as report;
pub use bringup_store::{Commissioning, JobDetails, JobRecord, JobResult, JobSearch, RecordKind, RecordSearch};
pub use bringup_store::{Device, DeviceKey, Period, StoredDownload};
pub use bringup_store::{Limit, Recording, RecordingKey, RecordingSource, SourceFile};
pub use capture::{CaptureFile, SavedCapture};
pub use input::decoder::{Decoder, Explained};
pub use input::profile::{Profile, ProfileAction, ProfileDraft};
pub use input::tables;
pub use input::target::Target;
pub use input::units::UnitList;
pub use job::{Job, Observer, Progress};
pub use jobs::batch::{Batch, BatchRun, Comparison, PreparedBatch, RunObserver, RunOptions, RunUnit, UnitState};
pub use jobs::collect::{
    CollectObserver, CollectRequest, CollectedLogger, Collection, CollectionState, Loggers, PreparedCollection,
};
pub use jobs::import::{ImportedFile, ImportedReadings};
pub use jobs::qualification;
pub use jobs::records::SavedReport;
pub use jobs::reports::{
    ExcursionComment, ExportRequest, InPlaceTime, ListedRecording, RecordingChoice, Selection, write_chart,
};
pub use jobs::stored::{Access, TrafficLine};
pub use jobs::upkeep::doctor::Checkup;
pub use jobs::upkeep::maintenance;
pub use jobs::{bundle, diagnose, sync};
pub use preferences::Preferences;
pub use reach::connect::Located;
pub use reach::discovery::Nearby;
pub use session::{Applied, Consent, Downloaded, Performed, Plan, Session, SettingResult, Written};
pub use workbench::Workbench;

/// A poisoned lock only means that another task panicked; the data is still usable.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
