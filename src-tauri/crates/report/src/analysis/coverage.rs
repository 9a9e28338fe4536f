//! The time that readings cover, and the time that they leave out.

use jiff::Timestamp;

use super::Part;
use super::series::{end_of, instants, later, seconds};

/// Time without readings: from when one was due until the next that there is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    pub from: Timestamp,
    pub to: Timestamp,
    pub kind: GapKind,
}

/// Where a gap lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GapKind {
    BeforeFirstReading,
    WithinRecording,
    BetweenRecordings,
    AfterLastReading,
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
pub fn gaps(parts: &[Part], start: Option<Timestamp>, end: Option<Timestamp>) -> Vec<Gap> {
    let mut gaps = Vec::new();
    let mut parts: Vec<&Part> = parts.iter().filter(|part| !part.points.is_empty()).collect();
    parts.sort_by_key(|part| part.points[0].time);
    // How far the readings so far reach, and how late the next one may be without a gap.
    let mut reach: Option<(Timestamp, Timestamp)> = None;
    for part in parts {
        let first = part.points[0];
        match (reach, start) {
            (Some((from, deadline)), _) if first.time > deadline => {
                gaps.push(Gap { from, to: first.time, kind: GapKind::BetweenRecordings });
            }
            (None, Some(from)) if seconds(from, first.time) > first.slack => {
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
        reach = reach.max(last.map(|last| (end_of(last), later(last[0].time, last[0].slack))));
    }
    match (reach, start, end) {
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
pub fn outside(parts: &[Part]) -> Vec<(Timestamp, Timestamp)> {
    let beyond = parts.iter().flat_map(|part| instants(&part.points));
    let beyond = beyond.filter(|instant| instant.iter().any(|point| point.beyond.is_some()));
    let mut spans: Vec<_> = beyond.map(|instant| (instant[0].time, end_of(instant))).collect();
    spans.sort_unstable();
    spans.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1;
        if touches {
            kept.1 = kept.1.max(next.1);
        }
        touches
    });
    spans
}
