//! Dates, times and zones.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::{ParseFailure, is_digits, normalise};
use crate::{Error, Result};

const EXPECTED: &str = "a time such as 2026-10-25, 2026-10-25 08:00 or 2026-10-25T08:00:00Z";
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// Which moment of its day a bare date stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edge {
    /// The first.
    Start,
    /// The last.
    End,
}

/// A date, perhaps with a time of day and then an offset or a zone's name; or `now`.
///
/// Without an offset it is local to `zone`. A local time that a change of the clocks repeats or skips is refused.
pub fn time(text: &str, zone: &TimeZone, edge: Edge) -> Result<Timestamp> {
    if let Ok(exact) = text.trim().parse() {
        return Ok(exact);
    }
    let plain = normalise(text);
    if plain == "now" {
        return Ok(Timestamp::now());
    }
    let malformed = || ParseFailure::Malformed.explain(text, EXPECTED);
    let (date, rest) = leading_date(&plain).map_err(|why| why.explain(text, EXPECTED))?;
    if rest.is_empty() {
        return edge_of_day(date, zone, edge).ok_or_else(malformed);
    }
    let rest = rest.strip_prefix(['t', ' ', ',']).ok_or_else(malformed)?.trim_start();
    let (clock, suffix) = leading_clock(rest).ok_or_else(malformed)?;
    let local = date.to_datetime(clock);
    let name = suffix.trim_matches(['[', ']', '(', ')', ' ']);
    if name.is_empty() {
        return local_time(text, local, zone);
    }
    // Abbreviations are tried before the names of zones. CET is also the name of a zone, and in summer that zone
    // keeps CEST.
    let abbreviated = |time: &Timestamp| zone.to_offset_info(*time).abbreviation().eq_ignore_ascii_case(name);
    let candidates = zone.to_ambiguous_timestamp(local);
    let mut both = [candidates.earlier(), candidates.later()].into_iter().flatten();
    if let Some(time) = both.find(|time| abbreviated(time) && zone.to_datetime(*time) == local) {
        return Ok(time);
    }
    match offset(name).map(TimeZone::fixed).or_else(|| TimeZone::get(name).ok().filter(|_| name.contains('/'))) {
        Some(named) => local_time(text, local, &named),
        None if name.bytes().all(|byte| byte.is_ascii_alphabetic()) => Err(Error::invalid(format!(
            "In {text:?}, {} is not what the zone in use is called then.",
            name.to_uppercase()
        ))
        .next_step("Give the offset in its place, such as +01:00.")),
        None => Err(malformed()),
    }
}

/// `TIME..TIME`. The end may be a time of day alone, which is on the start's date.
pub fn time_range(text: &str, zone: &TimeZone) -> Result<(Timestamp, Timestamp)> {
    let malformed = || ParseFailure::Malformed.explain(text, "a period such as 2026-10-25 08:00..2026-10-25 09:00");
    let (first, last) = text.split_once("..").ok_or_else(malformed)?;
    let since = time(first, zone, Edge::Start)?;
    let until = match time_of_day(last) {
        Some(clock) => local_time(last, zone.to_datetime(since).date().to_datetime(clock), zone)?,
        None => time(last, zone, Edge::End)?,
    };
    if until < since {
        return Err(Error::invalid(format!("{text:?} ends before it starts.")));
    }
    Ok((since, until))
}

/// `2026-10-25`, `25 Oct 2026`, or `25.10.2026` where day and month cannot be mistaken for each other.
pub fn date(text: &str) -> Result<Date> {
    whole_date(text).map_err(|why| why.explain(text, "a date such as 2026-10-25"))
}

pub(crate) fn whole_date(text: &str) -> Result<Date, ParseFailure> {
    leading_date(&normalise(text))
        .and_then(|(date, rest)| rest.is_empty().then_some(date).ok_or(ParseFailure::Malformed))
}

/// An IANA name in any letter case, or a fixed offset such as `+02:00` or `UTC-5`.
pub fn zone(text: &str) -> Result<TimeZone> {
    let named = TimeZone::get(&text.trim().replace(' ', "_")).ok();
    named.or_else(|| offset(&normalise(text)).map(TimeZone::fixed)).ok_or_else(|| {
        Error::invalid(format!("{text:?} is not a known time zone."))
            .next_step("Use a name such as Europe/Berlin or UTC.")
    })
}

/// `7:30`, `07:30:15` or `7:30 pm`.
pub(crate) fn time_of_day(text: &str) -> Option<Time> {
    let plain = normalise(text);
    let (clock, rest) = leading_clock(&plain)?;
    (rest.is_empty() && plain.contains([':', 'm'])).then_some(clock)
}

fn edge_of_day(date: Date, zone: &TimeZone, edge: Edge) -> Option<Timestamp> {
    let start = |date: Date| zone.to_timestamp(date.to_datetime(Time::MIN)).ok();
    match edge {
        Edge::Start => start(date),
        // The end is worked out from the start of the next day, since some zones repeat the hour before midnight.
        Edge::End => Timestamp::from_nanosecond(start(date.tomorrow().ok()?)?.as_nanosecond() - 1).ok(),
    }
}

