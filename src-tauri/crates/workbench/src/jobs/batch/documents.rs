//! The certificate of a unit, and the summary of a run.

use std::path::PathBuf;

use bringup_files::{FileKind, write_bytes};
use bringup_protocols::catalogue::Kind;
use bringup_protocols::{Catalogue, Proof, Result, Value, family};
use bringup_report::{Certificate, Evidence, Options, Standing, table_csv};
use bringup_store::{CommissionedSetting, Commissioning, JobRecord, JobResult, JobSearch};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::{BatchRun, RunUnit, UnitState};
use crate::Workbench;
use crate::common::database::blocking;
use crate::jobs::records::{RecordKind, acceptance_certificate, fields, footer, job_fields, show_time};
use crate::session::commissioning_result;

const METHOD: &str = "Verified: read back from the device after writing, and equal to the value asked for. \
    Sent: the device cannot be asked. Passwords are never recorded. This is a record of set-up, not of calibration.";

impl Workbench {
    /// Saves the record of a profile, a change, an action or an acceptance test as a PDF. A device's id
    /// stands for its latest commissioning or test. Only those, and only if they did not fail, are called certificates.
    pub async fn write_certificate(&self, record: &str, path: PathBuf) -> Result<()> {
        FileKind::Pdf.check_name(&path)?;
        let record = self
            .record_by_id(record, |record| record.applied_profile() || record.kind == RecordKind::ACCEPTANCE)
            .await?;
        if record.kind == RecordKind::ACCEPTANCE {
            let certificate = acceptance_certificate(&record, &self.preferred_zone().await?)?;
            return self.write_document(path, move |letterhead| certificate.pdf(letterhead)).await;
        }
        let (record, work) = self.commissioning(&record.id).await?;
        let formatter =
            Formatter { zone: self.preferred_zone().await?, catalogue: family(&work.protocol)?.catalogue() };
        self.write_document(path, move |letterhead| formatter.certificate(&record, &work).pdf(letterhead)).await
    }

    /// Saves a run as CSV if the file's name ends so, else as a PDF.
    pub async fn write_summary(&self, run: &str, path: PathBuf) -> Result<()> {
        let run = self.batch_run(run).await?;
        let records = self.search_records(JobSearch { run: Some(run.id.clone()), ..JobSearch::default() }).await?;
        let formatter = Formatter { zone: self.preferred_zone().await?, catalogue: family(&run.protocol)?.catalogue() };
        let is_csv = FileKind::choose(&path, &[FileKind::Pdf, FileKind::Csv])? == FileKind::Csv;
        let make = move |letterhead: &Options| match is_csv {
            true => table_csv(&formatter.table(&run, &records)),
            false => formatter.summary(&run).pdf(letterhead),
        };
        self.write_document(path, make).await
    }

    /// Makes a document with the preferred shop, logo and paper, and saves it.
    async fn write_document(
        &self,
        path: PathBuf,
        make: impl FnOnce(&Options) -> Result<Vec<u8>> + Send + 'static,
    ) -> Result<()> {
        self.check_output(&path)?;
        let letterhead = self.app_preferences().await?.document_options();
        blocking(move || write_bytes(&path, &make(&letterhead)?)).await
    }
}

struct Formatter {
    zone: TimeZone,
    catalogue: &'static Catalogue,
}

impl Formatter {
    fn time(&self, time: Timestamp) -> String {
        show_time(time, &self.zone)
    }

    fn label(&self, key: &str) -> String {
        self.catalogue.setting(key).map_or(key, |setting| setting.label).into()
    }

    fn value(&self, key: &str, value: &Value) -> String {
        match (self.catalogue.setting(key).map(|setting| &setting.kind), value) {
            (_, Value::Null) => "–".into(),
            (Ok(Kind::Clock), Value::String(text)) => {
                text.parse().map_or("The computer's time".into(), |time| self.time(time))
            }
            (Ok(kind), _) => kind.show(value),
            (Err(_), _) => plain(value),
        }
    }

