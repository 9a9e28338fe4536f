//! One device's turn in a batch: open, write, act, check, record.

use bringup_protocols::health::{START, STOP};
use bringup_protocols::{Code, Error, Proof, Result, Status};
use bringup_store::{CommissionedSetting, CommissioningCheck, DeviceKey, JobRecord};

use super::prepare::not_listed;
use super::records::record;
use super::{ATTEMPTS, Comparison, PreparedBatch, RunOptions, RunUnit, UnitState, is_link_failure};
use crate::input::profile::FilledProfile;
use crate::session::{Afterwards, settings_error, unrecorded};
use crate::{Job, Plan, Session, SettingResult, Target, Workbench};

/// The key under which every family that has a password takes a new one.
const PASSWORD: &str = "password";

pub(super) struct UnitTask<'a> {
    pub bench: &'a Workbench,
    pub batch: &'a PreparedBatch,
    pub options: &'a RunOptions,
    pub job: Job,
    pub location: Result<Target>,
    pub unit: RunUnit,
    pub device: Option<DeviceKey>,
    /// Set once a write or an action has had an outcome that a retry could not check. Only the user may repeat it.
    pub is_in_doubt: bool,
}

impl UnitTask<'_> {
    pub async fn compare(mut self) -> Comparison {
        let mut plan = self.plan().await;
        for _ in 1..ATTEMPTS {
            if !self.may_retry(plan.as_ref().err()) {
                break;
            }
            plan = self.plan().await;
        }
        if let Err(error) = &plan {
            self.fail(error.clone());
        }
        Comparison { unit: self.unit, plan: plan.ok() }
    }

    /// Applies the profile and stores the result. The device's failure is in the unit; an error means that the
    /// database failed.
    pub async fn commission(mut self) -> Result<RunUnit> {
        let mut outcome = self.attempt().await;
        for _ in 1..ATTEMPTS {
            if !self.may_retry(outcome.as_ref().err()) {
                break;
            }
            outcome = self.attempt().await;
        }
        match outcome {
            Ok(()) => self.unit.end(UnitState::Passed, None),
            Err(error) if error.code == Code::Cancelled && self.unit.work.settings.is_empty() && !self.is_in_doubt => {
                self.unit.end(UnitState::Waiting, None);
            }
            Err(error) => self.fail(error),
        }
        self.unit.work.app_version = env!("CARGO_PKG_VERSION").into();
        let has_result = matches!(self.unit.state, UnitState::Passed | UnitState::Failed);
        let record = has_result.then(|| record(self.batch, &self.unit, self.device)).transpose()?;
        self.unit.record = record.as_ref().map(|record| record.id.clone()).or(self.unit.record.take());
        match self.save(record).await {
            Err(error)
                if !self.unit.work.settings.is_empty() || self.unit.work.checks.iter().any(|c| c.action.is_some()) =>
            {
                Err(unrecorded(&format!("{} was written", self.unit.label()), error))
            }
            saved => saved.map(|()| self.unit),
        }
    }

    fn fail(&mut self, error: Error) {
        let state = if self.unit.state == UnitState::Skipped { UnitState::Skipped } else { UnitState::Failed };
        self.unit.end(state, Some(error));
    }

    /// Whether to try again, which is safe because a new attempt reads the device and writes only what is still
    /// missing.
    fn may_retry(&self, error: Option<&Error>) -> bool {
        self.location.is_ok() && !self.is_in_doubt && error.is_some_and(is_link_failure)
    }

    async fn save(&self, record: Option<JobRecord>) -> Result<()> {
        let run = self.batch.id.clone();
        let unit = self.unit.clone();
        let device = self.device;
        self.bench
            .database
            .write(move |store| store.save_run_unit(&run, unit.position, device, &unit, record.as_ref()))
            .await
    }

    async fn connect(&self) -> Result<Session> {
        let target = self.location.clone()?;
        self.job.guard(async { Ok(()) }).await?;
        let located = self.bench.find(&target, Some(self.batch.profile.catalogue().id), &self.job).await?;
        self.bench.connect(&located.for_device(self.unit.device_id.as_deref()), None, &self.job).await
    }

    async fn plan(&mut self) -> Result<Plan> {
        let mut session = self.connect().await?;
        let plan = match self.open(&mut session, false).await {
            Ok(filled) => session.plan(&filled.changes, &self.job).await,
            Err(error) => Err(error),
        };
        session.close().await;
        plan
    }

    async fn attempt(&mut self) -> Result<()> {
        self.location.clone()?;
        self.job.guard(async { Ok(()) }).await?;
        self.unit.state = UnitState::Running;
        self.save(None).await?;
        let mut session = self.connect().await?;
        let outcome = self.work(&mut session).await;
        session.close().await;
        outcome
    }

    /// Checks that the right device has answered, and only then gives it a password.
    async fn open(&mut self, session: &mut Session, will_write: bool) -> Result<FilledProfile> {
        let identity = session.identity().clone();
        let id = self.unit.device_id.get_or_insert_with(|| identity.device_id.clone());
        if !id.eq_ignore_ascii_case(&identity.device_id) {
            return Err(Error::new(
                Code::WrongDevice,
                format!("Device {} answers in place of {id}.", identity.device_id),
            ));
        }
        let Some(filled) = self.batch.filled_for(&identity.device_id, &self.options.secrets)? else {
            self.unit.state = UnitState::Skipped;
            return Err(not_listed(&identity.device_id));
        };
        self.unit.wanted = self.batch.masked(&filled.changes);
        self.unit.work.identity = Some(identity);
        let info = session.info(&self.job).await?;
        self.device = Some(info.key);

        // An earlier attempt, or an earlier run, may have given it the new password already.
        let new = filled.changes.text(PASSWORD).ok().filter(|_| will_write && info.status.locked);
        let passwords: Vec<_> = self.options.given_password().into_iter().chain(new).collect();
        let mut outcome =
            if info.status.locked { Err(Error::new(Code::Locked, "The device is locked.")) } else { Ok(()) };
        for password in passwords {
            outcome = session.unlock(password, &self.job).await;
            if !outcome.as_ref().is_err_and(|error| error.code == Code::WrongPassword) {
                break;
            }
        }
        outcome.map(|()| filled)
    }

    async fn work(&mut self, session: &mut Session) -> Result<()> {
        let filled = self.open(session, true).await?;
        let settings = &self.unit.work.settings;
        if !filled.changes.is_empty()
            && (settings.is_empty() || !settings.iter().all(|setting| setting.result.is_done()))
        {
            self.write(session, &filled).await?;
        }
        self.act(session, &filled).await?;
        // An action may have restarted the device or switched it off, which is no failure.
        let status = session.info(&self.job).await.map(|info| info.status);
        let mut warnings = session.recording_warnings(status.as_ref().ok());
        warnings.extend(session.not_checked().iter().filter(|each| each.leaves_doubt()).map(ToString::to_string));
        self.unit.work.checks.extend(warnings.into_iter().map(CommissioningCheck::warning));
        let checks = match status {
            Ok(status) => readings(&status),
            Err(error) => vec![note("Final state", format!("Could not be read. {}", error.message))],
        };
        self.unit.work.checks.extend(checks);
        Ok(())
    }

    async fn write(&mut self, session: &mut Session, filled: &FilledProfile) -> Result<()> {
        // The settings are kept before the first write, so that a retry does not take changed ones for the originals.
        if self.unit.found.is_none() {
            self.unit.found = Some(session.get(&[], &self.job).await?);
            self.save(None).await?;
        }
        let catalogue = session.catalogue();
        let mut changes = filled.changes.clone();
        let is_unreadable = |key: &str| catalogue.setting(key).is_ok_and(|setting| !setting.readable);
        let earlier = &self.unit.work.settings;
        if earlier.iter().all(|setting| !is_unreadable(&setting.key) || setting.result.is_done()) {
            changes.retain(|key, _| !is_unreadable(key) || earlier.iter().all(|setting| setting.key != *key));
        }
        // An unfinished setting of the last attempt is asked for again, so that it gets a result. It may
        // have been implied by other changes then, and not be implied now.
        for setting in earlier.iter().filter(|setting| !setting.result.is_done() && !is_unreadable(&setting.key)) {
            changes.entry(&setting.key).or_insert_with(|| setting.wanted.clone());
        }
        let sets_state = filled.actions.iter().any(|(action, _)| [START, STOP].contains(&action.key));
        let afterwards = if sets_state { Afterwards::CallerSetsState } else { Afterwards::KeepState };
        let written = session.write_then(afterwards, &changes, self.options.consent, &self.job).await?;
        if written.restarted && !self.unit.work.was_restarted() {
            self.unit.work.checks.push(CommissioningCheck::restart());
        }

        let work = &mut self.unit.work;
        let found = self.unit.found.clone().unwrap_or_default();
        for SettingResult { key, value, result, before, actual, error, .. } in written.applied.results {
            self.is_in_doubt |= result == Proof::Failed && is_unreadable(&key) && key != PASSWORD;
            let before = found.get(&key).cloned().unwrap_or(before);
            let setting = CommissionedSetting { key, before, wanted: value, after: actual, result, error };
            match work.settings.iter_mut().find(|earlier| earlier.key == setting.key) {
                Some(earlier) => *earlier = setting,
                None => work.settings.push(setting),
            }
        }
        work.untouched = found;
        work.untouched.retain(|key, _| work.settings.iter().all(|setting| setting.key != *key));
        let saved = self.save(None).await.map_err(|error| unrecorded("The device was written", error));
        match (settings_error(catalogue, &self.unit.work.settings), written.problem.or(saved.err())) {
            (Some(error), Some(problem)) => {
                Err(Error { message: format!("{} {}", error.message, problem.message), ..error })
            }
            // No retry: it would find the settings right, and pass a logger that the write has stopped.
            (None, Some(problem)) => {
                self.is_in_doubt = true;
                Err(problem)
            }
            (failure, None) => failure.map_or(Ok(()), Err),
        }
    }

    /// Runs the actions that have not been done yet.
    async fn act(&mut self, session: &mut Session, filled: &FilledProfile) -> Result<()> {
        self.unit.work.checks.retain(|check| check.result.is_some_and(Proof::is_done) || check.is_restart());
        let done = self.unit.work.checks.iter().filter(|check| !check.is_restart()).count();
        for (action, args) in filled.actions.iter().skip(done) {
            let (result, text, error) = match session.run(action.key, args, self.options.consent, &self.job).await {
                Err(error) if error.code == Code::BackupFailed => return Err(error),
                Err(error) => (Proof::Failed, error.message.clone(), error),
                Ok(done) => {
                    (done.outcome.result, done.outcome.message.clone(), Error::new(Code::Refused, done.outcome.message))
                }
            };
            let key = Some(action.key.into());
            let label = action.label.into();
            self.unit.work.checks.push(CommissioningCheck { action: key, label, text, result: Some(result) });
            let done = format!("\"{}\" was written to the device", action.label);
            self.save(None).await.map_err(|error| unrecorded(&done, error))?;
            if !result.is_done() {
                self.is_in_doubt = true;
                return Err(Error { message: format!("{}: {}", action.label, error.message), ..error });
            }
        }
        Ok(())
    }
}

fn note(label: &str, text: String) -> CommissioningCheck {
    CommissioningCheck { action: None, label: label.into(), text, result: None }
}

fn readings(status: &Status) -> Vec<CommissioningCheck> {
    let battery = [status.battery_pct.map(|pct| format!("{pct:.0} %")), status.battery_v.map(|v| format!("{v:.2} V"))];
    let battery = battery.into_iter().flatten().reduce(|a, b| format!("{a}, {b}")).map(|text| note("Battery", text));
    let clock = status.clock_error_s.map(|error| note("Clock error", format!("{error:+} s")));
    battery
        .into_iter()
        .chain(clock)
        .chain(status.facts.iter().map(|fact| note(&fact.label, fact.text.clone())))
        .collect()
}
