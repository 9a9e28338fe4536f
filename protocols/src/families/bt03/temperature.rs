//! Temperatures in adverts and history: a sign bit and a magnitude in tenths.
//!
//! Alarm limits are different: they use two's complement.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TemperatureUnit {
    Celsius,
    Fahrenheit,
}

impl TemperatureUnit {
    /// The value of the setting `unit`.
    pub fn key(self) -> &'static str {
        if self == Self::Fahrenheit { "f" } else { "c" }
    }

    /// The unit in which `degrees` is `within` so many °C of `near_c`, if the other one is clearly
    /// wrong. Around -40 the two cannot be told apart.
    pub fn of(degrees: f64, near_c: f64, within: f64) -> Option<Self> {
        let off = |unit: Self| (unit.to_celsius(degrees) - near_c).abs();
        let pairs = [(Self::Celsius, Self::Fahrenheit), (Self::Fahrenheit, Self::Celsius)];
        pairs.into_iter().find(|(unit, other)| off(*unit) <= within && off(*other) >= 3.0 * within).map(|pair| pair.0)
    }

    pub fn to_celsius(self, degrees: f64) -> f64 {
        match self {
            Self::Celsius => degrees,
            Self::Fahrenheit => ((degrees - 32.0) / 1.8 * 100.0).round() / 100.0,
        }
    }
}

/// Any high byte of FE means "no reading".
pub fn decode(raw: u16) -> Option<f64> {
    let magnitude = i32::from(raw & 0x7FFF);
    (raw >> 8 != 0xFE).then(|| f64::from(if raw & 0x8000 == 0 { magnitude } else { -magnitude }) / 10.0)
}

pub fn encode(degrees: Option<f64>) -> u16 {
    degrees.map_or(0xFE00, |degrees| {
        let tenths = (degrees * 10.0).round() as i16;
        tenths.unsigned_abs() | if tenths < 0 { 0x8000 } else { 0 }
    })
}

pub fn humidity(raw: u16) -> Option<f64> {
    decode(raw).filter(|percent| (0.0..=100.0).contains(percent))
}

pub fn show(degrees: Option<f64>) -> String {
    degrees.map_or_else(|| "no reading".into(), |degrees| format!("{degrees:.1}"))
}
