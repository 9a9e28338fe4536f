//! The frames that carry history. Each reader stands after the operation.

use jiff::civil::{Date, DateTime};

use super::frame;
use super::readings::{FOREHEAD, degrees, pressure};
use super::tables::SPORTS;
use crate::catalogue::{Channel, Plot};
use crate::decode::Reader;
use crate::wearable::history::{self, BODY_TEMPERATURE, DURATION, SKIN_TEMPERATURE, Stage, measured};
use crate::wearable::{Table, time};
use crate::{Error, Record, Result};

pub const WORKOUT_SAMPLES: &str = "workout_samples";
pub const MEASUREMENTS: &str = "measurements";
pub const MET: Channel = Channel::line("met", "Metabolic equivalents", "", 0).plot(Plot::Bars);
/// The operation of [`frame::HEART`] that gives a week of [`MET`].
pub const MET_WEEK: u8 = 0x20;

/// The kinds of single measurement.
pub const KINDS: Table = Table(&[
    (1, "heart_rate", "Heart rate"),
    (2, "spo2", "Blood oxygen"),
    (3, "blood_pressure", "Blood pressure"),
    (4, "temperature", "Temperature"),
]);

const GAITS: Table = Table(&[(0, "walk", "Walking"), (1, "run", "Running"), (2, "jog", "Jogging")]);

/// Values at a time on the watch's clock, in seconds since 1970.
pub struct Sample {
    pub history: &'static str,
    pub local: i64,
    pub values: Record,
}

/// One day of activity, heart data or temperatures, without its empty slots.
pub struct Day {
    pub date: Date,
    pub interval_s: i64,
    pub samples: Vec<Sample>,
}

impl Day {
    pub fn read(code: u8, r: &mut Reader) -> Result<Self> {
        let date = time::read::<2>(r, "Date")?.date();
        let interval_s = i64::from(r.u8("Interval, min")?) * 60;
        if interval_s == 0 {
            return Err(Error::corrupt(format!("The history of {date} has an interval of 0 minutes.")));
        }
        let start = r.position();
        let width = if code == frame::HEART { 4 } else { 2 };
        let slots = r.take("Samples", r.rest().len().next_multiple_of(width))?.chunks(width);
        r.note("Samples", start, slots.len());
        let times = (0..time::DAY).step_by(interval_s as usize).map(|second| time::midnight(date) + second);
        let mut samples = Vec::new();
        for (slot, local) in slots.zip(times) {
            let mut add = |history, values| samples.push(Sample { history, local, values });
            match (code, slot) {
                (_, [0xFF, 0xFF]) => {}
                (frame::ACTIVITY, &[low, high]) => {
                    let (history, values) = activity(low, high);
                    add(history, values.with(DURATION.key, interval_s));
                }
                (frame::TEMPERATURE, &[low, high]) => {
                    let channel = if high >= 0x80 { FOREHEAD } else { SKIN_TEMPERATURE };
                    if let Some(degrees) = degrees(u16::from_le_bytes([low, high & 0x7F]), 100.0) {
                        add(history::TEMPERATURE, Record::default().with(channel.key, degrees));
                    }
                }
                (_, &[rate, diastolic, systolic, oxygen]) => {
                    let parts = [
                        (history::HEART_RATE, Record::default().with(Channel::HEART_RATE.key, measured(rate))),
                        (history::BLOOD_PRESSURE, pressure(Record::default(), diastolic, systolic)),
                        (history::SPO2, Record::default().with(Channel::SPO2.key, measured(oxygen))),
                    ];
                    let taken = parts.into_iter().filter(|(_, part)| part.values.iter().all(|(_, v)| !v.is_null()));
                    taken.for_each(|(history, values)| add(history, values));
                }
                _ => {}
            }
        }
        Ok(Self { date, interval_s, samples })
    }

    /// An erased day may come as zeros.
    pub fn is_blank(&self) -> bool {
        self.samples.iter().all(Sample::is_blank)
    }
}

