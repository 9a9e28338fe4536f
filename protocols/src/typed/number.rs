//! Numbers, with or without a unit.

use super::{is_digits, normalise};
use crate::{Error, Result};

/// A number such as `7.5`, `7,5`, `–18` or `1 200`. `1,200` is refused, since it may mean 1.2 or 1200.
pub fn number(text: &str) -> Result<f64> {
    read(text, "", "a number")
}

/// An amount in `unit`. A bare number is in that unit, and one in a related unit is converted.
pub fn quantity(text: &str, unit: &str) -> Result<f64> {
    read(text, unit, &format!("an amount in {unit}"))
}

/// A temperature in °C. A bare number is always °C, and °F needs its letter: `46F`.
pub fn celsius(text: &str) -> Result<f64> {
    read(text, "°C", "a temperature such as 8, -18.5 or 46F")
}

/// A difference of temperatures, such as a tolerance, in °C: `0.9F` is 0.5.
pub fn celsius_difference(text: &str) -> Result<f64> {
    read(text, "K", "a difference of temperatures such as 0.5 or 0.9F")
}

/// A duration in seconds: `90`, `5 min` or `2 h 10 min`.
pub fn seconds(text: &str) -> Result<f64> {
    let expected = "a duration such as 90, 5 min or 2 h 10 min";
    let seconds = read(text, "s", expected)?;
    if seconds < 0.0 { Err(ParseFailure::Malformed.explain(text, expected)) } else { Ok(seconds) }
}

fn read(text: &str, unit: &str, expected: &str) -> Result<f64> {
    amount(text, unit).map(|amount| amount.value).map_err(|why| why.explain(text, expected))
}

pub(crate) struct Amount {
    pub value: f64,
    /// It came from another system of units, so it will seldom fall on a device's steps.
    pub may_be_rounded: bool,
}

pub(crate) enum ParseFailure {
    Malformed,
    Ambiguous(String, String),
}

impl ParseFailure {
    pub fn explain(self, text: &str, expected: &str) -> Error {
        match self {
            Self::Malformed => Error::invalid(format!("{text:?} is not {expected}.")),
            Self::Ambiguous(first, second) => Error::invalid(format!("{text:?} may mean {first} or {second}."))
                .next_step("Write the one that you mean."),
        }
    }
}

/// A unit that users may type. `(amount - zero) * size` converts an amount to the base unit of its group.
struct UnitOfMeasure {
    names: &'static [&'static str],
    size: f64,
    zero: f64,
    is_metric: bool,
}

const fn metric(names: &'static [&'static str], size: f64) -> UnitOfMeasure {
    UnitOfMeasure { names, size, zero: 0.0, is_metric: true }
}

const fn imperial(names: &'static [&'static str], size: f64, zero: f64) -> UnitOfMeasure {
    UnitOfMeasure { names, size, zero, is_metric: false }
}

const CELSIUS: &[&str] = &["°c", "c", "degc", "celsius"];
const FAHRENHEIT: &[&str] = &["°f", "f", "degf", "fahrenheit"];

const DURATIONS: &[UnitOfMeasure] = &[
    metric(&["s", "sec", "secs", "second", "seconds"], 1.0),
    metric(&["ms"], 0.001),
    metric(&["min", "m", "mins", "minute", "minutes"], 60.0),
    metric(&["h", "hr", "hrs", "hour", "hours"], 3600.0),
    metric(&["d", "day", "days"], 86_400.0),
];

/// Units that convert into each other. A setting uses the first group that has its unit, looked up by each unit's
/// first name.
const GROUPS: &[&[UnitOfMeasure]] = &[
    DURATIONS,
    &[metric(CELSIUS, 1.0), imperial(FAHRENHEIT, 5.0 / 9.0, 32.0)],
    &[metric(&["k"], 1.0), metric(CELSIUS, 1.0), imperial(FAHRENHEIT, 5.0 / 9.0, 0.0)],
    &[metric(&["km/h", "kph", "kmh"], 1.0), imperial(&["mph"], 1.609_344, 0.0)],
    &[
        metric(&["m"], 1.0),
        metric(&["cm"], 0.01),
        metric(&["km"], 1000.0),
        imperial(&["in"], 0.0254, 0.0),
        imperial(&["ft"], 0.3048, 0.0),
    ],
    &[metric(&["kg"], 1.0), imperial(&["lb", "lbs"], 0.453_592_37, 0.0)],
    &[metric(&["v"], 1.0), metric(&["mv"], 0.001)],
];

