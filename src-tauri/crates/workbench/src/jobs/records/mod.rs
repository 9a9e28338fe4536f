//! The proof that jobs leave: finding records, and the records and certificates that no other job owns.
//!
//! A session makes the record of a single change, an action or an acceptance test; see
//! [`crate::Session::keep_records`]. Batches, collections and diagnoses make their own.

mod acceptance;
mod document;
mod report;

pub(crate) use acceptance::acceptance_certificate;
use bringup_protocols::{Code, Error, Result};
pub use bringup_store::RecordKind;
use bringup_store::{DeviceKey, JobRecord, JobSearch, RecordSearch, Store};
pub(crate) use document::{fields, footer, job_fields, show_time};
pub use report::SavedReport;
pub(crate) use report::{ReportProof, ReportedWork, sha256};

use crate::Workbench;

impl Workbench {
    /// Finds records of every kind, newest first.
    pub async fn search_records(&self, search: JobSearch) -> Result<Vec<JobRecord>> {
        self.find_records(search.into()).await
    }

    /// Like [`Self::search_records`], and also by operator.
    pub async fn find_records(&self, search: RecordSearch) -> Result<Vec<JobRecord>> {
        self.database.read(move |store| store.find_records(&search)).await
    }

    /// Every record of one device, newest first.
    pub async fn records_of(&self, device: DeviceKey) -> Result<Vec<JobRecord>> {
        self.database.read(move |store| store.jobs_of(device)).await
    }

    /// The record with this id or, if it is a device's id, that device's latest record that is `wanted`.
    pub(crate) async fn record_by_id(&self, id: &str, wanted: fn(&JobRecord) -> bool) -> Result<JobRecord> {
        let device = self.device(id, None).await.ok();
        let id = id.to_owned();
        let find = move |store: &mut Store| match device {
            Some(device) => store
                .jobs_of(device.key)?
                .into_iter()
                .find(wanted)
                .ok_or_else(|| Error::new(Code::NotFound, format!("The device {id} has no commissioning record."))),
            None => store.job(&id),
        };
        self.database.read(find).await
    }
}
