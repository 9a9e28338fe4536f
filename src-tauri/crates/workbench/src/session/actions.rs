//! Running an action.

use std::io::Read;

use bringup_protocols::catalogue::{Action, Kind};
use bringup_protocols::machine::{ACCEPTANCE, STOP};
use bringup_protocols::{Error, Outcome, Proof, Purpose, Result, Value, Values, hex};
use bringup_store::{Change, ChangeKind, new_uid};
use jiff::Timestamp;
use serde::Serialize;
use ts_rs::TS;

use super::{Consent, Downloaded, Session, StopCause, unrecorded};
use crate::Job;
use crate::common::database::blocking;

/// The result of an action.
#[derive(Clone, Debug, Serialize, TS)]
pub struct Performed {
    pub device_id: String,
    pub action: &'static str,
    #[serde(flatten)]
    pub outcome: Outcome,
    /// The download that was made first, if the action could erase.
    pub saved: Option<Downloaded>,
}

/// One run of an action, as the change log has it.
#[derive(Clone)]
pub(super) struct Attempt {
    uid: String,
    key: &'static str,
    args: Values,
    outcome: Option<Outcome>,
    /// When the previous acceptance test on this connection began. It tells that test's result from a new one.
    earlier_test: Option<Timestamp>,
}

impl Attempt {
    pub fn new(key: &'static str, args: Values) -> Self {
        Self { uid: new_uid(), key, args, outcome: None, earlier_test: None }
    }

    pub fn ended(self, result: &Result<Outcome>) -> Self {
        let outcome = result.clone().unwrap_or_else(|error| Outcome::new(Proof::Failed, error.message));
        Self { outcome: Some(outcome), ..self }
    }
}

impl Session {
    /// Checks an action, saves the history if the action may erase it, runs it and logs it.
    pub async fn run(&mut self, action: &str, args: &Values, consent: Consent, job: &Job) -> Result<Performed> {
        let action = self.catalogue().action(action)?;
        let cuts = action.cuts(args);
        let args = action.check(args)?;
        if action.key == STOP && self.catalogue().is_machine() {
            self.recorder.begin_stage(job, "Stopping");
            return self.stop(StopCause::Asked).await;
        }
        let shown: Values = action.args.iter().map(|arg| (arg.key.to_owned(), arg.shown(&args[arg.key]))).collect();
        for secret in action.args.iter().filter(|arg| arg.is_secret()) {
            self.recorder.conceal(args.text(secret.key)?);
        }
        let args = blocking(move || load_files(action, args)).await?;
        let saved = self.safeguard(&action.risks, consent, job).await.map_err(|error| self.with_unit_warning(error))?;

        self.begin_stage_for(Purpose::Work, job, action.label).await?;
        let earlier_test = self.acceptance().map(|test| test.began);
        let attempt = Attempt { earlier_test, ..Attempt::new(action.key, shown) };
        self.unlogged = Some(attempt.clone());
        self.log_action(attempt.clone()).await?;
        let result = self.perform(action.key, &args, job).await;
        self.unlogged = Some(attempt.ended(&result));
        let result = self.end_stage(result).await.map(|done| Outcome { facts: [done.facts, cuts].concat(), ..done });
        if let Err(error) = self.log_ended().await {
            let ending = result.map_or_else(|error| error.message, |outcome| outcome.message);
            let done = format!("\"{}\" was written to the device ({})", action.label, ending.trim_end_matches('.'));
            return Err(unrecorded(&done, error));
        }
        let mut outcome = result?;
        if outcome.result.is_done() {
            self.note_erase(action).await?;
        }
        if let Some(warning) = self.start_warning(action.key, job).await {
            outcome.message = format!("{} {warning}", outcome.message);
        }
        Ok(Performed { device_id: self.identity.device_id.clone(), action: action.key, outcome, saved })
    }

    /// Ends the recording, if the action has erased it.
    async fn note_erase(&mut self, action: &Action) -> Result<()> {
        let Some(histories) = self.family.erased_by(action.key) else { return Ok(()) };
        let device = self.device;
        let noted = self.database.write(move |store| store.note_erase(device, histories)).await;
        noted.map_err(|error| unrecorded(&format!("\"{}\" was written to the device", action.label), error))
    }

    /// Logs the end of the current attempt. The attempt stays in `unlogged` meanwhile, since Stop may drop this call.
    async fn log_ended(&mut self) -> Result<()> {
        let Some(attempt) = self.unlogged.clone() else { return Ok(()) };
        let logged = self.log_action(attempt).await;
        self.unlogged = None;
        logged
    }

    /// An action that succeeded, and was cut off while that was being logged.
    pub(super) fn performed_but_unlogged(&self) -> Option<Performed> {
        let Attempt { key, outcome, .. } = self.unlogged.clone()?;
        let outcome = outcome.filter(|outcome| outcome.result != Proof::Failed)?;
        Some(Performed { device_id: self.identity.device_id.clone(), action: key, outcome, saved: None })
    }

    /// Logs the end of an action that did not get to do so itself.
    pub(super) async fn log_cut_off(&mut self) {
        let Some(mut attempt) = self.unlogged.take() else { return };
        attempt.outcome.get_or_insert_with(|| Outcome::new(Proof::Failed, "Cut short by Stop."));
        if let Err(error) = self.log_action(attempt).await {
            tracing::warn!(%error, "the end of an action was not logged");
        }
    }

    pub(super) async fn log_action(
        &mut self,
        Attempt { uid, key, args, outcome, earlier_test }: Attempt,
    ) -> Result<()> {
        let change = Change {
            time: Timestamp::now(),
            kind: ChangeKind::Action,
            key: key.into(),
            before: Value::Null,
            wanted: args.into(),
            after: Value::Null,
            result: outcome.as_ref().map(|outcome| outcome.result),
            detail: outcome.as_ref().map(|outcome| outcome.message.clone()),
        };
        let device = self.device;
        let logged_as = uid.clone();
        self.database.write(move |store| store.log_changes(device, &logged_as, &[change])).await?;
        match outcome {
            Some(_) if key == ACCEPTANCE => self.record_test(&uid, earlier_test).await,
            Some(outcome) => self.record_action(&uid, key, &outcome).await,
            None => Ok(()),
        }
    }
}

/// Replaces each path with the file's name and content.
fn load_files(action: &Action, mut args: Values) -> Result<Values> {
    for arg in &action.args {
        let Kind::File { max_bytes } = arg.kind else { continue };
        let path = std::path::PathBuf::from(args.text(arg.key)?);
        let mut bytes = Vec::new();
        std::fs::File::open(&path)
            .and_then(|file| file.take(max_bytes as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| Error::invalid(format!("{} cannot be read: {error}.", path.display())))?;
        if bytes.is_empty() || bytes.len() > max_bytes {
            return Err(Error::invalid(format!("{} must hold 1 to {max_bytes} bytes.", path.display())));
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        args.set(arg.key, Values::new().with("name", name).with("hex", hex::packed(&bytes)));
    }
    Ok(args)
}
