//! The record that a single change, a lasting action or an acceptance test leaves.
//!
//! They are made where the change log is written, so a job that Stop cuts off has one too, and a
//! job that was refused before anything was sent has none.

use bringup_protocols::machine::{AcceptanceResult, TestVerdict};
use bringup_protocols::{Catalogue, Code, Error, Identity, Outcome, Proof, Result};
use bringup_store::{CommissionedSetting, Commissioning, CommissioningCheck};
use bringup_store::{Device, JobDetails, JobRecord, JobResult, RecordKind, Store};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Session, SettingResult, Written};
use crate::Preferences;

/// Where a session's job records get their operator and other details from.
#[derive(Clone)]
pub(super) enum RecordAuthor {
    Given(JobDetails),
    /// The operator of the app's preferences, who may change while a device stays connected.
    AppOperator,
}

/// The body of an acceptance test's record.
#[derive(Serialize, Deserialize)]
pub(crate) struct AcceptanceWork {
    pub protocol: String,
    pub identity: Identity,
    pub simulated: bool,
    pub test: AcceptanceResult,
}

struct RecordContent {
    kind: &'static str,
    result: JobResult,
    summary: String,
    body: serde_json::Value,
}

impl Session {
    /// From now on each change of settings, each action that changes the device and each acceptance
    /// test leaves one record. A larger job, which has a record of its own, does not call this.
    /// Details without an operator get the preferred one.
    pub fn keep_records(&mut self, details: JobDetails) {
        self.author = Some(RecordAuthor::Given(details));
    }

    /// Like [`Self::keep_records`], for the app.
    pub(crate) fn keep_app_records(&mut self) {
        self.author = Some(RecordAuthor::AppOperator);
    }

    /// Records a write of settings. `uid` is its id in the change log.
    pub(super) async fn record_change(&mut self, uid: &str, written: &Written) -> Result<()> {
        let catalogue = self.catalogue();
        let settings: Vec<_> = written.applied.results.iter().cloned().map(commissioned).collect();
        let labels: Vec<_> = settings.iter().map(|setting| label(catalogue, &setting.key)).collect();
        let title = labels.join(", ");
        let restart = written.restarted.then(CommissioningCheck::restart);
        let checks =
            restart.into_iter().chain(written.warnings.iter().cloned().map(CommissioningCheck::warning)).collect();
        let error = settings_error(catalogue, &settings).or(written.problem.clone());
        let work = Commissioning { settings, checks, error, ..Commissioning::default() };
        self.add_record(uid, move |device| work_content(RecordKind::CHANGE, &title, work, device)).await
    }

    /// Records an action, if it changes the device. `uid` is its id in the change log.
    pub(super) async fn record_action(&mut self, uid: &str, key: &str, outcome: &Outcome) -> Result<()> {
        let action = self.catalogue().action(key)?;
        if !self.family.changes_device(action) {
            return Ok(());
        }
        let check = CommissioningCheck {
            action: Some(key.into()),
            label: action.label.into(),
            text: outcome.message.clone(),
            result: Some(outcome.result),
        };
        let error = (!outcome.result.is_done()).then(|| Error::new(Code::Refused, &outcome.message));
        let work = Commissioning { checks: vec![check], error, ..Commissioning::default() };
        let summary = format!("{}: {}", action.label, outcome.message);
        self.add_record(uid, move |device| RecordContent {
            summary,
            ..work_content(RecordKind::ACTION, "", work, device)
        })
        .await
    }

    /// Records an acceptance test, unless it was refused before its first step.
    pub(super) async fn record_test(&mut self, uid: &str, earlier_test: Option<Timestamp>) -> Result<()> {
        let Some(test) = self.acceptance().filter(|test| Some(test.began) != earlier_test) else { return Ok(()) };
        self.add_record(uid, move |device| test_content(test, device)).await
    }

