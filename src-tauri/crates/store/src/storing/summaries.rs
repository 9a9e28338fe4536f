//! Count, minimum, maximum and sum per channel in buckets of five sizes, so that a chart of any
//! period reads a bounded number of rows and still shows a one-sample spike.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use bringup_protocols::{Value, Values};
use rusqlite::{Connection, Row, params};

use super::stream::channels;

/// A bucket spans 2^shift ms: from 17 minutes to 50 days, each eight times the last.
pub const SHIFTS: [u32; 5] = [20, 23, 26, 29, 32];
pub const FINEST: u32 = SHIFTS[0];
/// The key that marks a value which totals leave out, because a wearable gave another for the same time slot.
pub const SUPERSEDED: &str = "superseded";
/// A chart reads the samples of each stale bucket, so a stream is left with no more than this.
const MAX_STALE: i64 = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Summary {
    /// How many values there are. Faults are not counted.
    pub count: i64,
    pub faults: i64,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub sum: f64,
}

impl Summary {
    /// `None` for a value that cannot be charted, such as text.
    pub fn of(value: &Value) -> Option<Self> {
        let number = match value {
            Value::Null => return Some(Self { faults: 1, ..Self::default() }),
            Value::Bool(on) => f64::from(u8::from(*on)),
            // Clamped so that no sum overflows to a NaN, which SQLite would refuse.
            other => other.as_f64()?.clamp(-1e200, 1e200),
        };
        Some(Self { count: 1, faults: 0, min: Some(number), max: Some(number), sum: number })
    }

    pub fn from_row(row: &Row) -> rusqlite::Result<Self> {
        let (count, faults, min, max, sum) = row.try_into()?;
        Ok(Self { count, faults, min, max, sum })
    }

    pub fn merge_in(&mut self, other: &Self) {
        let pick = |a: Option<f64>, b: Option<f64>, better: fn(f64, f64) -> f64| {
            a.zip(b).map(|(a, b)| better(a, b)).or(a).or(b)
        };
        self.count += other.count;
        self.faults += other.faults;
        self.sum += other.sum;
        self.min = pick(self.min, other.min, f64::min);
        self.max = pick(self.max, other.max, f64::max);
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}

/// Summaries at the finest size, by channel and bucket.
#[derive(Default)]
pub struct Buckets(BTreeMap<(i64, i64), Summary>);

impl Buckets {
    pub fn add(&mut self, channel: i64, time: i64, summary: &Summary) {
        let key = (channel, time >> FINEST);
        match self.0.last_entry() {
            Some(mut last) if *last.key() == key => last.get_mut().merge_in(summary),
            _ => self.0.entry(key).or_default().merge_in(summary),
        }
    }
}

/// Whether a sample counts in charts and totals. Of two values for one slot, only one does.
pub fn is_counted(values: &Values) -> bool {
    values.get(SUPERSEDED) != Some(&Value::Bool(true))
}

/// What a sample adds to each of its channels.
pub fn amounts(values: &Values, channels: &HashMap<String, i64>) -> impl Iterator<Item = (i64, Summary)> {
    let counted = is_counted(values).then(|| values.iter()).into_iter().flatten();
    counted.filter_map(|(key, value)| Some((*channels.get(key)?, Summary::of(value)?)))
}

/// Adds new samples' summaries to those stored, at every size.
pub fn merge(db: &Connection, Buckets(mut level): Buckets) -> rusqlite::Result<()> {
    for shift in SHIFTS {
        let mut coarser = BTreeMap::<_, Summary>::new();
        upsert(db, shift, &level)?;
        for ((channel, bucket), summary) in level {
            coarser.entry((channel, bucket >> 3)).or_default().merge_in(&summary);
        }
        level = coarser;
    }
    Ok(())
}

fn upsert(db: &Connection, shift: u32, level: &BTreeMap<(i64, i64), Summary>) -> rusqlite::Result<()> {
    if level.is_empty() {
        return Ok(());
    }
    let mut upsert = db.prepare_cached(
        "INSERT INTO summaries VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)
         ON CONFLICT DO UPDATE SET count = count + ?4, faults = faults + ?5, sum = sum + ?8,
             min = coalesce(min(min, ?6), min, ?6), max = coalesce(max(max, ?7), max, ?7)",
    )?;
    for ((channel, bucket), s) in level {
        upsert.execute(params![channel, shift, bucket, s.count, s.faults, s.min, s.max, s.sum])?;
    }
    Ok(())
}

pub fn mark_stale(db: &Connection, stream: i64, buckets: BTreeSet<i64>) -> rusqlite::Result<()> {
    let mut insert = db.prepare_cached("INSERT OR IGNORE INTO stale_buckets VALUES (?, ?)")?;
    let added = buckets.into_iter().map(|bucket| insert.execute([stream, bucket])).sum::<rusqlite::Result<usize>>()?;
    let too_many = "SELECT 1 FROM stale_buckets WHERE stream = ? LIMIT 1 OFFSET ?";
    if added > 0 && db.prepare_cached(too_many)?.exists([stream, MAX_STALE])? {
        refresh(db, stream)?;
    }
    Ok(())
}

pub fn stale(db: &Connection, stream: i64) -> rusqlite::Result<BTreeSet<i64>> {
    db.prepare_cached("SELECT bucket FROM stale_buckets WHERE stream = ?")?
        .query_map([stream], |row| row.get(0))?
        .collect()
}

/// Works a stream's stale buckets out again from its samples, and then the larger ones from those.
pub fn refresh(db: &Connection, stream: i64) -> rusqlite::Result<()> {
    let channels = channels(db, stream)?;
    let mut buckets = stale(db, stream)?;
    let mut delete = db.prepare_cached(
        "DELETE FROM summaries WHERE channel IN (SELECT id FROM channels WHERE stream = ?) AND shift = ? AND bucket = ?",
    )?;
    let mut samples =
        db.prepare_cached("SELECT time, body FROM samples WHERE stream = ? AND time >= ? AND time < ?")?;
    for bucket in &buckets {
        let mut fresh = Buckets::default();
        let mut rows = samples.query([stream, bucket << FINEST, (bucket + 1) << FINEST])?;
        while let Some(row) = rows.next()? {
            let time = row.get(0)?;
            let values = serde_json::from_slice(row.get_ref(1)?.as_bytes()?).unwrap_or_default();
            amounts(&values, &channels).for_each(|(channel, summary)| fresh.add(channel, time, &summary));
        }
        delete.execute(params![stream, FINEST, bucket])?;
        upsert(db, FINEST, &fresh.0)?;
    }
    let mut combine = db.prepare_cached(
        "INSERT INTO summaries
         SELECT channel, ?2, ?3, sum(count), sum(faults), min(min), max(max), sum(sum) FROM summaries
         WHERE channel IN (SELECT id FROM channels WHERE stream = ?1) AND shift = ?2 - 3 AND bucket BETWEEN ?3 * 8 AND ?3 * 8 + 7
         GROUP BY channel",
    )?;
    for shift in &SHIFTS[1..] {
        buckets = buckets.iter().map(|bucket| bucket >> 3).collect();
        for bucket in &buckets {
            delete.execute(params![stream, shift, bucket])?;
            combine.execute(params![stream, shift, bucket])?;
        }
    }
    db.prepare_cached("DELETE FROM stale_buckets WHERE stream = ?")?.execute([stream]).map(drop)
}
