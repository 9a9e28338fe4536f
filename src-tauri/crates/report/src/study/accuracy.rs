//! An accuracy check: loggers beside a reference thermometer, at one or more steady temperatures.

use bringup_protocols::{Error, Result};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::logger::{LoggerFacts, Sources, prepare};
use super::measured::Measured;
use super::overlay::TimeSpan;
use super::{Study, StudyDocument, accuracy_pages, by_logger, listed};
use crate::analysis::{add_seconds, rounded, seconds};
use crate::input::options;
use crate::verdict::Assessment;
use crate::wording::{Wording, counted};
use crate::{Limits, LoggerData, Options};

const MAX_POINTS: usize = 20;
const MAX_TOLERANCE_C: f64 = 10.0;

/// A stretch of time, edges included, in which all instruments lay at one temperature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct CheckPoint {
    /// Its start.
    #[ts(type = "string")]
    pub from: Timestamp,
    /// Its end.
    #[ts(type = "string")]
    pub to: Timestamp,
}

impl CheckPoint {
    /// [`AccuracyCheck::new`] refuses a point that does not end after it starts.
    pub fn new(from: Timestamp, to: Timestamp) -> Self {
        Self { from, to }
    }
}

/// Only `Pass` is a pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ComparisonResult {
    /// The error is within the tolerance.
    Pass,
    /// The error exceeds the tolerance.
    Fail,
    /// The reference or the logger varied too much to be compared.
    Unsteady,
    /// The reference or the logger has too few readings.
    NoData,
}

impl ComparisonResult {
    /// A failure outranks a point that could not be judged, which outranks a pass.
    pub fn worst(comparisons: &[Comparison]) -> Self {
        let from_worst = [Self::Fail, Self::NoData, Self::Unsteady, Self::Pass];
        let found = from_worst.into_iter().find(|result| comparisons.iter().any(|each| each.result == *result));
        found.unwrap_or(Self::NoData)
    }

    /// As it is shown to people.
    pub fn label(self) -> &'static str {
        match self {
            Self::Pass => "Pass",
            Self::Fail => "Fail",
            Self::Unsteady => "Unsteady",
            Self::NoData => "No data",
        }
    }
}

/// One logger at one point.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[ts(rename = "AccuracyComparison")]
#[non_exhaustive]
pub struct Comparison {
    /// The logger's id.
    pub device_id: String,
    /// From 1.
    pub point: usize,
    /// The mean of the reference's valid readings.
    pub reference_c: Option<f64>,
    /// The mean of the logger's valid readings.
    pub mean_c: Option<f64>,
    /// The logger's mean minus the reference's.
    pub error_c: Option<f64>,
    /// How the error compares with the tolerance.
    pub result: ComparisonResult,
    /// How many valid readings the logger has at this point.
    pub count: usize,
    /// Why it could not be judged.
    pub reason: Option<String>,
}

/// The result of an accuracy check.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct AccuracySummary {
    /// `PASS`, `FAIL`, or `INCOMPLETE` if nothing failed but something could not be judged.
    pub label: String,
    /// The worst of the comparisons.
    pub result: ComparisonResult,
    /// The result in a sentence or two.
    pub finding: String,
    /// What bears on how far the result can be trusted.
    pub warnings: Vec<String>,
    /// How many pages the PDF has.
    pub pages: usize,
    /// Logger by logger, and point by point within each.
    pub comparisons: Vec<Comparison>,
}

/// How much the reference may vary at a point. It follows the tolerance, but a bath that swings by more
/// than half a degree is never steady, and a reading's last digit may always flicker.
pub(super) fn steady_spread(tolerance_c: f64) -> f64 {
    tolerance_c.clamp(0.2, 0.5)
}

/// An accuracy check that is being put together.
pub struct AccuracyCheck {
    pub(super) options: Options,
    pub(super) tolerance_c: f64,
    pub(super) span: TimeSpan,
    pub(super) points: Vec<(CheckPoint, Measured)>,
    pub(super) reference: LoggerFacts,
    pub(super) loggers: Vec<(LoggerFacts, Vec<Comparison>)>,
}

