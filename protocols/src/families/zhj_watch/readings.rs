//! What the watch reports about itself and about the present moment.

use jiff::civil::DateTime;

use super::frame::{self, CURRENT};
use crate::catalogue::Channel;
use crate::decode::Reader;
use crate::wearable::history::{SKIN_TEMPERATURE, measured};
use crate::wearable::{event, time};
use crate::{Identity, Record, Result, hex};

pub const FOREHEAD: Channel = Channel::line("forehead_temperature_c", "Forehead temperature", "°C", 2);
pub const GLUCOSE: Channel = Channel::line("glucose_mmol_l", "Glucose", "mmol/L", 1);

/// The operation of [`frame::ACTIVITY`] that gives the last night's totals.
pub const LAST_SLEEP: u8 = 0x03;

/// The bytes of a control frame, each with the meanings of its values from 1 on.
pub const CONTROLS: [(&str, &[&str]); 8] = [
    (event::CALL, &["answer", "end"]),
    (event::SOS, &["start", "stop"]),
    (event::CAMERA, &["start", "shutter", "stop"]),
    (event::MUSIC, &["play_pause", "previous", "next", "stop", "volume_up", "volume_down"]),
    (event::FIND_PHONE, &["start", "stop"]),
    ("quick_reply", &["start", "stop"]),
    ("family_call", &["start", "stop"]),
    ("phone_gps", &["start", "stop"]),
];

pub fn controls(r: &mut Reader) -> Result<Vec<Record>> {
    let mut events = Vec::new();
    for (name, states) in CONTROLS {
        let Some(index) = r.u8(name)?.checked_sub(1) else { continue };
        let state =
            states.get(usize::from(index)).map_or_else(|| format!("unknown code {}", index + 1), |s| (*s).into());
        r.means(&state);
        events.push(event::with_state(name, state));
    }
    Ok(events)
}

pub fn identity(r: &mut Reader) -> Result<Identity> {
    let model = |bytes: [u8; 8]| String::from_utf8_lossy(&bytes).replace(char::is_control, "").trim().to_owned();
    let model = r.field("Model", model, String::clone)?;
    let firmware = r.field("Firmware", |[major, minor]| format!("{major}.{minor}"), String::clone)?;
    let device_id = r.field("Address", |address: [u8; 6]| hex::packed(&address), String::clone)?;
    Ok(Identity { device_id, model, firmware: Some(firmware), name: None })
}

/// The time on the watch's face, and the zone that it was given, in hours.
pub fn clock(r: &mut Reader) -> Result<(DateTime, i8)> {
    Ok((time::read::<5>(r, "Local time")?, r.i8("Zone, h")?))
}

/// The level, which a charging watch may not know, and whether it is charging.
pub fn battery(r: &mut Reader) -> Result<(Option<u8>, bool)> {
    let byte = r.u8("Battery")?;
    let level = Some(byte & 0x7F).filter(|level| *level <= 100);
    let charging = byte >= 0x80;
    let words = level.map_or("level unknown".into(), |level| format!("{level} %"));
    r.means(if charging { format!("{words}, charging") } else { words });
    Ok((level, charging))
}

/// Systolic and diastolic. Firmware differs in their order, so the larger is taken as systolic.
pub fn pressure(record: Record, a: u8, b: u8) -> Record {
    let (high, low) = measured(a).zip(measured(b)).map(|(a, b)| (a.max(b), a.min(b))).unzip();
    record.with(Channel::SYSTOLIC.key, high).with(Channel::DIASTOLIC.key, low)
}

pub fn degrees(raw: u16, per_degree: f64) -> Option<f64> {
    (raw != 0 && raw != 0xFFFF).then(|| f64::from(raw) / per_degree)
}

pub fn is_current(code: u8, data: &[u8]) -> bool {
    matches!((code, data), (frame::ACTIVITY | frame::HEART | frame::TEMPERATURE, [CURRENT, _, _, ..]))
}

/// The values on the watch's screen. `r` stands after the operation.
pub fn current(code: u8, r: &mut Reader) -> Result<Record> {
    let record = Record::default();
    Ok(match code {
        frame::ACTIVITY => record
            .with(Channel::STEPS.key, r.u32_le("Steps")?)
            .with(Channel::ENERGY.key, r.u32_le("Energy, kcal")?)
            .with(Channel::DISTANCE.key, r.u32_le("Distance, m")?),
        frame::HEART => {
            let record = record.with(Channel::HEART_RATE.key, measured(r.u8("Heart rate, bpm")?));
            let mut record = pressure(record, r.u8("Diastolic, mmHg")?, r.u8("Systolic, mmHg")?)
                .with(Channel::SPO2.key, measured(r.u8("Blood oxygen, %")?));
            if !r.rest().is_empty() {
                record.set(GLUCOSE.key, measured(r.u8("Glucose, 0.1 mmol/L")?).map(|tenths| f64::from(tenths) / 10.0));
            }
            record
        }
        _ => record
            .with(FOREHEAD.key, degrees(r.u16_le("Forehead, 0.01 °C")?, 100.0))
            .with(SKIN_TEMPERATURE.key, degrees(r.u16_le("Wrist, 0.01 °C")?, 100.0)),
    })
}

/// The totals of the last night, in words. They carry no date.
pub fn last_sleep(r: &mut Reader) -> Result<String> {
    let names = ["in all", "falling asleep", "light", "deep", "awake", "REM"];
    let parts = names.into_iter().map(|name| Ok(format!("{} min {name}", r.u16_le(name)?)));
    Ok(parts.collect::<Result<Vec<_>>>()?.join(", "))
}
