//! Everything that a verdict is made from.
//!
//! These types can grow, so start from `default()` or `new()` and set the fields that are known.

use std::collections::BTreeMap;

use bringup_protocols::{Fact, Identity};
use jiff::Timestamp;
use jiff::civil::Date;

use crate::{Input, LogEntry, Recording, Sample, Side};

/// One logger with its sensors and recordings.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoggerData {
    /// Its name is not printed: each trip has the name that the logger had then.
    pub identity: Identity,
    /// Labelled on every page and on the chart.
    pub simulated: bool,
    /// The battery's voltage as last read.
    pub battery_v: Option<f64>,
    /// The battery's charge as last read.
    pub battery_pct: Option<f64>,
    /// The version of Bringup that the footer names.
    pub app_version: String,
    /// When the report is made. A period ends no later than this.
    pub created: Timestamp,
    /// The sensors to judge. The first one that has readings gives the summary its figures.
    pub sensors: Vec<Sensor>,
    /// The labels of temperature sensors that have readings but were not chosen.
    pub unjudged_sensors: Vec<String>,
    /// Oldest first. Those that lie outside the period are left out of the report.
    pub trips: Vec<Trip>,
    /// Writes and erases, oldest first. All of them are printed.
    pub log: Vec<LogEntry>,
    /// The log holds only what belongs to the reported trips.
    pub is_log_partial: bool,
    /// In any order. The report picks those that bear on its readings.
    pub calibrations: Vec<Calibration>,
}

impl LoggerData {
    /// One sensor's samples in the trips that were asked for, trip after trip.
    pub fn samples<'a>(&'a self, sensor: &'a str) -> impl Iterator<Item = Sample> + 'a {
        let trips = self.trips.iter().filter(|trip| !trip.is_neighbour);
        trips.filter_map(move |trip| trip.series.get(sensor)).flat_map(|series| series.samples.iter().copied())
    }
}

/// What a sensor measures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// In °C.
    #[default]
    Temperature,
    /// In percent. It is judged by the logger's own limits only.
    Humidity,
}

/// One of a logger's sensors.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Sensor {
    /// The key of its series in each trip, such as `temperature_c`.
    pub key: String,
    /// Its name on the page.
    pub label: String,
    /// What it measures.
    pub quantity: Quantity,
    /// The lowest and highest value that it is made for.
    pub range: Option<(f64, f64)>,
}

impl Sensor {
    /// A sensor whose range is not known.
    pub fn new(key: &str, label: &str, quantity: Quantity) -> Self {
        Self { key: key.into(), label: label.into(), quantity, range: None }
    }
}

/// One recording, with what held while it ran and what is known of how it was read.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Trip {
    /// Its number among the device's recordings, from 1.
    pub number: usize,
    /// It was not asked for, and nothing of it is printed. It is given only because an excursion
    /// may run on from it or into it.
    pub is_neighbour: bool,
    /// The logger's name during this trip.
    pub name: Option<String>,
    /// The logger's description during this trip.
    pub description: Option<String>,
    /// How its readings reached Bringup.
    pub source: Source,
    /// Some of it came from another computer in a support bundle.
    pub is_from_bundle: bool,
    /// Give it only if it held for all the samples: a longer step counts as a gap.
    pub interval_s: Option<u32>,
    /// By the key of the sensor.
    pub series: BTreeMap<String, Series>,
    /// Such as the start and stop reason.
    pub facts: Vec<Fact>,
    /// The time of its latest download.
    pub downloaded: Option<Timestamp>,
    /// It was still recording at that download.
    pub running: bool,
    /// The logger said that it was recording, but its last reading was long past.
    pub is_stalled: bool,
    /// The logger had stopped because its memory was full.
    pub is_memory_full: bool,
    /// The download found times that step backwards.
    pub was_clock_set_back: bool,
    /// How far the logger's clock was ahead at the latest download.
    pub clock_error_s: Option<i64>,
    /// The largest such error at any download.
    pub worst_clock_error_s: Option<i64>,
    /// A reading that is dated later than this cannot have been taken then.
    pub latest_possible: Option<Timestamp>,
    /// The first and last time that the logger announced.
    pub announced_span: Option<(Timestamp, Timestamp)>,
    /// How many readings the logger said that it held.
    pub announced: Option<u64>,
    /// How many of them arrived.
    pub received: Option<u64>,
    /// Why the download is incomplete. `None` means that it is whole.
    pub shortfall: Option<String>,
    /// Sentences that say where an imported file's own summary claims more than its rows hold.
    pub file_shortfalls: Vec<String>,
    /// Doubts that the reader must know of, such as "Unit unverified".
    pub notes: Vec<String>,
    /// The digest of the raw download, in hex.
    pub raw_sha256: Option<String>,
    /// The digest of the readings as they were first stored, in hex.
    pub readings_sha256: Option<String>,
    /// The stored readings no longer match their digest.
    pub is_altered: bool,
    /// For each reading that the logger numbered but that never arrived, the time of the next one that did.
    pub lost: Vec<Timestamp>,
    /// The alarms that the logger itself raised.
    pub alarms: Vec<DeviceAlarm>,
    /// From when its readings count, if someone has said so.
    pub in_place: Option<InPlace>,
    /// What people have said about its excursions.
    pub comments: Vec<Comment>,
}

