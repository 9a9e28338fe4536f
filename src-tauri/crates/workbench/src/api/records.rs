//! Calls about the records that jobs leave.

use std::path::PathBuf;

use bringup_protocols::Result;
use bringup_store::{Commissioning, DeviceKey, JobRecord, RecordSearch};

use super::Api;

calls! {
    search_records(search: RecordSearch) -> Vec<JobRecord>;
    records_of(device: DeviceKey) -> Vec<JobRecord>;
    commissioning(record: String) -> (JobRecord, Commissioning);
    save_certificate(record: String, path: PathBuf) -> ();
}

impl Api {
    async fn search_records(&self, search: RecordSearch) -> Result<Vec<JobRecord>> {
        self.bench.find_records(search).await
    }

    async fn records_of(&self, device: DeviceKey) -> Result<Vec<JobRecord>> {
        self.bench.records_of(device).await
    }

    async fn commissioning(&self, record: String) -> Result<(JobRecord, Commissioning)> {
        self.bench.commissioning(&record).await
    }

    async fn save_certificate(&self, record: String, path: PathBuf) -> Result<()> {
        self.check_granted(&path)?;
        self.bench.write_certificate(&record, path).await
    }
}
