//! The advert that a BT03 and its siblings broadcast.

use super::model::{Model, firmware_name};
use super::temperature::{self, TemperatureUnit};
use crate::ble::{Advert, Structure};
use crate::decode::{Decoded, Reader};
use crate::{Badge, Error, Record, Result, Sighting, StatusFlag, Tone, hex};

pub const COMPANY: u16 = 0xFF23;
/// The vendor's software looks for a TempU06 under this company, and its documents under the other.
pub const TEMPU06_COMPANY: u16 = 0x0823;

#[derive(Debug)]
pub struct Beacon {
    pub model: Model,
    pub firmware: String,
    pub id: String,
    pub battery_v: f64,
    state: u8,
    alarm: u8,
    /// `None` when the sensor is switched off.
    pub unit: Option<TemperatureUnit>,
    pub temperature_c: Option<f64>,
    /// The outer `None` means that there is no such sensor.
    humidity_pct: Option<Option<f64>>,
}

impl Beacon {
    pub fn of(advert: &Advert) -> Option<Self> {
        let under = |company| Self::read(&mut Reader::plain(advert.manufacturer.get(&company)?), company).ok();
        under(COMPANY).or_else(|| under(TEMPU06_COMPANY))
    }

    /// Reads from just after the company id. The offsets hold even when a sensor is off.
    fn read(r: &mut Reader, company: u16) -> Result<Self> {
        let model = r.field("Model", |[code]| Model(code), |model| model.name())?;
        let firmware = r.field("Firmware", firmware_name, String::clone)?;
        r.bytes("Reserved", 1)?;
        let id_length = if model.is_tempu06() { 7 } else { 4 };
        let id = r.bytes("ID", id_length)?;
        let lettered = id
            .split_at_checked(2)
            .filter(|(letters, _)| model.is_tempu06() && letters.iter().all(u8::is_ascii_alphanumeric));
        // A TempU06 also sends its name, padded with FF, under the same company id, so these bytes may be the name in
        // place of the readings.
        if company == TEMPU06_COMPANY && (lettered.is_none() || r.rest().get(3).is_some_and(|sensors| *sensors >= b' '))
        {
            return Err(Error::corrupt("The manufacturer data of company 0823 is not a TempU06's readings."));
        }
        let id = match lettered {
            Some((letters, digits)) => format!("{}{}", String::from_utf8_lossy(letters), hex::packed(digits)),
            None => hex::packed(id),
        };
        r.means(&id);
        r.bytes("Reserved", 7 - id_length)?;
        let battery_v = r.field("Battery", |[raw]| (f64::from(raw) + 200.0) / 100.0, |v| format!("{v:.2} V"))?;
        let state = r.field("State", u8::from_le_bytes, |state| labels(state_badges(model, *state)))?;
        let alarm =
            r.field("Alarm", u8::from_le_bytes, |alarm| labels(alarm_flags(model, *alarm).map(StatusFlag::badge)))?;
        let sensors = r.u8("Sensors")?;
        let unit =
            [Some(TemperatureUnit::Celsius), Some(TemperatureUnit::Fahrenheit), None, None][usize::from(sensors & 3)];
        r.means(unit.map_or("temperature off".into(), |unit| format!("{unit:?}")));
        let degrees = unit.and(temperature::decode(r.u16_le("Temperature")?));
        r.means(temperature::show(degrees));
        let humidity = temperature::humidity(r.u16_le("Humidity")?);
        let has_humidity = model == Model::BT06 || (sensors & 4 != 0 && !model.is_tempu06());
        let humidity_pct = has_humidity.then_some(humidity);
        r.means(temperature::show(humidity_pct.flatten()));
        let temperature_c = unit.zip(degrees).map(|(unit, degrees)| unit.to_celsius(degrees));
        Ok(Self { model, firmware, id, battery_v, state, alarm, unit, temperature_c, humidity_pct })
    }

    pub fn has_humidity(&self) -> bool {
        self.humidity_pct.is_some()
    }

    pub fn has_lock(&self) -> bool {
        self.state >> 4 & 3 != 0
    }

