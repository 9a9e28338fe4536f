//! Working through a batch, several units at a time.

use std::sync::Arc;

use bringup_protocols::catalogue::RiskKind;
use bringup_protocols::{Code, Error, Result};
use futures::future::join_all;
use serde::Serialize;
use ts_rs::TS;

use super::state::StoredPlan;
use super::unit::UnitTask;
use super::{BatchRun, Links, PreparedBatch, RunObserver, RunOptions, RunUnit, check_links};
use crate::jobs::run_lock::RunLock;
use crate::{Job, Observer, Plan, Progress, Target, Workbench};

/// What a profile would change on one device.
#[derive(Clone, Debug, Serialize, TS)]
pub struct Comparison {
    /// The device. If there is no plan, its state is `skipped` or `failed` and it has an error.
    pub unit: RunUnit,
    pub plan: Option<Plan>,
}

struct UnitProgress(Arc<dyn RunObserver>, u32);

impl Observer for UnitProgress {
    fn progress(&self, progress: Progress) {
        self.0.progress(self.1, progress);
    }
}

impl PreparedBatch {
    /// Refuses to go on without the secrets and the consent that the profile needs.
    pub fn check(&self, options: &RunOptions) -> Result<()> {
        self.check_access(options)?;
        self.profile.check_secrets(&options.secrets)?;
        let risks = self.profile.risks();
        let is_harmless = !risks.iter().any(|risk| risk.needs_consent());
        if is_harmless || options.consent.risks || self.units.iter().all(|(_, location)| location.is_err()) {
            return Ok(());
        }
        let saving =
            risks.iter().any(|risk| risk.kind == RiskKind::Erases).then_some("Bringup saves each history first.");
        let warnings: Vec<_> = risks.iter().map(|risk| risk.warning).chain(saving).collect();
        Err(Error::new(Code::NeedsConfirmation, warnings.join(" ")))
    }

    fn check_access(&self, options: &RunOptions) -> Result<()> {
        check_links(options)?;
        match (&self.profile.catalogue().password, options.given_password()) {
            (Some(kind), Some(password)) => kind.check("The password", &password.into()).map(drop),
            _ => Ok(()),
        }
    }
}

impl Workbench {
    /// Reads each device and says what would change. Nothing is written, and no secret is needed.
    pub async fn compare_batch(
        &self,
        batch: &PreparedBatch,
        options: &RunOptions,
        job: &Job,
    ) -> Result<Vec<Comparison>> {
        batch.check_access(options)?;
        let links = Links::new(options);
        let mut tasks = Vec::new();
        for (unit, location) in &batch.units {
            tasks.push(links.with_one(self.task(batch, unit, location, options, job.clone()).compare()));
        }
        // The units are awaited even after a cancel, because each must close its own connection.
        let comparisons = join_all(tasks).await;
        job.guard(async { Ok(comparisons) }).await
    }

    /// Each unit has its own result, and one that fails stops no other. After a cancel, the run
    /// comes back with the units that were not reached still waiting.
    pub async fn run_batch(
        &self,
        batch: &PreparedBatch,
        options: &RunOptions,
        observer: Arc<dyn RunObserver>,
        job: &Job,
    ) -> Result<BatchRun> {
        batch.check(options)?;
        let _lock = RunLock::acquire(self.database.path(), &batch.id)?;
        let id = batch.id.clone();
        let plan = batch.stored();
        let resumed_from = batch.resumed_from.clone();
        let units: Vec<_> = batch.units().cloned().collect();
        let begin = move |store: &mut bringup_store::Store| {
            let Some(resumed_from) = resumed_from else { return store.add_run(&id, &plan, &units) };
            // Another program may have worked on the run meanwhile. Going on from the older states would repeat its
            // actions.
            if serde_json::json!(store.run::<StoredPlan, RunUnit>(&id)?.2) != resumed_from {
                return Err(Error::new(Code::Busy, "This run has been worked on since it was checked.")
                    .next_step("Take it up again, from where it stands now."));
            }
            units.iter().try_for_each(|unit| store.save_run_unit(&id, unit.position, None, unit, None))
        };
        self.database.write(begin).await?;

        let links = Links::new(options);
        let mut tasks = Vec::new();
        for (unit, location) in &batch.units {
            let mut job = job.clone();
            job.observer = Arc::new(UnitProgress(observer.clone(), unit.position));
            let task = self.task(batch, unit, location, options, job);
            tasks.push(links.with_one(async { task.commission().await.map(|unit| observer.finished(&unit)) }));
        }
        join_all(tasks).await.into_iter().collect::<Result<()>>()?;
        self.batch_run(&batch.id).await
    }

    fn task<'a>(
        &'a self,
        batch: &'a PreparedBatch,
        unit: &RunUnit,
        location: &Result<Target>,
        options: &'a RunOptions,
        job: Job,
    ) -> UnitTask<'a> {
        UnitTask {
            bench: self,
            batch,
            options,
            job,
            location: location.clone(),
            unit: unit.clone(),
            device: None,
            is_in_doubt: false,
        }
    }
}
