//! What one sensor's readings show: figures, gaps and excursions. The verdict is drawn from it.

mod alarms;
mod coverage;
mod series;
mod spacing;
mod stats;
mod trip_readings;

use std::ops::RangeInclusive;

use bringup_protocols::Result;
use jiff::Timestamp;

pub use alarms::{Excursion, RuleResult};
pub use coverage::{Gap, GapKind};
pub use series::{Point, add_seconds, seconds};
pub use stats::{Stats, rounded};

use self::trip_readings::TripReadings;
use crate::{Limits, LoggerData, Options, OwnLimit, Quantity, Rule, Sensor, Series, Side, Trip};

/// A recording's share of the period.
pub struct ReportedTrip<'a> {
    pub trip: &'a Trip,
    pub series: &'a Series,
    pub points: Vec<Point>,
    /// The period's readings from before the logger was in place.
    pub left_out: Vec<Point>,
    /// The readings from an unset clock that may belong to the period.
    pub untimed: Vec<(Option<Timestamp>, Option<f64>)>,
    pub rules: Vec<Rule>,
    /// The sides on which the logger's own limit is needed and not known.
    pub unknown_limits: Vec<Side>,
}

/// What one sensor's readings show in the report's period.
pub struct Analysis<'a> {
    pub sensor: &'a Sensor,
    /// Where its limits come from.
    pub limits: Limits,
    pub parts: Vec<ReportedTrip<'a>>,
    /// Each distinct rule once, over all the recordings that have it.
    pub rules: Vec<RuleResult>,
    /// Each once, however many rules it breaks.
    pub excursions: Vec<Excursion>,
    /// The stretches of time beyond any limit.
    pub outside: Vec<(Timestamp, Timestamp)>,
    pub gaps: Vec<Gap>,
    pub stats: Stats,
    /// The first and last sample.
    pub extent: Option<(Timestamp, Timestamp)>,
}

pub fn period(options: &Options) -> RangeInclusive<Timestamp> {
    options.since.unwrap_or(Timestamp::MIN)..=options.until.unwrap_or(Timestamp::MAX)
}

impl<'a> Analysis<'a> {
    /// Its gaps are found by [`Self::find_gaps`], once the other sensors' readings are known.
    pub fn new(data: &'a LoggerData, sensor: &'a Sensor, options: &Options) -> Result<Self> {
        let period = period(options);
        let limits = if sensor.quantity == Quantity::Temperature { options.limits.clone() } else { Limits::Logger };
        let mut trips = trip_readings::of_sensor(data, &sensor.key, &period);
        let reported: Vec<bool> = (0..trips.len()).map(|index| is_reported(&trips, index, &period)).collect();
        let mut rules = if reported.contains(&true) { Vec::new() } else { limits.rules(None, None)? };
        for (readings, is_reported) in trips.iter_mut().zip(&reported) {
            let own = limits.rules(readings.series.low.value(), readings.series.high.value());
            // Limits that clash with a recording's own are an error only if that recording is in the report.
            readings.rules = if *is_reported { own? } else { own.unwrap_or_default() };
            for rule in readings.rules.iter().filter(|_| *is_reported) {
                if !rules.contains(rule) {
                    rules.push(*rule);
                }
            }
        }
        let rules: Vec<RuleResult> = rules.into_iter().map(|rule| RuleResult::new(rule, &mut trips)).collect();
        let trips = trips.into_iter().zip(reported).filter(|(_, is_reported)| *is_reported);
        let parts: Vec<ReportedTrip> =
            trips.map(|(readings, _)| ReportedTrip::new(readings, &limits, &period)).collect();

        let points = parts.iter().flat_map(|part| &part.points);
        let times = points.clone().map(|point| point.time);
        Ok(Self {
            sensor,
            limits,
            excursions: alarms::distinct(&rules),
            outside: coverage::outside(&parts),
            gaps: Vec::new(),
            stats: Stats::of(points),
            extent: times.clone().min().zip(times.max()),
            parts,
            rules,
        })
    }

    /// An open end of the period lies at the first or last reading of any sensor, given as `extent`.
    pub fn find_gaps(&mut self, options: &Options, extent: Option<(Timestamp, Timestamp)>, now: Timestamp) {
        let first_part =
            self.parts.iter().filter(|part| !part.points.is_empty()).min_by_key(|part| part.points[0].time);
        let in_place = first_part.and_then(|part| Some((part.trip.in_place.as_ref()?.from, part.left_out.first())));
        let start = match (options.since, in_place) {
            // If the period starts while the logger still lay on the bench, gaps count only from the in-place time.
            (Some(since), Some((from, Some(bench)))) if seconds(since, bench.time) <= bench.max_step_s => Some(from),
            (Some(since), _) => Some(since),
            (None, Some((from, _))) => Some(from),
            (None, None) => extent.map(|(first, _)| first),
        };
        let end = options.until.map(|until| until.min(now)).or(extent.map(|(_, last)| last));
        self.gaps = coverage::gaps(&self.parts, start, end);
    }

