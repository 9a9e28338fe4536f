//! Turns the times in a wearable's history into UTC.
//!
//! A wearable does not follow summer time: its clock runs on from wherever it was set. So one offset
//! holds for its whole history, and that is the device's own wherever its clock can be read.

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::time::{self, DAY, OFFSET};
use crate::{Context, Record, Result};

const HOUR: i64 = 3600;
/// The offsets in use, in minutes, that are not whole hours.
const PART_HOURS: [i64; 13] = [-570, -210, -150, 210, 270, 330, 345, 390, 525, 570, 630, 765, 825];

#[derive(Clone, Copy, Debug)]
pub struct WallClock {
    /// How far its zone is ahead of UTC.
    pub offset_s: i64,
    /// What it shows now, in seconds since 1970.
    pub now: i64,
    bench_now: Timestamp,
}

impl WallClock {
    /// For a clock that cannot be read, and is taken to agree with the bench's.
    pub fn assumed(cx: &Context) -> Self {
        Self::in_zone(cx, time::offset_now(cx).into())
    }

    /// For a clock that is taken to be right in the zone with this offset.
    pub fn in_zone(cx: &Context, offset_s: i64) -> Self {
        Self { offset_s, now: cx.now().as_second() + offset_s, bench_now: cx.now() }
    }

    /// For a clock that shows `now`. Its zone is the one in which it is nearest to being right. One
    /// that is right in none has lost its time, and gets the bench's.
    pub fn showing(cx: &Context, now: i64) -> Self {
        let bench = Self::assumed(cx);
        let ahead = now - cx.now().as_second();
        let zones = (-12..=14).map(|hours| hours * HOUR).chain(PART_HOURS.map(|minutes| minutes * 60));
        let nearest = [bench.offset_s].into_iter().chain(zones).min_by_key(|offset| (ahead - offset).abs());
        let offset_s = nearest.filter(|offset| (ahead - offset).abs() <= HOUR / 2).unwrap_or(bench.offset_s);
        Self { offset_s, now, ..bench }
    }

    /// The start of its present day.
    pub fn midnight(self) -> i64 {
        self.now - self.now.rem_euclid(DAY)
    }

    /// What it shows at an instant.
    pub fn local(self, time: Timestamp) -> i64 {
        time.as_second() + self.offset_s
    }

    /// A record at a time on this clock, with the offset used.
    pub fn record(self, local: i64) -> Result<Record> {
        let time = Timestamp::from_second(local - self.offset_s).map_err(|_| time::beyond(local))?;
        let mut record = Record::at(time).with(OFFSET, self.offset_s);
        record.flag_unset_clock(self.bench_now);
        Ok(record)
    }

    /// Like [`Self::record`], for an amount that grows until its period is over. A later download
    /// replaces it while it is `open`.
    pub fn total(self, local: i64, open: bool) -> Result<Record> {
        Ok(Record { identity: Some(local as u64), provisional: open, ..self.record(local)? })
    }

    /// Records for stamps that are in the order in which they were taken. Stamps that step back in
    /// the hour that `zone` repeats show that a phone set the clock back, so those before the step
    /// have the summer's offset.
    pub fn records_in_order(self, zone: &TimeZone, stamps: &[i64]) -> Result<Vec<Record>> {
        let summer_offset = |local| match zone.to_ambiguous_timestamp(time::wall(local)).offset() {
            AmbiguousOffset::Fold { before, after } if i64::from(after.seconds()) == self.offset_s => {
                Some(i64::from(before.seconds()))
            }
            _ => None,
        };
        let mut steps_back = (1..stamps.len()).filter(|&at| stamps[at] < stamps[at - 1]);
        let (winter_from, offset_s) =
            steps_back.find_map(|at| Some((at, summer_offset(stamps[at])?))).unwrap_or((0, self.offset_s));
        let clock_of = |at| if at < winter_from { Self { offset_s, ..self } } else { self };
        stamps.iter().enumerate().map(|(at, local)| clock_of(at).record(*local)).collect()
    }

    /// What a reader of the history must know, if this clock differs from the bench's.
    pub fn note(self, cx: &Context) -> Option<String> {
        const TOLERANCE_S: i64 = 120;
        let bench_offset_s = i64::from(time::offset_now(cx));
        let error = self.now - self.bench_now.as_second() - bench_offset_s;
        let side = if error > 0 { "ahead of" } else { "behind" };
        let differs = format!("The device's clock is {} min {side} this computer's", (error.abs() + 30) / 60);
        if self.offset_s == bench_offset_s {
            return (error.abs() > TOLERANCE_S).then(|| format!("{differs}; times follow its clock."));
        }
        let offset = Offset::from_seconds(self.offset_s as i32).ok()?;
        Some(format!("{differs}. It was taken to keep UTC{offset}, and its times were converted from that."))
    }
}

/// The time on the device's clock of a record that [`WallClock`] has placed.
pub fn local_time(record: &Record) -> Option<i64> {
    Some(record.time?.as_second() + record.get(OFFSET)?.as_i64()?)
}
