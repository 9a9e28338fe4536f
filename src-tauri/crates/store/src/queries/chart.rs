//! One channel over a period, at the detail that a chart of a given width can show.

use std::ops::Range;

use bringup_protocols::{Result, Values};
use rusqlite::{Connection, params};
use serde::Serialize;
use ts_rs::TS;

use crate::sqlite::column::Json;
use crate::storing::stream::{channels, find_stream};
use crate::storing::summaries::{self, FINEST, SHIFTS, Summary};
use crate::{DeviceKey, Period, RecordingKey, Store};

/// Up to this many samples for each point asked for are returned as they are.
const ROWS_PER_POINT: i64 = 4;

#[derive(Clone, Debug, Default, PartialEq, Serialize, TS)]
pub struct Series {
    /// The span of each point, or 0 if each is one sample.
    pub step_ms: i64,
    pub points: Vec<Point>,
    /// The statistics of exactly the samples in the period.
    pub statistics: Statistics,
}

#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Point {
    /// The start of its span.
    pub time_ms: i64,
    /// For a single sample that lasts, such as a stage of sleep.
    pub duration_s: Option<f64>,
    #[serde(flatten)]
    pub values: Statistics,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, TS)]
pub struct Statistics {
    /// Includes faulty samples.
    pub count: u64,
    pub faulty: u64,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub mean: Option<f64>,
    pub sum: f64,
}

impl From<Summary> for Statistics {
    fn from(summary: Summary) -> Self {
        let Summary { count, faults, min, max, sum } = summary;
        Self {
            count: (count + faults).unsigned_abs(),
            faulty: faults.unsigned_abs(),
            min,
            max,
            mean: summary.mean(),
            sum,
        }
    }
}

struct ChannelReader<'a> {
    db: &'a Connection,
    stream: i64,
    channel: i64,
    key: &'a str,
    /// Finest buckets whose summaries are out of date, in order.
    stale: Vec<i64>,
    /// The one recording to chart, if others have samples in the period too. Summaries mix all recordings.
    only: Option<i64>,
}

impl Store {
    /// About `width` points, or the samples themselves if there are few enough.
    pub fn series(
        &mut self,
        device: DeviceKey,
        history: &str,
        key: &str,
        period: Period,
        width: u32,
    ) -> Result<Series> {
        self.read(|db| series(db, device, None, history, key, period, width))
    }

    /// Like [`Self::series`], of one recording.
    pub fn recording_series(
        &self,
        device: DeviceKey,
        recording: RecordingKey,
        history: &str,
        key: &str,
        period: Period,
        width: u32,
    ) -> Result<Series> {
        self.read(|db| series(db, device, Some(recording), history, key, period, width))
    }
}

fn series(
    db: &Connection,
    device: DeviceKey,
    recording: Option<RecordingKey>,
    history: &str,
    key: &str,
    period: Period,
    width: u32,
) -> rusqlite::Result<Series> {
    let Some(stream) = find_stream(db, device, history)? else { return Ok(Series::default()) };
    let Some(&channel) = channels(db, stream)?.get(key) else { return Ok(Series::default()) };
    let (since, until) = period.within(db, stream, recording)?;
    let (first, last): (Option<i64>, Option<i64>) = db
        .prepare_cached(
            "SELECT (SELECT min(time) FROM samples WHERE stream = ?1 AND time >= ?2),
                    (SELECT max(time) FROM samples WHERE stream = ?1 AND time <= ?3)",
        )?
        .query_row([stream, since, until], |row| row.try_into())?;
    let Some((first, last)) = first.zip(last).filter(|(first, last)| first <= last) else {
        return Ok(Series::default());
    };
    let recording = recording.map(|key| key.0);
    let is_shared = db
        .prepare_cached("SELECT 1 FROM extents WHERE stream = ? AND recording != ? AND last >= ? AND first <= ?")?
        .exists(params![stream, recording, first, last])?;
    let stale = summaries::stale(db, stream)?.into_iter().collect();
    let reader = ChannelReader { db, stream, channel, key, stale, only: recording.filter(|_| is_shared) };
    reader.series(first..last + 1, width.clamp(10, 10_000).into())
}

