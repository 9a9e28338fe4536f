//! Storing samples that do not say which download gave them: those of format 1 databases and bundles.
//!
//! Each download still says what the logger announced, so a sample goes to the trip whose times and
//! interval it fits.

use std::collections::BTreeMap;

use bringup_protocols::catalogue::History;
use bringup_protocols::{Record, Status, Values};
use rusqlite::Connection;

use super::readings::{BATCH_SIZE, Builder, Content};
use super::slots::MAX_PARTIAL_READINGS;
use super::stream::{DeviceClass, StreamRef};
use super::{NewBatch, Origin, grouping, store};
use crate::DownloadKey;
use crate::sqlite::column::Columns;

const GUESS_NOTE: &str = "This recording overlaps another in time, and an earlier release did not store which of them \
                          each reading belongs to. That was guessed from the values: check the other recording too.";

/// One trip, as told by all the downloads that announced the same first time.
struct Trip {
    first: i64,
    last: i64,
    interval_ms: Option<i64>,
    /// The downloads that received something, oldest first, each with the last time that it announced.
    downloads: Vec<(DownloadKey, i64)>,
    /// The last sample that it was given while another trip covered that time too, or just before.
    previous: Option<Content>,
}

impl Trip {
    fn covers(&self, time: i64) -> bool {
        (self.first..=self.last).contains(&time)
    }

    fn is_due_at(&self, time: i64) -> bool {
        self.covers(time) && self.interval_ms.is_none_or(|interval| (time - self.first) % interval == 0)
    }

    fn download_for(&self, time: i64) -> Option<DownloadKey> {
        self.downloads.iter().find(|(_, last)| time <= *last).or(self.downloads.last()).map(|(key, _)| *key)
    }

    /// How far a sample is from this trip's previous one. `None` if there is nothing to go by.
    fn distance(&self, content: &Content) -> Option<f64> {
        let first_number = |content: &Content| content.values().values().find_map(|value| value.as_f64());
        Some((first_number(self.previous.as_ref()?)? - first_number(content)?).abs())
    }
}

/// Takes one stream's samples in time order.
pub struct Attribution<'a> {
    db: &'a Connection,
    stream: &'a StreamRef<'a>,
    /// Stands for the arrival of the samples, which is not known.
    arrived: i64,
    /// In the order of their first times.
    trips: Vec<Trip>,
    has_overlaps: bool,
    /// The latest download that received something and announced nothing.
    unannounced: Option<DownloadKey>,
    pending: BTreeMap<Option<i64>, Builder>,
    touched: Vec<DownloadKey>,
    /// The downloads that were given one of several values by a guess, and so get a note that says so.
    guessed: Vec<DownloadKey>,
    growth: i64,
}

impl<'a> Attribution<'a> {
    /// `downloads` are those that may have given the samples, oldest first.
    pub fn new(
        db: &'a Connection,
        stream: &'a StreamRef<'a>,
        downloads: &[DownloadKey],
        arrived: i64,
    ) -> rusqlite::Result<Self> {
        let mut trips = Vec::<Trip>::new();
        let mut unannounced = None;
        let mut select = db.prepare_cached("SELECT status, settings FROM downloads WHERE id = ? AND received > 0")?;
        for key in downloads.iter().filter(|_| stream.history != History::EVENTS) {
            let mut rows = select.query([key.0])?;
            let Some(row) = rows.next()? else { continue };
            let Some(announced) = row.json::<Status>("status")?.recording else {
                unannounced = Some(*key);
                continue;
            };
            let first = announced.first.as_millisecond();
            let last = announced.last.as_millisecond();
            let interval_s = row.json::<Values>("settings")?.integer::<u32>("interval_s").ok().filter(|s| *s > 0);
            match trips.iter_mut().find(|trip| trip.first == first) {
                Some(trip) => {
                    trip.last = trip.last.max(last);
                    trip.downloads.push((*key, last));
                }
                None => {
                    let interval_ms = interval_s.map(|seconds| i64::from(seconds) * 1000);
                    trips.push(Trip { first, last, interval_ms, downloads: vec![(*key, last)], previous: None });
                }
            }
        }
        trips.sort_by_key(|trip| trip.first);
        let has_overlaps = trips.windows(2).any(|pair| pair[1].first <= pair[0].last);
        Ok(Self {
            db,
            stream,
            arrived,
            trips,
            has_overlaps,
            unannounced,
            pending: BTreeMap::new(),
            touched: Vec::new(),
            guessed: Vec::new(),
            growth: 0,
        })
    }

