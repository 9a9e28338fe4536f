//! The BT06's clock: a date and a time of day, with no zone and a year of one byte.
//!
//! The vendor's software counts that year from 1980, while the one real unit that is on record
//! seemed to count it from 2000. So the base is worked out from each logger.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use crate::decode::Reader;
use crate::{Error, Result};

pub const VENDOR_BASE: i16 = 1980;
const BASES: [i16; 2] = [VENDOR_BASE, 2000];
/// How near a known time a clock must be to show its year base. The bases are 20 years apart, so only one can fit.
const NEAR_S: u64 = 2 * 366 * 86_400;

/// Year, month, day, hour, minute and second.
#[derive(Clone, Copy, Debug)]
pub struct CalendarClock([u8; 6]);

impl CalendarClock {
    pub fn read(r: &mut Reader) -> Result<Self> {
        let show = |Self([year, month, day, hour, minute, second]): &Self| {
            format!("year {year}, {month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
        };
        r.field("Clock", Self, show)
    }

    /// Always UTC, since the times of samples are read as UTC.
    pub fn at(time: Timestamp, base: i16) -> Result<Self> {
        let civil = Offset::UTC.to_datetime(time);
        let year = u8::try_from(civil.year() - base)
            .map_err(|_| Error::invalid(format!("This computer's clock says {time}, which a BT06 cannot hold.")))?;
        let [month, day, hour, minute, second] =
            [civil.month(), civil.day(), civil.hour(), civil.minute(), civil.second()].map(i8::unsigned_abs);
        Ok(Self([year, month, day, hour, minute, second]))
    }

    pub fn bytes(self) -> [u8; 6] {
        self.0
    }

    /// `None` if it is no date.
    pub fn time(self, base: i16) -> Option<Timestamp> {
        let [_, month, day, hour, minute, second] = self.0.map(u8::cast_signed);
        let civil = DateTime::new(base + i16::from(self.0[0]), month, day, hour, minute, second, 0).ok()?;
        Offset::UTC.to_timestamp(civil).ok()
    }

    /// The year base that puts this clock near `known`, a time that the clock should roughly show.
    pub fn base_near(self, known: Timestamp) -> Option<i16> {
        let is_near = |time: Timestamp| time.as_second().abs_diff(known.as_second()) <= NEAR_S;
        BASES.into_iter().find(|base| self.time(*base).is_some_and(is_near))
    }
}
