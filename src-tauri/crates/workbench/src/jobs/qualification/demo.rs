//! A simulated cold room: nine loggers and a reference, first in three baths and then for two days in the room.
//!
//! The readings are the same on every computer and every day, so adding the room again adds nothing.

use std::fmt::Write;

use bringup_protocols::Result;
use bringup_report::study::Place;
use bringup_store::DeviceKey;
use jiff::civil::date;
use jiff::{SignedDuration, Timestamp};
use serde::Serialize;
use ts_rs::TS;

use super::{CalibrationEntry, PlacedLogger};
use crate::Workbench;
use crate::jobs::import::TableFile;
use crate::tables::TableOptions;

/// 2026-03-02 08:00 UTC. All other times are minutes after it.
const START: Timestamp = Timestamp::constant(1_772_438_400, 0);
const BATHS_C: [f64; 3] = [0.0, 5.0, 10.0];
const BATH_MIN: i64 = 120;
const ROOM_FROM_MIN: i64 = 16 * 60;
const ROOM_TO_MIN: i64 = ROOM_FROM_MIN + 48 * 60;
const INTERVAL_MIN: usize = 5;

struct Spot {
    name: &'static str,
    /// x, y and the height, in metres.
    position: [f64; 3],
    usual_c: f64,
    /// How far the cooling unit's cycle and an open door move it.
    swing_c: f64,
    door_c: f64,
    /// How much too high its logger reads at 0 °C, and how much more for each degree.
    error: (f64, f64),
}

const fn spot(name: &'static str, position: [f64; 3], [usual_c, swing_c, door_c]: [f64; 3], error: (f64, f64)) -> Spot {
    Spot { name, position, usual_c, swing_c, door_c, error }
}

const SPOTS: [Spot; 9] = [
    spot("Door, top", [0.5, 0.5, 2.0], [6.1, 0.4, 3.0], (0.1, 0.0)),
    spot("Door, bottom", [0.5, 0.5, 0.3], [5.3, 0.3, 1.8], (-0.1, 0.0)),
    spot("Front right, top", [5.5, 0.5, 2.0], [5.6, 0.4, 1.1], (0.2, 0.0)),
    spot("Front right, bottom", [5.5, 0.5, 0.3], [4.9, 0.3, 0.6], (0.0, 0.01)),
    spot("Middle", [3.0, 2.0, 1.2], [5.0, 0.5, 0.8], (-0.2, 0.0)),
    spot("Back left, top", [0.5, 3.5, 2.0], [5.1, 0.6, 0.5], (0.1, 0.0)),
    spot("Back left, bottom", [0.5, 3.5, 0.3], [4.2, 0.4, 0.3], (0.1, 0.06)),
    spot("Evaporator outlet", [5.5, 3.5, 2.0], [3.6, 1.1, 0.3], (0.0, 0.0)),
    spot("Back right, bottom", [5.5, 3.5, 0.3], [4.0, 0.6, 0.2], (-0.1, -0.01)),
];

/// What is needed to check and map the simulated room.
#[derive(Clone, Debug, Serialize, TS)]
#[non_exhaustive]
pub struct DemoRoom {
    /// The room's name.
    pub name: &'static str,
    /// The reference thermometer.
    pub reference: DeviceKey,
    /// The loggers, each with its place.
    pub loggers: Vec<PlacedLogger>,
    /// The start of the two days in the room.
    #[ts(type = "string")]
    pub since: Timestamp,
    /// The end of those days.
    #[ts(type = "string")]
    pub until: Timestamp,
    /// The lowest allowed temperature.
    pub low_c: f64,
    /// The highest allowed temperature.
    pub high_c: f64,
}

fn time(minute: i64) -> Timestamp {
    START + SignedDuration::from_mins(minute)
}

/// What an instrument with this time constant reads while it is in the baths.
fn bath_c(minute: i64, lag_min: f64) -> Option<f64> {
    let index = (minute / BATH_MIN) as usize;
    let before = index.checked_sub(1).map_or(12.0, |before| BATHS_C[before.min(BATHS_C.len() - 1)]);
    let bath = BATHS_C.get(index)?;
    Some(bath + (before - bath) * (-((minute % BATH_MIN) as f64) / lag_min).exp())
}

fn room_c(spot: &Spot, minute: i64) -> f64 {
    let cycle = (minute as f64 * std::f64::consts::TAU / 95.0).sin();
    // Each day has a delivery at 09:30 and a short visit at 15:00.
    let since = |opened_min: i64| (minute + 8 * 60 - opened_min).rem_euclid(24 * 60) as f64;
    let open = |since: f64, length: f64| (since / length).min(1.0) * (-(since - length).max(0.0) / 25.0).exp();
    let door = open(since(9 * 60 + 30), 25.0) + 0.35 * open(since(15 * 60), 10.0);
    let from_last_bath = (BATHS_C[2] - spot.usual_c) * (-((minute - 3 * BATH_MIN) as f64) / 20.0).exp();
    spot.usual_c + spot.swing_c * cycle + spot.door_c * door + from_last_bath
}

fn file(id: &str, model: &str, decimals: usize, readings: impl Iterator<Item = (i64, f64)>) -> TableFile {
    let mut text = format!("Serial number,{id}\nModel,{model}\nTime,Temperature (°C)\n");
    for (minute, celsius) in readings {
        // Writing to a string cannot fail.
        let _ = writeln!(text, "{},{celsius:.decimals$}", time(minute));
    }
    TableFile { name: format!("{id}.csv"), bytes: text.into(), simulated: true }
}

impl Workbench {
    /// Stores the simulated room's loggers, with their readings and calibrations.
    pub async fn add_demo_room(&self) -> Result<DemoRoom> {
        let readings =
            (0..3 * BATH_MIN).filter_map(|minute| Some((minute, bath_c(minute, 3.0)? + 0.02 * (minute as f64).sin())));
        let reference =
            self.add_demo_logger(file("DEMO-REF", "Reference thermometer", 2, readings), "DEMO-100").await?;
        let mut loggers = Vec::new();
        for (spot, number) in SPOTS.iter().zip(1..) {
            let readings = (0..=ROOM_TO_MIN).step_by(INTERVAL_MIN).map(|minute| {
                let celsius = bath_c(minute, 5.0).unwrap_or_else(|| room_c(spot, minute));
                (minute, celsius + spot.error.0 + spot.error.1 * celsius)
            });
            let file = file(&format!("DEMO-{number}"), "Room logger", 1, readings);
            let mut place = Place::default();
            place.name = spot.name.into();
            [place.x_m, place.y_m, place.height_m] = spot.position.map(Some);
            loggers.push(PlacedLogger::new(self.add_demo_logger(file, &format!("DEMO-10{number}")).await?, place));
        }
        let since = time(ROOM_FROM_MIN);
        let until = time(ROOM_TO_MIN);
        Ok(DemoRoom { name: "Demo cold room", reference, loggers, since, until, low_c: 2.0, high_c: 8.0 })
    }

    async fn add_demo_logger(&self, file: TableFile, certificate: &str) -> Result<DeviceKey> {
        let device = self.store_table(file, TableOptions::default()).await?.key;
        if self.calibrations(device).await?.is_empty() {
            let entry =
                CalibrationEntry::new(date(2026, 1, 12), date(2028, 1, 12), certificate, Some("Demo laboratory"));
            self.add_calibration(device, entry).await?;
        }
        Ok(device)
    }
}
