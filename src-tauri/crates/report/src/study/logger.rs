//! What a study keeps of each instrument.

use std::collections::BTreeMap;

use bringup_protocols::Identity;

use super::overlay::{Curve, TimeSpan};
use crate::page::{Color, printable};
use crate::verdict::{Assessment, calibrations_in_force, describe_calibration, lapse};
use crate::{LoggerData, Quantity, Source};

/// How much of a file's digest is printed: enough to tell one file from another.
const DIGEST_CHARS: usize = 16;

pub struct LoggerFacts {
    pub identity: Identity,
    pub simulated: bool,
    /// Where the readings came from.
    pub source: String,
    /// The calibrations that bear on the readings.
    pub calibration: Option<String>,
    /// Some readings were taken on a day that no calibration covers.
    pub has_lapsed: bool,
    pub warnings: Vec<String>,
    pub curve: Curve,
}

/// Where each recording's readings came from, by the recording's number.
pub type Sources = BTreeMap<usize, String>;

/// Removes what a study must not use, such as humidity and in-place times. Returns the source of each recording.
pub fn prepare(data: &mut LoggerData) -> Sources {
    data.sensors.retain(|sensor| sensor.quantity == Quantity::Temperature);
    let mut sources = Sources::new();
    for trip in &mut data.trips {
        // The study sets the period, so an in-place time must not hide the readings before it.
        trip.in_place = None;
        sources.insert(trip.number, describe_source(&trip.source));
        // Without the files' names, the warning that readings were imported is one sentence for all loggers.
        if let Source::Files(files) = &mut trip.source {
            files.clear();
        }
    }
    sources
}

impl LoggerFacts {
    pub fn new(assessment: &Assessment, sources: &Sources, span: TimeSpan) -> Self {
        let data = assessment.data;
        let sensor = assessment.main();
        let calibrations: Vec<_> =
            calibrations_in_force(&data.calibrations, sensor).into_iter().map(describe_calibration).collect();
        let mut sources: Vec<_> =
            assessment.parts().iter().filter_map(|part| sources.get(&part.trip.number).cloned()).collect();
        sources.dedup();
        let mut warnings: Vec<_> = assessment.warnings.iter().map(|warning| printable(warning.text())).collect();
        if assessment.sensors.len() > 1 {
            warnings.push(format!("The figures are those of the sensor “{}”.", sensor.analysis.sensor.label));
        }
        Self {
            identity: data.identity.clone(),
            simulated: data.simulated,
            source: sources.join("\n"),
            calibration: (!calibrations.is_empty()).then(|| calibrations.join("\n")),
            has_lapsed: lapse(&data.calibrations, sensor).is_some(),
            warnings,
            curve: Curve::new(&sensor.analysis, span),
        }
    }

    pub fn id(&self) -> &str {
        &self.identity.device_id
    }

    pub fn title(&self) -> String {
        format!("{} {}", self.identity.model, self.identity.device_id).trim().to_owned()
    }

    pub fn calibration_status(&self) -> (&'static str, Color) {
        match self.calibration {
            None => ("Not recorded", Color::AMBER),
            Some(_) if self.has_lapsed => ("Not valid then", Color::RED),
            Some(_) => ("Valid", Color::GREEN),
        }
    }
}

fn describe_source(source: &Source) -> String {
    match source {
        Source::Download => "Downloaded from the logger".into(),
        Source::Listener => "Received over the network".into(),
        Source::Files(files) => {
            let file = |(name, digest): &(String, String)| {
                format!("{name}, SHA-256\u{a0}{}…", digest.get(..DIGEST_CHARS).unwrap_or(digest))
            };
            format!("Imported from {}", files.iter().map(file).collect::<Vec<_>>().join("; "))
        }
    }
}
