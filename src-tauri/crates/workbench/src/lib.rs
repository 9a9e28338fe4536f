//! The jobs of the bench. The app and the command line both call these and hold no logic of their
//! own, so the rules (read back every write, store before erasing, ask before a risk) are enforced once.
//!
//! A folder imports only those to its right:
//! `api → jobs → reach → {bench, session} → listener → capture → {input, common} → signals`.

pub mod api;
mod bench;
mod capture;
mod common;
mod input;
mod jobs;
pub mod listener;
mod reach;
mod session;
mod signals;

pub use bench::Workbench;
pub use bringup_files::FileKind;
pub use bringup_report as report;
pub use bringup_store::{Commissioning, JobDetails, JobRecord, JobResult, JobSearch, RecordKind, RecordSearch};
pub use bringup_store::{Device, DeviceKey, Period, StoredDownload};
pub use bringup_store::{Limit, Recording, RecordingKey, RecordingSource, SourceFile};
pub use capture::{CaptureFile, SavedCapture};
pub use common::alarms::Alarm;
pub use common::job::{Job, Observer, Progress};
pub use common::log;
pub use common::preferences::Preferences;
pub use input::alarm_rule::read_alarm_rule;
pub use input::decoder::{Decoder, Explained};
pub use input::misplaced_password::{check_no_password, holds_password};
pub use input::profile::{Profile, ProfileAction, ProfileDraft};
pub use input::tables;
pub use input::target::Target;
pub use input::units::UnitList;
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
pub use jobs::stored::{ListenerAccess, TrafficLine};
pub use jobs::upkeep::doctor::Checkup;
pub use jobs::upkeep::maintenance;
pub use jobs::{bundle, diagnose, sync};
pub use reach::connect::Located;
pub use reach::discovery::Nearby;
pub use session::{Applied, Consent, Downloaded, Performed, Plan, Session, SettingResult, Written};
