//! One logger's turn in a collection: download, then report.

use bringup_protocols::{Code, Download, Error, Result};
use bringup_report::{Options, Report};
use bringup_store::{DeviceKey, JobRecord, JobResult, Recording, Store, StoredDownload, new_uid};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::file_names::write_new_file;
use super::prepare::check_family;
use super::{CollectObserver, CollectedLogger, Collection, CollectionState, PreparedCollection};
use crate::common::database::blocking;
use crate::jobs::batch::{ATTEMPTS, Links, is_link_failure};
use crate::jobs::records::{RecordKind, ReportProof, ReportedWork, sha256};
use crate::{Job, RecordingChoice, Selection, Session, Target, Workbench};

pub(super) struct LoggerTask<'a> {
    pub bench: &'a Workbench,
    pub prepared: &'a PreparedCollection,
    pub password: Option<&'a str>,
    /// The zone of the dates in file names.
    pub zone: &'a TimeZone,
    pub observer: &'a dyn CollectObserver,
    pub job: Job,
    pub logger: CollectedLogger,
}

impl LoggerTask<'_> {
    /// Downloads the logger and writes its report. It holds a link only for the download, so the next logger need
    /// not wait for the report.
    pub async fn collect(mut self, location: &Result<Target>, links: &Links) -> CollectedLogger {
        let outcome = match links.with_one(self.download(location)).await {
            Ok((device, download)) => self.report(device, download).await,
            Err(error) => Err(error),
        };
        self.logger.error = outcome.err().filter(|error| error.code != Code::Cancelled);
        self.logger.state = self.logger.outcome();
        self.observer.changed(&self.logger);
        self.logger
    }

    /// A download that stays incomplete is returned too, since what came may show an alarm.
    async fn download(&mut self, location: &Result<Target>) -> Result<(DeviceKey, StoredDownload)> {
        let target = location.clone()?;
        self.job.guard(async { Ok(()) }).await?;
        self.logger.state = CollectionState::Working;
        self.observer.changed(&self.logger);
        let mut outcome = self.attempt(&target).await;
        for _ in 1..ATTEMPTS {
            let is_worth_retrying = match &outcome {
                Ok((_, download)) => !download.complete,
                Err(error) => is_link_failure(error),
            };
            if !is_worth_retrying {
                break;
            }
            let again = self.attempt(&target).await;
            if again.is_ok() || outcome.is_err() {
                outcome = again;
            }
        }
        match outcome {
            // A download that the user cancelled part-way says nothing about the logger.
            Ok((_, ref download)) if !download.complete => self.job.guard(async { outcome }).await,
            outcome => outcome,
        }
    }

    async fn attempt(&mut self, target: &Target) -> Result<(DeviceKey, StoredDownload)> {
        self.job.guard(async { Ok(()) }).await?;
        let located = self.bench.find(target, self.logger.protocol.as_deref(), &self.job).await?;
        let mut session = self.bench.connect(&located, None, &self.job).await?;
        let outcome = self.read(&mut session).await;
        session.close().await;
        outcome
    }

    async fn read(&mut self, session: &mut Session) -> Result<(DeviceKey, StoredDownload)> {
        check_family(session.catalogue())?;
        let device = session.stored_device().await?;
        if self.logger.device.is_some_and(|first| first != device.key) {
            let message =
                format!("Device {} answers in place of {}.", device.identity.device_id, self.logger.device_id);
            return Err(Error::new(Code::WrongDevice, message));
        }
        self.logger.device = Some(device.key);
        self.logger.device_id = device.identity.device_id.clone();
        self.logger.protocol = Some(device.protocol);
        self.logger.simulated = device.simulated;
        self.logger.identity = Some(device.identity);
        // Without a password the download is still tried: some locks guard only the settings.
        if let Some(password) = self.password
            && session.info(&self.job).await?.status.locked
        {
            session.unlock(password, &self.job).await?;
        }
        Ok((device.key, session.download(&Download::default(), &self.job).await?.download))
    }

    async fn report(&mut self, device: DeviceKey, download: StoredDownload) -> Result<()> {
        let shortfall = (!download.complete).then(|| {
            let cause = download.problem.as_deref().unwrap_or_default();
            Error::new(Code::LinkLost, format!("Only a part of its history came. {cause}").trim_end())
                // The stored cause already ends with the usual advice for a lost link.
                .next_step("Collect it again to get the rest.")
        });
        self.job.stage("Writing the report");
        let Some(trip) = self.bench.database.read(move |store| trip_of(store, device, &download)).await? else {
            // The latest stored trip will not do: it is an earlier one, perhaps of another customer.
            let empty = Error::new(Code::NotFound, "It holds no readings.").next_step("Check that it was started.");
            return Err(shortfall.unwrap_or(empty));
        };
        // These dates stand beside the verdict in the file's name and the summary, so they cover only the time that
        // is judged.
        let Options { since, until, .. } = self.prepared.report;
        let whole = trip.first.zip(trip.last);
        let judged = whole
            .map(|(first, last)| (first.max(since.unwrap_or(first)), last.min(until.unwrap_or(last))))
            .filter(|(first, last)| first <= last);
        (self.logger.first, self.logger.last) = judged.unzip();
        if let (Some(identity), Some(name)) = (&mut self.logger.identity, trip.name) {
            identity.name = Some(name);
        }
        let selection =
            Selection::new(Some(RecordingChoice::Number(trip.number as usize)), self.prepared.channel.clone());
        let report = self.bench.report_of(device, selection, self.prepared.report.clone()).await?;
        self.logger.summary = Some(report.summary().clone());
        self.logger.error.clone_from(&shortfall);
        self.write(report, judged != whole).await?;
        shortfall.map_or(Ok(()), Err)
    }

    /// Names the file like `24A10002 Ward 3 2026-12-14 to 2026-12-21 ALARM.pdf`.
    async fn write(&mut self, report: Report, is_part_of_trip: bool) -> Result<()> {
        let logger = &self.logger;
        let day = |time| self.zone.to_datetime(time).date();
        let days = logger.first.zip(logger.last).map(|(first, last)| format!("{} to {}", day(first), day(last)));
        let verdict = logger.outcome().label().to_uppercase();
        let part = if is_part_of_trip { "part of trip" } else { "" };
        let parts = [logger.device_id.clone(), logger.name().into(), days.unwrap_or_default(), part.into(), verdict];
        let folder = self.prepared.collection.folder.clone();
        let (path, digest) = blocking(move || {
            let pdf = report.pdf()?;
            Ok((write_new_file(&folder, &parts.each_ref().map(String::as_str), "pdf", &pdf)?, sha256(&pdf)))
        })
        .await?;
        self.logger.report = Some(path);
        self.logger.report_sha256 = Some(digest);
        Ok(())
    }
}

