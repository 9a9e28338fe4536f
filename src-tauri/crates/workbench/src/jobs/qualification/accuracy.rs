//! Checking stored loggers against a stored reference.

use bringup_protocols::{Error, Result};
use bringup_report::Options;
use bringup_report::study::{AccuracyCheck, AccuracySummary, CheckPoint, Comparison, ComparisonResult, suggest_points};
use bringup_store::{DeviceKey, JobResult, RecordKind, Store};
use jiff::Timestamp;
use serde::Deserialize;
use ts_rs::TS;

use super::check_distinct;
use super::study::{Outcome, PreparedStudy};
use crate::Workbench;
use crate::jobs::reports::{Selection, load};

/// What an accuracy check compares.
#[derive(Clone, Debug, Deserialize, TS)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AccuracyRequest {
    /// The instrument that the loggers are compared with.
    pub reference: DeviceKey,
    /// The loggers to check.
    pub loggers: Vec<DeviceKey>,
    /// The stretches of time in which they are compared.
    pub points: Vec<CheckPoint>,
    /// The largest error that passes, in °C.
    pub tolerance_c: f64,
    /// The loggers' sensor, if not their first.
    pub channel: Option<String>,
    /// The reference's sensor, if not its first.
    pub reference_channel: Option<String>,
    /// Printed above the signatures.
    pub remarks: String,
    /// The zone, unit, paper, letterhead, operator and place.
    pub options: Options,
}

impl AccuracyRequest {
    /// A request with the default tolerance, and no points yet.
    pub fn new(reference: DeviceKey, loggers: Vec<DeviceKey>, options: Options) -> Self {
        Self {
            reference,
            loggers,
            points: Vec::new(),
            tolerance_c: AccuracyCheck::DEFAULT_TOLERANCE_C,
            channel: None,
            reference_channel: None,
            remarks: String::new(),
            options,
        }
    }
}

impl Workbench {
    /// Compares each logger with the reference at each point, and lays out the record of it.
    pub async fn check_accuracy(&self, request: AccuracyRequest) -> Result<PreparedStudy<AccuracySummary>> {
        let (since, until) = AccuracyCheck::period(&request.points)?;
        let options = Options { since: Some(since), until: Some(until), ..request.options };
        options.check()?;
        let check = move |store: &mut Store| {
            let all = [&[request.reference], &request.loggers[..]].concat();
            check_distinct(store, &all, "Name each logger once, and the reference only as the reference.")?;
            let reference = load(store, request.reference, &Selection::new(None, request.reference_channel), &options)?;
            let reference_id = reference.identity.device_id.clone();
            let mut check = AccuracyCheck::new(reference, &request.points, request.tolerance_c, options.clone())?;
            let selection = Selection::new(None, request.channel);
            for logger in &request.loggers {
                check.add(load(store, *logger, &selection, &options)?)?;
            }
            let study = check.finish(&request.remarks)?;
            let by_logger = request.loggers.iter().zip(study.summary.comparisons.chunks(request.points.len()));
            let outcomes = by_logger.map(|(logger, own)| outcome(*logger, own, &reference_id)).collect();
            Ok(PreparedStudy::new(study, RecordKind::ACCURACY, outcomes))
        };
        self.database.read(check).await
    }

    /// The stretches in which the reference was steady while the loggers recorded. The request's own points
    /// are ignored, and its options' period narrows the search.
    pub async fn suggest_points(&self, request: AccuracyRequest) -> Result<Vec<CheckPoint>> {
        let suggest = move |store: &mut Store| {
            let (first, last) = recorded_span(store, &request.loggers)?;
            let since = request.options.since.map_or(first, |since| since.max(first));
            let until = request.options.until.map_or(last, |until| until.min(last));
            if until <= since {
                return Ok(Vec::new());
            }
            let options = Options { since: Some(since), until: Some(until), ..Options::default() };
            let reference = load(store, request.reference, &Selection::new(None, request.reference_channel), &options)?;
            Ok(suggest_points(&reference, (since, until), request.tolerance_c))
        };
        self.database.read(suggest).await
    }
}

fn outcome(device: DeviceKey, comparisons: &[Comparison], reference_id: &str) -> Outcome {
    let worst = ComparisonResult::worst(comparisons);
    let result = match worst {
        ComparisonResult::Pass => JobResult::Passed,
        ComparisonResult::Fail => JobResult::Failed,
        _ => JobResult::Warning,
    };
    let passed = comparisons.iter().filter(|each| each.result == ComparisonResult::Pass).count();
    let finding = format!("It passed {passed} of {} points against {reference_id}.", comparisons.len());
    Outcome { device, result, label: worst.label(), finding }
}

/// From the first to the last reading of the loggers' latest recordings. Earlier ones were other jobs.
fn recorded_span(store: &Store, loggers: &[DeviceKey]) -> Result<(Timestamp, Timestamp)> {
    let mut spans = Vec::new();
    for logger in loggers {
        spans.extend(store.recordings(*logger)?.iter().rev().find_map(|recording| recording.first.zip(recording.last)));
    }
    let whole = spans.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    whole.ok_or_else(|| Error::invalid("No readings of these loggers are stored.").next_step("Download them first."))
}
