//! What a console reports: its state, readings and totals, in the numbers of the wire.

use super::FitShow;
use crate::decode::Reader;
use crate::machine::MachineState as State;
use crate::{Record, Result};

pub const KM_PER_MILE: f64 = 1.609_344;
const TENS: u16 = 0x8000;

pub fn unpack_distance(word: u16) -> u32 {
    if word & TENS == 0 { word.into() } else { u32::from(word & !TENS) * 10 }
}

pub fn pack_distance(distance: u32) -> u16 {
    if distance < 32_000 { distance as u16 } else { ((distance + 5) / 10).min(0x7FFF) as u16 | TENS }
}

/// Kilometres in one of the console's units of distance.
pub fn scale(imperial: bool) -> f64 {
    if imperial { KM_PER_MILE } else { 1.0 }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Totals {
    pub elapsed_s: u16,
    /// Thousandths of a kilometre or of a mile.
    pub distance: u32,
    pub deci_kcal: u16,
    /// Steps on a treadmill; otherwise turns or strokes.
    pub count: Option<u16>,
}

impl Totals {
    pub fn read(family: FitShow, r: &mut Reader) -> Result<Self> {
        let unpack = family.pick(unpack_distance as fn(u16) -> u32, u32::from);
        Ok(Self {
            elapsed_s: r.u16_le("Time, s")?,
            distance: r.field("Distance", |word| unpack(u16::from_le_bytes(word)), |distance| *distance)?,
            deci_kcal: r.u16_le("Energy, 0.1 kcal")?,
            count: Some(r.u16_le(family.pick("Count", "Steps"))?),
        })
    }

    /// As an AnyRun console means them: minutes then seconds, and big-endian words. The order of its steps varies.
    pub fn any_run(self) -> Self {
        let [minutes, seconds] = self.elapsed_s.to_le_bytes().map(u16::from);
        let distance = (self.distance as u16).swap_bytes().into();
        Self { elapsed_s: minutes * 60 + seconds, distance, deci_kcal: self.deci_kcal.swap_bytes(), count: None }
    }

    pub fn add_to(self, record: &mut Record, family: FitShow, imperial: bool) {
        record.set("elapsed_s", self.elapsed_s);
        record.set("distance_m", (f64::from(self.distance) * scale(imperial)).round() as u32);
        record.set("energy_kcal", f64::from(self.deci_kcal) / 10.0);
        if let Some(count) = self.count {
            record.set(family.pick("count", "steps"), count);
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Readings {
    /// Hundredths of a km/h or mph.
    pub speed: u32,
    pub incline: i8,
    pub resistance: u8,
    pub cadence: u16,
    pub deciwatts: u16,
    pub heart_rate: u8,
    pub segment: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Report {
    pub state: State,
    /// The countdown, the fault or lock code, or the number of an unknown state.
    pub detail: Option<u8>,
    pub readings: Option<Readings>,
    pub totals: Option<Totals>,
}

impl Report {
    /// Reads a status from its state byte on. States printed in decimal are also taken as hex.
    pub fn read(family: FitShow, r: &mut Reader) -> Result<Self> {
        use FitShow::{Bike, Treadmill};
        let code = r.u8("State")?;
        let state = match (family, code) {
            (_, 0) => State::Idle,
            (Bike, 1) | (Treadmill, 2) => State::Starting,
            (Bike, 2) | (Treadmill, 3) => State::Running,
            (Bike, 3) | (Treadmill, 10 | 0x10) => State::Paused,
            (Bike, 20 | 0x20) => State::Asleep,
            (Bike, 21 | 0x21) | (Treadmill, 5) => State::Fault,
            (Treadmill, 1) => State::Finished,
            (Treadmill, 4) => State::Stopping,
            (Treadmill, 6) => match r.rest().first() {
                Some(1) => State::KeyOut,
                Some(2) => State::Asleep,
                _ => State::Disabled,
            },
            (Treadmill, 9) => State::Ready,
            _ => return Ok(Self { detail: Some(code), ..Self::default() }),
        };
        let mut report = Self { state, ..Self::default() };
        r.means(report.text());
        match (state, r.rest().len()) {
            (State::Starting, 1) => report.detail = Some(r.u8("Countdown, s")?),
            (State::Fault | State::Disabled | State::KeyOut | State::Asleep, 1..) => {
                report.detail = Some(r.u8("Code")?)
            }
            (State::Paused, 0) => {}
            // Some bikes send a layout that is one byte short, and nobody knows which byte.
            (State::Running, 9) if family == Bike => {}
            (State::Running | State::Paused, _) if family == Bike => report.readings = Some(bike_readings(r)?),
            (State::Running | State::Paused | State::Stopping | State::Finished, length) => {
                let tenths = if length == 13 { r.u16_le("Speed")? } else { r.u8("Speed")?.into() };
                r.means(f64::from(tenths) / 10.0);
                let incline = r.i8("Incline")?;
                report.totals = Some(Totals::read(family, r)?);
                let heart_rate = r.u8("Heart rate")?;
                let segment = if r.rest().is_empty() { 0 } else { r.u8("Segment")? };
                let speed = u32::from(tenths) * 10;
                report.readings = Some(Readings { speed, incline, heart_rate, segment, ..Readings::default() });
                // Some consoles show a pause as running at no speed, and a target would restart them.
                if state == State::Running && speed == 0 {
                    report.state = State::Paused;
                }
            }
            _ => {}
        }
        Ok(report)
    }

    /// No workout is under way, and none can go on by itself.
    pub fn is_halted(&self) -> bool {
        matches!(self.state, State::Idle | State::Finished | State::KeyOut | State::Asleep)
    }

    pub fn text(&self) -> String {
        let words = match (self.state, self.detail) {
            (State::Starting, Some(seconds)) => return format!("Starting in {seconds} s"),
            (State::Fault, Some(code)) => return format!("Fault, code {code}"),
            (State::Disabled, Some(code)) => return format!("Disabled, code {code}"),
            (State::Unknown, Some(code)) => return format!("Unknown state {code}"),
            (State::Unknown, None) => "Not answering",
            (State::Idle, _) => "Idle",
            (State::Ready, _) => "Ready",
            (State::Starting, _) => "Starting",
            (State::Running, _) => "Running",
            (State::Paused, _) => "Paused",
            (State::Stopping, _) => "Stopping",
            (State::Finished, _) => "Finished",
            (State::Asleep, _) => "Asleep",
            (State::KeyOut, _) => "Safety key out",
            (State::Disabled, _) => "Disabled",
            (State::Fault, _) => "Fault",
        };
        words.into()
    }

    pub fn record(&self, family: FitShow, imperial: bool) -> Option<Record> {
        let readings = self.readings?;
        let mut record = Record::default()
            .with("speed_kmh", (f64::from(readings.speed) * scale(imperial)).round() / 100.0)
            .with("incline", readings.incline);
        if family == FitShow::Bike {
            record.set("resistance", readings.resistance);
            record.set("cadence_rpm", readings.cadence);
            record.set("power_w", f64::from(readings.deciwatts) / 10.0);
        }
        // Zero means no pulse sensor, and no programme.
        for (key, value) in [("heart_rate_bpm", readings.heart_rate), ("segment", readings.segment)] {
            if value != 0 {
                record.set(key, value);
            }
        }
        if let Some(totals) = self.totals {
            totals.add_to(&mut record, family, imperial);
        }
        Some(record)
    }
}

fn bike_readings(r: &mut Reader) -> Result<Readings> {
    Ok(Readings {
        speed: r.field("Speed", u16::from_le_bytes, |speed| f64::from(*speed) / 100.0)?.into(),
        resistance: r.u8("Resistance")?,
        cadence: r.u16_le("Cadence")?,
        heart_rate: r.u8("Heart rate")?,
        deciwatts: r.field("Power, W", u16::from_le_bytes, |power| f64::from(*power) / 10.0)?,
        incline: r.i8("Incline")?,
        segment: r.u8("Segment")?,
    })
}
