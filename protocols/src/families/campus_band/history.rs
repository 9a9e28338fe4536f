//! The packets of the histories. Each has a number and 16 bytes.

use super::catalogue::{DISTANCE, TEMPERATURE};
use super::readings::degrees;
use crate::decode::Reader;
use crate::wearable::history::{Stage, measured};
use crate::wearable::time::{self, DAY};
use crate::{Result, Value};

pub const STEPS: u8 = 0x03;
pub const SLEEP: u8 = 0x04;
pub const DISTANCES: u8 = 0x05;
pub const ENERGY: u8 = 0x06;
pub const HEART_RATE: u8 = 0x07;
pub const TEMPERATURES: u8 = 0x0C;

pub const BODY: usize = 16;
pub const PACKETS_A_DAY: u8 = 6;
/// A header with the times of falling asleep and waking, then three packets of stages.
pub const PACKETS_A_NIGHT: u8 = 4;

/// One value of a history that has no dates.
#[derive(Debug)]
pub struct Sample {
    /// Seconds from the band's last midnight, so negative for earlier days.
    pub offset: i64,
    pub key: &'static str,
    pub value: Value,
}

/// The samples of a packet, without the slots in which nothing was measured.
pub fn samples(key: u8, number: u8, r: &mut Reader) -> Result<Vec<Sample>> {
    let count = if key == HEART_RATE { 16 } else { 8 };
    let span = DAY / i64::from(PACKETS_A_DAY);
    let start = i64::from(number % PACKETS_A_DAY) * span - i64::from(number / PACKETS_A_DAY) * DAY;
    let mut samples = Vec::new();
    for slot in 0..count {
        let amount = |raw: u16| (raw != u16::MAX).then(|| Value::from(raw));
        let (key, value) = match key {
            HEART_RATE => ("heart_rate_bpm", measured(r.u8("Heart rate")?).map(Value::from)),
            TEMPERATURES => (TEMPERATURE.key, degrees(r.u16_be("Temperature, in tenths")?).map(Value::from)),
            DISTANCES => (DISTANCE.key, amount(r.u16_be("Distance")?)),
            ENERGY => ("energy_kcal", amount(r.u16_be("Energy")?)),
            _ => ("steps", amount(r.u16_be("Steps")?)),
        };
        samples.extend(value.map(|value| Sample { offset: start + slot * span / count, key, value }));
    }
    Ok(samples)
}

/// The wall-clock times of falling asleep and of waking, or `None` for an unused header.
pub fn night(r: &mut Reader) -> Result<Option<(i64, i64)>> {
    if r.rest().iter().take(10).all(|byte| matches!(byte, 0 | 0xFF)) {
        return Ok(None);
    }
    let mut read = |name| {
        let civil = |[year, month, day, hour, minute]: [u8; 5]| {
            time::civil(2000 + u16::from(year), [month, day, hour, minute, 0])
        };
        r.field(name, civil, |read| read.as_ref().map(ToString::to_string).unwrap_or_default())?.map(time::seconds)
    };
    Ok(Some((read("Fell asleep")?, read("Woke")?)))
}

/// Each stage with its length in seconds. The reserved state is `None`.
pub fn stages(r: &mut Reader) -> Result<Vec<(Option<Stage>, i64)>> {
    let mut stages = Vec::new();
    for _ in 0..BODY / 2 {
        let word = r.u16_be("Stage")?;
        let stage = [Some(Stage::Light), Some(Stage::Deep), Some(Stage::Awake), None][usize::from(word >> 14)];
        let minutes = if word == u16::MAX { 0 } else { word & 0x3FFF };
        r.means(format!("{}, {minutes} min", stage.map_or("Reserved".into(), |stage| format!("{stage:?}"))));
        stages.extend((minutes > 0).then_some((stage, i64::from(minutes) * 60)));
    }
    Ok(stages)
}
