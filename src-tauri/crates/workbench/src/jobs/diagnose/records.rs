//! Diagnoses among the job records.

use bringup_protocols::{Code, Error, Result, Values};
use bringup_store::{Commissioning, DeviceKey, JobDetails, JobRecord, JobResult, RecordKind, Store, new_uid};
use jiff::Timestamp;

use super::{CheckResult, Condition, Diagnosis, ReturnCase};
use crate::Workbench;

const KIND: &str = RecordKind::DIAGNOSIS;

impl Diagnosis {
    /// The diagnosis as a job record, not yet tied to a device of this database.
    pub(crate) fn record(&self) -> Result<JobRecord> {
        let ReturnCase { return_number, customer, operator, .. } = self.case.clone();
        let problems = self.findings.iter().filter(|finding| finding.result == CheckResult::Problem);
        let problems: Vec<_> = problems.map(|finding| finding.title.as_str()).collect();
        Ok(JobRecord {
            id: self.uid.clone(),
            device: None,
            device_id: self.identity.device_id.clone(),
            kind: KIND.into(),
            time: self.time,
            details: JobDetails { operator, customer, job: return_number },
            result: match self.verdict {
                Condition::Healthy => JobResult::Passed,
                Condition::Incomplete => JobResult::Warning,
                Condition::Problems => JobResult::Failed,
            },
            summary: if problems.is_empty() { self.summary.clone() } else { problems.join("; ") },
            run: None,
            body: serde_json::to_value(self).map_err(|error| Error::new(Code::Internal, error.to_string()))?,
        })
    }
}

impl Workbench {
    /// Loads a stored diagnosis. `uid` is the id of its job record.
    pub async fn diagnosis(&self, uid: &str) -> Result<(DeviceKey, Diagnosis)> {
        let uid = uid.to_owned();
        let record = self.database.read(move |store| store.job(&uid)).await?;
        let device = record.device.filter(|_| record.kind == KIND);
        Ok((device.ok_or_else(|| Error::invalid("That record is not a diagnosis."))?, record.read_body()?))
    }

    pub async fn latest_diagnosis(&self, device: DeviceKey) -> Result<Option<Diagnosis>> {
        let record = self.database.read(move |store| store.latest_job(device, KIND)).await?;
        record.map(|record| record.read_body()).transpose()
    }

    /// Changes the return's details. A record is never changed, so this makes a new one with the same findings.
    pub async fn annotate_diagnosis(&self, uid: &str, case: ReturnCase) -> Result<Diagnosis> {
        case.check()?;
        match self.diagnosis(uid).await? {
            (_, diagnosis) if diagnosis.case == case => Ok(diagnosis),
            (device, diagnosis) => self.keep(device, Diagnosis { uid: new_uid(), case, ..diagnosis }).await,
        }
    }

    pub(super) async fn keep(&self, device: DeviceKey, diagnosis: Diagnosis) -> Result<Diagnosis> {
        let record = JobRecord { device: Some(device), ..diagnosis.record()? };
        self.database.write(move |store| store.add_job(&record)).await?;
        Ok(diagnosis)
    }
}

/// The settings that the latest commissioning left. A commissioning that failed before writing any is skipped.
pub fn commissioned(store: &Store, device: DeviceKey) -> Result<Option<(Timestamp, Values)>> {
    for record in store.jobs_of(device)?.iter().filter(|record| record.applied_profile()) {
        let Commissioning { settings, untouched: mut left, .. } = record.read_body()?;
        if settings.is_empty() && record.result == JobResult::Failed {
            continue;
        }
        for setting in settings.into_iter().filter(|setting| !setting.after.is_null()) {
            left.set(&setting.key, setting.after);
        }
        return Ok(Some((record.time, left)));
    }
    Ok(None)
}
