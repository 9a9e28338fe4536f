//! What a console reports: its state, readings and totals, in the numbers of the wire.

use super::FitShow;
use crate::decode::Reader;
use crate::machine::MachineState as State;
use crate::{Record, Result, Value};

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
    pub distance: Option<u32>,
    pub deci_kcal: Option<u16>,
    /// Steps on a treadmill; otherwise turns or strokes.
    pub count: Option<u16>,
}

/// A field that a short frame may leave off its end.
fn if_there<const N: usize, T, Shown: ToString>(
    r: &mut Reader,
    name: &'static str,
    read: impl FnOnce([u8; N]) -> T,
    shown: impl FnOnce(&T) -> Shown,
) -> Option<T> {
    if r.rest().len() < N {
        // Half a field must not pass for the next one.
        _ = r.bytes("Other bytes", r.rest().len());
        return None;
    }
    r.field(name, read, |value| shown(value).to_string()).ok()
}

fn byte(r: &mut Reader, name: &'static str) -> Option<u8> {
    if_there(r, name, u8::from_le_bytes, |value| *value)
}

fn word(r: &mut Reader, name: &'static str) -> Option<u16> {
    if_there(r, name, u16::from_le_bytes, |value| *value)
}

impl Totals {
    pub fn read(family: FitShow, r: &mut Reader) -> Option<Self> {
        let unpack = family.pick(unpack_distance as fn(u16) -> u32, u32::from);
        Some(Self {
            elapsed_s: word(r, "Time, s")?,
            distance: if_there(r, "Distance", |word| unpack(u16::from_le_bytes(word)), |distance| *distance),
            deci_kcal: word(r, "Energy, 0.1 kcal"),
            count: word(r, family.pick("Count", "Steps")),
        })
    }

    /// The totals in an AnyRun console's byte order: minutes then seconds, and big-endian words. The step count is
    /// dropped, because its byte order varies between those consoles.
    pub fn any_run(self) -> Self {
        let [minutes, seconds] = self.elapsed_s.to_le_bytes().map(u16::from);
        Self {
            elapsed_s: minutes * 60 + seconds,
            distance: self.distance.map(|distance| (distance as u16).swap_bytes().into()),
            deci_kcal: self.deci_kcal.map(u16::swap_bytes),
            count: None,
        }
    }

    /// Whether all totals are zero, in which case their byte order does not matter.
    pub fn are_zero(self) -> bool {
        let words = [Some(self.elapsed_s), self.deci_kcal, self.count];
        self.distance.unwrap_or(0) == 0 && words.into_iter().flatten().all(|word| word == 0)
    }

    pub fn add_to(self, record: &mut Record, family: FitShow, imperial: bool) {
        record.set("elapsed_s", self.elapsed_s);
        let metres = self.distance.map(|distance| (f64::from(distance) * scale(imperial)).round() as u32);
        set_known(record, "distance_m", metres);
        set_known(record, "energy_kcal", self.deci_kcal.map(|tenths| f64::from(tenths) / 10.0));
        set_known(record, family.pick("count", "steps"), self.count);
    }
}

fn set_known(record: &mut Record, key: &'static str, value: Option<impl Into<Value>>) {
    if let Some(value) = value {
        record.set(key, value.into());
    }
}

/// What a short frame leaves out is unknown, and never zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Readings {
    /// Hundredths of a km/h or mph.
    pub speed: u32,
    pub incline: Option<i8>,
    pub resistance: Option<u8>,
    pub cadence: Option<u16>,
    pub deciwatts: Option<u16>,
    pub heart_rate: Option<u8>,
    pub segment: Option<u8>,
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
    /// Reads a status from its state byte on. A state that is documented as 10, 20 or 21 is accepted both as that
    /// decimal number and as hex.
    pub fn read(family: FitShow, r: &mut Reader) -> Result<Self> {
        use FitShow::{Bike, Treadmill};
        let code = r.u8("State")?;
        let state = match (family, code) {
            (_, 0) => State::Idle,
            // One maker gives standby as state 1 with a whole set of readings in place of a countdown.
            (Bike, 1) if r.rest().len() > 8 => State::Idle,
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
            // Some bikes send a layout that is one byte short, and nobody knows which byte.
            (State::Running, 9) if family == Bike => {}
            (State::Running | State::Paused, _) if family == Bike => report.readings = bike_readings(r),
            (State::Running | State::Paused | State::Stopping | State::Finished, length @ 1..) => {
                let tenths = if length == 13 { r.u16_le("Speed")? } else { r.u8("Speed")?.into() };
                r.means(f64::from(tenths) / 10.0);
                let incline = if_there(r, "Incline", i8::from_le_bytes, |level| *level);
                report.totals = Totals::read(family, r);
                report.readings = Some(Readings {
                    speed: u32::from(tenths) * 10,
                    incline,
                    heart_rate: byte(r, "Heart rate"),
                    segment: byte(r, "Segment"),
                    ..Readings::default()
                });
                // The reported state can contradict the speed, and then the speed decides.
                report.state = match (state, tenths) {
                    // Some consoles show a pause as running at no speed, and a target would restart them.
                    (State::Running, 0) => State::Paused,
                    // Others are paused or finished at once, while the belt winds down.
                    (State::Paused | State::Finished, 1..) => State::Stopping,
                    _ => state,
                };
            }
            _ => {}
        }
        Ok(report)
    }

    /// Tenths, if the status has a speed.
    pub fn speed(&self) -> Option<i32> {
        self.readings.map(|readings| (readings.speed / 10) as i32)
    }

    pub fn is_pedalled(&self) -> bool {
        self.readings.and_then(|readings| readings.cadence).is_some_and(|cadence| cadence > 0)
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
        let mut record =
            Record::default().with("speed_kmh", (f64::from(readings.speed) * scale(imperial)).round() / 100.0);
        set_known(&mut record, "incline", readings.incline);
        set_known(&mut record, "resistance", readings.resistance);
        set_known(&mut record, "cadence_rpm", readings.cadence);
        set_known(&mut record, "power_w", readings.deciwatts.map(|tenths| f64::from(tenths) / 10.0));
        // Zero means no pulse sensor, and no programme.
        for (key, value) in [("heart_rate_bpm", readings.heart_rate), ("segment", readings.segment)] {
            set_known(&mut record, key, value.filter(|value| *value != 0));
        }
        if let Some(totals) = self.totals {
            totals.add_to(&mut record, family, imperial);
        }
        Some(record)
    }
}

fn bike_readings(r: &mut Reader) -> Option<Readings> {
    Some(Readings {
        speed: if_there(r, "Speed", u16::from_le_bytes, |speed| f64::from(*speed) / 100.0)?.into(),
        resistance: byte(r, "Resistance"),
        cadence: word(r, "Cadence"),
        heart_rate: byte(r, "Heart rate"),
        deciwatts: if_there(r, "Power, W", u16::from_le_bytes, |power| f64::from(*power) / 10.0),
        incline: if_there(r, "Incline", i8::from_le_bytes, |level| *level),
        segment: byte(r, "Segment"),
    })
}