    fn certificate(&self, record: &JobRecord, work: &Commissioning) -> Certificate {
        let (result, explanation) = commissioning_result(work);
        let identity = work.identity.clone().unwrap_or_default();
        let (standing, verdict) = verdict(result);
        let setting = |CommissionedSetting { key, before, wanted, after, result, .. }: &CommissionedSetting| {
            let (word, standing) = proof(*result);
            let [before, wanted, after] = [before, wanted, after].map(|value| self.value(key, value));
            (vec![self.label(key), before, wanted, after, word.into()], Some(standing))
        };
        let checks = work.checks.iter().map(|check| {
            let (word, standing) = check.result.map(proof).unzip();
            (vec![check.label.clone(), check.text.clone(), word.unwrap_or("Noted").into()], standing)
        });
        let untouched = work.untouched.iter().map(|(key, value)| (vec![self.label(key), self.value(key, value)], None));
        let columns = [("Setting", 3.0), ("Before", 4.0), ("Asked for", 4.0), ("Read back", 4.0), ("Result", 1.7)];
        let device = fields([
            ("Model", &identity.model),
            ("Device ID", &record.device_id),
            ("Firmware", &identity.firmware.unwrap_or_default()),
            ("Profile", &work.profile),
            ("Profile SHA-256", &work.profile_sha256.chars().take(16).collect::<String>()),
        ]);
        Certificate {
            title: match result {
                _ if !record.applied_profile() => "Record of a change",
                JobResult::Failed => "Commissioning record",
                _ => "Commissioning certificate",
            }
            .into(),
            subject: format!("{} {}", self.catalogue.name, record.device_id),
            simulated: work.simulated,
            standing,
            verdict: verdict.to_uppercase(),
            explanation,
            fields: [device, job_fields(&record.details, record.time, &self.zone)],
            tables: vec![
                evidence("Settings", &columns, work.settings.iter().map(setting)),
                evidence("Actions and checks", &[("Check", 3.0), ("Finding", 12.0), ("Result", 1.7)], checks),
                evidence("Other settings, as found", &[("Setting", 3.0), ("Value", 13.7)], untouched),
            ],
            note: METHOD.into(),
            footer: footer(&format!("Record {}", record.id), &self.zone),
            created: Timestamp::now(),
        }
    }

    fn summary(&self, run: &BatchRun) -> Certificate {
        let (passed, others): (Vec<_>, Vec<_>) = run.units.iter().partition(|unit| unit.state == UnitState::Passed);
        let wanted = passed.first().map(|unit| unit.wanted.clone()).unwrap_or_default();
        let is_shared =
            |key: &str| wanted.contains_key(key) && passed.iter().all(|unit| unit.wanted.get(key) == wanted.get(key));
        let shared = wanted.iter().filter(|(key, _)| is_shared(key));
        let row = |unit: &&RunUnit| {
            let (standing, word) = outcome(unit);
            let own = unit.wanted.iter().filter(|(key, _)| !is_shared(key) && unit.state == UnitState::Passed);
            let own: Vec<_> =
                own.map(|(key, value)| format!("{}: {}", self.label(key), self.value(key, value))).collect();
            let own = if own.is_empty() && unit.state == UnitState::Passed { "None".into() } else { own.join("; ") };
            let text = unit.work.error.as_ref().map_or(own, |error| error.message.clone());
            (vec![unit.label().into(), firmware(unit), text, word.into()], Some(standing))
        };
        let columns = |third| [("Device ID", 3.0), ("Firmware", 2.0), (third, 9.0), ("Result", 2.7)];
        let worst = |standing| run.units.iter().any(|unit| outcome(unit).0 == standing).then_some(standing);
        Certificate {
            title: "Batch summary".into(),
            subject: format!("{} · {}", run.profile, self.catalogue.name),
            simulated: run.units.iter().any(|unit| unit.work.simulated),
            standing: worst(Standing::Bad).or(worst(Standing::Doubtful)).unwrap_or(Standing::Good),
            verdict: format!("{} OF {} PASSED", passed.len(), run.units.len()),
            explanation: format!("{}.", run.tally()),
            fields: [
                fields([("Profile", &run.profile), ("Model", self.catalogue.name)]),
                job_fields(&run.details, run.time, &self.zone),
            ],
            tables: vec![
                evidence("Units that did not pass", &columns("Cause"), others.iter().map(row)),
                evidence("Units that passed", &columns("Its own settings"), passed.iter().map(row)),
                evidence(
                    "Settings that all those units share",
                    &[("Setting", 5.0), ("Value", 11.7)],
                    shared.map(|(key, value)| (vec![self.label(key), self.value(key, value)], None)),
                ),
            ],
            note: METHOD.into(),
            footer: footer(&format!("Run {}", run.id), &self.zone),
            created: Timestamp::now(),
        }
    }

