//! What the user chooses for a report.

use std::path::PathBuf;

use bringup_protocols::{Error, Result};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{Limits, Paper};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(default, deny_unknown_fields)]
#[ts(rename = "ReportOptions", optional_fields = nullable)]
pub struct Options {
    /// The period, edges included. An open end takes everything.
    #[ts(type = "string | null", optional)]
    pub since: Option<Timestamp>,
    #[ts(type = "string | null", optional)]
    pub until: Option<Timestamp>,
    /// An IANA name. The default is the system's zone.
    pub zone: Option<String>,
    /// What is printed. Limits and the summary are always in °C.
    #[ts(as = "Option<Unit>", optional)]
    pub unit: Unit,
    #[ts(as = "Option<Paper>", optional)]
    pub paper: Paper,
    #[ts(as = "Option<bool>", optional)]
    pub all_readings: bool,
    pub shop: Option<String>,
    /// A PNG or JPEG file.
    pub logo: Option<PathBuf>,
    pub operator: Option<String>,
    /// The place or shipment.
    pub place: Option<String>,
    #[ts(as = "Option<Limits>", optional)]
    pub limits: Limits,
}

impl Options {
    /// Finds the mistakes that show without any data, so that a caller can refuse early.
    /// [`Report::new`](crate::Report::new) does this too.
    pub fn check(&self) -> Result<()> {
        if let (Some(since), Some(until)) = (self.since, self.until)
            && since > until
        {
            return Err(Error::invalid(format!("The period ends ({until}) before it starts ({since}).")));
        }
        zone(self.zone.as_deref())?;
        self.limits.rules(None, None).map(drop)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
#[ts(rename = "TemperatureUnit")]
pub enum Unit {
    #[default]
    C,
    F,
}

impl Unit {
    /// A temperature in this unit.
    pub fn convert(self, celsius: f64) -> f64 {
        match self {
            Self::C => celsius,
            Self::F => celsius * 1.8 + 32.0,
        }
    }

    /// `°C` or `°F`.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::C => "°C",
            Self::F => "°F",
        }
    }
}

/// Refuses a file that could not be printed on a letterhead.
pub fn check_logo(path: &std::path::Path) -> Result<()> {
    crate::page::load_logo(path).map(drop)
}

/// The named zone, or the system's, or UTC where the system has none.
pub(crate) fn zone(name: Option<&str>) -> Result<TimeZone> {
    let Some(name) = name else { return Ok(TimeZone::try_system().unwrap_or(TimeZone::UTC)) };
    TimeZone::get(name).ok().filter(|zone| !zone.is_unknown()).ok_or_else(|| {
        Error::invalid(format!("{name:?} is not a known time zone."))
            .next_step("Use an IANA name such as Europe/Berlin or UTC.")
    })
}
