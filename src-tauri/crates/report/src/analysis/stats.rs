//! Time-weighted statistics.

use jiff::Timestamp;

use super::Point;

/// ΔH/R for ΔH = 83.144 kJ/mol, in kelvin.
const ACTIVATION_K: f64 = 10_000.0;
const ZERO_C: f64 = 273.15;

#[derive(Clone, Copy, Debug)]
pub struct Stats {
    pub count: usize,
    pub faulty: usize,
    pub valid: Option<ValidStats>,
}

/// Statistics of the samples that are not faulty. The extremes come with the time they were first reached.
#[derive(Clone, Copy, Debug)]
pub struct ValidStats {
    pub min: (Timestamp, f64),
    pub max: (Timestamp, f64),
    pub mean: f64,
    pub mkt: f64,
}

impl Stats {
    pub fn of<'a>(points: impl Iterator<Item = &'a Point> + Clone) -> Self {
        Self {
            count: points.clone().count(),
            faulty: points.clone().filter(|point| point.value.is_none()).count(),
            valid: ValidStats::of(points.filter_map(|point| Some((point.time, point.value?, point.weight)))),
        }
    }
}

impl ValidStats {
    fn of(readings: impl Iterator<Item = (Timestamp, f64, f64)> + Clone) -> Option<Self> {
        let values = readings.clone().map(|(time, value, _)| (time, value));
        let min = values.clone().reduce(|best, next| if next.1 < best.1 { next } else { best })?;
        let max = values.reduce(|best, next| if next.1 > best.1 { next } else { best })?;

        // Rates are relative to that of the warmest reading, so that their sum cannot underflow.
        let warmest = ACTIVATION_K / (max.1 + ZERO_C);
        let mut time = 0.0;
        let mut sum = 0.0;
        let mut rate = 0.0;
        for (_, value, weight) in readings {
            // A lone sample with no known interval has no duration, but still has a value.
            let weight = if weight > 0.0 { weight } else { 1.0 };
            time += weight;
            sum += weight * value;
            rate += weight * (warmest - ACTIVATION_K / (value + ZERO_C)).exp();
        }
        Some(Self { min, max, mean: sum / time, mkt: ACTIVATION_K / (warmest - (rate / time).ln()) - ZERO_C })
    }
}

/// Rounds to a millionth, so that the noise of binary fractions neither shows in JSON nor turns an error of
/// exactly the tolerance into a failure. Adding zero turns -0 into 0.
pub fn rounded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6 + 0.0
}