    /// A row for each unit, with a column for each setting as it was read back.
    fn table(&self, run: &BatchRun, records: &[JobRecord]) -> Vec<Vec<String>> {
        let is_used =
            |key: &&str| run.units.iter().any(|unit| unit.work.settings.iter().any(|setting| setting.key == *key));
        let keys: Vec<_> = self.catalogue.settings.iter().map(|setting| setting.key).filter(is_used).collect();
        let header = "device_id result cause time firmware simulated profile operator customer job record".split(' ');
        let row = |unit: &RunUnit| {
            let record = records.iter().find(|record| Some(&record.id) == unit.record.as_ref());
            let mut cells = vec![
                unit.label().into(),
                outcome(unit).1.to_lowercase(),
                unit.work.error.as_ref().map(|error| error.message.clone()).unwrap_or_default(),
                record.map(|record| self.time(record.time)).unwrap_or_default(),
                firmware(unit),
                unit.work.simulated.to_string(),
                run.profile.clone(),
                run.details.operator.clone(),
                run.details.customer.clone(),
                run.details.job.clone(),
                unit.record.clone().unwrap_or_default(),
            ];
            let after =
                |key: &&str| unit.work.settings.iter().find(|setting| setting.key == *key).map(|s| plain(&s.after));
            cells.extend(keys.iter().map(|key| after(key).unwrap_or_default()));
            cells
        };
        let header: Vec<_> = header.chain(keys.iter().copied()).map(str::to_owned).collect();
        [header].into_iter().chain(run.units.iter().map(row)).collect()
    }
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

fn firmware(unit: &RunUnit) -> String {
    unit.work.identity.as_ref().and_then(|identity| identity.firmware.clone()).unwrap_or_default()
}

fn evidence(
    heading: &str,
    columns: &[(&str, f32)],
    rows: impl Iterator<Item = (Vec<String>, Option<Standing>)>,
) -> Evidence {
    let columns = columns.iter().map(|(title, share)| (title.to_string(), *share)).collect();
    Evidence { heading: heading.into(), columns, rows: rows.collect() }
}

fn proof(proof: Proof) -> (&'static str, Standing) {
    match proof {
        Proof::Verified => ("Verified", Standing::Good),
        Proof::Sent => ("Sent", Standing::Doubtful),
        Proof::Differs => ("Differs", Standing::Bad),
        Proof::Failed => ("Failed", Standing::Bad),
    }
}

fn verdict(result: JobResult) -> (Standing, &'static str) {
    match result {
        JobResult::Passed => (Standing::Good, "Passed"),
        JobResult::Warning => (Standing::Doubtful, "Not all confirmed"),
        _ => (Standing::Bad, "Failed"),
    }
}

fn outcome(unit: &RunUnit) -> (Standing, &'static str) {
    match unit.state {
        UnitState::Passed | UnitState::Failed => verdict(commissioning_result(&unit.work).0),
        UnitState::Skipped => (Standing::Doubtful, "Not on the list"),
        UnitState::Deleted => (Standing::Doubtful, "Data deleted"),
        UnitState::Waiting | UnitState::Running => (Standing::Doubtful, "Not done"),
    }
}