    pub fn points(&self) -> impl Iterator<Item = &Point> + Clone {
        self.parts.iter().flat_map(|part| &part.points)
    }

    pub fn untimed_count(&self) -> usize {
        self.parts.iter().map(|part| part.untimed.len()).sum()
    }

    pub fn outside_s(&self) -> f64 {
        self.outside.iter().map(|(from, to)| seconds(*from, *to)).fold(0.0, |sum, span| sum + span)
    }

    /// The first moment of alarm, with its rule.
    pub fn first_alarm(&self) -> Option<(Timestamp, &Rule)> {
        let alarms = self.rules.iter().filter_map(|outcome| Some((outcome.triggered?, &outcome.rule)));
        alarms.min_by_key(|(time, _)| *time)
    }

    pub fn has_unknown_limits(&self) -> bool {
        self.parts.iter().any(|part| !part.unknown_limits.is_empty())
    }

    /// Humidity that nobody set a limit for is shown, but has no say in the verdict.
    pub fn is_judged(&self) -> bool {
        self.sensor.quantity == Quantity::Temperature || !self.rules.is_empty() || self.has_unknown_limits()
    }
}

impl<'a> ReportedTrip<'a> {
    fn new(readings: TripReadings<'a>, limits: &Limits, period: &RangeInclusive<Timestamp>) -> Self {
        let TripReadings { trip, series, mut points, mut left_out, shown, rules, .. } = readings;
        points.truncate(shown.end);
        points.drain(..shown.start);
        left_out.retain(|point| period.contains(&point.time));
        let own = [(Side::Low, series.low), (Side::High, series.high)];
        let unknown = own.into_iter().filter(|(side, limit)| *limit == OwnLimit::Unknown && limits.uses_own(*side));
        let unknown_limits = unknown.map(|(side, _)| side).collect();
        Self { trip, series, points, left_out, untimed: untimed(trip, series, period).collect(), rules, unknown_limits }
    }
}

/// The readings from an unset clock that arrived within the period, or at an unknown time. One that arrived
/// earlier was taken before the period. One that arrived later may have been taken within it, but then the
/// period has a gap, which makes the report incomplete anyway.
fn untimed<'a>(
    trip: &'a Trip,
    series: &'a Series,
    period: &'a RangeInclusive<Timestamp>,
) -> impl Iterator<Item = (Option<Timestamp>, Option<f64>)> + 'a {
    let in_place = |arrived| trip.in_place.as_ref().is_none_or(|in_place| arrived >= in_place.from);
    let counts = move |arrived: Timestamp| period.contains(&arrived) && in_place(arrived);
    series.untimed.iter().copied().filter(move |(arrived, _)| arrived.is_none_or(counts))
}

fn is_reported(trips: &[TripReadings], index: usize, period: &RangeInclusive<Timestamp>) -> bool {
    let readings = &trips[index];
    let is_only_one = trips.iter().filter(|readings| !readings.trip.is_neighbour).count() == 1;
    let first = |readings: &TripReadings| readings.left_out.first().or(readings.points.first()).map(|point| point.time);
    // The readings that a partial download lacks lie within the span that the logger announced. Without such a span,
    // they may lie anywhere before the next recording.
    let reaches_period = match readings.trip.announced_span {
        Some((first, last)) => first <= *period.end() && last >= *period.start(),
        None => {
            first(readings).is_none_or(|first| first <= *period.end())
                && trips.get(index + 1).and_then(first).is_none_or(|next| next > *period.start())
        }
    };
    !readings.trip.is_neighbour
        && (is_only_one
            || !readings.shown.is_empty()
            || readings.left_out.iter().any(|point| period.contains(&point.time))
            || untimed(readings.trip, readings.series, period).next().is_some()
            || (reaches_period && (shortfall(readings.trip).is_some() || readings.trip.is_altered)))
}

/// Why a download is not whole: the reason given, or else counts that disagree.
pub fn shortfall(trip: &Trip) -> Option<String> {
    trip.shortfall.clone().or_else(|| {
        let (announced, received) = trip.announced.zip(trip.received)?;
        (received < announced).then(|| format!("{received} of {announced} readings were received."))
    })
}
