//! A report's result, for programs.

use serde::Serialize;
use ts_rs::TS;

use crate::analysis::Analysis;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
#[ts(rename = "ReportVerdict")]
pub enum Verdict {
    Ok,
    /// Outranks `Incomplete`.
    Alarm,
    Incomplete,
}

/// The temperatures are null when there is no valid reading.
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
    /// What to know before sending the report, such as a missing font.
    pub warnings: Vec<String>,
}

impl Summary {
    pub(crate) fn new(analysis: &Analysis, pages: usize, warnings: Vec<String>) -> Self {
        let stats = &analysis.stats;
        let tidy = |celsius: f64| (celsius * 1e6).round() / 1e6;
        Self {
            verdict: analysis.verdict(),
            count: stats.count,
            faulty: stats.faulty,
            min_c: stats.valid.map(|valid| valid.min.1),
            max_c: stats.valid.map(|valid| valid.max.1),
            mean_c: stats.valid.map(|valid| tidy(valid.mean)),
            mkt_c: stats.valid.map(|valid| tidy(valid.mkt)),
            incomplete: !analysis.shortcomings.is_empty(),
            incomplete_reasons: analysis.shortcomings.clone(),
            gaps: analysis.gap_count(),
            excursions: analysis.rules.iter().map(|outcome| outcome.excursions.len()).sum(),
            pages,
            warnings,
        }
    }
}
