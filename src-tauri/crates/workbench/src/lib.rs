//! The jobs of the bench. The app and the command line both call these and hold no logic of their
//! own, so the rules (read back every write, store before erasing, ask before a risk) are enforced once.

pub mod api;
mod batch;
pub mod bundle;
mod connect;
mod database;
mod decoder;
pub mod diagnose;
mod discovery;
mod doctor;
mod job;
pub mod listener;
pub mod maintenance;
mod output;
mod profile;
mod recorder;
mod rivals;
mod session;
mod simulators;
mod target;
mod units;
mod workbench;

pub use batch::{Batch, BatchRun, Comparison, PreparedBatch, RunObserver, RunOptions, RunUnit, UnitState};
pub use bringup_report as report;
pub use bringup_store::{Commissioning, JobDetails, JobRecord, JobResult, JobSearch};
pub use bringup_store::{Device, DeviceKey, Period, StoredDownload};
pub use connect::Located;
pub use decoder::{Decoder, Explained};
pub use discovery::Nearby;
pub use doctor::Checkup;
pub use job::{Job, Observer, Progress};
pub use output::{ExportRequest, write_chart};
pub use profile::{Profile, ProfileAction, ProfileDraft};
pub use session::{Applied, Consent, Downloaded, Performed, Plan, Session, SettingResult};
pub use target::Target;
pub use units::UnitList;
pub use workbench::Workbench;

/// A poisoned lock only means that another task panicked; the data is still usable.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
