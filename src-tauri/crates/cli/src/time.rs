//! Times as users type them and read them.

use bringup_protocols::typed::{self, Edge};
use bringup_protocols::{Error, Result};
use bringup_workbench::Period;
use clap::Args;
use jiff::Timestamp;
use jiff::tz::TimeZone;

#[derive(Args)]
pub struct PeriodArgs {
    /// From this time: 2026-10-25T00:00:00Z, or a local 2026-10-25 08:00 or 2026-10-25
    #[arg(long, value_name = "TIME")]
    since: Option<String>,
    /// Up to and including this time; a date means its end
    #[arg(long, value_name = "TIME")]
    until: Option<String>,
}

impl PeriodArgs {
    pub fn period(&self, zone: &TimeZone) -> Result<Period> {
        let since = self.since.as_deref().map(|text| parse("--since", text, Edge::Start, zone)).transpose()?;
        let until = self.until.as_deref().map(|text| parse("--until", text, Edge::End, zone)).transpose()?;
        if since.zip(until).is_some_and(|(since, until)| since > until) {
            return Err(Error::invalid("--until is before --since."));
        }
        Ok(Period { since, until })
    }
}

fn parse(flag: &str, text: &str, edge: Edge, zone: &TimeZone) -> Result<Timestamp> {
    typed::time(text, zone, edge).map_err(|error| Error { message: format!("{flag}: {}", error.message), ..error })
}

/// `2026-10-25 02:30:00 +02:00`
pub fn show(time: Timestamp, zone: &TimeZone) -> String {
    time.to_zoned_datetime(zone.clone()).strftime("%Y-%m-%d %H:%M:%S %:z").to_string()
}
