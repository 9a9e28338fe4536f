//! How times, durations and readings are written.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;

use crate::analysis::Analysis;
use crate::{Quantity, Rule, Side, Unit};

/// Stands where there is no value.
pub const NONE: &str = "–";

pub struct Wording {
    pub zone: TimeZone,
    pub unit: Unit,
    quantity: Quantity,
    /// The decimals of a reading. There are two where the readings need them, so that 8.04 is not printed as an alarm
    /// at 8.0.
    decimals: usize,
    with_seconds: bool,
}

impl Wording {
    /// For temperatures in tenths of a degree, and times in whole minutes.
    pub fn new(zone: TimeZone, unit: Unit) -> Self {
        Self { zone, unit, quantity: Quantity::Temperature, decimals: 1, with_seconds: false }
    }

    /// As exact as this sensor's readings need.
    pub fn of(analysis: &Analysis, zone: TimeZone, unit: Unit) -> Self {
        let limits = analysis.rules.iter().map(|outcome| outcome.rule.limit_c);
        Self {
            quantity: analysis.sensor.quantity,
            with_seconds: analysis.points().any(|point| point.time.as_second() % 60 != 0),
            ..Self::new(zone, unit)
        }
        .exact_for(analysis.points().filter_map(|point| point.value).chain(limits))
    }

    /// Gives readings a second decimal if any of these needs it.
    pub fn exact_for(self, values: impl Iterator<Item = f64> + Clone) -> Self {
        let in_tenths = |value: f64| (value * 10.0 - (value * 10.0).round()).abs() < 1e-5;
        let is_coarse = values.clone().all(in_tenths) || values.map(|value| self.convert(value)).all(in_tenths);
        Self { decimals: if is_coarse { 1 } else { 2 }, ..self }
    }

    /// From the stored unit to the printed one.
    pub fn convert(&self, value: f64) -> f64 {
        match self.quantity {
            Quantity::Temperature => self.unit.convert(value),
            Quantity::Humidity => value,
        }
    }

    pub fn symbol(&self) -> &'static str {
        match self.quantity {
            Quantity::Temperature => self.unit.symbol(),
            Quantity::Humidity => "%",
        }
    }

    /// A reading without its unit.
    pub fn value(&self, celsius: f64) -> String {
        fixed(self.convert(celsius), self.decimals)
    }

    /// A mean or MKT without its unit.
    pub fn average(&self, celsius: f64) -> String {
        fixed(self.convert(celsius), 2)
    }

    pub fn with_unit(&self, number: String) -> String {
        format!("{number}\u{a0}{}", self.symbol())
    }

    /// A reading with its unit.
    pub fn reading(&self, celsius: f64) -> String {
        self.with_unit(self.value(celsius))
    }

    /// Such as "2 to 8 °C".
    pub fn range(&self, low: f64, high: f64) -> String {
        let short = |value| self.value(value).trim_end_matches('0').trim_end_matches('.').to_owned();
        format!("{} to {}", short(low), self.with_unit(short(high)))
    }

    /// The lowest and highest of some readings, such as "4.0 to 21.5 °C".
    pub fn extremes(&self, values: impl Iterator<Item = f64> + Clone) -> Option<String> {
        let (low, high) = values.clone().reduce(f64::min).zip(values.reduce(f64::max))?;
        Some(if low == high { self.reading(low) } else { format!("{} to {}", self.value(low), self.reading(high)) })
    }

    /// What breaks the rule, such as "≥ 30.0 °C".
    pub fn condition(&self, rule: &Rule) -> String {
        let sign = match (rule.side, rule.inclusive) {
            (Side::High, false) => '>',
            (Side::High, true) => '≥',
            (Side::Low, false) => '<',
            (Side::Low, true) => '≤',
        };
        format!("{sign}\u{a0}{}", self.reading(rule.limit_c))
    }

    pub fn date(&self, time: Timestamp) -> Date {
        self.zone.to_datetime(time).date()
    }

    pub fn clock(&self, time: Timestamp) -> String {
        let local = self.zone.to_datetime(time);
        let hour = local.hour();
        let minute = local.minute();
        let second = local.second();
        if self.with_seconds { format!("{hour:02}:{minute:02}:{second:02}") } else { format!("{hour:02}:{minute:02}") }
    }

    pub fn offset_s(&self, time: Timestamp) -> i32 {
        self.zone.to_offset(time).seconds()
    }

    pub fn offset(&self, time: Timestamp) -> String {
        offset(self.offset_s(time))
    }

    /// With its offset, which tells apart the two halves of the night when summer time ends.
    pub fn time(&self, time: Timestamp) -> String {
        format!("{} {} {}", self.date(time), self.clock(time), self.offset(time))
    }

    pub fn zone_name(&self) -> &str {
        self.zone.iana_name().unwrap_or("local time")
    }
}

/// Never "-0.0".
pub fn fixed(number: f64, decimals: usize) -> String {
    let scale = 10_f64.powi(decimals as i32);
    format!("{:.decimals$}", (number * scale).round() / scale + 0.0)
}

pub fn offset(seconds: i32) -> String {
    let minutes = seconds.abs() / 60;
    format!("{}{:02}:{:02}", if seconds < 0 { '-' } else { '+' }, minutes / 60, minutes % 60)
}

/// Such as "2 d 3 h 5 min". Seconds are dropped from a day upwards.
pub fn duration(seconds: f64) -> String {
    let total = seconds.round() as u64;
    let odd_seconds = if total < 86_400 { total % 60 } else { 0 };
    let parts = [(total / 86_400, "d"), (total / 3600 % 24, "h"), (total / 60 % 60, "min"), (odd_seconds, "s")];
    let parts: Vec<_> = parts.iter().filter(|(n, _)| *n > 0).map(|(n, unit)| format!("{n} {unit}")).collect();
    if parts.is_empty() { "0 min".into() } else { parts.join(" ") }
}

pub fn clock_error(ahead_s: i64) -> String {
    let size = duration(ahead_s.unsigned_abs() as f64);
    match ahead_s {
        0 => "Correct to the second".into(),
        1.. => format!("{size} fast"),
        _ => format!("{size} slow"),
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
