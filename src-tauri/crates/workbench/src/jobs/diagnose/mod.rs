//! Finding out what is wrong with a device. It is only read, and what it holds is saved first.

mod check;
mod evidence;
mod history;
mod link;
mod pdf;
mod records;
mod state;

use bringup_protocols::{Code, Error, Identity, Result, Status, Values, family};
use bringup_report::diagnosis::headline;
pub use bringup_report::diagnosis::{CheckResult, Finding};
use bringup_store::{DeviceKey, new_uid};
pub(crate) use evidence::own_traffic;
use evidence::{Evidence, Readout};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::jobs::privacy::Privacy;
use crate::reach::discovery::ble_target;
use crate::{Job, Session, Workbench};

/// What the technician knows about the return.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct ReturnCase {
    pub return_number: String,
    pub customer: String,
    pub operator: String,
    pub notes: String,
}

impl ReturnCase {
    pub fn check(&self) -> Result<()> {
        let lines =
            [("return number", &self.return_number), ("customer", &self.customer), ("operator", &self.operator)];
        let limited = lines.map(|(name, text)| (name, text, 200)).into_iter().chain([("notes", &self.notes, 10_000)]);
        match limited.into_iter().find(|(_, text, most)| text.chars().count() > *most) {
            Some((name, _, most)) => Err(Error::invalid(format!("The {name} can have at most {most} characters."))),
            None => Ok(()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Condition {
    /// Every check that applies ran and passed.
    Healthy,
    /// No problem was found, but a check could not run.
    Incomplete,
    Problems,
}

/// What was found when a device was examined.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct Diagnosis {
    pub protocol: String,
    #[serde(flatten)]
    pub identity: Identity,
    pub simulated: bool,
    pub uid: String,
    #[ts(type = "string")]
    pub time: Timestamp,
    pub app_version: String,
    #[serde(flatten)]
    pub case: ReturnCase,
    pub verdict: Condition,
    pub summary: String,
    /// False if the device was asked and its status, settings or history could not be saved whole.
    pub complete: bool,
    /// The most pressing first. They quote no position and no personal detail.
    pub findings: Vec<Finding>,
    pub status: Status,
    pub settings: Values,
}

impl Diagnosis {
    /// The diagnosis without what may not leave the bench.
    pub(crate) fn redacted(mut self, privacy: &Privacy) -> Self {
        if !privacy.keeps_names() {
            self.case.customer.clear();
            self.case.operator.clear();
        }
        Self {
            identity: privacy.identity(self.identity),
            status: privacy.status(self.status),
            settings: privacy.settings(self.settings),
            ..self
        }
    }
}

impl Workbench {
    /// Saves what the device holds, judges it, and stores the diagnosis. It sends only reads.
    pub async fn diagnose(&self, session: &mut Session, case: ReturnCase, job: &Job) -> Result<Diagnosis> {
        case.check()?;
        // What is stored from earlier visits is no evidence of what the device holds now.
        let job = &job.clone().fetch_everything();
        let info = tolerate(session.info(job).await)?;
        let snapshot = session.snapshot();
        let target = self.database.read(move |store| store.device(snapshot.device)).await?.target;
        let heard = self.bluetooth.heard().into_iter().find(|heard| ble_target(heard).to_string() == target);
        let settings = tolerate(session.get(&[], job).await)?;
        let download = match family(session.catalogue().id)?.health().downloads {
            true => Some(tolerate(session.copy_history(job).await)?.map(|done| done.download)),
            false => None,
        };
        // A download that is cancelled part-way ends without an error.
        job.guard(async { Ok(()) }).await?;
        job.stage("Checking");
        session.flush_traffic().await;
        let readout = Readout {
            status: info.map(drop),
            settings,
            download,
            sighting: snapshot.sighting,
            advertised_flags: snapshot.advertised_flags,
            machine: snapshot.machine,
            rssi_dbm: heard.and_then(|heard| heard.rssi_dbm),
            not_checked: session.not_checked().to_vec(),
        };
        self.judge(snapshot.device, Some(readout), case).await
    }

    /// Judges what is stored of a device that cannot be reached.
    pub async fn diagnose_stored(&self, device: DeviceKey, case: ReturnCase) -> Result<Diagnosis> {
        case.check()?;
        self.judge(device, None, case).await
    }

    async fn judge(&self, key: DeviceKey, readout: Option<Readout>, case: ReturnCase) -> Result<Diagnosis> {
        let zone = self.preferred_zone().await?;
        let judge = move |store: &mut bringup_store::Store| {
            let evidence = Evidence::gather(store, key, readout, zone)?;
            Ok((check::findings(&evidence), evidence))
        };
        let (findings, Evidence { device, readout, is_whole, .. }) = self.database.read(judge).await?;
        let diagnosis = Diagnosis {
            protocol: device.protocol,
            identity: device.identity,
            simulated: device.simulated,
            uid: new_uid(),
            time: Timestamp::now(),
            app_version: env!("CARGO_PKG_VERSION").into(),
            case,
            verdict: match findings.first().map(|finding| finding.result) {
                Some(CheckResult::Problem) => Condition::Problems,
                Some(CheckResult::Pass) => Condition::Healthy,
                _ => Condition::Incomplete,
            },
            summary: headline(&findings),
            complete: readout.is_none_or(|readout| readout.status.is_ok() && readout.settings.is_ok() && is_whole),
            findings,
            status: device.status,
            settings: device.settings,
        };
        self.keep(key, diagnosis).await
    }
}

/// Keeps a device's failure as the inner result, since it is evidence. Only a failure of Bringup or a cancel ends
/// the diagnosis.
fn tolerate<T>(result: Result<T>) -> Result<Result<T>> {
    match result {
        Err(error) if matches!(error.code, Code::Cancelled | Code::Database | Code::Internal) => Err(error),
        result => Ok(result),
    }
}