/// The trip that the logger holds now. After its clock was reset, that is not the one with the latest times.
fn trip_of(store: &Store, device: DeviceKey, download: &StoredDownload) -> Result<Option<Recording>> {
    let is_fed_by_it = |trip: &Recording| trip.downloads.iter().any(|other| other.time == download.time);
    Ok(store.recordings(device)?.into_iter().rfind(|trip| trip.count > 0 && is_fed_by_it(trip)))
}

impl Collection {
    /// The record of a logger's collection, or `None` if the logger never had its turn.
    pub(super) fn record_of(&self, logger: &CollectedLogger) -> Option<JobRecord> {
        let result = match logger.state {
            CollectionState::Waiting | CollectionState::Working => return None,
            CollectionState::Alarm | CollectionState::Failed => JobResult::Failed,
            CollectionState::Incomplete | CollectionState::NoLimits => JobResult::Warning,
            CollectionState::Ok => JobResult::Passed,
        };
        let written = logger.summary.as_ref().zip(logger.report.as_deref()).zip(logger.report_sha256.clone());
        let report = written.map(|((summary, path), digest)| ReportProof::new(summary, path, digest));
        let sentences =
            [report.as_ref().map(ReportProof::line), logger.error.as_ref().map(|error| error.message.clone())];
        let work = ReportedWork {
            protocol: logger.protocol.clone().unwrap_or_default(),
            identity: logger.identity.clone(),
            simulated: logger.simulated,
            report,
            error: logger.error.clone(),
        };
        Some(JobRecord {
            id: new_uid(),
            device: logger.device,
            device_id: logger.device_id.clone(),
            kind: RecordKind::COLLECTION.into(),
            time: Timestamp::now(),
            details: self.details.clone(),
            result,
            summary: sentences.into_iter().flatten().collect::<Vec<_>>().join(" "),
            run: Some(self.id.clone()),
            body: serde_json::json!(work),
        })
    }
}
