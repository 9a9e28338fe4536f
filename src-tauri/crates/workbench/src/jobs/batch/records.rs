//! Commissioning records: making one, finding them, and going back to the settings before one.

use bringup_protocols::catalogue::Kind;
use bringup_protocols::{Code, Error, Result, Values, family};
use bringup_store::{Commissioning, DeviceKey, JobDetails, JobRecord, JobResult, new_uid};
use jiff::Timestamp;

use super::{Batch, PreparedBatch, RunUnit};
use crate::session::commissioning_result;
use crate::{ProfileDraft, UnitList, Workbench};

pub(super) fn record(batch: &PreparedBatch, unit: &RunUnit, device: Option<DeviceKey>) -> Result<JobRecord> {
    let (result, summary) = commissioning_result(&unit.work);
    let record = JobRecord {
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
    };
    Ok(match batch.earlier_steps.get(&unit.target) {
        Some(earlier) => joined(earlier.clone(), record),
        None => record,
    })
}

/// One record for a job of two steps, with the first step's kind and the worse result.
///
/// The first step's record is stored already and cannot be changed, since another bench may have received
/// it. So the joined record names it as replaced, which takes it out of every list.
fn joined(first: JobRecord, second: JobRecord) -> JobRecord {
    let is_among = |result: &JobResult| [first.result, second.result].contains(result);
    let result = [JobResult::Failed, JobResult::Warning].into_iter().find(is_among).unwrap_or(JobResult::Passed);
    let summary = format!("{} {}", first.summary, second.summary);
    let mut body = second.body;
    if let Some((body, first_body)) = body.as_object_mut().zip(first.body.as_object()) {
        // What the first step knows stays, such as the name that the logger had on its trip.
        body.extend(first_body.clone().into_iter().filter(|(_, value)| !value.is_null()));
        body.insert(JobRecord::REPLACES.into(), first.id.as_str().into());
    }
    JobRecord { id: second.id, time: second.time, result, summary, body, ..first }
}

impl Workbench {
    /// Finds the record of a profile, a change or an action by its id, or a device's latest
    /// commissioning by the device's id.
    pub async fn commissioning(&self, id: &str) -> Result<(JobRecord, Commissioning)> {
        let record = self.record_by_id(id, JobRecord::applied_profile).await?;
        if !record.has_steps() {
            return Err(Error::invalid(format!("The record {id} is not a commissioning record.")));
        }
        record.read_body().map(|work| (record, work))
    }

    /// The batch that gives a device the settings it had before a record. It admits no other device,
    /// and names the preferred operator, or else the record's.
    pub async fn restoration(&self, record: &str) -> Result<Batch> {
        let (record, work) = self.commissioning(record).await?;
        let catalogue = family(&work.protocol)?.catalogue();
        let is_clock = |key: &str| catalogue.setting(key).is_ok_and(|setting| matches!(setting.kind, Kind::Clock));
        let changed =
            work.settings.iter().filter(|setting| setting.before != setting.wanted && !is_clock(&setting.key));
        let before: Values = changed.map(|setting| (setting.key.clone(), setting.before.clone())).collect();
        let cause = if work.profile.is_empty() { "a change" } else { &work.profile };
        let draft = ProfileDraft::for_same_unit(&format!("Settings before {cause}"), catalogue, &before)?;
        let Some(key) = record.device.filter(|_| !draft.settings.is_empty()) else {
            return Err(Error::new(Code::NotFound, "This record changed no setting whose earlier value is known."));
        };
        let device = self.database.read(move |store| store.device(key)).await?;
        let operator = self.preferences().await?.operator.unwrap_or(record.details.operator);
        Ok(Batch {
            profile: draft.finish()?,
            list: Some(UnitList::only(&device.identity.device_id)),
            targets: vec![device.target.parse()?],
            details: JobDetails { operator, ..record.details },
        })
    }
}
