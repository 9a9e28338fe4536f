//! Calls about profiles, unit lists, batch runs and records.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use bringup_protocols::catalogue::Risk;
use bringup_protocols::{Code, Error, Result, Values, family};
use bringup_store::{Commissioning, DeviceKey, JobDetails, JobRecord, JobSearch};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::Api;
use crate::database::blocking;
use crate::input::units::id_key;
use crate::{
    Batch, BatchRun, Comparison, Consent, Job, PreparedBatch, Profile, ProfileDraft, Progress, RunObserver, RunOptions,
    RunUnit, UnitList, lock,
};

calls! {
    open_profile(path: PathBuf) -> CheckedProfile;
    finish_profile(draft: ProfileDraft) -> CheckedProfile;
    draft_from_device(device: DeviceKey) -> ProfileDraft;
    save_profile(text: String, path: PathBuf) -> ();
    open_unit_list(list: ListFile) -> ListSummary;
    match_ids(ids: Vec<String>, among: Vec<String>) -> Vec<Option<usize>>;
    batch_needs(source: BatchSource) -> BatchNeeds;
    compare_batch(source: BatchSource, access: BatchAccess) -> Vec<Comparison>;
    run_batch(source: BatchSource, access: BatchAccess) -> BatchRun;
    active_batch() -> Option<ActiveBatch>;
    cancel_batch() -> ();
    batch_runs(limit: u32) -> Vec<BatchRun>;
    save_batch_summary(run: String, path: PathBuf) -> ();
    search_records(search: JobSearch) -> Vec<JobRecord>;
    commissioning(record: String) -> (JobRecord, Commissioning);
    save_certificate(record: String, path: PathBuf) -> ();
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

/// A list stays in its file, since it may hold passwords.
#[derive(Deserialize, TS)]
struct ListFile {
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
    /// The unit list must be chosen again.
    list: bool,
}

#[derive(Deserialize, TS)]
struct BatchAccess {
    password: Option<String>,
    secrets: Values,
    consent: Consent,
    links: Option<usize>,
}

impl From<BatchAccess> for RunOptions {
    fn from(BatchAccess { password, secrets, consent, links }: BatchAccess) -> Self {
        Self { password: password.filter(|password| !password.is_empty()), secrets, consent, links }
    }
}

#[derive(Serialize, TS)]
struct ActiveBatch {
    /// `None` while the devices are being looked for.
    run: Option<BatchRun>,
    /// By the unit's position.
    #[ts(type = "Partial<Record<number, Progress>>")]
    progress: HashMap<u32, Progress>,
}

/// The one batch that is being compared or run.
#[derive(Default)]
pub(super) struct Batches(Mutex<Option<Arc<Active>>>);

#[derive(Default)]
struct Active {
    job: Job,
    run: Mutex<Option<String>>,
    progress: Mutex<HashMap<u32, Progress>>,
}

impl RunObserver for Active {
    fn progress(&self, position: u32, progress: Progress) {
        lock(&self.progress).insert(position, progress);
    }

    fn finished(&self, unit: &RunUnit) {
        lock(&self.progress).remove(&unit.position);
    }
}

struct Claim<'a>(&'a Batches, Arc<Active>);

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        *lock(&self.0.0) = None;
    }
}

impl Batches {
    fn claim(&self) -> Result<Claim<'_>> {
        match &mut *lock(&self.0) {
            Some(_) => {
                Err(Error::new(Code::Busy, "A batch is running.").next_step("Wait for it to end, or cancel it."))
            }
            free => Ok(Claim(self, free.insert(Arc::default()).clone())),
        }
    }

    /// Cancels the batch, and waits until it has let its devices go.
    pub async fn stop(&self) {
        while lock(&self.0).as_ref().map(|active| active.job.cancel()).is_some() {
            tokio::time::sleep(std::time::Duration::from_millis(20)).await;
        }
    }
}

impl Api {
    async fn open_profile(&self, path: PathBuf) -> Result<CheckedProfile> {
        self.check_granted(&path)?;
        blocking(move || Profile::read(&path).map(Into::into)).await
    }

    async fn finish_profile(&self, draft: ProfileDraft) -> Result<CheckedProfile> {
        // A form has no lines to point at.
        draft.finish().map(Into::into).map_err(|error| {
            let cause = error.message.strip_prefix("Line ").and_then(|rest| rest.split_once(": "));
            Error { message: cause.map_or(error.message.as_str(), |(_, cause)| cause).into(), ..error }
        })
    }

    /// From its settings as last read.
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

    async fn unit_list(&self, list: Option<ListFile>) -> Result<Option<UnitList>> {
        let Some(ListFile { path, encoding }) = list else { return Ok(None) };
        self.check_granted(&path)?;
        blocking(move || UnitList::read(&path, encoding.as_deref()).map(Some)).await
    }

    async fn open_unit_list(&self, list: ListFile) -> Result<ListSummary> {
        let list = self.unit_list(Some(list)).await?.unwrap_or_default();
        let (ids, columns) = (list.ids().map(Into::into).collect(), list.columns().map(Into::into).collect());
        Ok(ListSummary { ids, columns, notes: list.notes().into() })
    }

    /// Where each id is among the others, however either is spelled.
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
                return self.bench.prepare_resume(&run, list, job).await;
            }
            BatchSource::Restore { record } => self.bench.restoration(&record).await?,
        };
        self.bench.prepare_batch(batch, job).await
    }

    async fn compare_batch(&self, source: BatchSource, access: BatchAccess) -> Result<Vec<Comparison>> {
        let claim = self.batches.claim()?;
        let batch = self.prepared_batch(source, &claim.1.job).await?;
        self.bench.compare_batch(&batch, &access.into(), &claim.1.job).await
    }

    /// Answers when the run has ended. Until then, `active_batch` tells how it goes.
    async fn run_batch(&self, source: BatchSource, access: BatchAccess) -> Result<BatchRun> {
        let (claim, options) = (self.batches.claim()?, RunOptions::from(access));
        let batch = self.prepared_batch(source, &claim.1.job).await?;
        batch.check(&options)?;
        *lock(&claim.1.run) = Some(batch.id().into());
        self.bench.run_batch(&batch, &options, claim.1.clone(), &claim.1.job).await
    }

    async fn active_batch(&self) -> Result<Option<ActiveBatch>> {
        let Some(active) = lock(&self.batches.0).clone() else { return Ok(None) };
        let (id, progress) = (lock(&active.run).clone(), lock(&active.progress).clone());
        let run = match id {
            Some(id) => self.bench.batch_run(&id).await.ok(),
            None => None,
        };
        Ok(Some(ActiveBatch { run, progress }))
    }

    async fn cancel_batch(&self) -> Result<()> {
        self.batches.stop().await;
        Ok(())
    }

    async fn batch_runs(&self, limit: u32) -> Result<Vec<BatchRun>> {
        self.bench.batch_runs(limit).await
    }

    /// As CSV if the file's name ends so, else as a PDF.
    async fn save_batch_summary(&self, run: String, path: PathBuf) -> Result<()> {
        self.check_granted(&path)?;
        self.bench.write_summary(&run, path).await
    }

    async fn search_records(&self, search: JobSearch) -> Result<Vec<JobRecord>> {
        self.bench.search_records(search).await
    }

    async fn commissioning(&self, record: String) -> Result<(JobRecord, Commissioning)> {
        self.bench.commissioning(&record).await
    }

    async fn save_certificate(&self, record: String, path: PathBuf) -> Result<()> {
        self.check_granted(&path)?;
        self.bench.write_certificate(&record, path).await
    }
}