impl ChannelReader<'_> {
    fn series(&self, range: Range<i64>, width: i64) -> rusqlite::Result<Series> {
        let mut total = Summary::default();
        self.visit(range.clone(), &SHIFTS, &mut |_, _, summary| total.merge_in(&summary))?;
        let statistics = total.into();
        let mut points = Vec::new();
        if total.count + total.faults <= width * ROWS_PER_POINT {
            let mut add = |time_ms, duration_s, summary: Summary| {
                points.push(Point { time_ms, duration_s, values: summary.into() })
            };
            self.visit_buckets(range, &[], &mut add)?;
            return Ok(Series { step_ms: 0, points, statistics });
        }
        // A power of two, so that each point is made of whole buckets.
        let shift = (((range.end - range.start) / width).max(1) as u64).ilog2();
        let usable = SHIFTS.iter().take_while(|size| **size <= shift).count();
        let mut bins: Vec<(i64, Summary)> = Vec::new();
        self.visit(range, &SHIFTS[..usable], &mut |time, _, summary| match bins.last_mut() {
            Some((start, bin)) if *start == time >> shift << shift => bin.merge_in(&summary),
            _ => bins.push((time >> shift << shift, summary)),
        })?;
        points.extend(bins.into_iter().map(|(time_ms, bin)| Point { time_ms, duration_s: None, values: bin.into() }));
        Ok(Series { step_ms: 1 << shift, points, statistics })
    }

    /// Like [`Self::visit_buckets`], but reads the samples wherever the summaries cannot be used.
    fn visit(
        &self,
        mut range: Range<i64>,
        shifts: &[u32],
        visit: &mut dyn FnMut(i64, Option<f64>, Summary),
    ) -> rusqlite::Result<()> {
        let shifts = if self.only.is_some() { &[] } else { shifts };
        for bucket in &self.stale {
            let [start, end] = [*bucket, bucket + 1].map(|edge| (edge << FINEST).clamp(range.start, range.end));
            self.visit_buckets(range.start..start, shifts, visit)?;
            self.visit_buckets(start..end, &[], visit)?;
            range.start = end;
        }
        self.visit_buckets(range, shifts, visit)
    }

    /// Visits exactly the range, in time order: the largest buckets that fit, smaller ones towards
    /// its ends, and single samples at the very ends.
    fn visit_buckets(
        &self,
        range: Range<i64>,
        shifts: &[u32],
        visit: &mut dyn FnMut(i64, Option<f64>, Summary),
    ) -> rusqlite::Result<()> {
        if range.is_empty() {
            return Ok(());
        }
        let Some((&shift, finer)) = shifts.split_last() else {
            let mut samples = self.db.prepare_cached(
                "SELECT time, body FROM samples
                 WHERE stream = ? AND time >= ? AND time < ? AND recording = coalesce(?, recording)",
            )?;
            let mut rows = samples.query(params![self.stream, range.start, range.end, self.only])?;
            while let Some(row) = rows.next()? {
                let (time, Json::<Values>(values)) = row.try_into()?;
                if let Some(summary) =
                    values.get(self.key).filter(|_| summaries::is_counted(&values)).and_then(Summary::of)
                {
                    visit(time, values.get("duration_s").and_then(|value| value.as_f64()), summary);
                }
            }
            return Ok(());
        };
        let first = (range.start + (1 << shift) - 1) >> shift;
        let end = range.end >> shift;
        if first >= end {
            return self.visit_buckets(range, finer, visit);
        }
        self.visit_buckets(range.start..first << shift, finer, visit)?;
        {
            let mut buckets = self.db.prepare_cached(
                "SELECT count, faults, min, max, sum, bucket FROM summaries
                 WHERE channel = ? AND shift = ? AND bucket >= ? AND bucket < ? ORDER BY bucket",
            )?;
            let mut rows = buckets.query(params![self.channel, shift, first, end])?;
            while let Some(row) = rows.next()? {
                visit(row.get::<_, i64>(5)? << shift, None, Summary::from_row(row)?);
            }
        }
        self.visit_buckets(end << shift..range.end, finer, visit)
    }
}
