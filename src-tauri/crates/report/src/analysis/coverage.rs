//! The time that readings cover, and the time that they leave out.

use jiff::Timestamp;

use super::ReportedTrip;
use super::series::{add_seconds, end_of, instants, seconds};

/// Time without readings: from when one was due until the next that there is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// When a reading was due.
    pub from: Timestamp,
    /// The next reading, or the end of the period.
    pub to: Timestamp,
    /// Where it lies.
    pub kind: GapKind,
}

/// Where a gap lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GapKind {
    /// From the start of the period to the first reading.
    BeforeFirstReading,
    /// Between two readings of one recording.
    WithinRecording,
    /// From the end of one recording to the start of the next.
    BetweenRecordings,
    /// From the last reading to the end of the period.
    AfterLastReading,
    /// The period has no reading at all.
    WholePeriod,
}

impl GapKind {
    pub(crate) fn describe(self) -> &'static str {
        match self {
            Self::BeforeFirstReading => "Gap: before the first reading",
            Self::WithinRecording | Self::WholePeriod => "Gap: no readings",
            Self::BetweenRecordings => "Gap: between recordings",
            Self::AfterLastReading => "Gap: after the last reading",
        }
    }
}

/// All the time from `start` to `end` that has no readings, in order.
pub fn gaps(parts: &[ReportedTrip], start: Option<Timestamp>, end: Option<Timestamp>) -> Vec<Gap> {
    let mut gaps = Vec::new();
    let mut parts: Vec<&ReportedTrip> = parts.iter().filter(|part| !part.points.is_empty()).collect();
    parts.sort_by_key(|part| part.points[0].time);
    // How far the readings so far reach, and how late the next one may be without a gap.
    let mut covered_until: Option<(Timestamp, Timestamp)> = None;
    for part in parts {
        let first = part.points[0];
        match (covered_until, start) {
            (Some((from, deadline)), _) if first.time > deadline => {
                gaps.push(Gap { from, to: first.time, kind: GapKind::BetweenRecordings });
            }
            (None, Some(from)) if seconds(from, first.time) > first.max_step_s => {
                gaps.push(Gap { from, to: first.time, kind: GapKind::BeforeFirstReading });
            }
            _ => {}
        }
        for (instant, next) in instants(&part.points).zip(instants(&part.points).skip(1)) {
            if next[0].after_gap {
                gaps.push(Gap { from: end_of(instant), to: next[0].time, kind: GapKind::WithinRecording });
            }
        }
        let last = instants(&part.points).next_back();
        covered_until =
            covered_until.max(last.map(|last| (end_of(last), add_seconds(last[0].time, last[0].max_step_s))));
    }
    match (covered_until, start, end) {
        (Some((from, deadline)), _, Some(to)) if to > deadline => {
            gaps.push(Gap { from, to, kind: GapKind::AfterLastReading });
        }
        (None, Some(from), Some(to)) if from < to => gaps.push(Gap { from, to, kind: GapKind::WholePeriod }),
        _ => {}
    }
    gaps.sort_by_key(|gap| gap.from);
    gaps
}

/// The stretches of time in which a reading was beyond any limit. They do not overlap, even where
/// recordings do.
pub fn outside(parts: &[ReportedTrip]) -> Vec<(Timestamp, Timestamp)> {
    let beyond = parts.iter().flat_map(|part| instants(&part.points));
    let beyond = beyond.filter(|instant| instant.iter().any(|point| point.beyond.is_some()));
    crate::ranges::joined(beyond.map(|instant| (instant[0].time, end_of(instant))))
}
