//! A report's result, for programs.

use serde::Serialize;
use ts_rs::TS;

use crate::page::printable;
use crate::verdict::{Assessment, SensorView};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
#[ts(rename = "ReportVerdict")]
pub enum Verdict {
    Ok,
    /// Outranks `Incomplete`.
    Alarm,
    Incomplete,
}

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
    /// Also true when an alarm outranks it.
    pub incomplete: bool,
    pub incomplete_reasons: Vec<String>,
    pub gaps: usize,
    pub excursions: usize,
    pub pages: usize,
    /// Every caution that the report prints, and what to know before sending it, such as a missing font.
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
    pub sensors: Vec<SensorSummary>,
}

/// One sensor's figures, in the unit that its key names.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct SensorSummary {
    /// Such as `probe_temperature_c` or `humidity_pct`.
    pub key: String,
    pub label: String,
    /// One of its rules raised an alarm.
    pub alarm: bool,
    pub count: usize,
    pub faulty: usize,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub mean: Option<f64>,
    pub outside_s: f64,
    pub excursions: usize,
}

fn rounded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6
}

impl Summary {
    pub(crate) fn new(assessment: &Assessment) -> Self {
        let main = &assessment.main().analysis;
        let stats = main.stats;
        Self {
            verdict: assessment.verdict(),
            count: stats.count,
            faulty: stats.faulty,
            min_c: stats.valid.map(|valid| valid.min.1),
            max_c: stats.valid.map(|valid| valid.max.1),
            mean_c: stats.valid.map(|valid| rounded(valid.mean)),
            mkt_c: stats.valid.map(|valid| rounded(valid.mkt)),
            incomplete: !assessment.shortcomings.is_empty(),
            incomplete_reasons: assessment.shortcomings.iter().map(|text| printable(text)).collect(),
            gaps: main.gaps.len(),
            excursions: assessment.excursion_count(),
            pages: 0,
            warnings: assessment.cautions.iter().map(|text| printable(text)).collect(),
            label: assessment.label().into(),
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
