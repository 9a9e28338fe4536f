//! The verdict, and the words and colour in which it is shown.

use serde::Serialize;
use ts_rs::TS;

use crate::page::{Badge, Color};

/// Whether a logger's readings can be relied on, and were within their limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
#[ts(rename = "ReportVerdict")]
pub enum Verdict {
    Ok,
    /// Outranks `Incomplete`.
    Alarm,
    Incomplete,
}

/// A [`Verdict`] as people see it, which also tells apart "no limits" and "alarm, and incomplete".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Ok,
    /// The readings are whole, but there was no limit to check them against.
    NoLimits,
    Incomplete,
    Alarm,
    AlarmAndIncomplete,
}

impl Status {
    pub fn new(has_alarm: bool, is_incomplete: bool) -> Self {
        match (has_alarm, is_incomplete) {
            (true, true) => Self::AlarmAndIncomplete,
            (true, false) => Self::Alarm,
            (false, true) => Self::Incomplete,
            (false, false) => Self::Ok,
        }
    }

    pub fn verdict(self) -> Verdict {
        match self {
            Self::Ok | Self::NoLimits => Verdict::Ok,
            Self::Incomplete => Verdict::Incomplete,
            Self::Alarm | Self::AlarmAndIncomplete => Verdict::Alarm,
        }
    }

    /// For the terminal, the JSON and the app.
    pub fn label(self) -> &'static str {
        match self {
            Self::Ok => "OK",
            Self::NoLimits => "No limits",
            Self::Incomplete => "INCOMPLETE",
            Self::Alarm => "ALARM",
            Self::AlarmAndIncomplete => "ALARM, and incomplete",
        }
    }

    /// For the first page of a PDF.
    pub fn badge(self) -> Badge {
        match self {
            Self::Ok => Badge::new("OK", Color::GREEN),
            Self::NoLimits => Badge::new("NO LIMITS", Color::MUTED),
            Self::Incomplete => Badge::new("INCOMPLETE", Color::AMBER),
            Self::Alarm => Badge::new("ALARM", Color::RED),
            Self::AlarmAndIncomplete => Badge { second_line: Some("and INCOMPLETE"), ..Self::Alarm.badge() },
        }
    }
}
