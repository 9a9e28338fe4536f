//! Progress and cancelling, for anything that takes time.

use std::sync::Arc;

use bringup_protocols::machine::Machine;
use bringup_protocols::{Code, Error, Record, Result};
use bringup_store::DeviceKey;
use parking_lot::Mutex;
use serde::Serialize;
use tokio_util::sync::CancellationToken;
use ts_rs::TS;

tokio::task_local!(static CANCEL_QUERIES: CancellationToken);

/// The cancellation of the [`Job::cancellable`] step that is running, if one is.
pub(crate) fn current_cancellation() -> Option<bringup_store::IsCancelled> {
    let token = CANCEL_QUERIES.try_with(Clone::clone).ok()?;
    Some(Arc::new(move || token.is_cancelled()))
}

/// How far a job has come.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Progress {
    /// What is going on, such as "Downloading".
    pub stage: &'static str,
    pub done: u64,
    pub total: Option<u64>,
}

/// Whoever watches a job. Calls must return at once.
pub trait Observer: Send + Sync {
    /// The job has reached a new stage, or advanced in one.
    fn progress(&self, _progress: Progress) {}

    /// The job waits for something that the user may be able to speed up. It is also the stage of its
    /// progress, so only an observer that hides progress needs to show it.
    fn waiting(&self, _what: &str) {}

    /// A device has reported its present values.
    fn live(&self, _record: &Record) {}

    /// An exercise machine has changed. Show its prompt at once: it may be to pull the safety key.
    fn machine(&self, _machine: &Machine) {}
}

impl Observer for () {}

/// The handle by which one running task is watched and cancelled. The work itself is a method of
/// [`crate::Workbench`] or [`crate::Session`], and what it leaves in the database is a [`crate::JobRecord`].
#[derive(Clone)]
pub struct Job {
    pub(crate) observer: Arc<dyn Observer>,
    cancel: CancellationToken,
    fetches_everything: bool,
    /// The devices whose whole history this job has transferred and stored.
    fetched_whole: Arc<Mutex<Vec<DeviceKey>>>,
}

impl Default for Job {
    fn default() -> Self {
        Self::new(Arc::new(()))
    }
}

impl Job {
    /// A job that reports to this observer.
    pub fn new(observer: Arc<dyn Observer>) -> Self {
        Self { observer, cancel: CancellationToken::new(), fetches_everything: false, fetched_whole: Arc::default() }
    }

    /// Makes every download of the job transfer the whole history, whatever is stored already.
    #[must_use]
    pub fn fetch_everything(self) -> Self {
        Self { fetches_everything: true, ..self }
    }

    pub(crate) fn fetches_everything(&self) -> bool {
        self.fetches_everything
    }

    pub(crate) fn has_fetched_whole(&self, device: DeviceKey) -> bool {
        self.fetched_whole.lock().contains(&device)
    }

    pub(crate) fn note_fetched_whole(&self, device: DeviceKey) {
        self.fetched_whole.lock().push(device);
    }

    /// A further job with the same observer and cancellation, which relies on no download that this job has made.
    pub(crate) fn next(&self) -> Self {
        Self { fetched_whole: Arc::default(), ..self.clone() }
    }

    /// The same job, for putting a device back in order even after a cancel.
    pub(crate) fn uncancellable(&self) -> Self {
        Self { cancel: CancellationToken::new(), ..self.clone() }
    }

    /// Makes the job end with [`Code::Cancelled`]. What it has stored stays.
    pub fn cancel(&self) {
        self.cancel.cancel();
    }

    /// Runs a step unless, or until, the job is cancelled.
    pub async fn guard<T>(&self, step: impl Future<Output = Result<T>>) -> Result<T> {
        tokio::select! {
            biased;
            () = self.cancel.cancelled() => Err(Error::new(Code::Cancelled, "Cancelled.")),
            result = step => result,
        }
    }

    /// Runs a long step on the database, such as a backup, import or export. A cancel breaks off its
    /// queries, and unlike [`Self::guard`] this returns only once the step has cleaned up after itself.
    pub async fn cancellable<T>(&self, step: impl Future<Output = Result<T>>) -> Result<T> {
        CANCEL_QUERIES.scope(self.cancel.clone(), step).await
    }

    /// Waits for Ctrl-C, or for the system to ask this process to end. Once a belt has been moved,
    /// Ctrl-Z and Ctrl-\ count too.
    pub async fn interrupted() {
        crate::signals::interrupted().await;
    }

    pub(crate) fn stage(&self, stage: &'static str) {
        self.observer.progress(Progress { stage, done: 0, total: None });
    }
}
