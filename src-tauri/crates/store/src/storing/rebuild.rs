//! Working out the samples of some instants from the batches, and making the table agree.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use bringup_protocols::Values;
use rusqlite::{Connection, ffi};

use super::erases::Erases;
use super::readings::Readings;
use super::samples_table::{self, Key, Row};
use super::slots::{self, BatchInfo, MAX_OFFSET_MS, Parsed, ResolvedSample, Version};
use super::stream::{DeviceClass, StreamRef};
use crate::sqlite::column::Json;

/// Instants this close are rebuilt as one range, with all that lies between them.
const JOIN_MS: i64 = 3_600_000;

/// Ranges of time. For a reading that is identified by its wall time, that is the time that counts.
#[derive(Debug, Default)]
pub struct TimeRanges(Vec<RangeInclusive<i64>>);

impl TimeRanges {
    pub fn add(&mut self, range: RangeInclusive<i64>) {
        match self.0.last_mut() {
            Some(last) if last.start() <= range.start() && *range.start() <= last.end().saturating_add(JOIN_MS) => {
                *last = *last.start()..=*last.end().max(range.end());
            }
            _ => self.0.push(range),
        }
    }

    /// Adds every reading whose time in UTC is in the span.
    pub fn add_span(&mut self, stream: &StreamRef, span: RangeInclusive<i64>) {
        self.add(widen(stream, &span));
    }

    /// In order, and with no overlaps.
    fn sorted(mut self) -> Self {
        self.0.sort_by_key(|range| *range.start());
        let mut sorted = Self::default();
        self.0.into_iter().for_each(|range| sorted.add(range));
        sorted
    }

    fn contains(&self, time: i64) -> bool {
        self.0.get(self.0.partition_point(|range| *range.end() < time)).is_some_and(|range| range.contains(&time))
    }
}

/// Widens a range by the largest zone offset if the stream keeps wall times, so that it covers a reading by either
/// time.
fn widen(stream: &StreamRef, range: &RangeInclusive<i64>) -> RangeInclusive<i64> {
    let margin = if stream.keeps_wall_time() { MAX_OFFSET_MS } else { 0 };
    range.start().saturating_sub(margin)..=range.end().saturating_add(margin)
}

/// The readings in a column of `batches`.
pub fn readings(row: &rusqlite::Row, column: usize) -> rusqlite::Result<Readings> {
    let damaged = || rusqlite::Error::SqliteFailure(ffi::Error::new(ffi::SQLITE_CORRUPT), None);
    Readings::from_json(row.get_ref(column)?.as_str()?).ok_or_else(damaged)
}

struct LoadedBatch {
    source: BatchInfo,
    readings: Readings,
    /// One for each of the readings' contents.
    parsed: Vec<Parsed>,
}

/// The batches that may hold readings of some times.
pub struct Batches {
    loaded: Vec<LoadedBatch>,
    times: TimeRanges,
    /// The recording of each batch that no longer matches its digest. Such a batch is left out.
    pub damaged: Vec<i64>,
}

impl Batches {
    pub fn load(db: &Connection, stream: &StreamRef, times: TimeRanges) -> rusqlite::Result<Self> {
        let mut batches = Self { loaded: Vec::new(), times: times.sorted(), damaged: Vec::new() };
        let (Some(first), Some(last)) = (batches.times.0.first(), batches.times.0.last()) else { return Ok(batches) };
        let range = widen(stream, &(*first.start()..=*last.end()));
        // SQLite uses the index only with `NOT networked`. A network device needs a scan, but is rarely rebuilt.
        let indexed = if stream.owner.class == DeviceClass::Networked { "" } else { "AND NOT networked" };
        let mut select = db.prepare_cached(&format!(
            "SELECT readings, batches.uid, batches.time, batches.id, downloads.uid, coalesce(downloads.time, batches.time),
                    coalesce(complete, 1), settings, recording, coalesce(is_open, 1)
             FROM batches LEFT JOIN downloads ON downloads.id = download LEFT JOIN recordings ON recordings.id = recording
             WHERE stream = ? AND last >= ? AND first <= ? AND (download IS NULL OR recording IS NOT NULL) {indexed}"
        ))?;
        let erases = Erases::of(db, stream.owner)?;
        let mut rows = select.query([stream.id, *range.start(), *range.end()])?;
        while let Some(row) = rows.next()? {
            let arrived = row.get(2)?;
            let download: Option<String> = row.get(4)?;
            let time = row.get(5)?;
            let recording = row.get::<_, Option<i64>>(8)?.map_or_else(|| erases.recording_at(db, time), Ok)?;
            if stream.batch_uid(download.as_deref(), arrived, row.get_ref(0)?.as_str()?) != row.get_ref(1)?.as_blob()? {
                batches.damaged.push(recording);
                continue;
            }
            let is_open: bool = row.get(9)?;
            let settings = row.get::<_, Option<Json<Values>>>(7)?;
            let source = BatchInfo {
                time,
                download,
                batch: (arrived, row.get(3)?),
                is_complete: row.get(6)?,
                unit: settings.and_then(|Json(settings)| settings.text("unit").ok().map(Into::into)),
                recording,
                trip: (!is_open).then_some(recording),
                erases: if is_open { erases.count(&stream.history, time) } else { 0 },
                has_totals: is_open && stream.keeps_wall_time(),
            };
            let readings = readings(row, 0)?;
            let parse = |content| Parsed::new(content, source.has_totals);
            let parsed = readings.contents().iter().map(parse).collect();
            batches.loaded.push(LoadedBatch { source, readings, parsed });
        }
        batches.loaded.sort_by(|a, b| a.source.order().cmp(&b.source.order()));
        Ok(batches)
    }

