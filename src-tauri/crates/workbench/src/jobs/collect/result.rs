//! What came of a collection.

use std::path::PathBuf;

use bringup_protocols::{Error, Identity};
use bringup_report::{Summary, Verdict};
use bringup_store::{DeviceKey, JobDetails};
use jiff::Timestamp;
use serde::Serialize;
use ts_rs::TS;

use crate::{RunUnit, UnitState};

/// A collection that is running or has ended.
#[derive(Clone, Debug, Serialize, TS)]
#[non_exhaustive]
pub struct Collection {
    /// The `run` of its records.
    pub id: String,
    /// When it began.
    #[ts(type = "string")]
    pub time: Timestamp,
    /// Who collected, and for whom.
    #[serde(flatten)]
    pub details: JobDetails,
    /// Where its files are.
    pub folder: PathBuf,
    /// The loggers: as they were given while it runs, and in the order of [`CollectionState`] once it has ended.
    pub loggers: Vec<CollectedLogger>,
    /// The summary as a PDF and as CSV, as far as they could be written.
    pub summaries: Vec<PathBuf>,
    /// Why a summary or a record could not be written, or the profile's batch could not run.
    pub error: Option<Error>,
}

/// How one logger stands. What needs attention sorts first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, TS)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CollectionState {
    /// Its report shows an alarm.
    Alarm,
    /// It has no report, or only a part of its history came.
    Failed,
    /// Its report cannot vouch for the whole trip.
    Incomplete,
    /// It has not had its turn, or the collection was cancelled before it.
    #[default]
    Waiting,
    /// It is being downloaded, or its report is being written.
    Working,
    /// Its report is in order, but there were no limits to judge it by.
    NoLimits,
    /// Its report is in order.
    Ok,
}

/// One logger's part in a collection.
#[derive(Clone, Debug, Default, Serialize, TS)]
#[non_exhaustive]
pub struct CollectedLogger {
    /// Its place among the loggers as they were given, from 0.
    pub position: u32,
    /// Where it was found, or how it was asked for.
    pub target: String,
    /// Its id or, if that never became known, what it was looked for as.
    pub device_id: String,
    /// The stored device, or `None` if the logger was never reached.
    pub device: Option<DeviceKey>,
    /// Its family, if that is known.
    pub protocol: Option<String>,
    /// Who the logger said it is, or `None` if it was never reached.
    pub identity: Option<Identity>,
    /// Whether it is a simulator.
    pub simulated: bool,
    /// How it stands.
    pub state: CollectionState,
    /// The first reading of the trip, or the start of the report's period if that is later.
    #[ts(type = "string | null")]
    pub first: Option<Timestamp>,
    /// The last reading of the trip, or the end of the report's period if that is earlier.
    #[ts(type = "string | null")]
    pub last: Option<Timestamp>,
    /// What its report found.
    pub summary: Option<Summary>,
    /// The report's file.
    pub report: Option<PathBuf>,
    /// The SHA-256 of that file.
    pub report_sha256: Option<String>,
    /// Why it was not collected. If only a part of its history came, it has a report as well.
    pub error: Option<Error>,
    /// What the profile for the next trip did to it. `None` if that was not tried.
    pub next_trip: Option<RunUnit>,
}

impl CollectionState {
    /// The state in a word or two.
    pub fn label(self) -> &'static str {
        match self {
            Self::Alarm => "Alarm",
            Self::Failed => "Not collected",
            Self::Incomplete => "Incomplete",
            Self::Waiting | Self::Working => "Not done",
            Self::NoLimits => "No limits",
            Self::Ok => "OK",
        }
    }
}

impl CollectedLogger {
    /// Whether its whole history is stored and its report is written, whatever the verdict.
    pub fn is_collected(&self) -> bool {
        self.report.is_some() && self.error.is_none()
    }

    /// Its name, or nothing.
    pub fn name(&self) -> &str {
        self.identity.as_ref().and_then(|identity| identity.name.as_deref()).unwrap_or_default()
    }

    /// Whether the profile was meant for it and it does not have it.
    pub fn missed_profile(&self) -> bool {
        self.next_trip.as_ref().is_some_and(|unit| !unit.is_settled())
    }

    /// What there is to say beside its state: its failure, its report's finding and cautions, and
    /// what became of the profile.
    pub fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::from_iter(self.error.as_ref().map(|error| error.message.clone()));
        if let Some(summary) = &self.summary {
            remarks.extend((summary.verdict == Verdict::Alarm).then(|| summary.finding.clone()));
            remarks.extend(summary.incomplete_reasons.iter().chain(&summary.warnings).cloned());
        }
        remarks.extend(self.next_trip.as_ref().map(|unit| {
            match (unit.state, &unit.work.error) {
                (UnitState::Passed, _) => unit
                    .work
                    .warnings()
                    .fold("Set up for the next trip.".into(), |line, warning| format!("{line} {warning}")),
                (_, Some(error)) => format!("Not set up. {}", error.message),
                (_, None) => "Not set up: the collection ended first.".into(),
            }
        }));
        remarks
    }

    /// The state that its report and its error add up to. An alarm is never hidden behind a failure.
    pub(super) fn outcome(&self) -> CollectionState {
        match (&self.summary, &self.error) {
            (Some(summary), _) if summary.verdict == Verdict::Alarm => CollectionState::Alarm,
            (None, None) => CollectionState::Waiting,
            (_, Some(_)) => CollectionState::Failed,
            (Some(summary), None) if summary.verdict == Verdict::Incomplete => CollectionState::Incomplete,
            (Some(summary), None) if summary.no_limits => CollectionState::NoLimits,
            (Some(_), None) => CollectionState::Ok,
        }
    }
}

impl Collection {
    /// Whether every logger was collected and got the profile if it was meant to, and the summary is written.
    pub fn is_whole(&self) -> bool {
        self.error.is_none() && self.loggers.iter().all(|logger| logger.is_collected() && !logger.missed_profile())
    }

    /// Counts the loggers, as in `19 of 20 collected`.
    pub fn tally(&self) -> String {
        let collected = self.loggers.iter().filter(|logger| logger.is_collected()).count();
        format!("{collected} of {} collected", self.loggers.len())
    }

    /// A sentence for each kind of trouble, which names its loggers: `Alarm: A, B.` Alarms come first.
    pub fn attention(&self) -> Vec<String> {
        let named = |label: &str, applies: &dyn Fn(&CollectedLogger) -> bool| {
            let ids = self.loggers.iter().filter(|logger| applies(logger)).map(|logger| logger.device_id.as_str());
            let ids: Vec<_> = ids.collect();
            (!ids.is_empty()).then(|| format!("{label}: {}.", ids.join(", ")))
        };
        let in_state = |state: CollectionState| named(state.label(), &|logger| logger.state == state);
        let sentences = [
            in_state(CollectionState::Alarm),
            named(CollectionState::Failed.label(), &|logger| logger.error.is_some()),
            in_state(CollectionState::Incomplete),
            in_state(CollectionState::Waiting),
            in_state(CollectionState::NoLimits),
            named("Not set up for the next trip", &CollectedLogger::missed_profile),
        ];
        sentences.into_iter().flatten().collect()
    }
}
