//! The certificate of an exercise machine's acceptance test.

use bringup_protocols::machine::{StepResult, TestStep, TestVerdict};
use bringup_protocols::{Result, family};
use bringup_report::{Certificate, Evidence, Standing};
use bringup_store::JobRecord;
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::{fields, footer, job_fields, show_time};
use crate::session::AcceptanceWork;

const METHOD: &str = "A step passes if the console reports that it has reached the target and holds it. \
    The values are the console's own: nothing was measured with an instrument. This is a test of function, \
    not a calibration or a safety inspection.";

/// Only the record of a test that passed is called a certificate.
pub(crate) fn acceptance_certificate(record: &JobRecord, zone: &TimeZone) -> Result<Certificate> {
    let AcceptanceWork { protocol, identity, simulated, test } = record.read_body()?;
    let (title, standing, verdict) = match test.verdict {
        TestVerdict::Pass => ("Acceptance certificate", Standing::Good, "PASSED"),
        TestVerdict::Fail => ("Acceptance test record", Standing::Bad, "FAILED"),
        _ => ("Acceptance test record", Standing::Doubtful, "INCOMPLETE"),
    };
    let serial = test.serial.unwrap_or_default();
    let machine = fields([
        ("Serial number", &serial),
        ("Model", &identity.model),
        ("Device ID", &record.device_id),
        ("Firmware", &identity.firmware.unwrap_or_default()),
        ("Test began", &show_time(test.began, zone)),
    ]);
    let columns = [("Step", 5.0), ("Target", 2.2), ("Reported", 2.2), ("Note", 5.5), ("Result", 2.2)];
    let name = if serial.is_empty() { &record.device_id } else { &serial };
    Ok(Certificate {
        title: title.into(),
        subject: format!("{} {name}", family(&protocol)?.catalogue().name),
        simulated,
        standing,
        verdict: verdict.into(),
        explanation: test.summary,
        fields: [machine, job_fields(&record.details, record.time, zone)],
        tables: vec![Evidence {
            heading: "Steps".into(),
            columns: columns.map(|(title, share)| (title.into(), share)).into(),
            rows: test.steps.iter().map(row).collect(),
        }],
        note: METHOD.into(),
        footer: footer(&format!("Record {}", record.id), zone),
        created: Timestamp::now(),
    })
}

fn row(step: &TestStep) -> (Vec<String>, Option<Standing>) {
    let (result, standing) = match step.result {
        StepResult::Pass => ("Pass", Standing::Good),
        StepResult::Fail => ("Fail", Standing::Bad),
        _ => ("Not checked", Standing::Doubtful),
    };
    let amount = |value: Option<f64>| value.map(|value| format!("{value} {}", step.unit)).unwrap_or_default();
    let note = step.note.clone().unwrap_or_default();
    (vec![step.label.clone(), amount(step.target), amount(step.measured), note, result.into()], Some(standing))
}