    /// The record shares the log entry's id, so logging the end of a job twice still leaves one record.
    async fn add_record(
        &mut self,
        uid: &str,
        content: impl FnOnce(Device) -> RecordContent + Send + 'static,
    ) -> Result<()> {
        let Some(author) = self.author.clone() else { return Ok(()) };
        let id = uid.to_owned();
        let key = self.device;
        let add = move |store: &mut Store| {
            let details = match author {
                RecordAuthor::Given(details) => Preferences::of(store)?.sign(details),
                RecordAuthor::AppOperator => Preferences::of_app(store)?.sign(JobDetails::default()),
            };
            let device = store.device(key)?;
            let device_id = device.identity.device_id.clone();
            let RecordContent { kind, result, summary, body } = content(device);
            let time = Timestamp::now();
            store.add_job(&JobRecord {
                id,
                device: Some(key),
                device_id,
                kind: kind.into(),
                time,
                details,
                result,
                summary,
                run: None,
                body,
            })
        };
        self.database.write(add).await.map(drop)
    }
}

fn commissioned(SettingResult { key, value, result, before, actual, error, .. }: SettingResult) -> CommissionedSetting {
    CommissionedSetting { key, before, wanted: value, after: actual, result, error }
}

fn work_content(kind: &'static str, title: &str, work: Commissioning, device: Device) -> RecordContent {
    let work = Commissioning {
        protocol: device.protocol,
        identity: Some(device.identity),
        simulated: device.simulated,
        app_version: env!("CARGO_PKG_VERSION").into(),
        ..work
    };
    let (result, explanation) = commissioning_result(&work);
    RecordContent { kind, result, summary: format!("{title}: {explanation}"), body: serde_json::json!(work) }
}

fn test_content(test: AcceptanceResult, device: Device) -> RecordContent {
    let result = match test.verdict {
        TestVerdict::Pass => JobResult::Passed,
        TestVerdict::Fail => JobResult::Failed,
        _ => JobResult::Warning,
    };
    let summary = test.serial.as_ref().map_or(test.summary.clone(), |serial| format!("{serial}: {}", test.summary));
    let work =
        AcceptanceWork { protocol: device.protocol, identity: device.identity, simulated: device.simulated, test };
    RecordContent { kind: RecordKind::ACCEPTANCE, result, summary, body: serde_json::json!(work) }
}

fn label<'a>(catalogue: &Catalogue, key: &'a str) -> &'a str {
    catalogue.setting(key).map_or(key, |setting| setting.label)
}

/// The error that names the settings which did not take, if there are any.
pub(crate) fn settings_error(catalogue: &Catalogue, settings: &[CommissionedSetting]) -> Option<Error> {
    let bad: Vec<_> = settings.iter().filter(|setting| !setting.result.is_done()).collect();
    let labels = bad.iter().map(|bad| label(catalogue, &bad.key)).collect::<Vec<_>>().join(", ");
    match bad.iter().find_map(|setting| setting.error.clone()) {
        Some(error) => Some(Error { message: format!("Not confirmed: {labels}. {}", error.message), ..error }),
        None if bad.is_empty() => None,
        None => Some(
            Error::new(Code::Refused, format!("The device did not take: {labels}."))
                .next_step("Try again. If it happens again, set the device aside."),
        ),
    }
}

/// Whether the work on a device passed, and a line that explains it.
pub(crate) fn commissioning_result(work: &Commissioning) -> (JobResult, String) {
    let proofs =
        work.settings.iter().map(|setting| setting.result).chain(work.checks.iter().filter_map(|check| check.result));
    let (verified, sent) = proofs.partition::<Vec<_>, _>(|proof| *proof == Proof::Verified);
    let (result, line) = match (&work.error, verified.len(), sent.len()) {
        (Some(error), ..) => (JobResult::Failed, error.message.clone()),
        (None, verified, 0) => (JobResult::Passed, format!("{verified} of {verified} verified on the device.")),
        (None, verified, sent) => {
            (JobResult::Warning, format!("{verified} verified on the device; {sent} sent, which it cannot confirm."))
        }
    };
    (result, work.warnings().fold(line, |line, warning| format!("{line} {warning}")))
}