fn local_time(text: &str, local: DateTime, zone: &TimeZone) -> Result<Timestamp> {
    let candidates = zone.to_ambiguous_timestamp(local);
    let (what, before, after) = match candidates.offset() {
        AmbiguousOffset::Fold { before, after } => ("repeated", before, after),
        AmbiguousOffset::Gap { before, after } => ("skipped", before, after),
        _ => return candidates.unambiguous().map_err(|_| ParseFailure::Malformed.explain(text, EXPECTED)),
    };
    let [first, second] = [before, after].map(|offset| {
        let sign = if offset.seconds() < 0 { '-' } else { '+' };
        let minutes = offset.seconds().abs() / 60;
        format!("{} {sign}{:02}:{:02}", local.strftime("%Y-%m-%d %H:%M:%S"), minutes / 60, minutes % 60)
    });
    Err(Error::invalid(format!("{text:?} is {what} by a change of the clocks, so it may mean {first} or {second}."))
        .next_step("Add the offset that you mean."))
}

/// Splits off the leading characters that pass a test.
fn take(text: &str, is_part: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !is_part(c)).unwrap_or(text.len()))
}

fn leading_date(text: &str) -> Result<(Date, &str), ParseFailure> {
    let (digits, after) = take(text, |c| c.is_ascii_digit());
    if digits.len() == 8 {
        return Ok((calendar(&digits[..4], &digits[4..6], &digits[6..]).ok_or(ParseFailure::Malformed)?, after));
    }
    let mut rest = text;
    let [first, second, third] = [0, 1, 2].map(|index| {
        let from = if index == 0 { rest } else { rest.trim_start_matches(['-', '/', '.', ',', ' ']) };
        let is_number = from.starts_with(|c: char| c.is_ascii_digit());
        let (part, after) = take(from, |c| if is_number { c.is_ascii_digit() } else { c.is_ascii_alphabetic() });
        rest = after;
        part
    });
    let readings = match first.len() == 4 && is_digits(first) {
        true => (calendar(first, second, third), None),
        false => (calendar(third, second, first), calendar(third, first, second)),
    };
    match readings {
        (Some(one), Some(other)) if one != other => Err(ParseFailure::Ambiguous(one.to_string(), other.to_string())),
        (one, other) => Ok((one.or(other).ok_or(ParseFailure::Malformed)?, rest)),
    }
}

fn calendar(year: &str, month: &str, day: &str) -> Option<Date> {
    let named = MONTHS.iter().zip(1..).find(|(name, _)| month.len() >= 3 && name.starts_with(month));
    let month = named.map(|(_, number)| number).or_else(|| month.parse().ok())?;
    Date::new(year.parse().ok().filter(|_| year.len() == 4)?, month, day.parse().ok()?).ok()
}

/// `8:00`, `08:00:15.250`, `08`, `0800` or `080015`, perhaps with `am` or `pm`.
fn leading_clock(text: &str) -> Option<(Time, &str)> {
    let (digits, mut rest) = take(text, |c| c.is_ascii_digit() || c == ':');
    let parts: Vec<&str> = match digits.len() {
        4 | 6 if is_digits(digits) => (0..digits.len()).step_by(2).map(|at| &digits[at..at + 2]).collect(),
        _ => digits.split(':').collect(),
    };
    if parts.len() > 3 || parts[0].len() > 2 || parts[1..].iter().any(|part| part.len() != 2) {
        return None;
    }
    let part = |index: usize| parts.get(index).map_or(Some(0), |part| part.parse::<i8>().ok());
    let mut nanoseconds = 0;
    if let Some(after) = rest.strip_prefix(['.', ',']).filter(|_| parts.len() == 3) {
        let (fraction, after) = take(after, |c| c.is_ascii_digit());
        nanoseconds = format!("{fraction:0<9}").parse().ok().filter(|_| (1..=9).contains(&fraction.len()))?;
        rest = after;
    }
    let mut hour = part(0)?;
    let (word, after) = take(rest.trim_start(), |c| c.is_ascii_alphabetic());
    if matches!(word, "am" | "pm") {
        hour = (1..=12).contains(&hour).then_some(hour % 12 + if word == "pm" { 12 } else { 0 })?;
        rest = after;
    }
    Some((Time::new(hour, part(1)?, part(2)?, nanoseconds).ok()?, rest))
}

/// `z`, `utc`, `+02:00`, `-0530`, `gmt+2`.
fn offset(text: &str) -> Option<Offset> {
    if matches!(text, "z" | "utc" | "gmt") {
        return Some(Offset::UTC);
    }
    let signed = text.strip_prefix("utc").or_else(|| text.strip_prefix("gmt")).unwrap_or(text).trim_start();
    let digits = signed.strip_prefix(['+', '-']).filter(|digits| !digits.contains(['m', '.', ',']))?;
    let (clock, _) = leading_clock(digits).filter(|(_, rest)| rest.is_empty())?;
    let seconds = i32::from(clock.hour()) * 3600 + i32::from(clock.minute()) * 60 + i32::from(clock.second());
    Offset::from_seconds(if signed.starts_with('-') { -seconds } else { seconds }).ok()
}
