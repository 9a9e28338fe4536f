//! A run as it is stored.

use bringup_protocols::{Error, Result, Values};
use bringup_store::{Commissioning, JobDetails, JobResult, Store};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::session::commissioning_result;
use crate::{UnitList, Workbench};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct StoredPlan {
    /// The profile's TOML.
    pub profile: String,
    pub profile_name: String,
    pub protocol: String,
    /// The unit list with only the columns that the profile uses, and none that fills a secret.
    pub list: Option<UnitList>,
    pub details: JobDetails,
}

/// A batch that has been started, as it stands in the database.
#[derive(Clone, Debug, Serialize, TS)]
pub struct BatchRun {
    pub id: String,
    #[ts(type = "string")]
    pub time: Timestamp,
    /// The profile's name.
    pub profile: String,
    pub protocol: String,
    #[serde(flatten)]
    pub details: JobDetails,
    pub units: Vec<RunUnit>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum UnitState {
    #[default]
    Waiting,
    /// It is being worked on, or was when Bringup was stopped.
    Running,
    Passed,
    Failed,
    /// It is not on the unit list, and was left alone.
    Skipped,
    /// Its device's data was deleted afterwards. Its error says when, and how it had ended.
    Deleted,
}

/// One device's part in a run. Secrets in it are masked.
#[derive(Clone, Debug, Default, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct RunUnit {
    pub position: u32,
    pub target: String,
    /// `None` until it is known, since some devices tell their id only once they are connected.
    pub device_id: Option<String>,
    pub state: UnitState,
    /// The settings that it is to have.
    pub wanted: Values,
    /// Its settings before this run first wrote to it.
    pub found: Option<Values>,
    /// What has been done so far.
    pub work: Commissioning,
    /// The id of its latest record.
    pub record: Option<String>,
}

impl RunUnit {
    /// Its id, or failing that how it was asked for.
    pub fn label(&self) -> &str {
        self.device_id.as_deref().unwrap_or_else(|| self.target.strip_prefix("ble:").unwrap_or(&self.target))
    }

    /// What the user should know of a unit although it is no failure: that it was restarted, and its warnings.
    pub fn remarks(&self) -> impl Iterator<Item = &str> {
        let restarts = self.work.checks.iter().filter(|check| check.is_restart()).map(|check| check.text.as_str());
        restarts.chain(self.work.warnings())
    }

    /// Whether resuming its run has nothing left to do for it.
    pub(crate) fn is_settled(&self) -> bool {
        matches!(self.state, UnitState::Passed | UnitState::Skipped | UnitState::Deleted)
    }

    pub(super) fn end(&mut self, state: UnitState, error: Option<Error>) {
        self.state = state;
        self.work.error = error;
    }
}

impl BatchRun {
    pub fn count(&self, state: UnitState) -> usize {
        self.units.iter().filter(|unit| unit.state == state).count()
    }

    /// The positions of the units that passed with something that they cannot confirm, or with a warning.
    pub(crate) fn unconfirmed(&self) -> Vec<u32> {
        let passed = self.units.iter().filter(|unit| unit.state == UnitState::Passed);
        passed
            .filter(|unit| {
                commissioning_result(&unit.work).0 != JobResult::Passed || unit.work.warnings().next().is_some()
            })
            .map(|unit| unit.position)
            .collect()
    }

    /// Counts the units by state, as in `17 passed, 2 failed, 1 not done`.
    pub fn tally(&self) -> String {
        let counts = [
            (self.count(UnitState::Failed), "failed"),
            (self.count(UnitState::Skipped), "not on the list"),
            (self.count(UnitState::Deleted), "deleted"),
            (self.count(UnitState::Waiting) + self.count(UnitState::Running), "not done"),
        ];
        let others = counts.into_iter().filter(|(count, _)| *count > 0);
        let parts = std::iter::once((self.count(UnitState::Passed), "passed")).chain(others);
        parts.map(|(count, word)| format!("{count} {word}")).collect::<Vec<_>>().join(", ")
    }
}

fn load(store: &Store, id: String) -> Result<BatchRun> {
    let (time, StoredPlan { profile_name, protocol, details, .. }, units) = store.run(&id)?;
    Ok(BatchRun { id, time, profile: profile_name, protocol, details, units })
}

impl Workbench {
    pub async fn batch_run(&self, id: &str) -> Result<BatchRun> {
        let id = id.to_owned();
        self.database.read(move |store| load(store, id)).await
    }

    /// The whole id of the one run whose id starts or ends with this text.
    pub async fn find_run(&self, part: &str) -> Result<String> {
        let ids = self.database.read(|store| store.run_ids(u32::MAX)).await?;
        let part = part.trim().to_lowercase();
        let is_meant = |id: &&String| !part.is_empty() && (id.starts_with(&part) || id.ends_with(&part));
        match ids.iter().filter(is_meant).collect::<Vec<_>>()[..] {
            // A record may name a run that was made on another bench.
            [] => Ok(part),
            [id] => Ok(id.clone()),
            [first, second, ..] => Err(Error::invalid(format!("{part:?} may mean the run {first} or {second}."))
                .next_step("Give more of its id.")),
        }
    }

    /// The latest runs, newest first.
    pub async fn batch_runs(&self, limit: u32) -> Result<Vec<BatchRun>> {
        self.database.read(move |store| store.run_ids(limit)?.into_iter().map(|id| load(store, id)).collect()).await
    }
}
