//! Reading settings, and checking changes against them.

use bringup_protocols::catalogue::{Risk, Setting};
use bringup_protocols::{Code, Error, Proof, Result, Status, Value, Values};
use serde::Serialize;
use ts_rs::TS;

use super::safeguard::distinct;
use super::{Downloaded, Session};
use crate::Job;

/// What applying changes would do. Secrets are masked.
#[derive(Clone, Debug, Serialize, TS)]
pub struct Plan {
    /// The changes asked for, and those that they imply.
    pub changes: Values,
    pub before: Values,
    pub risks: Vec<Risk>,
}

/// The results of writing settings.
#[derive(Clone, Debug, Serialize, TS)]
pub struct Applied {
    pub results: Vec<SettingResult>,
    /// The download that was made first, if the changes could erase.
    pub saved: Option<Downloaded>,
}

/// What became of one setting. Secrets are masked.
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
        let (plan, _) = self.prepare(changes, job).await?;
        Ok(Plan { changes: self.masked(&plan.changes), before: self.masked(&plan.before), ..plan })
    }

    /// The plan with its secrets, and the status in which the device was found.
    pub(super) async fn prepare(&mut self, changes: &Values, job: &Job) -> Result<(Plan, Status)> {
        let catalogue = self.catalogue();
        let mut changes = catalogue.check(changes)?;
        self.family.reconcile(&mut changes, &Values::new())?;
        for (key, value) in changes.iter() {
            if catalogue.setting(key)?.is_secret() {
                self.recorder.conceal(value.as_str().unwrap_or_default());
            }
        }
        let status = self.info(job).await?.status;
        if status.locked {
            return Err(Error::new(Code::Locked, "The device is locked."));
        }
        let readable: Vec<_> = catalogue.settings.iter().filter(|s| s.readable).map(|setting| setting.key).collect();
        let before = self.read(&readable, "Reading settings", job).await?;
        self.family.reconcile(&mut changes, &before)?;
        let risks_of = |setting: &Setting| Some(setting.risks_of(before.get(setting.key), changes.get(setting.key)?));
        let risks = distinct(catalogue.settings.iter().filter_map(risks_of).flatten());
        Ok((Plan { changes, before, risks }, status))
    }

    async fn read(&mut self, keys: &[&str], stage: &'static str, job: &Job) -> Result<Values> {
        let values = self.read_from_device(keys, stage, job).await?;
        self.store_settings(&values).await?;
        Ok(values)
    }

    /// Returns exactly those of the keys that the device reports.
    pub(super) async fn read_from_device(&mut self, keys: &[&str], stage: &'static str, job: &Job) -> Result<Values> {
        if keys.is_empty() {
            return Ok(Values::new());
        }
        self.begin_stage(job, stage).await?;
        let result = job.guard(self.driver.read(&mut self.cx, keys)).await;
        let all = self.end_stage(result).await?;
        Ok(keys.iter().filter_map(|key| Some((key.to_string(), all.get(*key)?.clone()))).collect())
    }

    pub(super) async fn store_settings(&mut self, values: &Values) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        let device = self.device;
        let public = self.masked(values);
        self.database.write(move |store| store.save_settings(device, &public)).await
    }

    fn masked(&self, values: &Values) -> Values {
        let shown = |key: &str, value: &Value| self.catalogue().setting(key).map_or(Value::Null, |s| s.shown(value));
        values.iter().map(|(key, value)| (key.clone(), shown(key, value))).collect()
    }
}
