//! Which of a device's recordings and sensors a report or export is about.

use std::str::FromStr;

use bringup_protocols::{Error, Result};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

/// The readings that a report is about. The default is everything stored, from every sensor.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, TS)]
#[serde(default, deny_unknown_fields)]
#[ts(rename = "ReportSelection", optional_fields = nullable)]
#[non_exhaustive]
pub struct Selection {
    /// The one recording to report on, if not all.
    pub recording: Option<RecordingChoice>,
    /// The key of the one temperature sensor to judge. The report then names the others in a warning.
    pub channel: Option<String>,
}

impl Selection {
    /// Selects a recording and a sensor. `None` stands for all of them.
    pub fn new(recording: Option<RecordingChoice>, channel: Option<String>) -> Self {
        Self { recording, channel }
    }

    /// The device's latest trip, with all its sensors.
    pub fn latest() -> Self {
        Self::new(Some(RecordingChoice::Latest), None)
    }
}

/// One of a device's recordings. In JSON it is `"latest"` or a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RecordingChoice {
    /// The newest recording.
    Latest,
    /// The recording with this number, counted from 1, oldest first.
    #[serde(untagged)]
    Number(usize),
}

impl RecordingChoice {
    /// Takes the chosen recording out of a device's recordings, which are oldest first.
    pub(crate) fn pick<T>(self, mut all: Vec<T>) -> Result<T> {
        Ok(all.swap_remove(self.index(all.len())?))
    }

    /// The chosen recording's index among `count` recordings, from 0.
    pub(crate) fn index(self, count: usize) -> Result<usize> {
        let number = match self {
            Self::Latest => count,
            Self::Number(number) => number,
        };
        match count {
            _ if (1..=count).contains(&number) => Ok(number - 1),
            0 => Err(Error::invalid("No recording of this device is stored.").next_step("Download it first.")),
            _ => Err(Error::invalid(format!("There is no recording {number}: the device's latest is number {count}."))
                .next_step("Choose one that `bringup recordings` or the History tab lists.")),
        }
    }
}

impl FromStr for RecordingChoice {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim() {
            word if word.eq_ignore_ascii_case("latest") => Ok(Self::Latest),
            number => number.parse().map(Self::Number).map_err(|_| {
                Error::invalid(format!("{text:?} is not a recording.")).next_step("Give its number, or `latest`.")
            }),
        }
    }
}
