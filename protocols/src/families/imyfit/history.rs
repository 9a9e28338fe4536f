//! The histories that are fetched by day, packet by packet.

use jiff::civil::Date;

use super::readings::{self, ENERGY, HRV, Local, TEMPERATURES, WORN, amount, vital};
use crate::catalogue::{Channel, Plot};
use crate::decode::Reader;
use crate::wearable::Table;
use crate::wearable::history::{self as names, DURATION};
use crate::wearable::time::{self, DAY};
use crate::{Error, Record, Result};

pub const TOTALS: u8 = 0x00;
pub const HOURS: u8 = 0x01;
pub const SLEEP: u8 = 0x02;
pub const STEPS: u8 = 0x04;
pub const CALORIES: u8 = 0x05;
pub const HEART_RATE: u8 = 0x07;
pub const SPO2: u8 = 0x09;
pub const RR: u8 = 0x0A;
pub const TEMPERATURE: u8 = 0x0B;
pub const AIR_PRESSURE: u8 = 0x0C;
pub const BLOOD_PRESSURE: u8 = 0x0E;
pub const WEAR: u8 = 0x0F;
pub const VARIABILITY: u8 = 0x10;
pub const POSITIONS: u8 = 0x11;
pub const OVERVIEW: u8 = 0xFF;

/// The reasons for declining a request. One stands in place of the packet's number when the total is 0.
pub const NO_DATA: u8 = 0;
pub const NO_SUCH_KIND: u8 = 1;
pub const WRONG_TOTAL: u8 = 2;
pub const ERRORS: Table = Table(&[
    (NO_DATA, "no_data", "no data for that day"),
    (NO_SUCH_KIND, "kind", "this kind is not supported"),
    (WRONG_TOTAL, "total", "wrong number of packets"),
    (3, "number", "wrong packet number"),
]);

const ACTIVE: Channel = Channel::line("active_s", "Active time", "s", 0).plot(Plot::None);
const RR_INTERVAL: Channel = Channel::line("rr_interval_ms", "RR interval", "ms", 0);
const PRESSURE: Channel = Channel::line("air_pressure_hpa", "Air pressure", "hPa", 2);
const FIXES: Table =
    Table(&[(1, "nb_cell", "NB-IoT cell"), (2, "lte_cell", "LTE cell"), (3, "wifi", "Wi-Fi"), (4, "gps", "GPS")]);
const FINDINGS: Table = Table(&[
    (0, "normal", "Normal"),
    (1, "systolic_high", "Systolic too high"),
    (2, "systolic_low", "Systolic too low"),
    (3, "diastolic_high", "Diastolic too high"),
    (4, "diastolic_low", "Diastolic too low"),
]);

pub struct Series {
    pub kind: u8,
    pub history: &'static str,
    pub label: &'static str,
    pub channels: &'static [Channel],
    pub packets: u8,
    /// The seconds from one entry to the next, and the bytes of each.
    pub period: i64,
    pub size: usize,
}

const fn series(
    kind: u8,
    (history, label): (&'static str, &'static str),
    (packets, period, size): (u8, i64, usize),
    channels: &'static [Channel],
) -> Series {
    Series { kind, history, label, channels, packets, period, size }
}

pub static SERIES: [Series; 14] = [
    series(STEPS, (names::STEPS, "Steps"), (3, 300, 2), &[Channel::STEPS]),
    series(SLEEP, (names::SLEEP, "Sleep"), (1, 2400, 1), &[Channel::SLEEP_STAGE, DURATION]),
    series(
        TOTALS,
        (names::DAILY, "Daily totals"),
        (1, DAY, 28),
        &[Channel::STEPS, ENERGY, Channel::DISTANCE.plot(Plot::Bars), ACTIVE],
    ),
    series(HOURS, ("hourly", "Hourly totals"), (1, 3600, 8), &[Channel::STEPS, ENERGY]),
    series(CALORIES, ("energy", "Energy"), (3, 300, 2), &[ENERGY]),
    series(HEART_RATE, (names::HEART_RATE, "Heart rate"), (96, 5, 1), &[Channel::HEART_RATE]),
    series(SPO2, (names::SPO2, "Blood oxygen"), (2, 300, 1), &[Channel::SPO2]),
    series(
        BLOOD_PRESSURE,
        (names::BLOOD_PRESSURE, "Blood pressure"),
        (6, 300, 3),
        &[Channel::SYSTOLIC, Channel::DIASTOLIC],
    ),
    series(TEMPERATURE, (names::TEMPERATURE, "Temperature"), (6, 300, 4), &TEMPERATURES),
    series(RR, ("rr_interval", "RR interval"), (180, 5, 2), &[RR_INTERVAL]),
    series(VARIABILITY, ("hrv", "Heart rate variability"), (36, 300, 25), &HRV),
    series(AIR_PRESSURE, ("air_pressure", "Air pressure"), (3, 600, 4), &[PRESSURE]),
    series(WEAR, ("wear", "Wear"), (12, 40, 1), &[WORN, DURATION]),
    series(POSITIONS, ("positions", "Positions"), (18, 300, 11), &[Channel::LATITUDE, Channel::LONGITUDE]),
];

