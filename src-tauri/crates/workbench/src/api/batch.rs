//! Calls about profiles, unit lists and batch runs.

use std::collections::HashMap;
use std::path::PathBuf;

use bringup_protocols::catalogue::Risk;
use bringup_protocols::{Result, Values, family};
use bringup_store::{DeviceKey, JobDetails};

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::Api;
use crate::common::database::blocking;
use crate::input::ids::id_key;
use crate::{
    Batch, BatchRun, Comparison, Consent, Job, PreparedBatch, Profile, ProfileDraft, Progress, RunOptions, RunUnit,
    UnitList,
};

calls! {
    open_profile(path: PathBuf) -> CheckedProfile;
    finish_profile(draft: ProfileDraft) -> CheckedProfile;
    starter_profiles() -> Vec<CheckedProfile>;
    draft_from_device(device: DeviceKey) -> ProfileDraft;
    save_profile(text: String, path: PathBuf) -> ();
    open_unit_list(list: ListFile) -> ListSummary;
    match_ids(ids: Vec<String>, among: Vec<String>) -> Vec<Option<usize>>;
    batch_needs(source: BatchSource) -> BatchNeeds;
    compare_batch(source: BatchSource, access: BatchAccess) -> Vec<Comparison>;
    run_batch(source: BatchSource, access: BatchAccess) -> ShownRun;
    active_batch() -> Option<ActiveBatch>;
    cancel_batch() -> ();
    batch_runs(limit: u32) -> Vec<ShownRun>;
    save_batch_summary(run: String, path: PathBuf) -> ();
}

#[derive(Serialize, TS)]
struct CheckedProfile {
    text: String,
    draft: ProfileDraft,
}

impl From<Profile> for CheckedProfile {
    fn from(profile: Profile) -> Self {
        Self { text: profile.text().into(), draft: profile.draft() }
    }
}

/// Names a unit list. The page gets only its path and never its cells, since they may hold passwords.
#[derive(Deserialize, TS)]
pub(super) struct ListFile {
    path: PathBuf,
    encoding: Option<String>,
}

#[derive(Serialize, TS)]
struct ListSummary {
    ids: Vec<String>,
    columns: Vec<String>,
    notes: Vec<String>,
}

#[derive(Deserialize, TS)]
#[serde(tag = "type", rename_all = "snake_case")]
enum BatchSource {
    New { profile: String, list: Option<ListFile>, targets: Vec<String>, details: JobDetails },
    Resume { run: String, list: Option<ListFile> },
    Restore { record: String },
}

/// What the user must be shown and asked before a run.
#[derive(Serialize, TS)]
struct BatchNeeds {
    profile: ProfileDraft,
    risks: Vec<Risk>,
    /// Whether the unit list must be chosen again, because it holds secrets that were not stored.
    list: bool,
}

#[derive(Deserialize, TS)]
pub(super) struct BatchAccess {
    password: Option<String>,
    secrets: Values,
    consent: Consent,
    links: Option<usize>,
}

impl From<BatchAccess> for RunOptions {
    fn from(BatchAccess { password, secrets, consent, links }: BatchAccess) -> Self {
        Self { password, secrets, consent, links }
    }
}

#[derive(Serialize, TS)]
struct ShownRun {
    #[serde(flatten)]
    run: BatchRun,
    /// The positions of the units that passed with something that they cannot confirm, or with a warning.
    unconfirmed: Vec<u32>,
    /// Each unit's remarks by its position: a restart, and warnings such as that a logger is not recording.
    #[ts(type = "Partial<Record<number, string>>")]
    remarks: HashMap<u32, String>,
}

impl From<BatchRun> for ShownRun {
    fn from(run: BatchRun) -> Self {
        let remarks_of = |unit: &RunUnit| (unit.position, unit.remarks().collect::<Vec<_>>().join(" "));
        Self { unconfirmed: run.unconfirmed(), remarks: run.units.iter().map(remarks_of).collect(), run }
    }
}

#[derive(Serialize, TS)]
struct ActiveBatch {
    /// `None` while the devices are being looked for.
    run: Option<ShownRun>,
    /// Each working unit's progress, by its position.
    #[ts(type = "Partial<Record<number, Progress>>")]
    progress: HashMap<u32, Progress>,
}

impl Api {
    async fn open_profile(&self, path: PathBuf) -> Result<CheckedProfile> {
        self.check_granted(&path)?;
        blocking(move || Profile::read(&path).map(Into::into)).await
    }

    async fn finish_profile(&self, draft: ProfileDraft) -> Result<CheckedProfile> {
        draft.finish().map(Into::into)
    }

    async fn starter_profiles(&self) -> Result<Vec<CheckedProfile>> {
        ProfileDraft::starters().iter().map(|draft| draft.finish().map(Into::into)).collect()
    }

    /// Makes a profile from a device's settings as they were last read.
    async fn draft_from_device(&self, device: DeviceKey) -> Result<ProfileDraft> {
        let device = self.bench.database.read(move |store| store.device(device)).await?;
        let name = format!("Like {}", device.identity.name.unwrap_or(device.identity.device_id));
        ProfileDraft::from_device(&name, family(&device.protocol)?.catalogue(), &device.settings)
    }

