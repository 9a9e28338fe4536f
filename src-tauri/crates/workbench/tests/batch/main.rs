//! Profiles, unit lists and batch runs.
#![cfg(test)]

mod forms;
mod profiles;
mod runs;
mod tables;
mod units;

use std::sync::Arc;

use bringup_protocols::Result;
use bringup_workbench::{
    Batch, BatchRun, Consent, Job, JobDetails, PreparedBatch, Profile, RunOptions, UnitList, Workbench,
};
use tempfile::TempDir;

struct Fixture {
    bench: Workbench,
    folder: TempDir,
}

fn agreed() -> RunOptions {
    RunOptions { consent: Consent { risks: true, data_loss: false }, ..RunOptions::default() }
}

impl Fixture {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        Self { bench: Workbench::new(Some(folder.path().join("db"))), folder }
    }

    /// Each device is `protocol?options`.
    async fn prepare(&self, profile: &str, list: Option<&[u8]>, devices: &[&str]) -> Result<PreparedBatch> {
        let batch = Batch {
            profile: Profile::parse(profile.as_bytes())?,
            list: list.map(|list| UnitList::parse(list, None)).transpose()?,
            targets: devices.iter().map(|device| format!("sim:{device}").parse().unwrap()).collect(),
            details: JobDetails { operator: "Bench 2".into(), customer: "Ärztehaus Nord".into(), job: "J-17".into() },
        };
        self.bench.prepare_batch(batch, &Job::default()).await
    }

    async fn run(&self, batch: &PreparedBatch, options: &RunOptions) -> BatchRun {
        self.bench.run_batch(batch, options, Arc::new(()), &Job::default()).await.unwrap()
    }
}
