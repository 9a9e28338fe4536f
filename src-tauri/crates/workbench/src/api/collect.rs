//! Calls about collecting loggers. A collection and a batch never run at once, and `cancel_batch` ends either.

use std::collections::HashMap;
use std::path::PathBuf;

use bringup_protocols::{Error, Result};
use bringup_report::{Limits, Options};
use bringup_store::JobDetails;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::Api;
use super::active_run::ActiveRun;
use super::batch::{BatchAccess, ListFile};
use crate::{CollectObserver, CollectRequest, CollectedLogger, Collection, Loggers, Profile, Progress};

calls! {
    collect(form: CollectForm, access: BatchAccess) -> CollectionView;
    active_collection() -> Option<CollectionView>;
}

#[derive(Deserialize, TS)]
struct CollectForm {
    /// The loggers that the user has ticked, or confirmed from a list.
    targets: Vec<String>,
    /// `None` for the output folder of the preferences.
    folder: Option<PathBuf>,
    limits: Limits,
    details: JobDetails,
    /// The TOML of the profile for the next trip.
    profile: Option<String>,
    list: Option<ListFile>,
}

/// A collection with the words that its summary has.
#[derive(Serialize, TS)]
struct CollectionView {
    tally: String,
    attention: Vec<String>,
    folder: PathBuf,
    summaries: Vec<PathBuf>,
    error: Option<Error>,
    rows: Vec<CollectionRow>,
}

#[derive(Serialize, TS)]
struct CollectionRow {
    logger: CollectedLogger,
    label: &'static str,
    remarks: Vec<String>,
    missed_profile: bool,
    progress: Option<Progress>,
}

impl CollectionView {
    fn new(collection: Collection, progress: &HashMap<u32, Progress>) -> Self {
        let row = |logger: &CollectedLogger| CollectionRow {
            logger: logger.clone(),
            label: logger.state.label(),
            remarks: logger.remarks(),
            missed_profile: logger.missed_profile(),
            progress: progress.get(&logger.position).cloned(),
        };
        Self {
            tally: collection.tally(),
            attention: collection.attention(),
            rows: collection.loggers.iter().map(row).collect(),
            folder: collection.folder,
            summaries: collection.summaries,
            error: collection.error,
        }
    }
}

impl CollectObserver for ActiveRun {
    fn progress(&self, position: u32, progress: Progress) {
        self.progress.lock().insert(position, progress);
    }

    fn changed(&self, logger: &CollectedLogger) {
        self.progress.lock().remove(&logger.position);
        let mut collection = self.collection.lock();
        if let Some(shown) = collection.as_mut().and_then(|all| all.loggers.get_mut(logger.position as usize)) {
            shown.clone_from(logger);
        }
    }
}

impl Api {
    /// Answers when the collection has ended. Until then, `active_collection` tells how it goes.
    async fn collect(&self, form: CollectForm, access: BatchAccess) -> Result<CollectionView> {
        let guard = self.run_slot.acquire()?;
        let job = &guard.active.job;
        let preferences = self.bench.app_preferences().await?;
        let folder = form.folder.map(|folder| self.check_granted(&folder).map(|()| folder)).transpose()?;
        let targets = form.targets.iter().map(|target| target.parse()).collect::<Result<_>>()?;
        let request = CollectRequest {
            report: Options { limits: form.limits, operator: None, ..preferences.document_options() },
            details: form.details,
            profile: form.profile.map(|text| Profile::parse(text.as_bytes())).transpose()?,
            list: self.unit_list(form.list).await?,
            ..CollectRequest::new(Loggers::Named(targets), folder.unwrap_or_else(|| preferences.folder()))
        };
        self.free_devices(&form.targets, job).await?;
        let prepared = self.bench.prepare_collection(request, job).await?;
        let options = access.into();
        prepared.check(&options)?;
        *guard.active.collection.lock() = Some(prepared.collection().clone());
        let collection = self.bench.collect(prepared, &options, guard.active.clone(), job).await?;

        // The page may open only granted paths, and it offers to open these.
        let reports = collection.loggers.iter().filter_map(|logger| logger.report.as_ref());
        reports.chain(&collection.summaries).chain([&collection.folder]).for_each(|path| self.grant(path));
        Ok(CollectionView::new(collection, &HashMap::new()))
    }

    /// The running collection. It is `None` also while the loggers are being looked for.
    async fn active_collection(&self) -> Result<Option<CollectionView>> {
        let Some(active) = self.run_slot.active() else { return Ok(None) };
        let collection = active.collection.lock().clone();
        Ok(collection.map(|collection| CollectionView::new(collection, &active.progress.lock())))
    }
}