/// What starts both a request and its reply.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Header {
    pub date: Date,
    pub kind: u8,
    pub total: u8,
    /// Counted from 1.
    pub number: u8,
}

impl Header {
    pub fn read(r: &mut Reader) -> Result<Self> {
        let show = |date: &Result<Date>| date.as_ref().map(Date::to_string).unwrap_or_default();
        let label = |kind: &u8| Series::of(*kind).map_or(format!("{kind:02X}"), |series| series.label.into());
        Ok(Self {
            date: r.field("Date", |[day, month, year]| date([year, month, day]), show)??,
            kind: r.field("Kind", u8::from_le_bytes, label)?,
            total: r.u8("Packets")?,
            number: r.u8("Packet")?,
        })
    }

    pub fn bytes(self) -> [u8; 6] {
        let year = (self.date.year() - 2000) as u8;
        [self.date.day() as u8, self.date.month() as u8, year, self.kind, self.total, self.number]
    }
}

fn date([year, month, day]: [u8; 3]) -> Result<Date> {
    Ok(time::civil(2000 + u16::from(year), [month, day, 0, 0, 0])?.date())
}

impl Series {
    pub fn of(kind: u8) -> Option<&'static Self> {
        SERIES.iter().find(|series| series.kind == kind)
    }

    /// The seconds that one packet covers.
    pub fn span(&self) -> i64 {
        DAY / i64::from(self.packets)
    }

    /// Whether its values add up, so that each period has one record that a later download may replace.
    pub fn is_amount(&self) -> bool {
        matches!(self.kind, TOTALS | HOURS | STEPS | CALORIES)
    }

    /// The entries of a packet that hold a value.
    pub fn read(&self, header: Header, r: &mut Reader) -> Result<Vec<Local>> {
        let length = r.rest().len();
        let label = self.label;
        if header.total != self.packets || !(1..=self.packets).contains(&header.number) {
            let Header { total, number, .. } = header;
            return Err(Error::corrupt(format!("\"{label}\" has no packet {number} of {total}.")));
        }
        if !length.is_multiple_of(self.size) || length / self.size > (self.span() / self.period) as usize {
            return Err(Error::corrupt(format!("A packet of \"{label}\" cannot have {length} bytes.")));
        }
        let start = time::midnight(header.date) + i64::from(header.number - 1) * self.span();
        match self.kind {
            SLEEP => return super::sleep::grid(start, r),
            WEAR => return wear(start, r),
            _ => {}
        }
        let mut entries = Vec::with_capacity(length / self.size);
        for index in 0..(length / self.size) as i64 {
            let mut record = Record::default();
            self.entry(r, &mut record)?;
            entries.extend((!record.values.is_empty()).then_some((start + index * self.period, record)));
        }
        Ok(entries)
    }

    fn entry(&self, r: &mut Reader, to: &mut Record) -> Result<()> {
        match self.kind {
            TOTALS => {
                let minutes = [("active_s", 60), ("active_kcal", 1), ("sitting_s", 60), ("sitting_kcal", 1)];
                let mut keys = [("steps", 1), (ENERGY.key, 1), ("distance_m", 1)].into_iter().chain(minutes);
                keys.try_for_each(|(key, factor)| amount::<4>(r, to, key, factor))
            }
            HOURS => self.channels.iter().try_for_each(|channel| amount::<4>(r, to, channel.key, 1)),
            STEPS | CALORIES | RR => {
                amount::<2>(r, to, self.channels[0].key, 1)?;
                to.values.retain(|(_, value)| self.kind != RR || *value != 0);
                Ok(())
            }
            HEART_RATE | SPO2 => vital(r, to, self.channels[0].key),
            TEMPERATURE => readings::temperatures(r, to),
            VARIABILITY => readings::hrv(r, to),
            AIR_PRESSURE => {
                let [a, b, c, hundredths] =
                    r.field("Air pressure", |bytes| bytes, |bytes| crate::hex::spaced(bytes))?;
                let whole = u32::from_le_bytes([a, b, c, 0]);
                if !matches!(whole, 0 | 0xFF_FFFF) {
                    // The vendor does not state the unit. Air pressure is never above 2000 hPa or below 2000 Pa, so
                    // the size tells which it is.
                    let per_hpa = if whole > 2000 { 10_000.0 } else { 100.0 };
                    to.set(PRESSURE.key, (f64::from(whole) * 100.0 + f64::from(hundredths)) / per_hpa);
                }
                Ok(())
            }
            BLOOD_PRESSURE => {
                readings::blood_pressure(r, to)?;
                match FINDINGS.find(r.u8("Finding")?) {
                    Some(finding) if !to.values.is_empty() => to.set("finding", finding),
                    _ => to.values.clear(),
                }
                Ok(())
            }
            _ => position(r, to),
        }
    }
}

