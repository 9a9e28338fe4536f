//! Reading settings, and writing them with proof: read, change, write, read back.

use bringup_protocols::catalogue::{Kind, Risk, Setting};
use bringup_protocols::{Code, Error, Proof, Result, Value, Values};
use bringup_store::{Change, ChangeKind, new_uid};
use jiff::Timestamp;
use serde::Serialize;
use ts_rs::TS;

use super::safeguard::distinct;
use super::{Consent, Downloaded, Session};
use crate::Job;

/// A clock is right if it is within this of ours. It counts whole seconds, and the link takes time.
const CLOCK_TOLERANCE_S: i64 = 5;

/// What applying changes would do. Secrets are masked.
#[derive(Clone, Debug, Serialize, TS)]
pub struct Plan {
    /// The changes asked for, and those that they imply.
    pub changes: Values,
    pub before: Values,
    pub risks: Vec<Risk>,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Applied {
    pub results: Vec<SettingResult>,
    /// The download that was made first, if the changes could erase.
    pub saved: Option<Downloaded>,
}

/// Secrets are masked.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct SettingResult {
    pub device_id: String,
    pub key: String,
    /// The value asked for.
    #[ts(type = "unknown")]
    pub value: Value,
    pub result: Proof,
    #[ts(type = "unknown")]
    pub before: Value,
    /// What the device reported afterwards.
    #[ts(type = "unknown")]
    pub actual: Value,
    pub error: Option<Error>,
}

impl Session {
    /// Reads these settings, or with no keys all that can be read.
    pub async fn get(&mut self, keys: &[&str], job: &Job) -> Result<Values> {
        let catalogue = self.catalogue();
        let all = catalogue.settings.iter().filter(|setting| setting.readable).map(|setting| setting.key);
        let keys = if keys.is_empty() { all.collect() } else { keys.to_vec() };
        for key in &keys {
            if !catalogue.setting(key)?.readable {
                return Err(Error::invalid(format!("{key} cannot be read from a {}.", catalogue.name)));
            }
        }
        self.read(&keys, "Reading settings", job).await.map(|values| self.masked(&values))
    }

    /// Checks changes against the device without writing anything.
    pub async fn plan(&mut self, changes: &Values, job: &Job) -> Result<Plan> {
        let plan = self.prepare(changes, job).await?;
        Ok(Plan { changes: self.masked(&plan.changes), before: self.masked(&plan.before), ..plan })
    }

    /// An error means that nothing was written. After that point each setting has its own result.
    pub async fn apply(&mut self, changes: &Values, consent: Consent, job: &Job) -> Result<Applied> {
        let Plan { changes, before, risks } = self.prepare(changes, job).await?;
        let saved = self.safeguard(&risks, consent, job).await?;
        let settings = changes.keys().map(|key| self.catalogue().setting(key)).collect::<Result<Vec<_>>>()?;
        let mut results: Vec<_> = settings.iter().map(|setting| self.pending(setting, &changes, &before)).collect();

        self.begin(job, "Writing settings").await?;
        let uid = new_uid();
        self.log(&uid, &results, false).await?;
        // A value that is already right is not written: on some devices any write erases.
        let needed = changes.iter().filter(|(key, value)| before.get(*key) != Some(value));
        let needed: Values = needed.map(|(key, value)| (key.clone(), value.clone())).collect();
        let written =
            if needed.is_empty() { Ok(Vec::new()) } else { job.guard(self.driver.write(&mut self.cx, &needed)).await };
        let written = self.end(written).await;

        // Read back even after an error: a write whose reply was lost may still have taken.
        let readable: Vec<_> = settings.iter().filter(|setting| setting.readable).map(|setting| setting.key).collect();
        let after = self.read(&readable, "Checking settings", job).await;
        let read_at = self.cx.now();
        for (setting, result) in settings.into_iter().zip(&mut results) {
            let wanted = &changes[setting.key];
            let refusal = match &written {
                Ok(failures) => failures.iter().find(|(key, _)| key == setting.key).map(|(_, error)| error.clone()),
                Err(error) => Some(error.clone()),
            };
            let proof = match (setting.readable, &after) {
                (false, _) if refusal.as_ref().is_some_and(|error| !may_have_arrived(error)) => Ok(Proof::Failed),
                (false, _) => self.prove(setting, wanted, job).await,
                (true, Err(error)) => Err(error.clone()),
                (true, Ok(after)) => Ok(after.get(setting.key).map_or(Proof::Sent, |actual| {
                    result.actual = setting.shown(actual);
                    if agrees(setting, wanted, actual, read_at) { Proof::Verified } else { Proof::Differs }
                })),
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
        self.log(&uid, &results, true).await?;
        Ok(Applied { results, saved })
    }

    async fn prepare(&mut self, changes: &Values, job: &Job) -> Result<Plan> {
        let catalogue = self.catalogue();
        let mut changes = catalogue.check(changes)?;
        self.family.reconcile(&mut changes, &Values::new())?;
        for (key, value) in changes.iter() {
            if catalogue.setting(key)?.is_secret() {
                self.recorder.conceal(value.as_str().unwrap_or_default());
            }
        }
        if self.info(job).await?.status.locked {
            return Err(Error::new(Code::Locked, "The device is locked."));
        }
        let readable: Vec<_> = catalogue.settings.iter().filter(|s| s.readable).map(|setting| setting.key).collect();
        let before = self.read(&readable, "Reading settings", job).await?;
        self.family.reconcile(&mut changes, &before)?;
        let risks_of = |setting: &Setting| Some(setting.risks_of(before.get(setting.key), changes.get(setting.key)?));
        let risks = distinct(catalogue.settings.iter().filter_map(risks_of).flatten());
        Ok(Plan { changes, before, risks })
    }

    /// Returns exactly those of the keys that the device has, and remembers them.
    async fn read(&mut self, keys: &[&str], stage: &'static str, job: &Job) -> Result<Values> {
        if keys.is_empty() {
            return Ok(Values::new());
        }
        self.begin(job, stage).await?;
        let result = job.guard(self.driver.read(&mut self.cx, keys)).await;
        let all = self.end(result).await?;
        let values: Values = keys.iter().filter_map(|key| Some((key.to_string(), all.get(*key)?.clone()))).collect();
        let (device, public) = (self.device, self.masked(&values));
        self.database.write(move |store| store.save_settings(device, &public)).await?;
        Ok(values)
    }

    async fn prove(&mut self, setting: &Setting, value: &Value, job: &Job) -> Result<Proof> {
        let is_password = setting.key == "password" && self.catalogue().password.is_some();
        let result = job.guard(self.driver.prove(&mut self.cx, setting.key, value)).await;
        if is_password && result != Ok(Proof::Differs) {
            self.password = value.as_str().map(str::to_owned);
        }
        self.end(result).await
    }

    fn masked(&self, values: &Values) -> Values {
        let shown = |key: &str, value: &Value| self.catalogue().setting(key).map_or(Value::Null, |s| s.shown(value));
        values.iter().map(|(key, value)| (key.clone(), shown(key, value))).collect()
    }

    fn pending(&self, setting: &Setting, changes: &Values, before: &Values) -> SettingResult {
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

    async fn log(&mut self, uid: &str, results: &[SettingResult], is_final: bool) -> Result<()> {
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
        let (device, uid, changes) = (self.device, uid.to_owned(), results.iter().map(change).collect::<Vec<_>>());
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
