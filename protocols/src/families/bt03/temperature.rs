//! Temperatures in adverts and history: a sign bit and a magnitude in tenths.
//!
//! Alarm limits are different: they use two's complement.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Celsius,
    Fahrenheit,
}

impl Unit {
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
    (raw >> 8 < 0xFE).then(|| f64::from(raw) / 10.0)
}

pub fn show(degrees: Option<f64>) -> String {
    degrees.map_or_else(|| "no reading".into(), |degrees| format!("{degrees:.1}"))
}
