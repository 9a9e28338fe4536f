//! Checks of what a device has recorded.

use bringup_protocols::{Record, StatusFlag, Value};
use bringup_report::diagnosis::duration;
use jiff::Timestamp;

use super::check::Answer::{self, NotApplicable, NotChecked, Pass};
use super::check::problem;
use super::evidence::Evidence;

const NOT_WHOLE: &str = "The history could not be saved whole.";

pub fn saved(evidence: &Evidence) -> Option<Answer> {
    Some(match evidence.readout.as_ref()?.download.as_ref()? {
        Ok(download) if download.complete => {
            let counts = format!("All {} records are saved; {} were new.", download.received, download.new);
            Pass([&[counts], &download.notes[..]].concat().join(" "))
        }
        Ok(download) => {
            let why = download.problem.as_deref().unwrap_or_default();
            NotChecked(format!("Only {} records could be saved. {why}", download.received))
        }
        Err(error) => evidence.not_checked(&format!("Nothing could be saved. {error}")),
    })
}

pub fn sensors(evidence: &Evidence) -> Option<Answer> {
    const STEP: &str = "Check the sensor and its lead, and let the unit dry. If it fails again, replace the unit.";
    let keys = Some(evidence.health.sensors).filter(|keys| !keys.is_empty())?;
    if evidence.has(StatusFlag::SensorOff) {
        return Some(problem("Sensor is off", "Its advert says so.", "Switch it on with the vendor's software."));
    }
    let is_faulty = |record: &&Record| keys.iter().any(|key| record.get(key).is_some_and(Value::is_null));
    let faulty: Vec<_> = evidence.readings.iter().filter(is_faulty).filter_map(|record| record.time).collect();
    let past = faulty.first().zip(faulty.last()).map(|(first, last)| {
        let count = faulty.len();
        let all = evidence.readings.len();
        format!("{count} of {all} samples have no value, from {} to {}.", evidence.time(*first), evidence.time(*last))
    });
    let fails_now = evidence.has(StatusFlag::SensorFault);
    let detail: Vec<_> = past.into_iter().chain(fails_now.then(|| "A sensor gives no value now.".into())).collect();
    if !detail.is_empty() {
        return Some(problem("Sensor fault", detail.join(" "), STEP));
    } else if let Some(beyond) = beyond_rating(evidence) {
        return Some(beyond);
    }
    let reads_now = evidence.sighting().is_some_and(|now| keys.iter().any(|key| now.readings.number(key).is_some()));
    Some(match evidence.readings.len() {
        _ if !evidence.is_whole => evidence.not_checked(NOT_WHOLE),
        0 if reads_now => Pass("It gives a value now. There are no samples to look at.".into()),
        0 => evidence.not_checked("There are no samples to look at."),
        count => Pass(format!("All {count} samples have a value.")),
    })
}

fn beyond_rating(evidence: &Evidence) -> Option<Answer> {
    let (low, high) = evidence.health.rated_c?;
    let is_beyond = |record: &&Record| record.number("temperature_c").is_some_and(|c| !(low..=high).contains(&c));
    let times: Vec<_> = evidence.readings.iter().filter(is_beyond).filter_map(|record| record.time).collect();
    let count = times.len();
    let all = evidence.readings.len();
    let first = evidence.time(*times.first()?);
    Some(problem(
        "Readings beyond its range",
        format!("{count} of {all} samples lie outside {low} to {high} °C, the first at {first}. They are kept."),
        "Ask where it was used. If it was not that cold or hot there, replace the unit.",
    ))
}

pub fn gaps(evidence: &Evidence) -> Option<Answer> {
    evidence.health.steady_history?;
    // A gap in what arrived says nothing about the device.
    if !evidence.is_whole {
        return Some(evidence.not_checked(NOT_WHOLE));
    }
    let mut times: Vec<_> = evidence.readings.iter().filter_map(|record| record.time).collect();
    times.dedup();
    let steps: Vec<(Timestamp, u64)> =
        times.windows(2).map(|pair| (pair[0], pair[1].as_second().abs_diff(pair[0].as_second()))).collect();
    match steps.len() {
        0 if evidence.health.capacity.is_some() => {
            return Some(NotApplicable("It holds too few samples to have a gap."));
        }
        0 | 1 => return Some(evidence.not_checked("There are too few samples to tell its rhythm.")),
        _ => {}
    }
    let lengths: Vec<_> = steps.iter().map(|(_, length)| *length).collect();
    // A device that sends its readings takes them less punctually than one that logs them.
    let slack = if evidence.health.downloads { 1 } else { 10 };
    let gaps: Vec<_> = (0..steps.len()).filter(|at| is_gap(&lengths, *at, slack)).map(|at| steps[at]).collect();
    let Some((from, longest)) = gaps.iter().max_by_key(|(_, length)| *length) else {
        return Some(Pass(format!("None among {} samples, up to {}.", times.len(), evidence.time(*times.last()?))));
    };
    let which = if gaps.len() == 1 {
        "There is no sample".into()
    } else {
        format!("Of {} gaps, the longest lasts", gaps.len())
    };
    Some(problem(
        "Gaps in the history",
        format!("{which} for {} after {}.", duration(*longest), evidence.time(*from)),
        "Ask whether it was switched off or had its clock set then. If not, check the battery and its contacts.",
    ))
}

/// A step between readings is a gap if it is well above the usual step both before and after it. So a
/// change of interval is no gap, and nor is the one odd step at the change.
fn is_gap(steps: &[u64], at: usize, slack_s: u64) -> bool {
    const NEARBY: usize = 3;
    let usual = |side: &[u64]| {
        let mut side = side.to_vec();
        side.sort_unstable();
        side.get(side.len().saturating_sub(1) / 2).copied()
    };
    let before = usual(&steps[at.saturating_sub(NEARBY)..at]);
    let after = usual(&steps[at + 1..steps.len().min(at + 1 + NEARBY)]);
    before.max(after).is_some_and(|usual| steps[at] > usual + usual / 2 + slack_s)
}

#[cfg(test)]
mod tests {
    use super::is_gap;

    fn gaps(steps: &[u64]) -> Vec<usize> {
        (0..steps.len()).filter(|at| is_gap(steps, *at, 1)).collect()
    }

    #[test]
    fn one_missing_sample_is_a_gap_wherever_it_is_and_a_new_interval_is_not() {
        assert_eq!(gaps(&[600, 300, 300, 600, 600, 300, 300, 300, 900]), [0, 3, 4, 8]);
        assert_eq!(gaps(&[600, 600, 600, 450, 60, 60, 60]), [0; 0]);
        assert_eq!(gaps(&[60, 60, 60, 600, 600, 600]), [0; 0]);
    }
}