    /// The rows that `samples` should have, in the order of their keys.
    pub fn resolve(&self) -> Vec<ResolvedSample<'_>> {
        let mut versions = Vec::new();
        for LoadedBatch { source, readings, parsed } in &self.loaded {
            let version = |(time, index): (i64, usize)| Version {
                time,
                content: &readings.contents()[index],
                parsed: &parsed[index],
                source,
            };
            versions.extend(readings.iter().map(version).filter(|version| self.times.contains(version.wall_time())));
        }
        let instant = |version: &Version| (version.wall_time(), version.source.trip);
        versions.sort_by_key(instant);
        let mut resolved = Vec::new();
        versions.chunk_by(|a, b| instant(a) == instant(b)).for_each(|versions| slots::resolve(versions, &mut resolved));
        resolved.sort_by_key(|row| row.key);
        resolved.dedup_by_key(|row| row.key);
        resolved
    }

    /// How `samples` differs from `wanted`: the rows that it should not have, and those that it lacks.
    /// A row with other values is in both.
    pub fn compare<'a>(
        &self,
        db: &Connection,
        stream: &StreamRef,
        wanted: &'a [ResolvedSample],
    ) -> rusqlite::Result<(Vec<Key>, Vec<Row<'a>>)> {
        let mut select = db.prepare_cached(
            "SELECT time, fingerprint, recording, provisional, body FROM samples WHERE stream = ? AND time BETWEEN ? AND ?",
        )?;
        let mut in_utc = TimeRanges::default();
        self.times.0.iter().for_each(|range| in_utc.add(widen(stream, range)));
        let mut is_present = vec![false; wanted.len()];
        let mut surplus = Vec::new();
        let mut offsets = HashMap::<String, i64>::new();
        let mut next = 0;
        for range in &in_utc.0 {
            let mut rows = select.query([stream.id, *range.start(), *range.end()])?;
            while let Some(row) = rows.next()? {
                let key = Key { time: row.get(0)?, fingerprint: row.get(1)?, recording: row.get(2)? };
                let body = row.get_ref(4)?.as_str()?;
                // The stored rows and `wanted` are both in the order of their keys.
                next += wanted[next..].iter().take_while(|resolved| resolved.key < key).count();
                if let Some(resolved) = wanted.get(next).filter(|resolved| resolved.key == key) {
                    is_present[next] = resolved.provisional == row.get::<_, bool>(3)? && resolved.body == body;
                    surplus.extend((!is_present[next]).then_some(key));
                    continue;
                }
                let parse = || serde_json::from_str(body).ok().as_ref().and_then(slots::offset_ms).unwrap_or(0);
                let offset =
                    if stream.keeps_wall_time() { *offsets.entry(body.into()).or_insert_with(parse) } else { 0 };
                surplus.extend(self.times.contains(key.time.saturating_add(offset)).then_some(key));
            }
        }
        let missing = wanted.iter().zip(is_present).filter(|(_, is_present)| !is_present);
        let row = |resolved: &'a ResolvedSample| Row {
            key: resolved.key,
            provisional: resolved.provisional,
            body: &resolved.body,
        };
        Ok((surplus, missing.map(|(resolved, _)| row(resolved)).collect()))
    }
}

/// Returns by how many samples the stream grew.
pub fn rebuild(db: &Connection, stream: &StreamRef, times: TimeRanges) -> rusqlite::Result<i64> {
    if times.0.is_empty() {
        return Ok(0);
    }
    let batches = Batches::load(db, stream, times)?;
    let wanted = batches.resolve();
    let (mut surplus, missing) = batches.compare(db, stream, &wanted)?;
    // A row may be the last good copy of what a damaged batch held.
    surplus.retain(|key| {
        !batches.damaged.contains(&key.recording) || wanted.binary_search_by_key(key, |resolved| resolved.key).is_ok()
    });
    samples_table::delete(db, stream.id, &surplus)?;
    samples_table::insert(db, stream.id, &missing)?;
    Ok(missing.len() as i64 - surplus.len() as i64)
}
