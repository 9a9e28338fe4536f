//! The verdict and every sentence that goes with it. The PDF, the terminal, the JSON and the app
//! all show these and decide nothing themselves.

mod calibration;
mod device_alarms;
mod finding;
mod incomplete;
pub mod judgement;
mod status;
pub mod summary;
mod warnings;

use bringup_protocols::{Error, Result};

pub use calibration::{calibrations_in_force, describe_calibration, lapse};
pub use status::{Status, Verdict};
pub use warnings::Warning;

use crate::analysis::{Analysis, ReportedTrip};
use crate::input::options;
use crate::wording::Wording;
use crate::{LoggerData, Options, Quantity, Trip};

/// One sensor's readings, and how its values are written.
pub struct SensorView<'a> {
    pub analysis: Analysis<'a>,
    pub wording: Wording,
}

/// A logger, judged: each sensor's analysis, and the sentences that follow from them.
pub struct Assessment<'a> {
    pub data: &'a LoggerData,
    pub options: &'a Options,
    /// Never empty. The first gives the summary its figures.
    pub sensors: Vec<SensorView<'a>>,
    /// The alarms that the logger itself raised, as sentences.
    pub device_alarms: Vec<String>,
    /// Why the report is incomplete, as sentences.
    pub incomplete_reasons: Vec<String>,
    /// What does not change the verdict, but bears on how far it can be trusted.
    pub warnings: Vec<Warning>,
}

impl<'a> Assessment<'a> {
    pub fn new(data: &'a LoggerData, options: &'a Options) -> Result<Self> {
        options.check()?;
        let zone = options::zone(options.zone.as_deref())?;
        let sensors = analyse(data, options)?
            .into_iter()
            .map(|analysis| SensorView { wording: Wording::of(&analysis, zone.clone(), options.unit), analysis })
            .collect();
        let mut assessment = Self {
            data,
            options,
            sensors,
            device_alarms: Vec::new(),
            incomplete_reasons: Vec::new(),
            warnings: Vec::new(),
        };
        assessment.incomplete_reasons = assessment.find_incomplete_reasons();
        assessment.warnings = assessment.find_warnings();
        assessment.judge_device_alarms();
        Ok(assessment)
    }

    pub fn status(&self) -> Status {
        let breaks_rule = self.sensors.iter().any(|sensor| sensor.analysis.first_alarm().is_some());
        match Status::new(breaks_rule || !self.device_alarms.is_empty(), !self.incomplete_reasons.is_empty()) {
            Status::Ok if self.has_no_limits() => Status::NoLimits,
            status => status,
        }
    }

    /// The logger's temperature limits are known to be off, and none were given.
    pub fn has_no_limits(&self) -> bool {
        let sensors = self.sensors.iter().map(|sensor| &sensor.analysis);
        let mut temperatures = sensors.filter(|analysis| analysis.sensor.quantity == Quantity::Temperature);
        !self.parts().is_empty() && temperatures.all(|found| found.rules.is_empty() && !found.has_unknown_limits())
    }

    pub fn main(&self) -> &SensorView<'a> {
        &self.sensors[0]
    }

    /// The recordings in the report, with the main sensor's readings.
    pub fn parts(&self) -> &[ReportedTrip<'a>] {
        &self.main().analysis.parts
    }

    fn judged_sensors(&self) -> impl Iterator<Item = &SensorView<'a>> {
        self.sensors.iter().filter(|sensor| sensor.analysis.is_judged())
    }

    /// Makes a sentence, which says which recording it is about if there are several.
    fn trip_sentence(&self, trip: &Trip, text: &str) -> String {
        let text = text.trim();
        let stop = if text.ends_with(['.', '!', '?', '。']) { "" } else { "." };
        if self.parts().len() > 1 {
            format!("Recording {}: {text}{stop}", trip.number)
        } else {
            format!("{text}{stop}")
        }
    }

    /// Says which sensor a sentence is about, if several are judged.
    fn sensor_sentence(&self, sensor: &SensorView, text: String) -> String {
        if self.judged_sensors().count() > 1 { format!("{}: {text}", sensor.analysis.sensor.label) } else { text }
    }
}

/// The sensors that have readings in the period, or else the first one.
fn analyse<'a>(data: &'a LoggerData, options: &Options) -> Result<Vec<Analysis<'a>>> {
    let all = data.sensors.iter().map(|sensor| Analysis::new(data, sensor, options));
    let mut all = all.collect::<Result<Vec<_>>>()?;
    let has_readings = |analysis: &Analysis| match analysis.is_judged() {
        true => analysis.stats.count + analysis.untimed_count() > 0,
        false => analysis.stats.valid.is_some(),
    };
    // Humidity alone must not stand in for a temperature that is missing.
    let is_main = |analysis: &Analysis| analysis.sensor.quantity == Quantity::Temperature && has_readings(analysis);
    let main = all.iter().position(is_main).unwrap_or(0);
    if all.is_empty() {
        return Err(Error::invalid("There is no sensor to judge."));
    }
    let main = all.remove(main);
    all.retain(has_readings);
    all.insert(0, main);

    let extents = all.iter().filter_map(|analysis| analysis.extent);
    let extent = extents.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    all.iter_mut().for_each(|analysis| analysis.find_gaps(options, extent, data.created));
    Ok(all)
}