impl AccuracyCheck {
    /// The tolerance unless another is chosen.
    pub const DEFAULT_TOLERANCE_C: f64 = 0.5;

    /// The period whose readings a check of these points needs: theirs, and a margin that the chart shows.
    pub fn period(points: &[CheckPoint]) -> Result<(Timestamp, Timestamp)> {
        if let Some(index) = points.iter().position(|point| point.to <= point.from) {
            return Err(Error::invalid(format!("Point {} must end after it starts.", index + 1)));
        }
        let extent = points.iter().map(|point| point.from).min().zip(points.iter().map(|point| point.to).max());
        let wrong_count = || Error::invalid(format!("An accuracy check has 1 to {MAX_POINTS} points."));
        let (first, last) = extent.filter(|_| points.len() <= MAX_POINTS).ok_or_else(wrong_count)?;
        let margin_s = (seconds(first, last) * 0.08).min(3600.0);
        Ok((add_seconds(first, -margin_s).min(first), add_seconds(last, margin_s)))
    }

    /// The options' period and limits are not used.
    pub fn new(mut reference: LoggerData, points: &[CheckPoint], tolerance_c: f64, options: Options) -> Result<Self> {
        if !(tolerance_c > 0.0 && tolerance_c <= MAX_TOLERANCE_C) {
            return Err(Error::invalid(format!("The tolerance must be above 0 and at most ±{MAX_TOLERANCE_C} °C.")));
        }
        let (from, to) = Self::period(points)?;
        // The loggers are held at test temperatures, so limits that nothing can break replace their own.
        let limits = Limits::Range { low_c: Some(-273.0), high_c: Some(1000.0) };
        let options = Options { since: Some(from), until: Some(to), limits, ..options };
        let span = TimeSpan { from, to };
        let sources = prepare_for_accuracy_check(&mut reference);
        let measured = points.iter().map(|point| Ok((*point, Measured::new(&reference, &options, *point)?)));
        let points = measured.collect::<Result<_>>()?;
        let reference = LoggerFacts::new(&Assessment::new(&reference, &options)?, &sources, span);
        Ok(Self { options, tolerance_c, span, points, reference, loggers: Vec::new() })
    }

    /// Compares a logger with the reference at every point.
    pub fn add(&mut self, mut data: LoggerData) -> Result<()> {
        let sources = prepare_for_accuracy_check(&mut data);
        let mut comparisons = Vec::new();
        for (index, (point, reference)) in self.points.iter().enumerate() {
            let logger = Measured::new(&data, &self.options, *point)?;
            let (result, reason) = self.judge(reference, &logger);
            comparisons.push(Comparison {
                device_id: data.identity.device_id.clone(),
                point: index + 1,
                reference_c: reference.mean,
                mean_c: logger.mean,
                error_c: logger.mean.zip(reference.mean).map(|(mean, reference)| rounded(mean - reference)),
                result,
                count: logger.count,
                reason,
            });
        }
        self.loggers
            .push((LoggerFacts::new(&Assessment::new(&data, &self.options)?, &sources, self.span), comparisons));
        Ok(())
    }

    pub(super) fn is_steady(&self, reference: &Measured) -> bool {
        reference.spread() <= steady_spread(self.tolerance_c)
    }

    /// How much a logger may vary at a point. Some read in steps of half a degree.
    pub(super) fn logger_spread(&self) -> f64 {
        self.tolerance_c.max(0.5)
    }