pub(crate) fn amount(text: &str, unit: &str) -> Result<Amount, ParseFailure> {
    let text = normalise(text);
    let unit = normalise(unit);
    let (digits, suffix) = split_number(&text);
    if suffix.is_empty() || suffix == unit {
        return Ok(Amount { value: decimal(digits)?, may_be_rounded: false });
    }
    let find = |group: &'static [UnitOfMeasure]| Some((group, group.iter().find(|known| known.names[0] == unit)?));
    let (group, wanted) = GROUPS.iter().copied().find_map(find).ok_or(ParseFailure::Malformed)?;
    let (base, is_metric) = if DURATIONS.iter().any(|known| known.names[0] == unit) {
        (duration(&text)?, true)
    } else {
        let given = named(group, suffix)?;
        ((decimal(digits)? - given.zero) * given.size, given.is_metric)
    };
    // Nine decimals hide the noise of the conversion, so that 46.4 °F is exactly 8 °C.
    let value = ((base / wanted.size + wanted.zero) * 1e9).round() / 1e9;
    let amount = Amount { value, may_be_rounded: is_metric != wanted.is_metric };
    value.is_finite().then_some(amount).ok_or(ParseFailure::Malformed)
}

fn named<'a>(group: &'a [UnitOfMeasure], name: &str) -> Result<&'a UnitOfMeasure, ParseFailure> {
    let name = name.replace(' ', "");
    group.iter().find(|unit| unit.names.contains(&name.as_str())).ok_or(ParseFailure::Malformed)
}

/// The number that a text starts with, and the rest.
fn split_number(text: &str) -> (&str, &str) {
    let is_exponent = |at: usize| text[at + 1..].trim_start_matches(['+', '-']).starts_with(char::is_numeric);
    let is_part = |at: usize, c: char| c.is_ascii_digit() || "+-.,' ".contains(c) || (c == 'e' && is_exponent(at));
    let end = text.char_indices().find(|(at, c)| !is_part(*at, *c)).map_or(text.len(), |(at, _)| at);
    (text[..end].trim(), &text[end..])
}

/// In seconds. Units must fall from one part to the next, as in `2 h 10 min`.
fn duration(text: &str) -> Result<f64, ParseFailure> {
    if text.contains(':') {
        return clock_duration(text);
    }
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    let mut rest = text.strip_prefix(['-', '+']).unwrap_or(text);
    let mut total = 0.0;
    let mut last_size = f64::INFINITY;
    while !rest.is_empty() {
        let (digits, after) = split_number(rest);
        let (name, next) = after.split_at(after.find(|c: char| c.is_ascii_digit()).unwrap_or(after.len()));
        let size = named(DURATIONS, name)?.size;
        if size >= last_size || digits.starts_with(['-', '+']) {
            return Err(ParseFailure::Malformed);
        }
        total += decimal(digits)? * size;
        last_size = size;
        rest = next;
    }
    Ok(sign * total)
}

fn clock_duration(text: &str) -> Result<f64, ParseFailure> {
    let part = |digits: &str| digits.parse::<u32>().ok().filter(|_| is_digits(digits));
    match text.split(':').map(part).collect::<Vec<_>>()[..] {
        [Some(hours), Some(minutes @ ..60), Some(seconds @ ..60)] => {
            Ok(f64::from(hours) * 3600.0 + f64::from(minutes * 60 + seconds))
        }
        [Some(large), Some(small @ ..60)] => {
            Err(ParseFailure::Ambiguous(format!("{large} h {small} min"), format!("{large} min {small} s")))
        }
        _ => Err(ParseFailure::Malformed),
    }
}

/// A lone point is always decimal. A lone comma is too, unless it could as well mark thousands.
fn decimal(text: &str) -> Result<f64, ParseFailure> {
    let sign = if text.starts_with('-') { "-" } else { "" };
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text).trim_start();
    let last_mark = digits.rfind(['.', ',']).filter(|at| !digits[..*at].contains(&digits[*at..=*at]));
    let (whole, fraction) = last_mark.map_or((digits, ""), |at| (&digits[..at], &digits[at + 1..]));
    if digits.contains(',') && is_digits(whole) && without_thousands_marks(digits).is_some() {
        let decimals = format!("{sign}{whole}.{fraction}").trim_end_matches('0').trim_end_matches('.').to_owned();
        return Err(ParseFailure::Ambiguous(decimals, format!("{sign}{whole}{fraction}")));
    }
    let whole = without_thousands_marks(whole).unwrap_or_else(|| whole.to_owned());
    let plain = if last_mark.is_some() { format!("{sign}{whole}.{fraction}") } else { format!("{sign}{whole}") };
    let has_one_sign = !digits.starts_with(['-', '+']);
    plain.parse().ok().filter(|number: &f64| number.is_finite() && has_one_sign).ok_or(ParseFailure::Malformed)
}

/// `None` unless one kind of mark splits the digits into thousands.
fn without_thousands_marks(text: &str) -> Option<String> {
    let mark = text.chars().find(|c| ".,' ".contains(*c))?;
    let (first, rest) = text.split_once(mark)?;
    let is_grouped = is_digits(first)
        && first.len() <= 3
        && !first.starts_with('0')
        && rest.split(mark).all(|group| group.len() == 3 && is_digits(group));
    is_grouped.then(|| text.replace(mark, ""))
}