    /// Takes all the samples of one instant.
    pub fn add(&mut self, time: i64, simultaneous: &mut [Content]) -> rusqlite::Result<()> {
        for content in simultaneous.iter_mut().filter(|content| is_partial(content)) {
            content.fingerprint = None;
        }
        let mut due = Vec::new();
        if self.has_overlaps && simultaneous.len() <= self.trips.len() {
            due.extend((0..self.trips.len()).filter(|index| self.trips[*index].is_due_at(time)));
        }
        if due.is_empty() {
            let download = self.download_for(time);
            simultaneous
                .iter()
                .for_each(|content| self.pending.entry(download.map(|key| key.0)).or_default().add(time, content));
        } else {
            for (trip, reading) in self.assign_to_trips(&due, simultaneous) {
                let trip = &mut self.trips[trip];
                trip.previous = Some(simultaneous[reading].clone());
                let download = trip.download_for(time);
                if due.len() > 1 && simultaneous.len() > 1 {
                    self.guessed.extend(download.filter(|key| !self.guessed.contains(key)));
                }
                self.pending.entry(download.map(|key| key.0)).or_default().add(time, &simultaneous[reading]);
            }
        }
        if self.pending.values().any(|builder| builder.len() >= BATCH_SIZE) { self.flush() } else { Ok(()) }
    }

    /// The download to credit with a sample, at an instant that no two trips compete for.
    fn download_for(&self, time: i64) -> Option<DownloadKey> {
        let begun = &self.trips[..self.trips.partition_point(|trip| trip.first <= time)];
        // A running logger may have taken one more sample after it announced its last.
        let is_just_after = |trip: &&Trip| time <= trip.last + trip.interval_ms.unwrap_or(0);
        match begun.iter().rfind(|trip| trip.covers(time)).or(begun.last().filter(is_just_after)) {
            Some(trip) => trip.download_for(time),
            None => self.unannounced.or_else(|| begun.last().or(self.trips.first())?.download_for(time)),
        }
    }

    /// Pairs the indexes of trips with those of simultaneous samples, so that each trip has a sample and each sample a
    /// trip. Where trips overlap, each takes the value that is nearest to its previous one.
    fn assign_to_trips(&self, due: &[usize], simultaneous: &[Content]) -> Vec<(usize, usize)> {
        let distance =
            |(trip, reading): &(usize, usize)| self.trips[*trip].distance(&simultaneous[*reading]).unwrap_or(f64::MAX);
        let mut choices: Vec<_> =
            due.iter().flat_map(|trip| (0..simultaneous.len()).map(|reading| (*trip, reading))).collect();
        if simultaneous.len() > 1 {
            choices.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        }
        let mut pairs = Vec::<(usize, usize)>::new();
        for may_share in [false, true] {
            for &(trip, reading) in &choices {
                let trip_is_free = pairs.iter().all(|pair| pair.0 != trip);
                let reading_is_free = pairs.iter().all(|pair| pair.1 != reading);
                if (trip_is_free && reading_is_free) || (may_share && (trip_is_free || reading_is_free)) {
                    pairs.push((trip, reading));
                }
            }
        }
        pairs
    }

    fn flush(&mut self) -> rusqlite::Result<()> {
        let batch = |(download, builder): (Option<i64>, Builder)| NewBatch {
            download: download.map(DownloadKey),
            time: self.arrived,
            readings: builder.finish(),
        };
        let batches: Vec<_> = std::mem::take(&mut self.pending).into_iter().map(batch).collect();
        for download in batches.iter().filter_map(|batch| batch.download) {
            if !self.touched.contains(&download) {
                self.touched.push(download);
            }
        }
        self.growth += store(self.db, self.stream, &batches, Origin::Import)? as i64;
        Ok(())
    }

    /// Returns by how many samples the stream grew.
    pub fn finish(mut self) -> rusqlite::Result<u64> {
        self.flush()?;
        for download in &self.guessed {
            self.db.execute(
                "UPDATE downloads SET notes = json_insert(notes, '$[#]', ?1) WHERE id = ?2 AND instr(notes, ?1) = 0",
                rusqlite::params![GUESS_NOTE, download.0],
            )?;
        }
        for download in self.touched.iter().filter(|_| self.stream.owner.class == DeviceClass::Logger) {
            self.growth += grouping::regroup(self.db, self.stream.owner, *download)?;
        }
        Ok(self.growth.max(0).unsigned_abs())
    }
}

/// Whether it is a reading with values left out, which is provisional and has a small number for a fingerprint.
/// A logger's sample whose unit is in doubt can look the same, and is told apart by its mark.
fn is_partial(content: &Content) -> bool {
    content.provisional
        && content.fingerprint.is_some_and(|number| (0..MAX_PARTIAL_READINGS).contains(&number))
        && !content.values().contains_key(Record::UNIT_UNVERIFIED)
}
