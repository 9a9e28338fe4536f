//! The values that records carry, and how to draw them.

use serde::Serialize;
use ts_rs::TS;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, TS)]
pub struct Channel {
    /// The name in a record. One idea has one key on every device.
    pub key: &'static str,
    pub label: &'static str,
    pub unit: &'static str,
    pub decimals: u8,
    pub plot: Plot,
    /// The temperature of goods, on which a cold-chain report can be made. A wearer's is not.
    pub cold_chain: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, TS)]
#[serde(tag = "type", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Plot {
    Line,
    /// Amounts that add up, such as steps.
    Bars,
    /// The value is an index into `names`, and holds until the next record or for its `duration_s`.
    Stages {
        names: &'static [&'static str],
    },
    /// Shown in tables only.
    None,
}

impl Channel {
    pub const TEMPERATURE: Self = Self::line("temperature_c", "Temperature", "°C", 1).cold_chain(true);
    pub const PROBE_TEMPERATURE: Self =
        Self::line("probe_temperature_c", "Probe temperature", "°C", 1).cold_chain(true);
    pub const HUMIDITY: Self = Self::line("humidity_pct", "Humidity", "%", 1);
    pub const BATTERY_V: Self = Self::line("battery_v", "Battery", "V", 2);
    pub const BATTERY_PCT: Self = Self::line("battery_pct", "Battery", "%", 0);
    pub const LATITUDE: Self = Self::line("lat", "Latitude", "°", 6).plot(Plot::None);
    pub const LONGITUDE: Self = Self::line("lon", "Longitude", "°", 6).plot(Plot::None);
    pub const SPEED: Self = Self::line("speed_kmh", "Speed", "km/h", 1);
    pub const HEART_RATE: Self = Self::line("heart_rate_bpm", "Heart rate", "bpm", 0);
    pub const SPO2: Self = Self::line("spo2_pct", "Blood oxygen", "%", 0);
    pub const SYSTOLIC: Self = Self::line("systolic_mmhg", "Systolic pressure", "mmHg", 0);
    pub const DIASTOLIC: Self = Self::line("diastolic_mmhg", "Diastolic pressure", "mmHg", 0);
    pub const STEPS: Self = Self::line("steps", "Steps", "", 0).plot(Plot::Bars);
    pub const DISTANCE: Self = Self::line("distance_m", "Distance", "m", 0);
    pub const ENERGY: Self = Self::line("energy_kcal", "Energy", "kcal", 1);
    pub const SLEEP_STAGE: Self =
        Self::line("sleep_stage", "Sleep", "", 0).plot(Plot::Stages { names: &["Deep", "Light", "REM", "Awake"] });

    pub const fn line(key: &'static str, label: &'static str, unit: &'static str, decimals: u8) -> Self {
        Self { key, label, unit, decimals, plot: Plot::Line, cold_chain: false }
    }

    #[must_use]
    pub const fn plot(self, plot: Plot) -> Self {
        Self { plot, ..self }
    }

    #[must_use]
    pub const fn cold_chain(self, cold_chain: bool) -> Self {
        Self { cold_chain, ..self }
    }
}
