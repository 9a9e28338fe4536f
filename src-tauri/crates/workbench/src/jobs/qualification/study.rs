//! Saving a study, with a record for each of its loggers.

use std::path::PathBuf;
use std::sync::Arc;

use bringup_protocols::{Error, Result};
use bringup_report::study::{Study, StudyDocument};
use bringup_store::{DeviceKey, JobDetails, JobRecord, JobResult, Store, new_uid};
use jiff::Timestamp;
use serde_json::json;

use crate::common::database::blocking;
use crate::jobs::records::sha256;
use crate::{FileKind, Workbench};

/// A study that has been worked out, and is not yet saved.
#[non_exhaustive]
pub struct PreparedStudy<Summary> {
    /// What the study found.
    pub summary: Summary,
    /// What [`Workbench::save_study`] writes.
    pub printable: Arc<PrintableStudy>,
}

/// A study's pages, and what its loggers' records will say.
pub struct PrintableStudy {
    pub(crate) document: StudyDocument,
    kind: &'static str,
    outcomes: Vec<Outcome>,
}

/// What a study found of one logger.
pub(super) struct Outcome {
    pub device: DeviceKey,
    pub result: JobResult,
    pub label: &'static str,
    pub finding: String,
}

/// A study whose PDF has been written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SavedStudy {
    /// Why its loggers have no record of it, as with a database that can only be read.
    pub unrecorded: Option<Error>,
}

impl<Summary> PreparedStudy<Summary> {
    pub(super) fn new(study: Study<Summary>, kind: &'static str, outcomes: Vec<Outcome>) -> Self {
        Self {
            summary: study.summary,
            printable: Arc::new(PrintableStudy { document: study.document, kind, outcomes }),
        }
    }
}

impl Workbench {
    /// Leaves the whole PDF at `path`, or what was there before, and records for each logger that it was issued.
    pub async fn save_study(
        &self,
        printable: Arc<PrintableStudy>,
        path: PathBuf,
        details: JobDetails,
    ) -> Result<SavedStudy> {
        self.check_output_as(&path, FileKind::Pdf)?;
        let file = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let pages = printable.clone();
        let write = move || {
            let pdf = pages.document.pdf()?;
            bringup_files::write_bytes(&path, &pdf).map(|()| sha256(&pdf))
        };
        let digest = blocking(write).await?;
        let record = move |store: &mut Store| {
            for Outcome { device, result, label, finding } in &printable.outcomes {
                let device = store.device(*device)?;
                let report =
                    json!({ "file": file, "sha256": digest, "summary": { "label": label, "finding": finding } });
                store.add_job(&JobRecord {
                    id: new_uid(),
                    device: Some(device.key),
                    device_id: device.identity.device_id.clone(),
                    kind: printable.kind.into(),
                    time: Timestamp::now(),
                    details: details.clone(),
                    result: *result,
                    summary: format!("{label}: {finding}"),
                    run: None,
                    body: json!({
                        "protocol": device.protocol,
                        "identity": device.identity,
                        "simulated": device.simulated,
                        "report": report,
                    }),
                })?;
            }
            Ok(())
        };
        let explained = |error: Error| Error {
            message: format!("The PDF is written, but its records could not all be stored. {}", error.message),
            ..error
        };
        Ok(SavedStudy { unrecorded: self.database.write(record).await.err().map(explained) })
    }
}