/// How a recording reached Bringup.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Source {
    /// Bringup read it from the logger's memory.
    #[default]
    Download,
    /// The logger sent it over a network.
    Listener,
    /// Imported from these files, each with its name and its SHA-256 in hex.
    Files(Vec<(String, String)>),
}

/// What one sensor measured in one trip.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Series {
    /// Equal times may occur. Give those around the period too, so that an excursion is seen whole.
    pub samples: Vec<Sample>,
    /// Readings from a clock that was not set, each with the time of its arrival if that is known.
    pub untimed: Vec<(Option<Timestamp>, Option<f64>)>,
    /// The logger's own low limit.
    pub low: OwnLimit,
    /// The logger's own high limit.
    pub high: OwnLimit,
    /// Other limits that the logger was found with later, and that may have held for some of the samples.
    pub later_limits: Vec<(Side, f64)>,
}

/// A limit that was set in the logger.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum OwnLimit {
    /// It could not be read, which is not the same as off.
    #[default]
    Unknown,
    /// The alarm was switched off.
    Off,
    /// The limit, in the sensor's unit.
    At(f64),
}

impl OwnLimit {
    pub(crate) fn value(self) -> Option<f64> {
        match self {
            Self::At(value) => Some(value),
            Self::Unknown | Self::Off => None,
        }
    }
}

/// An alarm that the logger itself raised.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct DeviceAlarm {
    /// `None` for a flag that only says that it happened during the recording.
    pub time: Option<Timestamp>,
    /// `None` if the logger does not say which limit was broken.
    pub side: Option<Side>,
    /// What the alarm was about.
    pub quantity: Quantity,
}

impl DeviceAlarm {
    /// `None` stands for what the logger does not say.
    pub fn new(time: Option<Timestamp>, side: Option<Side>, quantity: Quantity) -> Self {
        Self { time, side, quantity }
    }
}

/// When the logger was put with the goods. Earlier readings do not count.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct InPlace {
    /// The first moment at which readings count.
    pub from: Timestamp,
    /// Who said so.
    pub by: String,
}

impl InPlace {
    /// `by` is who said so.
    pub fn new(from: Timestamp, by: &str) -> Self {
        Self { from, by: by.into() }
    }
}

/// What someone said about an excursion.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Comment {
    /// The key of the sensor.
    pub sensor: String,
    /// A time within the excursion.
    pub at: Timestamp,
    /// Why the excursion happened.
    pub cause: String,
    /// What was done about it.
    pub action: String,
    /// Who said so.
    pub by: String,
    /// When the comment was made.
    pub written: Timestamp,
}

/// A calibration of the logger. It holds from its date to its due date, both included.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    /// The day on which it was done.
    pub date: Date,
    /// The last day on which it holds.
    pub due: Date,
    /// The certificate's number.
    pub certificate: String,
    /// Who did it.
    pub by: Option<String>,
}

impl Calibration {
    /// `by` is who did it.
    pub fn new(date: Date, due: Date, certificate: &str, by: Option<&str>) -> Self {
        Self { date, due, certificate: certificate.into(), by: by.map(Into::into) }
    }
}

const ONLY_SENSOR: &str = "temperature_c";

impl From<&Input> for LoggerData {
    /// An [`Input`] cannot say that a limit is unknown, so one that it lacks is off.
    fn from(input: &Input) -> Self {
        let trip = |(number, recording): (usize, &Recording)| {
            let limit = |celsius: Option<f64>| celsius.map_or(OwnLimit::Off, OwnLimit::At);
            let series = Series {
                samples: recording.samples.clone(),
                untimed: Vec::new(),
                low: limit(recording.low_c),
                high: limit(recording.high_c),
                later_limits: Vec::new(),
            };
            Trip {
                number,
                name: input.identity.name.clone(),
                description: input.description.clone(),
                interval_s: recording.interval_s,
                series: [(ONLY_SENSOR.to_owned(), series)].into(),
                facts: recording.facts.clone(),
                running: recording.running,
                clock_error_s: recording.clock_error_s,
                announced: recording.announced,
                received: recording.received,
                shortfall: recording.shortfall.clone(),
                notes: recording.notes.clone(),
                raw_sha256: recording.sha256.clone(),
                ..Trip::default()
            }
        };
        Self {
            identity: input.identity.clone(),
            simulated: input.simulated,
            battery_v: input.battery_v,
            battery_pct: input.battery_pct,
            app_version: input.app_version.clone(),
            created: input.created,
            sensors: vec![Sensor::new(ONLY_SENSOR, &input.channel, Quantity::Temperature)],
            trips: (1..).zip(&input.recordings).map(trip).collect(),
            log: input.log.clone(),
            ..Self::default()
        }
    }
}
