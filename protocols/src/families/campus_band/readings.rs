//! What the band reports about itself and about the present moment.

use super::catalogue::{DISTANCE, TEMPERATURE};
use crate::decode::Reader;
use crate::wearable::Table;
use crate::wearable::history::{SKIN_TEMPERATURE, measured};
use crate::{Fact, Record, Result, hex};

/// Bits of [`Info::features`].
pub const HEART_RATE_HISTORY: u8 = 0x01;
pub const TEMPERATURE_HISTORY: u8 = 0x10;

const POWER: Table =
    Table(&[(0, "normal", "Normal"), (1, "charging", "Charging"), (2, "full", "Full"), (3, "low", "Low")]);

#[derive(Debug)]
pub struct Info {
    pub model_id: u16,
    pub firmware: u8,
    power: u8,
    pub battery_pct: Option<u8>,
    customer: u16,
    pub features: u8,
}

impl Info {
    pub fn read(r: &mut Reader) -> Result<Self> {
        let info = Self {
            model_id: r.u16_be("Model id")?,
            firmware: r.u8("Firmware")?,
            power: r.field("Battery state", u8::from_le_bytes, |power| POWER.label(*power))?,
            battery_pct: Some(r.u8("Battery")?).filter(|level| *level <= 100),
            customer: r.u16_be("Customer id")?,
            features: r.field("Histories", u8::from_le_bytes, |features| histories(*features))?,
        };
        if r.rest().len() >= 3 {
            r.field("Battery bars", u8::from_le_bytes, |bars| format!("{} of {}", bars & 0x0F, bars >> 4))?;
            r.u16_be("Advert id")?;
        }
        Ok(info)
    }

    pub fn facts(&self) -> Vec<Fact> {
        vec![
            Fact::new("battery_state", "Battery state", POWER.label(self.power)),
            Fact::new("model_id", "Model id", self.model_id.to_string()),
            Fact::new("customer_id", "Customer id", self.customer.to_string()),
            Fact::new("histories", "Histories", histories(self.features)),
        ]
    }
}

/// The vendor's document and its code disagree on which of bits 1 and 2 is which.
fn histories(features: u8) -> String {
    let names = ["heart rate", "blood pressure (unsure)", "blood oxygen (unsure)", "activity", "temperature"];
    let kept: Vec<_> = (0..).zip(names).filter(|(bit, _)| features >> bit & 1 == 1).map(|(_, name)| name).collect();
    if kept.is_empty() { "none announced".into() } else { kept.join(", ") }
}

pub fn address(r: &mut Reader) -> Result<String> {
    r.field("Address", |address: [u8; 6]| hex::packed(&address), String::clone)
}

pub fn totals(r: &mut Reader) -> Result<Record> {
    Ok(Record::default()
        .with("steps", r.u32_be("Steps")?)
        .with(DISTANCE.key, r.u32_be("Distance")?)
        .with("energy_kcal", r.u32_be("Energy")?)
        .with("active_s", u32::from(r.u16_be("Active minutes")?) * 60))
}

/// Holds only what was measured; the band sends zeros for the rest.
pub fn vitals(r: &mut Reader) -> Result<Record> {
    let mut record = Record::default();
    for (key, name) in [
        ("heart_rate_bpm", "Heart rate"),
        ("spo2_pct", "Blood oxygen"),
        ("diastolic_mmhg", "Diastolic pressure"),
        ("systolic_mmhg", "Systolic pressure"),
    ] {
        record.values.extend(measured(r.u8(name)?).map(|value| (key.into(), value.into())));
    }
    for channel in [TEMPERATURE, SKIN_TEMPERATURE] {
        if r.rest().len() >= 2 {
            record.values.extend(degrees(r.u16_be(channel.label)?).map(|value| (channel.key.into(), value.into())));
        }
    }
    Ok(record)
}

pub fn degrees(tenths: u16) -> Option<f64> {
    (tenths != 0 && tenths != u16::MAX).then(|| f64::from(tenths) / 10.0)
}
