//! Times as users type them and read them.

use bringup_protocols::{Error, Result};
use bringup_workbench::Period;
use clap::Args;
use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::TimeZone;

#[derive(Args)]
pub struct Span {
    /// From this time: 2026-10-25T00:00:00Z, or a local 2026-10-25 08:00 or 2026-10-25
    #[arg(long, value_name = "TIME")]
    since: Option<String>,
    /// Up to and including this time; a date means its end
    #[arg(long, value_name = "TIME")]
    until: Option<String>,
}

impl Span {
    pub fn period(&self, zone: &TimeZone) -> Result<Period> {
        let since = self.since.as_deref().map(|text| parse("--since", text, Time::MIN, zone)).transpose()?;
        let until = self.until.as_deref().map(|text| parse("--until", text, Time::MAX, zone)).transpose()?;
        if since.zip(until).is_some_and(|(since, until)| since > until) {
            return Err(Error::invalid("--until is before --since."));
        }
        Ok(Period { since, until })
    }
}

fn parse(flag: &str, text: &str, time_of_day: Time, zone: &TimeZone) -> Result<Timestamp> {
    let text = text.trim();
    if let Ok(time) = text.parse() {
        return Ok(time);
    }
    let unreadable =
        |_| Error::invalid(format!("{flag} must be a time such as 2026-10-25T08:00:00Z or 2026-10-25, not {text:?}."));
    if !text.contains(':') {
        let local = text.parse::<Date>().map_err(unreadable)?.to_datetime(time_of_day);
        return zone.to_timestamp(local).map_err(unreadable);
    }
    zone.to_ambiguous_timestamp(text.parse::<DateTime>().map_err(unreadable)?).unambiguous().map_err(|_| {
        Error::invalid(format!("{flag} {text} is skipped or repeated by a change of the clocks."))
            .next_step("Add its offset, such as +01:00.")
    })
}

/// `2026-10-25 02:30:00 +02:00`
pub fn show(time: Timestamp, zone: &TimeZone) -> String {
    time.to_zoned_datetime(zone.clone()).strftime("%Y-%m-%d %H:%M:%S %:z").to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn local_times_use_the_zone_and_ambiguous_ones_are_refused() {
        let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        let utc =
            |text| parse("--since", text, Time::MIN, &zone).map(|time| time.to_string()).map_err(|error| error.message);
        assert_eq!(utc("2026-10-25").unwrap(), "2026-10-24T22:00:00Z");
        assert_eq!(utc("2026-10-25 08:00").unwrap(), "2026-10-25T07:00:00Z");
        assert_eq!(utc("2026-10-25T02:30+01:00").unwrap(), "2026-10-25T01:30:00Z");
        assert!(utc("2026-10-25 02:30").unwrap_err().contains("skipped or repeated"));
        assert!(utc("25.10.2026").unwrap_err().contains("must be a time"));
    }
}
