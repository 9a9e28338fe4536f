//! Progress and cancelling, for anything that takes time.

use std::sync::Arc;

use bringup_protocols::machine::Machine;
use bringup_protocols::{Code, Error, Record, Result};
use serde::Serialize;
use tokio_util::sync::CancellationToken;
use ts_rs::TS;

#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Progress {
    /// What is going on, such as "Downloading".
    pub stage: &'static str,
    pub done: u64,
    pub total: Option<u64>,
}

/// Whoever watches a job. Calls must return at once.
pub trait Observer: Send + Sync {
    fn progress(&self, _progress: Progress) {}

    fn live(&self, _record: &Record) {}

    /// An exercise machine has changed. Show its prompt at once: it may be to pull the safety key.
    fn machine(&self, _machine: &Machine) {}
}

impl Observer for () {}

#[derive(Clone)]
pub struct Job {
    pub(crate) observer: Arc<dyn Observer>,
    cancel: CancellationToken,
}

impl Default for Job {
    fn default() -> Self {
        Self::new(Arc::new(()))
    }
}

impl Job {
    pub fn new(observer: Arc<dyn Observer>) -> Self {
        Self { observer, cancel: CancellationToken::new() }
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

    /// Waits for Ctrl-C, or for the system to ask this process to end. Once a belt has been moved,
    /// Ctrl-Z and Ctrl-\ count too.
    pub async fn interrupted() {
        crate::signals::interrupted().await;
    }

    pub(crate) fn stage(&self, stage: &'static str) {
        self.observer.progress(Progress { stage, done: 0, total: None });
    }
}
