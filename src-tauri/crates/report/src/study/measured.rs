//! What an instrument read at one point of an accuracy check.

use bringup_protocols::Result;

use super::CheckPoint;
use crate::analysis::{rounded, seconds};
use crate::verdict::Assessment;
use crate::wording::counted;
use crate::{LoggerData, Options};

pub const MIN_READINGS: usize = 5;
/// The share of a point's time that valid readings must cover.
pub const MIN_COVERAGE: f64 = 0.8;

/// One instrument's valid readings at one point.
pub struct Measured {
    pub count: usize,
    pub mean: Option<f64>,
    pub lowest: f64,
    pub highest: f64,
    /// Why they are not enough, as the end of a sentence about the instrument.
    pub why_unusable: Option<String>,
}

impl Measured {
    pub fn new(data: &LoggerData, options: &Options, point: CheckPoint) -> Result<Self> {
        let options = Options { since: Some(point.from), until: Some(point.to), ..options.clone() };
        let assessment = Assessment::new(data, &options)?;
        let analysis = &assessment.main().analysis;
        let values: Vec<f64> = analysis.points().filter_map(|point| point.value).collect();
        let faults = analysis.points().filter(|point| point.value.is_none()).map(|point| point.weight);
        let missing_s: f64 = analysis.gaps.iter().map(|gap| seconds(gap.from, gap.to)).chain(faults).sum();
        let why_unusable = if values.len() < MIN_READINGS {
            Some(format!("has {}, and {MIN_READINGS} are needed", counted(values.len(), "valid reading")))
        } else if missing_s > (1.0 - MIN_COVERAGE) * seconds(point.from, point.to) {
            Some("has readings for only part of the time".into())
        } else {
            let is_altered = analysis.parts.iter().any(|part| part.trip.is_altered);
            is_altered.then(|| "has readings that no longer match their digest".into())
        };
        Ok(Self {
            count: values.len(),
            mean: (!values.is_empty()).then(|| rounded(values.iter().sum::<f64>() / values.len() as f64)),
            lowest: values.iter().copied().fold(f64::MAX, f64::min),
            highest: values.iter().copied().fold(f64::MIN, f64::max),
            why_unusable,
        })
    }

    pub fn spread(&self) -> f64 {
        rounded((self.highest - self.lowest).max(0.0))
    }
}
