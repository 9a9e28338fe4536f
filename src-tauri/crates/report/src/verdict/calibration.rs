//! Which calibrations bear on a report, and whether they had lapsed.

use super::SensorView;
use crate::Calibration;

/// The last calibration before the readings and those made during them, oldest first. If every calibration is later
/// than the readings, this gives the earliest.
pub fn calibrations_in_force<'a>(all: &'a [Calibration], sensor: &SensorView) -> Vec<&'a Calibration> {
    let mut all: Vec<&Calibration> = all.iter().collect();
    all.sort_by_key(|calibration| calibration.date);
    let Some((first, last)) = sensor.analysis.extent else { return Vec::from_iter(all.pop()) };
    let made_by = |time| all.partition_point(|calibration| calibration.date <= sensor.wording.date(time));
    let skipped = made_by(first).saturating_sub(1);
    let kept = made_by(last).max(1);
    all.into_iter().take(kept).skip(skipped).collect()
}

/// A warning if any reading was taken on a day that no calibration covers.
pub fn lapse(all: &[Calibration], sensor: &SensorView) -> Option<String> {
    let first_made = all.iter().map(|calibration| calibration.date).min()?;
    let mut days: Vec<_> = sensor.analysis.points().map(|point| sensor.wording.date(point.time)).collect();
    days.dedup();
    days.retain(|day| !all.iter().any(|calibration| (calibration.date..=calibration.due).contains(day)));
    let due_before = |day| all.iter().map(|calibration| calibration.due).filter(|due| *due < day).max();
    match days.iter().find_map(|day| due_before(*day)) {
        Some(due) => Some(format!("The calibration had lapsed during these readings: it was due on {due}.")),
        None if days.is_empty() => None,
        None => Some(format!("Readings were taken before the logger's first known calibration, of {first_made}.")),
    }
}

pub fn describe_calibration(Calibration { date, due, certificate, by }: &Calibration) -> String {
    let by = by.as_ref().map(|by| format!(", by {by}")).unwrap_or_default();
    format!("{date}, due {due}, certificate {certificate}{by}")
}
