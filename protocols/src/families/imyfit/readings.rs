//! Live values, measurements and workouts, and the channels that they share with the histories.

use super::frame;
use crate::catalogue::{Channel, Plot};
use crate::decode::Reader;
use crate::wearable::history::{BODY_TEMPERATURE, SKIN_TEMPERATURE, measured};
use crate::wearable::{Table, event};
use crate::{Record, Result};

/// What the live command is asked for.
pub const GENERAL: u8 = 0x00;
pub const LIVE_HRV: u8 = 0x04;
pub const WORKOUT_BYTES: usize = 39;
/// The start of a finished workout, which the answer repeats.
pub const WORKOUT_ECHO: usize = 9;

pub const ENERGY: Channel = Channel::ENERGY.plot(Plot::Bars);
pub const WORN: Channel = Channel::line("worn", "Worn", "", 0).plot(Plot::Stages { names: &["Not worn", "Worn"] });
pub const TEMPERATURES: [Channel; 3] = [
    Channel { label: "Body temperature (estimate)", ..BODY_TEMPERATURE },
    SKIN_TEMPERATURE,
    Channel::line("air_temperature_c", "Air temperature", "°C", 2),
];
pub const HRV: [Channel; 5] = [
    Channel::line("hrv_sdnn_ms", "SDNN", "ms", 1),
    Channel::line("hrv_total_ms2", "Total power", "ms²", 1),
    Channel::line("hrv_lf_ms2", "Low-frequency power", "ms²", 1),
    Channel::line("hrv_hf_ms2", "High-frequency power", "ms²", 1),
    Channel::line("hrv_vlf_ms2", "Very-low-frequency power", "ms²", 1),
];

const SPORTS: Table = Table(&[
    (0x01, "walking", "Walking"),
    (0x02, "running", "Running"),
    (0x03, "climbing", "Climbing"),
    (0x04, "ball", "Ball game"),
    (0x05, "strength", "Strength training"),
    (0x06, "aerobics", "Aerobics"),
    (0x07, "treadmill", "Treadmill"),
    (0x08, "skipping", "Skipping"),
    (0x09, "indoor_cycling", "Indoor cycling"),
    (0x0A, "mountain_biking", "Mountain biking"),
    (0x0B, "interval_training", "High-intensity training"),
    (0x0C, "free_training", "Free training"),
    (0x0D, "swimming", "Swimming"),
    (0x0E, "yoga", "Yoga"),
    (0xFE, "custom", "Custom"),
]);
const SOS_CAUSES: Table = Table(&[(0, "key", "SOS key"), (1, "fall", "Fall")]);

/// A record with its time on the terminal's clock, in seconds since 1970.
pub type Local = (i64, Record);

/// Adds a little-endian amount of `N` bytes times `factor`, unless it is all FF.
pub fn amount<const N: usize>(r: &mut Reader, to: &mut Record, key: &'static str, factor: u64) -> Result<()> {
    let read = |bytes: [u8; N]| {
        (bytes != [0xFF; N]).then(|| bytes.iter().rev().fold(0, |sum, byte| sum << 8 | u64::from(*byte)) * factor)
    };
    let value = r.field(key, read, |value| value.map_or("none".into(), |value| value.to_string()))?;
    to.values.extend(value.map(|value| (key.into(), value.into())));
    Ok(())
}

/// Adds a vital sign, unless nothing was measured.
pub fn vital(r: &mut Reader, to: &mut Record, key: &'static str) -> Result<()> {
    to.values.extend(measured(r.u8(key)?).map(|value| (key.into(), value.into())));
    Ok(())
}

pub fn blood_pressure(r: &mut Reader, to: &mut Record) -> Result<()> {
    vital(r, to, Channel::SYSTOLIC.key)?;
    vital(r, to, Channel::DIASTOLIC.key)
}

/// Reads the skin and air temperatures, and adds the vendor's estimate of the body temperature from both.
pub fn temperatures(r: &mut Reader, to: &mut Record) -> Result<()> {
    let degrees =
        |bytes| Some(u16::from_le_bytes(bytes)).filter(|raw| *raw != u16::MAX).map(|raw| f64::from(raw) / 200.0);
    let show = |degrees: &Option<f64>| degrees.map_or("none".into(), |degrees| format!("{degrees} °C"));
    let skin = r.field("Skin temperature", degrees, show)?.filter(|skin| *skin != 0.0);
    let air = r.field("Air temperature", degrees, show)?.filter(|air| *air != 0.0 || skin.is_some());
    let body = skin.zip(air).map(|(y, x)| 0.0337 * y * y - 0.545 * y + 1.7088 * x - 0.0519 * x * y + 17.626);
    for (channel, value) in TEMPERATURES.iter().zip([body.map(hundredths), skin, air]) {
        to.values.extend(value.map(|value| (channel.key.into(), value.into())));
    }
    Ok(())
}

