//! The advert that a BT03 and its siblings broadcast.

use super::temperature::{self, Unit};
use crate::ble::{Advert, Structure};
use crate::decode::{Decoded, Reader};
use crate::{Badge, Error, Record, Result, Sighting, Tone, health, hex};

pub const COMPANY: u16 = 0xFF23;
pub const BT03: u8 = 0x0A;

#[derive(Debug)]
pub struct Beacon {
    pub model: u8,
    pub firmware: String,
    pub id: String,
    pub battery_v: f64,
    state: u8,
    alarm: u8,
    /// `None` when the sensor is switched off.
    pub unit: Option<Unit>,
    pub temperature_c: Option<f64>,
    /// The outer `None` means that there is no such sensor.
    humidity_pct: Option<Option<f64>>,
}

pub fn model_name(model: u8) -> String {
    match model {
        0x04 => "TempU06 L60".into(),
        0x07 => "TempU06 L100".into(),
        0x08 => "TempU06 L200".into(),
        0x09 => "BT06".into(),
        BT03 => "BT03".into(),
        0x0B => "BT07".into(),
        other => format!("TZONE model {other:02X}"),
    }
}

pub fn firmware_name([kind, version]: [u8; 2]) -> String {
    format!("{kind}.{version:02}")
}

impl Beacon {
    pub fn of(advert: &Advert) -> Option<Self> {
        Self::read(&mut Reader::plain(advert.manufacturer.get(&COMPANY)?)).ok()
    }

    /// Reads from just after the company id. The offsets hold even when a sensor is off.
    fn read(r: &mut Reader) -> Result<Self> {
        let model = r.field("Model", u8::from_le_bytes, |model| model_name(*model))?;
        let firmware = r.field("Firmware", firmware_name, String::clone)?;
        r.bytes("Reserved", 1)?;
        let id_length = if matches!(model, 0x04 | 0x07 | 0x08) { 7 } else { 4 };
        let id = hex::packed(r.bytes("ID", id_length)?);
        r.bytes("Reserved", 7 - id_length)?;
        let battery_v = r.field("Battery", |[raw]| (f64::from(raw) + 200.0) / 100.0, |v| format!("{v:.2} V"))?;
        let state = r.field("State", u8::from_le_bytes, |state| labels(state_badges(*state)))?;
        let alarm = r.field("Alarm", u8::from_le_bytes, |alarm| labels(alarm_badges(*alarm)))?;
        let sensors = r.u8("Sensors")?;
        let unit = [Some(Unit::Celsius), Some(Unit::Fahrenheit), None, None][usize::from(sensors & 3)];
        r.means(unit.map_or("temperature off".into(), |unit| format!("{unit:?}")));
        let degrees = unit.and(temperature::decode(r.u16_le("Temperature")?));
        r.means(temperature::show(degrees));
        let humidity = temperature::humidity(r.u16_le("Humidity")?);
        let humidity_pct = (sensors & 4 != 0).then_some(humidity);
        r.means(temperature::show(humidity_pct.flatten()));
        let temperature_c = unit.zip(degrees).map(|(unit, degrees)| unit.to_celsius(degrees));
        Ok(Self { model, firmware, id, battery_v, state, alarm, unit, temperature_c, humidity_pct })
    }

    pub fn sighting(&self) -> Sighting {
        let model = model_name(self.model);
        let mut readings = Record::default().with("temperature_c", self.temperature_c);
        if let Some(humidity) = self.humidity_pct {
            readings.set("humidity_pct", humidity);
        }
        let sensor = match (self.unit, self.temperature_c) {
            (None, _) => Some(Badge { label: health::SENSOR_OFF, tone: Tone::Warning }),
            (_, None) => Some(Badge { label: health::SENSOR_FAULT, tone: Tone::Bad }),
            _ => None,
        };
        Sighting {
            device_id: Some(self.id.clone()),
            firmware: Some(self.firmware.clone()),
            tentative: false,
            unsupported: (self.model != BT03)
                .then(|| format!("A {model} takes other commands than a BT03, so Bringup only reads its adverts.")),
            model,
            readings: readings.with("battery_v", self.battery_v),
            badges: state_badges(self.state).chain(alarm_badges(self.alarm)).chain(sensor).collect(),
        }
    }
}

fn state_badges(state: u8) -> impl Iterator<Item = Badge> {
    let (label, tone) = [
        (health::NOT_STARTED, Tone::Neutral),
        ("Start delayed", Tone::Neutral),
        ("Recording", Tone::Good),
        ("Stopped", Tone::Neutral),
    ][usize::from(state & 3)];
    let full = (state & 4 != 0).then_some(Badge { label: health::MEMORY_FULL, tone: Tone::Warning });
    let lock = [None, Some("Locked"), Some("Locked (high)"), Some("Locked")][usize::from(state >> 4 & 3)];
    [Some(Badge { label, tone }), full, lock.map(|label| Badge { label, tone: Tone::Locked })].into_iter().flatten()
}

fn alarm_badges(alarm: u8) -> impl Iterator<Item = Badge> {
    let raised = [(1, "High alarm"), (2, "Low alarm")].into_iter().filter(move |(bit, _)| alarm & bit != 0);
    raised.map(|(_, label)| Badge { label, tone: Tone::Bad })
}

fn labels(badges: impl Iterator<Item = Badge>) -> String {
    let labels: Vec<_> = badges.map(|badge| badge.label).collect();
    if labels.is_empty() { "none".into() } else { labels.join(", ") }
}

pub fn decode(payload: &[u8]) -> Result<Decoded> {
    let ours = |s: &Structure| s.kind == Structure::MANUFACTURER && s.data.starts_with(&COMPANY.to_le_bytes());
    let structure = Structure::split(payload)?.into_iter().find(ours);
    let structure = structure.ok_or_else(|| Error::corrupt("The advert has no manufacturer data of company FF23."))?;
    let mut r = Reader::new(&payload[..structure.offset + structure.data.len()]);
    r.bytes("Advert header", structure.offset)?;
    r.field("Company", u16::from_le_bytes, |company| format!("{company:04X}"))?;
    let Sighting { model, device_id, readings, .. } = Beacon::read(&mut r)?.sighting();
    Ok(Decoded { device_id, records: vec![readings], ..r.finish(format!("{model} advert")) })
}