    fn judge(&self, reference: &Measured, logger: &Measured) -> (ComparisonResult, Option<String>) {
        let (None, None, Some(truth), Some(mean)) =
            (&reference.why_unusable, &logger.why_unusable, reference.mean, logger.mean)
        else {
            let faults = [("reference", &reference.why_unusable), ("logger", &logger.why_unusable)];
            let reason = faults
                .into_iter()
                .find_map(|(who, why_unusable)| Some(format!("The {who} {}.", why_unusable.as_ref()?)));
            return (ComparisonResult::NoData, reason);
        };
        let exceeds = |error: f64| rounded(error) > self.tolerance_c;
        let is_always_off = exceeds(logger.lowest - truth) || exceeds(truth - logger.highest);
        if !self.is_steady(reference) {
            (ComparisonResult::Unsteady, Some("The reference was not steady.".into()))
        } else if logger.spread() > self.logger_spread() && !is_always_off {
            (ComparisonResult::Unsteady, Some("The logger had not settled.".into()))
        } else if exceeds((mean - truth).abs()) {
            (ComparisonResult::Fail, None)
        } else {
            (ComparisonResult::Pass, None)
        }
    }

    /// Lays out the pages, with the user's remarks above the lines for more.
    pub fn finish(self, remarks: &str) -> Result<Study<AccuracySummary>> {
        if self.loggers.is_empty() {
            return Err(Error::invalid("An accuracy check needs at least one logger beside the reference."));
        }
        let wording = Wording::new(options::zone(self.options.zone.as_deref())?, self.options.unit);
        let mut summary = self.summary(&wording);
        let document = accuracy_pages::lay_out(&self, &summary, &wording, remarks)?;
        summary.pages = document.page_count();
        summary.warnings.extend(document.font_warning());
        Ok(Study { summary, document: StudyDocument(document) })
    }

    fn summary(&self, wording: &Wording) -> AccuracySummary {
        let comparisons: Vec<_> = self.loggers.iter().flat_map(|(_, comparisons)| comparisons.clone()).collect();
        let ids = |is_it: fn(ComparisonResult) -> bool| {
            let loggers = self.loggers.iter().filter(|(_, comparisons)| is_it(ComparisonResult::worst(comparisons)));
            loggers.map(|(facts, _)| facts.id()).collect::<Vec<_>>()
        };
        let passed = ids(|result| result == ComparisonResult::Pass).len();
        let mut finding = format!(
            "{passed} of {} within ±{} of the reference at {}.",
            counted(self.loggers.len(), "logger"),
            accuracy_pages::difference(self.tolerance_c, wording),
            if self.points.len() == 1 { "the one point" } else { "every point" },
        );
        let failed = ids(|result| result == ComparisonResult::Fail);
        let open = ids(|result| matches!(result, ComparisonResult::Unsteady | ComparisonResult::NoData));
        for (words, ids) in [("Failed", failed), ("Not judged at every point", open)] {
            finding.extend((!ids.is_empty()).then(|| format!(" {words}: {}.", listed(ids.into_iter()))));
        }

        let uncalibrated = "The reference has no recorded calibration, so nothing shows that it reads true.";
        let mut warnings = Vec::from_iter(self.reference.calibration.is_none().then(|| uncalibrated.to_owned()));
        warnings
            .extend(self.reference.warnings.iter().map(|text| format!("Reference {}: {text}", self.reference.id())));
        let of_loggers =
            self.loggers.iter().flat_map(|(facts, _)| facts.warnings.iter().map(|text| (facts.id(), text)));
        warnings.extend(by_logger(self.loggers.len(), of_loggers));
        let result = ComparisonResult::worst(&comparisons);
        let label = overall_label(result).into();
        AccuracySummary { label, result, finding: crate::page::printable(&finding), warnings, pages: 0, comparisons }
    }
}

/// Drops the logger's own alarms, which test temperatures are bound to raise.
/// Each point is checked for enough readings by itself, so what a file lacks elsewhere is only a warning.
fn prepare_for_accuracy_check(data: &mut LoggerData) -> Sources {
    for trip in &mut data.trips {
        trip.alarms.clear();
        trip.notes.append(&mut trip.file_shortfalls);
    }
    prepare(data)
}

pub(super) fn overall_label(worst: ComparisonResult) -> &'static str {
    match worst {
        ComparisonResult::Pass => "PASS",
        ComparisonResult::Fail => "FAIL",
        ComparisonResult::Unsteady | ComparisonResult::NoData => "INCOMPLETE",
    }
}