fn hundredths(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

/// Reads the five figures of heart rate variability. Each has four bytes for its whole part and one for 255ths.
pub fn hrv(r: &mut Reader, to: &mut Record) -> Result<()> {
    let is_empty = r.rest().iter().take(25).all(|byte| *byte == 0);
    for channel in HRV {
        let read = |[a, b, c, d, part]: [u8; 5]| {
            let whole = Some(u32::from_le_bytes([a, b, c, d])).filter(|whole| *whole != u32::MAX && !is_empty);
            whole.map(|whole| hundredths(f64::from(whole) + f64::from(part) / 255.0))
        };
        let value = r.field(channel.label, read, |value| value.map_or("none".into(), |value| value.to_string()))?;
        to.values.extend(value.map(|value| (channel.key.into(), value.into())));
    }
    Ok(())
}

pub fn battery(r: &mut Reader) -> Result<Option<u8>> {
    Ok(Some(r.u8("Battery")?).filter(|level| *level <= 100))
}

pub fn live(r: &mut Reader) -> Result<Record> {
    let mut record = Record::default();
    match r.u8("Kind")? {
        GENERAL => {
            vital(r, &mut record, "heart_rate_bpm")?;
            for key in ["steps", "distance_m", "energy_kcal"] {
                amount::<4>(r, &mut record, key, 1)?;
            }
            r.bytes("Reserved", 1)?;
            temperatures(r, &mut record)?;
            // Here 1 means worn. In the history it is the other way round.
            record.set(WORN.key, u8::from(r.u8("Worn")? == 1));
            vital(r, &mut record, "spo2_pct")?;
            blood_pressure(r, &mut record)?;
            vital(r, &mut record, "blood_viscosity")?;
        }
        LIVE_HRV => hrv(r, &mut record)?,
        _ => {}
    }
    Ok(record)
}

/// The event in an SOS or a measurement that the terminal sends unasked.
pub fn report(code: u8, r: &mut Reader) -> Result<Option<Record>> {
    if code == frame::SOS {
        // An SOS counts even without its cause.
        let cause = r.field("Cause", |[cause]| SOS_CAUSES.value(cause), String::clone).ok();
        return Ok(Some(event::named(event::SOS).with("cause", cause)));
    }
    let mut record = event::named("measurement");
    match r.u8("Kind")? {
        1 => vital(r, &mut record, "heart_rate_bpm")?,
        2 => blood_pressure(r, &mut record)?,
        3 => vital(r, &mut record, "spo2_pct")?,
        4 => hrv(r, &mut record)?,
        5 => vital(r, &mut record, "blood_viscosity")?,
        _ => return Ok(None),
    }
    Ok(Some(record))
}

fn local_time(r: &mut Reader, name: &'static str) -> Result<i64> {
    r.field(name, |bytes| i64::from(u32::from_le_bytes(bytes)), |local| crate::wearable::time::wall(*local))
}

fn sport(r: &mut Reader) -> Result<String> {
    r.field("Sport", |[sport]| SPORTS.value(sport), String::clone)
}

/// The event of a finished workout. Older terminals send kind 1, which has no sport.
pub fn finished_workout(r: &mut Reader) -> Result<Option<Local>> {
    let start = local_time(r, "Start")?;
    let end = local_time(r, "End")?;
    let mut record = event::named(event::WORKOUT_FINISHED).with("duration_s", (end >= start).then_some(end - start));
    match r.u8("Kind")? {
        4 => record.set("sport", sport(r)?),
        1 => {}
        _ => return Ok(None),
    }
    amount::<4>(r, &mut record, "energy_kcal", 1)?;
    amount::<4>(r, &mut record, "steps", 1)?;
    Ok(Some((start, record)))
}

/// A stored workout.
pub fn workout(r: &mut Reader) -> Result<Local> {
    let mut record = Record::default().with("sport", sport(r)?);
    let start = local_time(r, "Start")?;
    for key in ["duration_s", "steps", "distance_m"] {
        amount::<4>(r, &mut record, key, 1)?;
    }
    amount::<2>(r, &mut record, "energy_kcal", 1)?;
    vital(r, &mut record, "max_heart_rate_bpm")?;
    vital(r, &mut record, "heart_rate_bpm")?;
    amount::<2>(r, &mut record, "pace_s_per_km", 1)?;
    r.bytes("Reserved", 16)?;
    Ok((start, record))
}