impl Sample {
    pub fn is_blank(&self) -> bool {
        self.values.number(Channel::STEPS.key) == Some(0.0)
    }
}

fn activity(low: u8, high: u8) -> (&'static str, Record) {
    let gait = high >> 4;
    let rest = high & 0x0F;
    if gait != 0x0F {
        let steps = Record::default().with(Channel::STEPS.key, u16::from_le_bytes([low, rest]));
        return (history::STEPS, steps.with("activity", GAITS.value(gait)));
    }
    let (stage, state) = match rest {
        1 => (Some(Stage::Light), "falling_asleep"),
        2 => (Some(Stage::Light), "light"),
        3 => (Some(Stage::Deep), "deep"),
        4 => (Some(Stage::Awake), "awake"),
        5 => (Some(Stage::Rem), "rem"),
        _ => (None, "unknown"),
    };
    (history::SLEEP, Record::default().with(Channel::SLEEP_STAGE.key, stage).with("state", state))
}

/// Today's value first, then the six days before.
pub fn met_week(r: &mut Reader) -> Result<Vec<Option<u16>>> {
    (0..7).map(|_| Ok(Some(r.u16_le("MET")?).filter(|met| *met != 0xFFFF))).collect()
}

pub struct Workout {
    pub start: DateTime,
    pub interval_s: u8,
    pub totals: Record,
}

impl Workout {
    pub fn read(r: &mut Reader) -> Result<Self> {
        let sport = r.field("Sport", u8::from_le_bytes, |sport| SPORTS.label(*sport))?;
        let start = time::read::<4>(r, "Start")?;
        let totals = Record::default()
            .with("sport", SPORTS.value(sport))
            .with(DURATION.key, r.u16_le("Duration, s")?)
            .with(Channel::STEPS.key, r.u32_le("Steps")?)
            .with(Channel::HEART_RATE.key, measured(r.u8("Mean heart rate, bpm")?))
            .with("pace_s_per_km", Some(r.u16_le("Pace, s/km")?).filter(|pace| *pace != 0))
            .with(Channel::ENERGY.key, r.u32_le("Energy, kcal")?)
            .with(Channel::DISTANCE.key, r.u32_le("Distance, m")?);
        Ok(Self { start, totals, interval_s: r.u8("Interval, s")? })
    }
}

pub fn workout_samples(bytes: &[u8]) -> impl Iterator<Item = Record> {
    bytes.as_chunks().0.iter().map(|&[rate, steps]| {
        Record::default().with(Channel::HEART_RATE.key, measured(rate)).with(Channel::STEPS.key, steps)
    })
}

/// A page of single measurements, each with the watch's stamp.
#[derive(Default)]
pub struct Measurements {
    /// How many the watch has not handed over.
    pub total: u16,
    pub rows: Vec<(u32, Record)>,
}

impl Measurements {
    pub fn read(kind: u8, r: &mut Reader) -> Result<Self> {
        let total = r.u16_le("Total")?;
        let _ = r.u16_le("Offset")?;
        let count = r.u16_le("Count")?;
        let mut row = || {
            let manual = r.u8("Taken by hand")? == 1;
            let record = Record::default();
            let record = match (kind, r.field("Value", |value: [u8; 2]| value, |value| crate::hex::spaced(value))?) {
                (1, [rate, _]) => record.with(Channel::HEART_RATE.key, measured(rate)),
                (2, [oxygen, _]) => record.with(Channel::SPO2.key, measured(oxygen)),
                (3, [a, b]) => pressure(record, a, b),
                (4, value) => record.with(BODY_TEMPERATURE.key, degrees(u16::from_le_bytes(value), 10.0)),
                _ => return Err(Error::corrupt(format!("{kind:02X} is no known kind of measurement."))),
            };
            Ok((r.field("Time", u32::from_le_bytes, |at| time::wall((*at).into()))?, record.with("manual", manual)))
        };
        Ok(Self { total, rows: (0..count).map(|_| row()).collect::<Result<_>>()? })
    }
}
