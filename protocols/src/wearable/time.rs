//! Wearables keep local time and know no zone. [`super::WallClock`] converts their times to UTC.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

use crate::decode::Reader;
use crate::{Context, Error, Record, Result};

/// The key under which a record keeps the offset that turned the device's time into UTC.
pub const OFFSET: &str = "utc_offset_s";
pub const DAY: i64 = 86_400;

/// The bench's wall clock, to the nearest second.
pub fn local_now(cx: &Context) -> DateTime {
    let now = cx.now();
    wall(now.as_second() + i64::from(now.subsec_millisecond() >= 500) + i64::from(offset_now(cx)))
}

/// The bench's offset from UTC in seconds, summer time included.
pub fn offset_now(cx: &Context) -> i32 {
    cx.zone().to_offset(cx.now()).seconds()
}

/// Seconds since 1970 on the wall clock, which is how devices count.
pub fn seconds(local: DateTime) -> i64 {
    local.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0)).as_secs()
}

/// The reverse of [`seconds`]. It stops at the ends of the calendar.
pub fn wall(seconds: i64) -> DateTime {
    let end = if seconds < 0 { Timestamp::MIN } else { Timestamp::MAX };
    Offset::UTC.to_datetime(Timestamp::from_second(seconds).unwrap_or(end))
}

pub fn midnight(date: Date) -> i64 {
    seconds(date.at(0, 0, 0, 0))
}

/// A date and time from a device's numbers.
pub fn civil(year: u16, [month, day, hour, minute, second]: [u8; 5]) -> Result<DateTime> {
    let time = DateTime::new(year as i16, month as i8, day as i8, hour as i8, minute as i8, second as i8, 0).ok();
    time.filter(|time| time.year() >= 0).ok_or_else(|| {
        Error::corrupt(format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02} is not a date and time."))
    })
}

/// The year, then month, day, hour, minute and second.
pub fn parts(time: DateTime) -> (u16, [u8; 5]) {
    (time.year() as u16, [time.month(), time.day(), time.hour(), time.minute(), time.second()].map(|part| part as u8))
}

/// The instant at which the bench's wall clock showed what a device's clock shows now. In the
/// repeated autumn hour it is the nearer one.
pub fn clock_reading(cx: &Context, local: DateTime) -> Result<Timestamp> {
    Timestamp::from_second(seconds(local) - i64::from(offset_now(cx))).map_err(|_| beyond(seconds(local)))
}

/// How many seconds a device's clock is ahead of the bench's.
pub fn clock_error(cx: &Context, local: DateTime) -> i64 {
    seconds(local) - seconds(local_now(cx))
}

pub(super) fn beyond(local: i64) -> Error {
    Error::corrupt(format!("The device's time, {}, is out of range.", wall(local)))
}

/// Reads a year (little-endian) and `N` more parts from the month on. The others are 0.
pub fn read<const N: usize>(r: &mut Reader, name: &'static str) -> Result<DateTime> {
    let start = r.position();
    let mut parts = [0; 5];
    let bytes = r.take(name, 2 + N)?;
    parts[..N].copy_from_slice(&bytes[2..]);
    let time = civil(u16::from_le_bytes([bytes[0], bytes[1]]), parts)?;
    r.note(name, start, if N == 2 { time.date().to_string() } else { time.to_string() });
    Ok(time)
}

/// The seven bytes that [`read`] takes.
pub fn bytes(time: DateTime) -> Vec<u8> {
    let (year, parts) = parts(time);
    [&year.to_le_bytes()[..], &parts].concat()
}

/// Joins a record that has its time with the values that belong to it. Those values come first.
pub fn joined(mut placed: Record, values: Record) -> Record {
    placed.values.splice(..0, values.values);
    placed
}
