//! The usual interval of a logger that does not say what its interval is.
//!
//! The interval may have been changed on the way, so it is estimated for each step. A changed
//! interval repeats itself, while late readings come at any time: only a step that many of its
//! neighbours share is taken for an interval.

/// How many steps on each side are looked at, and how many of them must be alike.
const NEIGHBOURS: usize = 24;
const MIN_ALIKE: usize = 12;
/// Steps are alike if they differ by at most this share.
const TOLERANCE: f64 = 0.2;
/// A longer step is an interval only if it is also the logger's median step.
const LONG_S: f64 = 6.0 * 3600.0;
/// No logger reports less often than daily.
const LONGEST_S: f64 = 24.0 * 3600.0;

/// The usual interval on each side of a step, in seconds.
#[derive(Clone, Copy, Debug)]
pub struct UsualInterval {
    pub before: f64,
    pub after: f64,
}

/// Gives one entry for each step, and one more for the time after the last reading.
pub fn estimate(steps: &[f64]) -> Vec<UsualInterval> {
    let mut sorted = steps.to_vec();
    sorted.sort_by(f64::total_cmp);
    let median = sorted.get(sorted.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
    let longest = median.clamp(LONG_S, LONGEST_S) * (1.0 + TOLERANCE);
    let interval_at = |index: usize| {
        let step = steps.get(index).copied().filter(|step| *step <= longest)?;
        let around = &steps[index.saturating_sub(NEIGHBOURS)..steps.len().min(index + NEIGHBOURS + 1)];
        let mut alike = around.iter().filter(|other| (**other - step).abs() <= step * TOLERANCE);
        alike.nth(MIN_ALIKE - 1).map(|_| step)
    };
    let intervals: Vec<Option<f64>> = (0..=steps.len()).map(interval_at).collect();
    let carry = |latest: &mut Option<f64>, interval: &Option<f64>| {
        *latest = interval.or(*latest);
        Some(*latest)
    };
    let before = intervals.iter().scan(None, carry);
    let after: Vec<Option<f64>> = intervals.iter().rev().scan(None, carry).collect();
    let unproven = median.min(LONG_S);
    let usual = |(before, after): (Option<f64>, Option<f64>)| UsualInterval {
        before: before.or(after).unwrap_or(unproven),
        after: after.or(before).unwrap_or(unproven),
    };
    before.zip(after.into_iter().rev()).map(usual).collect()
}
