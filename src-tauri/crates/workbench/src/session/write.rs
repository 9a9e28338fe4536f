//! Writing settings with proof: read, change, write, read back, and keep the state that the device was in.

use bringup_protocols::catalogue::{Kind, Setting};
use bringup_protocols::{Code, Error, Proof, Purpose, Result, Value, Values, WriteFailures};
use bringup_store::{Change, ChangeKind, new_uid};
use jiff::Timestamp;
use serde::Serialize;
use ts_rs::TS;

use super::{Applied, Consent, Plan, Session, SettingResult};
use crate::Job;

/// A clock is right if it is within this of ours. It counts whole seconds, and the link takes time.
const CLOCK_TOLERANCE_S: i64 = 5;

/// All that came of a write.
#[derive(Clone, Debug, Serialize, TS)]
#[non_exhaustive]
pub struct Written {
    /// Each setting's result.
    #[serde(flatten)]
    pub applied: Applied,
    /// The write stopped a logger that was recording, and it was started again.
    pub restarted: bool,
    /// What the user must be told although nothing failed, such as that the logger is not recording.
    pub warnings: Vec<String>,
    /// What failed after the device was written: the database, or starting a logger again.
    pub problem: Option<Error>,
}

impl Applied {
    /// Whether every setting took, as far as can be known.
    pub fn took(&self) -> bool {
        self.results.iter().all(|row| row.result.is_done())
    }
}

/// Who decides whether a logger records once it is written.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Afterwards {
    KeepState,
    /// The caller starts or stops it if all settings take, so a restart would only add a tiny recording.
    CallerSetsState,
}

impl Session {
    /// Like [`Self::write`], for callers that need only the results. A [`Written::problem`] is the error.
    pub async fn apply(&mut self, changes: &Values, consent: Consent, job: &Job) -> Result<Applied> {
        let Written { applied, problem, .. } = self.write(changes, consent, job).await?;
        problem.map_or(Ok(applied), Err)
    }

    /// Writes settings and reads them back. An error means that nothing was written. Once writing has begun, each
    /// setting has its own result.
    pub async fn write(&mut self, changes: &Values, consent: Consent, job: &Job) -> Result<Written> {
        self.write_then(Afterwards::KeepState, changes, consent, job).await
    }

    pub(crate) async fn write_then(
        &mut self,
        afterwards: Afterwards,
        changes: &Values,
        consent: Consent,
        job: &Job,
    ) -> Result<Written> {
        let (Plan { changes, before, risks }, found) = self.prepare(changes, job).await?;
        let saved = self.safeguard(&risks, consent, job).await?;
        let settings = changes.keys().map(|key| self.catalogue().setting(key)).collect::<Result<Vec<_>>>()?;
        let mut results: Vec<_> =
            settings.iter().map(|setting| self.unproved_result(setting, &changes, &before)).collect();

        self.begin_stage_for(Purpose::Work, job, "Writing settings").await?;
        let uid = new_uid();
        self.log_write(&uid, &results, false).await?;
        // A value that is already right is not written: on some devices any write erases.
        let needed = changes.iter().filter(|(key, value)| before.get(*key) != Some(value));
        let needed: Values = needed.map(|(key, value)| (key.clone(), value.clone())).collect();
        let sent =
            if needed.is_empty() { Ok(Vec::new()) } else { job.guard(self.driver.write(&mut self.cx, &needed)).await };
        let sent = self.end_stage(sent).await;

        // From here on the device may have changed, so no failure of ours may hide the results.
        let after = self.read_back(&settings, &changes, &sent, &mut results, job).await;
        let remembered = self.store_settings(&after).await;
        let logged = self.log_write(&uid, &results, true).await;
        let mut written =
            Written { applied: Applied { results, saved }, restarted: false, warnings: Vec::new(), problem: None };
        // After any failure the caller gives up, and does not get to set the state.
        let caller_goes_on = written.applied.took() && remembered.is_ok() && logged.is_ok();
        if afterwards == Afterwards::KeepState || !caller_goes_on {
            self.keep_recording(&found, consent, &mut written, job).await;
        }
        let recorded = self.record_change(&uid, &written).await;
        if let Err(error) = remembered.and(logged).and(recorded) {
            let results = written.applied.results.iter().map(|row| format!("{} {}", row.key, word(row.result)));
            let done = format!("The device was written ({})", results.collect::<Vec<_>>().join(", "));
            let mut error = unrecorded(&done, error);
            if let Some(other) = &written.problem {
                error.message = format!("{} {}", error.message, other.message);
            }
            written.problem = Some(error);
        }
        Ok(written)
    }

