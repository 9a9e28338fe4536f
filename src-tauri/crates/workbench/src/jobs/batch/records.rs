//! Commissioning records: making one, finding them, and going back to the settings before one.

use bringup_protocols::catalogue::Kind;
use bringup_protocols::{Catalogue, Code, Error, Proof, Result, Values, family};
use bringup_store::{CommissionedSetting, Commissioning, DeviceKey, JobRecord, JobResult, JobSearch, new_uid};
use jiff::Timestamp;

use super::{Batch, PreparedBatch, RunUnit};
use crate::{ProfileDraft, UnitList, Workbench};

/// Whether it took, as far as can be known.
pub(super) fn is_done(proof: Proof) -> bool {
    matches!(proof, Proof::Verified | Proof::Sent)
}

/// Why these settings do not make a pass.
pub(super) fn failure(catalogue: &Catalogue, settings: &[CommissionedSetting]) -> Option<Error> {
    let bad: Vec<_> = settings.iter().filter(|setting| !is_done(setting.result)).collect();
    let labels: Vec<_> =
        bad.iter().map(|bad| catalogue.setting(&bad.key).map_or(bad.key.as_str(), |s| s.label)).collect();
    let labels = labels.join(", ");
    match bad.iter().find_map(|setting| setting.error.clone()) {
        Some(error) => Some(Error { message: format!("Not confirmed: {labels}. {}", error.message), ..error }),
        None if bad.is_empty() => None,
        None => Some(
            Error::new(Code::Refused, format!("The device did not take: {labels}."))
                .next_step("Try again. If it happens again, set the device aside."),
        ),
    }
}

/// The result, and a line that explains it.
pub(super) fn judge(work: &Commissioning) -> (JobResult, String) {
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

pub(super) fn record(batch: &PreparedBatch, unit: &RunUnit, device: Option<DeviceKey>) -> Result<JobRecord> {
    let (result, summary) = judge(&unit.work);
    Ok(JobRecord {
        id: new_uid(),
        device,
        device_id: unit.label().into(),
        kind: Commissioning::KIND.into(),
        time: Timestamp::now(),
        details: batch.details.clone(),
        result,
        summary: format!("{}: {summary}", unit.work.profile),
        run: Some(batch.id.clone()),
        body: serde_json::to_value(&unit.work).map_err(|error| Error::new(Code::Internal, error.to_string()))?,
    })
}

impl Workbench {
    /// Records of every kind, newest first.
    pub async fn search_records(&self, search: JobSearch) -> Result<Vec<JobRecord>> {
        self.database.read(move |store| store.search_jobs(&search)).await
    }

    /// Finds a commissioning record by its id, or the latest one of a device by the device's.
    pub async fn commissioning(&self, id: &str) -> Result<(JobRecord, Commissioning)> {
        let (wanted, device) = (id.to_owned(), self.device(id, None).await.ok());
        let find = move |store: &mut bringup_store::Store| match device {
            Some(device) => store
                .latest_job(device.key, Commissioning::KIND)?
                .ok_or_else(|| Error::new(Code::NotFound, format!("The device {wanted} has no commissioning record."))),
            None => store.job(&wanted),
        };
        let record = self.database.read(find).await?;
        if record.kind != Commissioning::KIND {
            return Err(Error::invalid(format!("The record {id} is not a commissioning record.")));
        }
        record.read_body().map(|work| (record, work))
    }

    /// The batch that gives a device the settings it had before a record. It admits no other device.
    pub async fn restoration(&self, record: &str) -> Result<Batch> {
        let (record, work) = self.commissioning(record).await?;
        let catalogue = family(&work.protocol)?.catalogue();
        let is_clock = |key: &str| catalogue.setting(key).is_ok_and(|setting| matches!(setting.kind, Kind::Clock));
        let changed =
            work.settings.iter().filter(|setting| setting.before != setting.wanted && !is_clock(&setting.key));
        let before: Values = changed.map(|setting| (setting.key.clone(), setting.before.clone())).collect();
        let draft = ProfileDraft::from_settings(&format!("Settings before {}", work.profile), catalogue, &before)?;
        let Some(key) = record.device.filter(|_| !draft.settings.is_empty()) else {
            return Err(Error::new(Code::NotFound, "This record changed no setting whose earlier value is known."));
        };
        let device = self.database.read(move |store| store.device(key)).await?;
        Ok(Batch {
            profile: draft.finish()?,
            list: Some(UnitList::only(&device.identity.device_id)),
            targets: vec![device.target.parse()?],
            details: record.details,
        })
    }
}
