//! The judgement of the readings, apart from how it is shown.

mod alarms;
mod series;
mod stats;
#[cfg(test)]
mod tests;

use bringup_protocols::Result;
use jiff::Timestamp;

pub use alarms::{Excursion, Outcome};
pub use series::{Gap, Point, later, seconds};
pub use stats::Stats;

use crate::wording::counted;
use crate::{Input, Options, Recording, Rule, Verdict};

/// A recording's share of the period.
pub struct Part<'a> {
    /// From 1, among those in the report.
    pub number: usize,
    pub recording: &'a Recording,
    pub points: Vec<Point>,
    pub gaps: Vec<Gap>,
    pub rules: Vec<Rule>,
}

pub struct Analysis<'a> {
    pub parts: Vec<Part<'a>>,
    /// Each distinct rule once, over all the recordings that have it.
    pub rules: Vec<Outcome>,
    pub stats: Stats,
    /// The first and last sample.
    pub extent: Option<(Timestamp, Timestamp)>,
    /// Why the report is incomplete, as sentences.
    pub shortcomings: Vec<String>,
}

impl<'a> Analysis<'a> {
    pub fn new(input: &'a Input, options: &Options) -> Result<Self> {
        let (since, until) = (options.since.unwrap_or(Timestamp::MIN), options.until.unwrap_or(Timestamp::MAX));
        let (mut parts, mut outcomes) = (Vec::new(), Vec::<Outcome>::new());
        for (index, recording) in input.recordings.iter().enumerate() {
            // Weighed before it is cut, so that a gap across an edge of the period is seen.
            let (mut points, mut gaps) = series::weigh(&recording.samples, recording.interval_s);
            points.retain(|point| (since..=until).contains(&point.time));
            gaps.retain(|gap| gap.to > since && gap.from <= until);
            gaps.iter_mut().for_each(|gap| *gap = Gap { from: gap.from.max(since), to: gap.to.min(until) });

            // What a partial download lacks may lie anywhere before the next recording.
            let first = |recording: &Recording| recording.samples.first().map(|sample| sample.0);
            let may_lack_some = shortfall(recording).is_some()
                && first(recording).is_none_or(|first| first <= until)
                && input.recordings.get(index + 1).and_then(first).is_none_or(|next| next > since);
            if points.is_empty() && gaps.is_empty() && !may_lack_some && input.recordings.len() > 1 {
                continue;
            }

            let number = parts.len() + 1;
            let rules = options.limits.rules(recording.low_c, recording.high_c)?;
            for rule in &rules {
                if outcomes.iter().all(|outcome| outcome.rule != *rule) {
                    outcomes.push(Outcome::new(*rule));
                }
            }
            for outcome in outcomes.iter_mut().filter(|outcome| rules.contains(&outcome.rule)) {
                outcome.judge(number, &mut points);
            }
            parts.push(Part { number, recording, points, gaps, rules });
        }
        if parts.is_empty() {
            outcomes.extend(options.limits.rules(None, None)?.into_iter().map(Outcome::new));
        }

        let points = parts.iter().flat_map(|part| &part.points);
        let times = points.clone().map(|point| point.time);
        let (stats, extent) = (Stats::of(points), times.clone().min().zip(times.max()));
        let mut analysis = Self { parts, rules: outcomes, stats, extent, shortcomings: Vec::new() };
        analysis.shortcomings = analysis.find_shortcomings();
        Ok(analysis)
    }

    pub fn points(&self) -> impl Iterator<Item = &Point> + Clone {
        self.parts.iter().flat_map(|part| &part.points)
    }

    pub fn gap_count(&self) -> usize {
        self.parts.iter().map(|part| part.gaps.len()).sum()
    }

    /// The time between one recording and the next.
    pub fn pauses(&self) -> impl Iterator<Item = Gap> {
        self.parts.windows(2).filter_map(|pair| {
            let (last, next) = (pair[0].points.last()?, pair[1].points.first()?);
            Some(Gap { from: later(last.time, last.weight), to: next.time }).filter(|pause| pause.from < pause.to)
        })
    }

    pub fn verdict(&self) -> Verdict {
        if self.rules.iter().any(|outcome| outcome.triggered.is_some()) {
            Verdict::Alarm
        } else if self.shortcomings.is_empty() {
            Verdict::Ok
        } else {
            Verdict::Incomplete
        }
    }

    /// Says which recording a sentence is about, if there are several.
    pub fn about(&self, part: &Part, text: &str) -> String {
        let text = text.trim();
        let stop = if text.ends_with(['.', '!', '?', '。']) { "" } else { "." };
        if self.parts.len() > 1 { format!("Recording {}: {text}{stop}", part.number) } else { format!("{text}{stop}") }
    }

    fn find_shortcomings(&self) -> Vec<String> {
        let partial = |part| Some(self.about(part, &format!("Partial download. {}", shortfall(part.recording)?)));
        let mut found: Vec<String> = self.parts.iter().filter_map(partial).collect();
        match self.stats {
            Stats { count: 0, .. } => found.push("There are no readings in the period.".into()),
            Stats { valid: None, .. } => found.push("Every reading is a sensor fault.".into()),
            Stats { faulty: 0, .. } => {}
            Stats { faulty, .. } => found.push(format!("The sensor failed in {}.", counted(faulty, "reading"))),
        }
        if self.gap_count() > 0 {
            let lost = self.parts.iter().flat_map(|part| &part.gaps).map(|gap| seconds(gap.from, gap.to)).sum();
            let (gaps, lost) = (counted(self.gap_count(), "gap"), crate::wording::duration(lost));
            found.push(format!("Readings are missing for {lost} ({gaps})."));
        }
        found
    }
}

/// Why a download is not whole: the reason given, or else counts that disagree.
pub fn shortfall(recording: &Recording) -> Option<String> {
    recording.shortfall.clone().or_else(|| {
        let (announced, received) = recording.announced.zip(recording.received)?;
        (received < announced).then(|| format!("{received} of {announced} readings were received."))
    })
}
