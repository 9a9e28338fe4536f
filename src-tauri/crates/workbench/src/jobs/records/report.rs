//! Saving a temperature report, with its record.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bringup_protocols::{Error, Identity, Result};
use bringup_report::{Report, Summary, Verdict};
use bringup_store::{DeviceKey, JobDetails, JobRecord, JobResult, RecordKind, Store, new_uid};
use jiff::Timestamp;
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::Workbench;
use crate::common::database::blocking;

/// A report that has been written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SavedReport {
    /// The id of its record, or why it has none, as with a database that can only be read.
    pub record: Result<String>,
}

/// The body of the record of a report or a collection.
#[derive(Serialize)]
pub(crate) struct ReportedWork {
    pub protocol: String,
    pub identity: Option<Identity>,
    pub simulated: bool,
    pub report: Option<ReportProof>,
    pub error: Option<Error>,
}

/// What a report said, and how to recognise its file.
#[derive(Serialize)]
pub(crate) struct ReportProof {
    /// The file's name without its folder, which means nothing on another bench.
    file: String,
    sha256: String,
    summary: Summary,
}

pub(crate) fn sha256(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

impl ReportProof {
    pub fn new(summary: &Summary, path: &Path, sha256: String) -> Self {
        Self { file: path.file_name().unwrap_or_default().to_string_lossy().into(), sha256, summary: summary.clone() }
    }

    /// The record's summary, such as `ALARM: 2016 readings from 3.9 to 11.2 °C.`
    pub fn line(&self) -> String {
        let Summary { label, count, min_c, max_c, .. } = &self.summary;
        let range = min_c.zip(*max_c).map(|(min, max)| format!(" from {min:.1} to {max:.1} °C"));
        format!("{label}: {count} reading{}{}.", if *count == 1 { "" } else { "s" }, range.unwrap_or_default())
    }

    fn result(&self) -> JobResult {
        match self.summary.verdict {
            Verdict::Ok if !self.summary.no_limits => JobResult::Passed,
            Verdict::Ok | Verdict::Incomplete => JobResult::Warning,
            Verdict::Alarm => JobResult::Failed,
        }
    }
}

impl Workbench {
    /// Writes a device's report as a PDF, and records that it was issued.
    pub async fn save_report(
        &self,
        device: DeviceKey,
        report: Arc<Report>,
        path: PathBuf,
        details: JobDetails,
    ) -> Result<SavedReport> {
        self.check_output_as(&path, crate::FileKind::Pdf)?;
        let proof = blocking(move || {
            let pdf = report.pdf()?;
            bringup_files::write_bytes(&path, &pdf)?;
            Ok(ReportProof::new(report.summary(), &path, sha256(&pdf)))
        })
        .await?;
        let record = self.database.write(move |store| add_record(store, device, proof, details)).await;
        let explained = |error: Error| Error {
            message: format!("The report is written, but its record could not be stored. {}", error.message),
            ..error
        };
        Ok(SavedReport { record: record.map_err(explained) })
    }
}

fn add_record(store: &mut Store, device: DeviceKey, proof: ReportProof, details: JobDetails) -> Result<String> {
    let device = store.device(device)?;
    let record = JobRecord {
        id: new_uid(),
        device: Some(device.key),
        device_id: device.identity.device_id.clone(),
        kind: RecordKind::REPORT.into(),
        time: Timestamp::now(),
        details,
        result: proof.result(),
        summary: proof.line(),
        run: None,
        body: serde_json::json!(ReportedWork {
            protocol: device.protocol,
            identity: Some(device.identity),
            simulated: device.simulated,
            report: Some(proof),
            error: None,
        }),
    };
    store.add_job(&record)?;
    Ok(record.id)
}