    /// It is recording, or waits for its delayed start.
    pub fn is_running(&self) -> bool {
        matches!(self.state & 3, 1 | 2)
    }

    /// What the logger knows of its recording.
    pub fn recording_flags(&self) -> impl Iterator<Item = StatusFlag> + use<> {
        alarm_flags(self.model, self.alarm).chain((self.state & 4 != 0).then_some(StatusFlag::MemoryFull))
    }

    /// Every condition that the advert shows.
    pub fn flags(&self) -> Vec<StatusFlag> {
        let not_started = (self.state & 3 == 0).then_some(StatusFlag::NotStarted);
        not_started.into_iter().chain(self.recording_flags()).chain(self.sensor_flag()).collect()
    }

    fn sensor_flag(&self) -> Option<StatusFlag> {
        match (self.unit, self.temperature_c, self.humidity_pct) {
            (None, ..) => Some(StatusFlag::SensorOff),
            (_, None, _) | (.., Some(None)) => Some(StatusFlag::SensorFault),
            _ => None,
        }
    }

    pub fn sighting(&self) -> Sighting {
        let mut readings = Record::default().with("temperature_c", self.temperature_c);
        if let Some(humidity) = self.humidity_pct {
            readings.set("humidity_pct", humidity);
        }
        let flags = alarm_flags(self.model, self.alarm).chain(self.sensor_flag());
        Sighting {
            model: self.model.name(),
            device_id: Some(self.id.clone()),
            firmware: Some(self.firmware.clone()),
            tentative: false,
            unsupported: self.model.unsupported(),
            readings: readings.with("battery_v", self.battery_v),
            badges: state_badges(self.model, self.state).chain(flags.map(StatusFlag::badge)).collect(),
        }
    }
}

fn state_badges(model: Model, state: u8) -> impl Iterator<Item = Badge> {
    let run = match state & 3 {
        0 => StatusFlag::NotStarted.badge(),
        1 => Badge { label: "Start delayed", tone: Tone::Neutral },
        2 => Badge { label: "Recording", tone: Tone::Good },
        _ => Badge { label: "Stopped", tone: Tone::Neutral },
    };
    let full = (state & 4 != 0).then(|| StatusFlag::MemoryFull.badge());
    let usb = (model.is_tempu06() && state & 8 != 0).then_some(Badge { label: "On USB", tone: Tone::Neutral });
    let lock = [None, Some("Locked"), Some("Locked (high)"), Some("Locked")][usize::from(state >> 4 & 3)];
    [Some(run), full, usb, lock.map(|label| Badge { label, tone: Tone::Locked })].into_iter().flatten()
}

/// From the lowest bit: high, low, and on a BT06 the same two for humidity.
fn alarm_flags(model: Model, alarm: u8) -> impl Iterator<Item = StatusFlag> {
    let known = if model == Model::BT06 { 0..4 } else { 0..2 };
    StatusFlag::ALARMS.into_iter().zip(known).filter(move |(_, bit)| alarm >> bit & 1 != 0).map(|(flag, _)| flag)
}

fn labels(badges: impl Iterator<Item = Badge>) -> String {
    let labels: Vec<_> = badges.map(|badge| badge.label).collect();
    if labels.is_empty() { "none".into() } else { labels.join(", ") }
}

pub fn decode(payload: &[u8]) -> Result<Decoded> {
    let structures = Structure::split(payload)?;
    let of = |company: u16| {
        structures.iter().find(|s| s.kind == Structure::MANUFACTURER && s.data.starts_with(&company.to_le_bytes()))
    };
    let missing = || Error::corrupt("The advert has no manufacturer data of company FF23 or 0823.");
    let structure = of(COMPANY).or(of(TEMPU06_COMPANY)).ok_or_else(missing)?;
    let mut r = Reader::new(&payload[..structure.offset + structure.data.len()]);
    r.bytes("Advert header", structure.offset)?;
    let company = r.field("Company", u16::from_le_bytes, |company| format!("{company:04X}"))?;
    let Sighting { model, device_id, readings, .. } = Beacon::read(&mut r, company)?.sighting();
    Ok(Decoded { device_id, records: vec![readings], ..r.finish(format!("{model} advert")) })
}