    async fn save_profile(&self, text: String, path: PathBuf) -> Result<()> {
        self.check_granted(&path)?;
        let profile = Profile::parse(text.as_bytes())?;
        let bench = self.bench.clone();
        blocking(move || bench.save_profile(&profile, &path)).await
    }

    pub(super) async fn unit_list(&self, list: Option<ListFile>) -> Result<Option<UnitList>> {
        let Some(ListFile { path, encoding }) = list else { return Ok(None) };
        self.check_granted(&path)?;
        blocking(move || UnitList::read(&path, encoding.as_deref()).map(Some)).await
    }

    async fn open_unit_list(&self, list: ListFile) -> Result<ListSummary> {
        let list = self.unit_list(Some(list)).await?.unwrap_or_default();
        let ids = list.ids().map(Into::into).collect();
        let columns = list.columns().map(Into::into).collect();
        Ok(ListSummary { ids, columns, notes: list.notes().into() })
    }

    /// For each of `ids`, its index in `among`, however the id is spelled in either list.
    async fn match_ids(&self, ids: Vec<String>, among: Vec<String>) -> Result<Vec<Option<usize>>> {
        let places: HashMap<_, _> = among.iter().map(|id| id_key(id)).zip(0..).collect();
        Ok(ids.iter().map(|id| places.get(&id_key(id)).copied()).collect())
    }

    async fn batch_needs(&self, source: BatchSource) -> Result<BatchNeeds> {
        let (profile, list) = match source {
            BatchSource::New { profile, list, .. } => {
                let profile = Profile::parse(profile.as_bytes())?;
                profile.check_columns(self.unit_list(list).await?.as_ref())?;
                (profile, false)
            }
            BatchSource::Resume { run, .. } => self.bench.run_profile(&run).await?,
            BatchSource::Restore { record } => (self.bench.restoration(&record).await?.profile, false),
        };
        Ok(BatchNeeds { profile: profile.draft(), risks: profile.risks(), list })
    }

    async fn prepared_batch(&self, source: BatchSource, job: &Job) -> Result<PreparedBatch> {
        let batch = match source {
            BatchSource::New { profile, list, targets, details } => {
                let targets = targets.iter().map(|target| target.parse()).collect::<Result<_>>()?;
                let list = self.unit_list(list).await?;
                Batch { profile: Profile::parse(profile.as_bytes())?, list, targets, details }
            }
            BatchSource::Resume { run, list } => {
                let list = self.unit_list(list).await?;
                let units = self.bench.batch_run(&run).await?.units;
                let targets: Vec<_> =
                    units.into_iter().filter(|unit| !unit.is_settled()).map(|unit| unit.target).collect();
                self.free_devices(&targets, job).await?;
                let mut batch = self.bench.prepare_resume(&run, list, job).await?;
                if let Some(operator) = self.bench.preferences().await?.operator {
                    batch.set_operator(operator);
                }
                return Ok(batch);
            }
            BatchSource::Restore { record } => self.bench.restoration(&record).await?,
        };
        let targets: Vec<_> = batch.targets.iter().map(ToString::to_string).collect();
        self.free_devices(&targets, job).await?;
        self.bench.prepare_batch(batch, job).await
    }

    async fn compare_batch(&self, source: BatchSource, access: BatchAccess) -> Result<Vec<Comparison>> {
        let guard = self.run_slot.acquire()?;
        let batch = self.prepared_batch(source, &guard.active.job).await?;
        self.bench.compare_batch(&batch, &access.into(), &guard.active.job).await
    }

    /// Answers when the run has ended. Until then, `active_batch` tells how it goes.
    async fn run_batch(&self, source: BatchSource, access: BatchAccess) -> Result<ShownRun> {
        let guard = self.run_slot.acquire()?;
        let options = RunOptions::from(access);
        let batch = self.prepared_batch(source, &guard.active.job).await?;
        batch.check(&options)?;
        *guard.active.run.lock() = Some(batch.id().into());
        self.bench.run_batch(&batch, &options, guard.active.clone(), &guard.active.job).await.map(Into::into)
    }

    async fn active_batch(&self) -> Result<Option<ActiveBatch>> {
        let Some(active) = self.run_slot.active() else { return Ok(None) };
        let id = active.run.lock().clone();
        let progress = active.progress.lock().clone();
        let run = match id {
            Some(id) => self.bench.batch_run(&id).await.ok().map(Into::into),
            None => None,
        };
        Ok(Some(ActiveBatch { run, progress }))
    }

    async fn cancel_batch(&self) -> Result<()> {
        self.run_slot.stop().await;
        Ok(())
    }

    async fn batch_runs(&self, limit: u32) -> Result<Vec<ShownRun>> {
        Ok(self.bench.batch_runs(limit).await?.into_iter().map(Into::into).collect())
    }

    /// Saves a run's summary as CSV if the file's name ends in `.csv`, and otherwise as a PDF.
    async fn save_batch_summary(&self, run: String, path: PathBuf) -> Result<()> {
        self.check_granted(&path)?;
        self.bench.write_summary(&run, path).await
    }
}
