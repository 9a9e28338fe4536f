//! Mapping a room from stored loggers.

use bringup_protocols::{Error, Result, typed};
use bringup_report::study::{MappedLogger, Mapping, MappingSummary, Place};
use bringup_report::{Options, Verdict};
use bringup_store::{DeviceKey, JobResult, RecordKind, Store};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::check_distinct;
use super::study::{Outcome, PreparedStudy};
use crate::input::ids::id_key;
use crate::input::units::Row;
use crate::jobs::reports::{Selection, load};
use crate::{UnitList, Workbench};

/// A logger and where it was.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct PlacedLogger {
    /// The stored logger.
    pub device: DeviceKey,
    /// Where in the room it was.
    pub place: Place,
}

impl PlacedLogger {
    /// Puts a logger in a place.
    pub fn new(device: DeviceKey, place: Place) -> Self {
        Self { device, place }
    }
}

/// What a mapping study covers.
#[derive(Clone, Debug, Default, Deserialize, TS)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MappingRequest {
    /// The loggers, each with its place.
    pub loggers: Vec<PlacedLogger>,
    /// The ids on the list of places. One that is not among the loggers is named in a warning.
    pub listed_ids: Vec<String>,
    /// The one sensor to judge, if not all.
    pub channel: Option<String>,
    /// The technician's conclusions, which are printed above the blank lines for more.
    pub conclusions: String,
    /// The report's options. They must have both ends of the period, and both ends of a range as their limits.
    pub options: Options,
}

/// A list of where each logger was: a unit list with the column `place`, and perhaps `height_m`, `x_m` and `y_m`.
#[derive(Clone, Debug, PartialEq)]
pub struct Places(Vec<(String, Place)>);

impl Places {
    /// Reads the places from a unit list.
    pub fn from_list(list: &UnitList) -> Result<Self> {
        let find = |names: &[&str]| {
            // "Height (m)" is as good as "height_m".
            list.columns().find(|column| names.contains(&column.replace(['(', ')', '[', ']', '_'], "").as_str()))
        };
        let name = find(&["place", "location", "position"]).ok_or_else(|| {
            Error::invalid("The list of places has no column called \"place\".")
                .next_step("Give it the headings id and place, and if you like height_m, x_m and y_m.")
        })?;
        let lengths = [["heightm", "height"], ["xm", "x"], ["ym", "y"]].map(|names| find(&names));
        let place = |row: &Row| {
            let metres = |column: Option<&str>| {
                let cell = column.map(|column| list.cell(row, column)).filter(|cell| !cell.is_empty());
                let about = |error: Error| {
                    let message =
                        format!("Row {} of the places, {}: {}", row.number, column.unwrap_or_default(), error.message);
                    Error { message, ..error }
                };
                cell.map(|cell| typed::quantity(cell, "m").map_err(about)).transpose()
            };
            let mut place = Place::default();
            place.name = list.cell(row, name).into();
            place.height_m = metres(lengths[0])?;
            place.x_m = metres(lengths[1])?;
            place.y_m = metres(lengths[2])?;
            Ok((row.id.clone(), place))
        };
        list.rows().iter().map(place).collect::<Result<_>>().map(Self)
    }

    /// The loggers' ids, in the list's order.
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(id, _)| id.as_str())
    }

    /// The place of the logger with this id, however the list spells it.
    pub fn of(&self, device_id: &str) -> Option<&Place> {
        let wanted = id_key(device_id);
        self.0.iter().find(|(id, _)| id_key(id) == wanted).map(|(_, place)| place)
    }
}

impl Workbench {
    /// Judges each logger over the period and by the range, and lays out the study.
    pub async fn map_room(&self, request: MappingRequest) -> Result<PreparedStudy<MappingSummary>> {
        let MappingRequest { loggers, mut listed_ids, channel, conclusions, options } = request;
        let mut study = Mapping::new(options.clone())?;
        let map = move |store: &mut Store| {
            let devices: Vec<_> = loggers.iter().map(|logger| logger.device).collect();
            check_distinct(store, &devices, "Name each once.")?;
            let selection = Selection::new(None, channel);
            let is_any_placed = loggers.iter().any(|logger| !logger.place.name.trim().is_empty());
            let mut unplaced = Vec::new();
            for PlacedLogger { device, place } in loggers {
                let data = load(store, device, &selection, &options)?;
                let id = &data.identity.device_id;
                listed_ids.retain(|listed| id_key(listed) != id_key(id));
                unplaced.extend((is_any_placed && place.name.trim().is_empty()).then(|| id.clone()));
                study.add(data, place)?;
            }
            if !listed_ids.is_empty() {
                study.add_warning(format!("On the list of places, but not in this study: {}.", listed_ids.join(", ")));
            }
            if !unplaced.is_empty() {
                study.add_warning(format!("No place is given for: {}.", unplaced.join(", ")));
            }
            let study = study.finish(&conclusions)?;
            let outcomes = devices.into_iter().zip(&study.summary.loggers).map(outcome).collect();
            Ok(PreparedStudy::new(study, RecordKind::MAPPING, outcomes))
        };
        self.database.read(map).await
    }
}

fn outcome((device, logger): (DeviceKey, &MappedLogger)) -> Outcome {
    let (result, label) = match logger.status {
        Verdict::Ok => (JobResult::Passed, "OK"),
        Verdict::Incomplete => (JobResult::Warning, "INCOMPLETE"),
        Verdict::Alarm => (JobResult::Failed, "ALARM"),
    };
    let place = logger.place.as_ref().map(|place| format!(" at “{place}”")).unwrap_or_default();
    let finding = match logger.min_c.zip(logger.max_c) {
        Some((min, max)) => format!("It read {min:.1} to {max:.1} °C{place}."),
        None => format!("It has no valid reading{place}."),
    };
    Outcome { device, result, label, finding }
}