    /// Gives each result its proof, and returns what was read. It reads even after an error, since
    /// a write whose reply was lost may still have taken.
    async fn read_back(
        &mut self,
        settings: &[&Setting],
        changes: &Values,
        sent: &Result<WriteFailures>,
        results: &mut [SettingResult],
        job: &Job,
    ) -> Values {
        let readable: Vec<_> = settings.iter().filter(|setting| setting.readable).map(|setting| setting.key).collect();
        let after = self.read_from_device(&readable, "Checking settings", job).await;
        let read_at = self.cx.now();
        for (setting, result) in settings.iter().zip(results) {
            let wanted = &changes[setting.key];
            let refusal = match sent {
                Ok(failures) => failures.iter().find(|(key, _)| key == setting.key).map(|(_, error)| error.clone()),
                Err(error) => Some(error.clone()),
            };
            let proof = match after.as_ref().map(|after| after.get(setting.key)) {
                _ if !setting.readable && refusal.as_ref().is_some_and(|error| !may_have_arrived(error)) => {
                    Ok(Proof::Failed)
                }
                _ if !setting.readable => self.prove(setting, wanted, job).await,
                Err(error) => Err(error.clone()),
                Ok(Some(actual)) => {
                    result.actual = setting.shown(actual);
                    Ok(if agrees(setting, wanted, actual, read_at) { Proof::Verified } else { Proof::Differs })
                }
                Ok(None) if result.before.is_null() || self.driver.has_gone_to_sleep() => Ok(Proof::Sent),
                Ok(None) => Err(Error::new(Code::NoReply, "The device reported it before the write, but not after.")),
            };
            (result.result, result.error) = match (proof, refusal) {
                (Ok(Proof::Verified), _) => (Proof::Verified, None),
                (_, Some(refusal)) => (Proof::Failed, Some(refusal)),
                (Ok(proof), None) => (proof, None),
                (Err(error), None) => {
                    let message = format!("It was written but could not be checked. {}", error.message);
                    (Proof::Failed, Some(Error { message, ..error }))
                }
            };
        }
        after.unwrap_or_default()
    }

    async fn prove(&mut self, setting: &Setting, value: &Value, job: &Job) -> Result<Proof> {
        let is_password = setting.key == "password" && self.catalogue().password.is_some();
        let result = job.guard(self.driver.prove(&mut self.cx, setting.key, value)).await;
        if is_password && result != Ok(Proof::Differs) {
            self.password = value.as_str().map(str::to_owned);
        }
        self.end_stage(result).await
    }

    fn unproved_result(&self, setting: &Setting, changes: &Values, before: &Values) -> SettingResult {
        let shown = |values: &Values| values.get(setting.key).map(|value| setting.shown(value)).unwrap_or_default();
        SettingResult {
            device_id: self.identity.device_id.clone(),
            key: setting.key.into(),
            value: shown(changes),
            result: Proof::Failed,
            before: shown(before),
            actual: Value::Null,
            error: None,
        }
    }

    async fn log_write(&mut self, uid: &str, results: &[SettingResult], is_final: bool) -> Result<()> {
        let change = |result: &SettingResult| Change {
            time: Timestamp::now(),
            kind: ChangeKind::Setting,
            key: result.key.clone(),
            before: result.before.clone(),
            wanted: result.value.clone(),
            after: result.actual.clone(),
            result: is_final.then_some(result.result),
            detail: result.error.as_ref().map(|error| error.message.clone()),
        };
        let device = self.device;
        let uid = uid.to_owned();
        let changes = results.iter().map(change).collect::<Vec<_>>();
        self.database.write(move |store| store.log_changes(device, &uid, &changes)).await
    }
}

/// Whether the device may have taken a write in spite of this error.
fn may_have_arrived(error: &Error) -> bool {
    matches!(error.code, Code::NoReply | Code::CorruptFrame | Code::LinkLost)
}

fn agrees(setting: &Setting, wanted: &Value, actual: &Value, now: Timestamp) -> bool {
    match setting.kind {
        Kind::Clock => (actual.as_str().and_then(|text| text.parse::<Timestamp>().ok()))
            .is_some_and(|time| (time.as_second() - now.as_second()).abs() <= CLOCK_TOLERANCE_S),
        _ => wanted == actual,
    }
}

fn word(proof: Proof) -> &'static str {
    match proof {
        Proof::Verified => "verified",
        Proof::Differs => "differs",
        Proof::Sent => "sent",
        Proof::Failed => "failed",
    }
}

/// An error that tells both what was `done` to a device, and that the database then failed.
pub(crate) fn unrecorded(done: &str, error: Error) -> Error {
    Error { message: format!("{done}, but that could not be recorded. {}", error.message), ..error }
}
