//! A verdict without a document.

use bringup_protocols::Result;
use jiff::Timestamp;
use serde::Serialize;
use ts_rs::TS;

use super::Assessment;
use crate::{Excursion, Gap, LoggerData, Options, Summary};

/// The verdict on a logger, with what it rests on.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct Judgement {
    /// As a report on the same data has it, but with no pages.
    pub summary: Summary,
    /// In the order of the summary's sensors. There is at least one.
    pub sensors: Vec<SensorDetails>,
}

/// What lies behind one sensor's figures.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct SensorDetails {
    /// Such as `temperature_c`.
    pub key: String,
    /// When the minimum was first reached.
    #[ts(type = "string | null")]
    pub min_at: Option<Timestamp>,
    /// When the maximum was first reached.
    #[ts(type = "string | null")]
    pub max_at: Option<Timestamp>,
    /// In order, each once however many rules it breaks.
    pub excursions: Vec<Excursion>,
    /// The stretches of the period that have no readings, in order.
    #[serde(skip)]
    pub gaps: Vec<Gap>,
}

/// Judges a logger over the options' period and by their limits, exactly as a report does.
pub fn judge(data: &LoggerData, options: &Options) -> Result<Judgement> {
    Ok(Judgement::new(&Assessment::new(data, options)?))
}

impl Judgement {
    pub(crate) fn new(assessment: &Assessment) -> Self {
        let analyses = assessment.sensors.iter().map(|sensor| &sensor.analysis);
        let sensors = analyses.map(|analysis| SensorDetails {
            key: analysis.sensor.key.clone(),
            min_at: analysis.stats.valid.map(|valid| valid.min.0),
            max_at: analysis.stats.valid.map(|valid| valid.max.0),
            excursions: analysis.excursions.clone(),
            gaps: analysis.gaps.clone(),
        });
        Self { summary: Summary::new(assessment), sensors: sensors.collect() }
    }
}
