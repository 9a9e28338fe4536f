//! A report's result, for programs.

use serde::Serialize;
use ts_rs::TS;

use super::{Assessment, SensorView, Verdict};
use crate::analysis::rounded;
use crate::page::printable;

/// The verdict is that of all sensors together. The counts and temperatures are those of the
/// first, and the temperatures are null when it has no valid reading.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[ts(rename = "ReportSummary")]
#[non_exhaustive]
pub struct Summary {
    pub verdict: Verdict,
    /// Includes the faulty samples.
    pub count: usize,
    pub faulty: usize,
    pub min_c: Option<f64>,
    pub max_c: Option<f64>,
    pub mean_c: Option<f64>,
    pub mkt_c: Option<f64>,
    /// The report is incomplete. This is also true when the verdict is `alarm`, which outranks `incomplete`.
    pub incomplete: bool,
    pub incomplete_reasons: Vec<String>,
    pub gaps: usize,
    pub excursions: usize,
    pub pages: usize,
    /// Every warning that the report prints, and what to know before sending it, such as a missing font.
    pub warnings: Vec<String>,
    /// The verdict as it is shown to people, such as "ALARM, and incomplete" or "No limits".
    pub label: String,
    /// What the readings show, in a sentence or two.
    pub finding: String,
    /// The limits are known to be off, so `ok` says only that the readings are whole.
    pub no_limits: bool,
    /// The seconds beyond any limit.
    pub outside_s: f64,
    /// Readings from a clock that was not set. They are in no other figure.
    pub untimed: usize,
    /// The numbers of the recordings that it covers.
    pub recordings: Vec<usize>,
    /// The figures of each sensor that has readings.
    pub sensors: Vec<SensorSummary>,
}

/// One sensor's figures, in the unit that its key names.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct SensorSummary {
    /// Such as `probe_temperature_c` or `humidity_pct`.
    pub key: String,
    /// Its name on the page.
    pub label: String,
    /// One of its rules raised an alarm.
    pub alarm: bool,
    /// Includes the faulty samples.
    pub count: usize,
    /// How many samples are sensor faults.
    pub faulty: usize,
    /// Its lowest reading.
    pub min: Option<f64>,
    /// Its highest reading.
    pub max: Option<f64>,
    /// Its mean, weighted by time.
    pub mean: Option<f64>,
    /// The seconds beyond any limit.
    pub outside_s: f64,
    /// How many excursions it had, allowed ones included.
    pub excursions: usize,
}

impl Summary {
    pub(crate) fn new(assessment: &Assessment) -> Self {
        let main = &assessment.main().analysis;
        let stats = main.stats;
        Self {
            verdict: assessment.status().verdict(),
            count: stats.count,
            faulty: stats.faulty,
            min_c: stats.valid.map(|valid| valid.min.1),
            max_c: stats.valid.map(|valid| valid.max.1),
            mean_c: stats.valid.map(|valid| rounded(valid.mean)),
            mkt_c: stats.valid.map(|valid| rounded(valid.mkt)),
            incomplete: !assessment.incomplete_reasons.is_empty(),
            incomplete_reasons: assessment.incomplete_reasons.iter().map(|text| printable(text)).collect(),
            gaps: main.gaps.len(),
            excursions: assessment.excursion_count(),
            pages: 0,
            warnings: assessment.warnings.iter().map(|warning| printable(warning.text())).collect(),
            label: assessment.status().label().into(),
            finding: printable(&assessment.finding()),
            no_limits: assessment.has_no_limits(),
            outside_s: main.outside_s(),
            untimed: main.untimed_count(),
            recordings: main.parts.iter().map(|part| part.trip.number).collect(),
            sensors: assessment.sensors.iter().map(SensorSummary::new).collect(),
        }
    }
}

impl SensorSummary {
    fn new(SensorView { analysis, .. }: &SensorView) -> Self {
        let stats = analysis.stats;
        Self {
            key: analysis.sensor.key.clone(),
            label: analysis.sensor.label.clone(),
            alarm: analysis.first_alarm().is_some(),
            count: stats.count,
            faulty: stats.faulty,
            min: stats.valid.map(|valid| valid.min.1),
            max: stats.valid.map(|valid| valid.max.1),
            mean: stats.valid.map(|valid| rounded(valid.mean)),
            outside_s: analysis.outside_s(),
            excursions: analysis.excursions.len(),
        }
    }
}
