//! The one batch or collection that the app is running, and how far it has come.

use std::collections::HashMap;
use std::sync::Arc;

use bringup_protocols::{Code, Error, Result};
use parking_lot::Mutex;

use crate::{Collection, Job, Progress, RunObserver, RunUnit};

/// Holds the running batch or collection, so that no second one starts.
#[derive(Default)]
pub(super) struct RunSlot(Mutex<Option<Arc<ActiveRun>>>);

#[derive(Default)]
pub(super) struct ActiveRun {
    pub job: Job,
    pub collection: Mutex<Option<Collection>>,
    /// The id of the batch's run, once its devices have been found.
    pub run: Mutex<Option<String>>,
    pub progress: Mutex<HashMap<u32, Progress>>,
}

impl RunObserver for ActiveRun {
    fn progress(&self, position: u32, progress: Progress) {
        self.progress.lock().insert(position, progress);
    }

    fn finished(&self, unit: &RunUnit) {
        self.progress.lock().remove(&unit.position);
    }
}

/// Keeps the slot taken until it is dropped.
pub(super) struct RunGuard<'a> {
    run_slot: &'a RunSlot,
    pub active: Arc<ActiveRun>,
}

impl Drop for RunGuard<'_> {
    fn drop(&mut self) {
        *self.run_slot.0.lock() = None;
    }
}

impl RunSlot {
    pub fn active(&self) -> Option<Arc<ActiveRun>> {
        self.0.lock().clone()
    }

    pub fn acquire(&self) -> Result<RunGuard<'_>> {
        match &mut *self.0.lock() {
            Some(_) => Err(Error::new(Code::Busy, "A batch or a collection is running.")
                .next_step("Wait for it to end, or cancel it.")),
            free => Ok(RunGuard { run_slot: self, active: free.insert(Arc::default()).clone() }),
        }
    }

    /// Cancels the batch, and waits until it has let its devices go.
    pub async fn stop(&self) {
        while self.0.lock().as_ref().map(|active| active.job.cancel()).is_some() {
            tokio::time::sleep(std::time::Duration::from_millis(20)).await;
        }
    }
}