fn position(r: &mut Reader, to: &mut Record) -> Result<()> {
    let fix = r.u8("Fix")?;
    let quality = r.u16_le("Quality")?;
    let (lat, lon) = (f64::from(r.i32_le("Latitude")?) / 1e5, f64::from(r.i32_le("Longitude")?) / 1e5);
    if !matches!(fix, 0 | 0xFF) {
        let is_on_earth = lat.abs() <= 90.0 && lon.abs() <= 180.0;
        to.set("lat", is_on_earth.then_some(lat));
        to.set("lon", is_on_earth.then_some(lon));
        to.set("fix", FIXES.value(fix));
        to.set(if FIXES.find(fix) == Some("gps") { "fix_quality" } else { "accuracy_m" }, quality);
    }
    Ok(())
}

/// A bit for every five seconds, lowest first, where 0 means worn. Each unbroken run is one record.
fn wear(start: i64, r: &mut Reader) -> Result<Vec<Local>> {
    let bytes = r.bytes("Wear bits", r.rest().len())?;
    let worn: Vec<u8> = bytes.iter().flat_map(|byte| (0..8).map(move |bit| !byte >> bit & 1)).collect();
    Ok(runs(start, 5, &worn).map(|(local, worn, record)| (local, record.with(WORN.key, worn))).collect())
}

/// The start, the state and a record with the length of each run of equal states.
pub fn runs(mut start: i64, period: i64, states: &[u8]) -> impl Iterator<Item = (i64, u8, Record)> {
    states.chunk_by(u8::eq).map(move |run| {
        let seconds = run.len() as i64 * period;
        start += seconds;
        (start - seconds, run[0], Record::default().with(DURATION.key, seconds))
    })
}

/// Which packets of a day hold data, and which days the terminal has.
#[derive(Debug, Default)]
pub struct Overview {
    maps: Vec<(u8, Vec<u8>)>,
    pub days: Vec<Date>,
}

impl Overview {
    /// The vendor's document gives the bits of the 36 HRV packets four bytes, though they need five. The overview's
    /// length shows which of the two sizes a terminal uses.
    pub fn read(r: &mut Reader) -> Result<Self> {
        let data = r.rest();
        let fits = |hrv: &usize| data.get(41 + hrv).is_some_and(|days| data.len() == 42 + hrv + 3 * usize::from(*days));
        let hrv = [4, 5].into_iter().find(fits).ok_or_else(|| Error::corrupt("The overview has an unknown layout."))?;
        let mut overview = Self::default();
        // The overview allows steps and energy one packet each, but they come in three, so their bits are ignored.
        r.bytes("Steps and energy", 2)?;
        for (kind, size) in [
            (HEART_RATE, 12),
            (SPO2, 1),
            (RR, 23),
            (TEMPERATURE, 1),
            (AIR_PRESSURE, 1),
            (BLOOD_PRESSURE, 1),
            (VARIABILITY, hrv),
        ] {
            overview.maps.push((kind, r.bytes(Series::of(kind).map_or("", |series| series.label), size)?.to_vec()));
        }
        for _ in 0..r.u8("Days kept")? {
            overview.days.extend(r.field(
                "Day",
                |day| date(day).ok(),
                |day| day.map(|d| d.to_string()).unwrap_or_default(),
            )?);
        }
        Ok(overview)
    }

    /// Whether the packet holds data, where the overview says.
    pub fn has(&self, kind: u8, number: u8) -> Option<bool> {
        let index = usize::from(number.checked_sub(1)?);
        let (_, map) = self.maps.iter().find(|map| map.0 == kind)?;
        Some(map.get(index / 8)? >> (index % 8) & 1 == 1)
    }
}
