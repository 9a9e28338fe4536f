//! Which downloads of a logger, or which files, show the same recording.
//!
//! They are always taken in the order in which they were made, not that in which they reached this
//! bench, so every bench comes to the same groups.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use bringup_protocols::{Status, Values};
use rusqlite::{Connection, Row, params};

use super::erases::Erases;
use super::rebuild::{self, TimeRanges};
use super::stream::{DeviceClass, Owner};
use crate::DownloadKey;
use crate::sqlite::column::Columns;

/// The settings that tell whose trip it is.
const LABELS: [&str; 4] = ["name", "description", "alarm.low_c", "alarm.high_c"];
/// Two different trips can agree by chance in fewer samples than this, or in any number that all have one value.
const MIN_SHARED_SAMPLES: usize = 12;

/// A download or an imported file.
struct DownloadInfo {
    id: i64,
    uid: String,
    time: i64,
    is_file: bool,
    announced_first: Option<i64>,
    interval_s: Option<u32>,
    settings: Values,
    /// The times of its first and last samples.
    span: Option<RangeInclusive<i64>>,
    recording: Option<i64>,
}

const SELECT: &str = "SELECT id, uid, time, file_name, status, settings, recording,
                             (SELECT min(first) FROM batches WHERE download = downloads.id) AS first,
                             (SELECT max(last) FROM batches WHERE download = downloads.id) AS last
                      FROM downloads";

impl DownloadInfo {
    fn from_row(row: &Row) -> rusqlite::Result<Self> {
        let announced = row.json::<Status>("status")?.recording.filter(|announced| announced.count > 0);
        let first: Option<i64> = row.get("first")?;
        let settings: Values = row.json("settings")?;
        Ok(Self {
            id: row.get("id")?,
            uid: row.get("uid")?,
            time: row.get("time")?,
            is_file: row.get::<_, Option<String>>("file_name")?.is_some(),
            announced_first: announced.map(|announced| announced.first.as_millisecond()),
            interval_s: settings.integer("interval_s").ok(),
            settings,
            span: first.zip(row.get("last")?).map(|(first, last)| first..=last),
            recording: row.get("recording")?,
        })
    }

    /// Whether the download shows one trip. Otherwise it belongs to the recording that was open at its time.
    fn is_trip(&self, owner: &Owner) -> bool {
        self.is_file || self.announced_first.is_some() || owner.class == DeviceClass::Logger
    }

    /// Whether both could read a label or a limit, and found it different.
    fn has_other_labels(&self, other: &Self) -> bool {
        let both = |key: &str| self.settings.get(key).zip(other.settings.get(key));
        LABELS.into_iter().filter_map(both).any(|(a, b)| a != b && !a.is_null() && !b.is_null())
    }

    /// The time that its samples and its announced start span. Only a download that overlaps this can be the same trip.
    fn time_range(&self) -> Option<RangeInclusive<i64>> {
        let ends = || self.span.iter().flat_map(|span| [*span.start(), *span.end()]).chain(self.announced_first);
        Some(ends().min()?..=ends().max()?)
    }

    /// The time and fingerprint of each of its samples, in order.
    fn samples(&self, db: &Connection) -> rusqlite::Result<Vec<(i64, i64)>> {
        let mut select = db.prepare_cached("SELECT readings FROM batches WHERE download = ?")?;
        let mut rows = select.query([self.id])?;
        let mut samples = Vec::new();
        while let Some(row) = rows.next()? {
            // A batch that was tampered with ties nothing together. The check of its recording reports it.
            let readings = rebuild::readings(row, 0).unwrap_or_default();
            let fingerprint = |index: usize| readings.contents()[index].fingerprint;
            samples.extend(readings.iter().filter_map(|(time, index)| Some((time, fingerprint(index)?))));
        }
        samples.sort();
        Ok(samples)
    }
}

/// Downloads that continue each other.
struct Group<'a> {
    members: Vec<&'a DownloadInfo>,
    samples: Vec<(i64, i64)>,
}

#[derive(PartialEq)]
enum Overlap {
    None,
    /// The shared samples agree, but are too few or too alike to rule out chance.
    AgreesWeakly,
    Agrees,
    Disagrees,
}

impl Group<'_> {
    fn overlap(&self, other: &Self) -> Overlap {
        let mut ours = self.samples.chunk_by(|a, b| a.0 == b.0).peekable();
        let mut theirs = other.samples.chunk_by(|a, b| a.0 == b.0).peekable();
        let mut shared = Vec::new();
        while let (Some(&a), Some(&b)) = (ours.peek(), theirs.peek()) {
            match a[0].0.cmp(&b[0].0) {
                Ordering::Less => _ = ours.next(),
                Ordering::Greater => _ = theirs.next(),
                // A clock that was set back gives one instant two samples. An earlier download has only
                // one, so one match is enough.
                Ordering::Equal if a.iter().any(|sample| b.contains(sample)) => {
                    shared.push(a[0].1);
                    ours.next();
                    theirs.next();
                }
                Ordering::Equal => return Overlap::Disagrees,
            }
        }
        match shared.first() {
            None => Overlap::None,
            Some(first) if shared.len() < MIN_SHARED_SAMPLES || shared.iter().all(|it| it == first) => {
                Overlap::AgreesWeakly
            }
            Some(_) => Overlap::Agrees,
        }
    }

    fn continues(&self, other: &Self) -> bool {
        let pairs = || self.members.iter().flat_map(|a| other.members.iter().map(move |b| (*a, *b)));
        let is_other_kind = |(a, b): (&DownloadInfo, &DownloadInfo)| a.is_file != b.is_file;
        let has_other_interval =
            |(a, b): (&DownloadInfo, &DownloadInfo)| a.interval_s.zip(b.interval_s).is_some_and(|(a, b)| a != b);
        let has_same_first =
            pairs().any(|(a, b)| a.announced_first.is_some() && a.announced_first == b.announced_first);
        match self.overlap(other) {
            _ if pairs().any(is_other_kind) => false,
            Overlap::Disagrees => false,
            Overlap::None => has_same_first && !pairs().all(has_other_interval),
            // Two trips in one fridge can agree in a few equal samples by chance. A logger that has only
            // dropped its oldest samples still has its interval, and as a rule its labels and limits.
            Overlap::AgreesWeakly if pairs().all(|(a, b)| !a.is_file && a.has_other_labels(b)) => has_same_first,
            Overlap::AgreesWeakly | Overlap::Agrees => has_same_first || !pairs().all(has_other_interval),
        }
    }

    fn merge_in(&mut self, other: Self) {
        self.members.extend(other.members);
        self.samples.extend(other.samples);
        self.samples.sort();
        self.samples.dedup();
    }
}

pub fn recording_of(db: &Connection, download: DownloadKey) -> rusqlite::Result<Option<i64>> {
    db.prepare_cached("SELECT recording FROM downloads WHERE id = ?")?.query_row([download.0], |row| row.get(0))
}

/// Gives a download, and all that it may be tied to, their recordings, and moves their samples there.
/// Returns by how many the device's samples grew, or shrank where two recordings became one.
pub fn regroup(db: &Connection, owner: &Owner, download: DownloadKey) -> rusqlite::Result<i64> {
    let subject =
        db.prepare_cached(&format!("{SELECT} WHERE id = ?"))?.query_row([download.0], DownloadInfo::from_row)?;
    let mut moved = Vec::new();
    let mut assign = |member: &DownloadInfo, recording: i64| -> rusqlite::Result<()> {
        if member.recording != Some(recording) {
            db.execute("UPDATE downloads SET recording = ? WHERE id = ?", [recording, member.id])?;
            moved.extend(member.span.clone());
        }
        Ok(())
    };
    if !subject.is_trip(owner) {
        assign(&subject, Erases::of(db, owner)?.recording_at(db, subject.time)?)?;
    } else if let Some(time_range) = subject.time_range() {
        let members = overlapping_downloads(db, owner, time_range)?;
        let mut taken = Vec::new();
        for group in groups(db, &members)? {
            let recording = recording_for(db, owner, &group, &taken)?;
            taken.push(recording);
            group.iter().try_for_each(|member| assign(member, recording))?;
        }
        for unused in members.iter().filter_map(|member| member.recording).filter(|old| !taken.contains(old)) {
            db.execute("DELETE FROM recordings WHERE id = ? AND NOT is_open", [unused])?;
        }
    }
    rebuild_spans(db, owner, &moved)
}

/// Brings the samples up to date with a download's outcome: it may have become complete.
pub fn apply_outcome(db: &Connection, owner: &Owner, download: DownloadKey) -> rusqlite::Result<i64> {
    let growth = regroup(db, owner, download)?;
    let subject =
        db.prepare_cached(&format!("{SELECT} WHERE id = ?"))?.query_row([download.0], DownloadInfo::from_row)?;
    // Only a wearable's totals depend on whether the download that gave them is complete.
    let span = if subject.is_trip(owner) { None } else { subject.span };
    Ok(growth + rebuild_spans(db, owner, span.as_slice())?)
}

fn rebuild_spans(db: &Connection, owner: &Owner, spans: &[RangeInclusive<i64>]) -> rusqlite::Result<i64> {
    let mut growth = 0;
    for stream in if spans.is_empty() { Vec::new() } else { owner.streams(db)? } {
        let mut times = TimeRanges::default();
        spans.iter().for_each(|span| times.add_span(&stream, span.clone()));
        growth += rebuild::rebuild(db, &stream, times)?;
    }
    Ok(growth)
}

/// The downloads that touch these times, or touch one that does, in the order in which they were made.
fn overlapping_downloads(
    db: &Connection,
    owner: &Owner,
    mut time_range: RangeInclusive<i64>,
) -> rusqlite::Result<Vec<DownloadInfo>> {
    let mut members: Vec<_> = db
        .prepare_cached(&format!("{SELECT} WHERE device = ? ORDER BY time, uid"))?
        .query_map([owner.key.0], DownloadInfo::from_row)?
        .collect::<rusqlite::Result<_>>()?;
    members.retain(|member| member.is_trip(owner));
    let touches = |a: &RangeInclusive<i64>, b: &RangeInclusive<i64>| a.start() <= b.end() && b.start() <= a.end();
    loop {
        let before = time_range.clone();
        for other in members.iter().filter_map(DownloadInfo::time_range) {
            if touches(&time_range, &other) {
                time_range = *time_range.start().min(other.start())..=*time_range.end().max(other.end());
            }
        }
        if time_range == before {
            members.retain(|member| member.time_range().is_some_and(|own| touches(&own, &time_range)));
            return Ok(members);
        }
    }
}

/// The groups, and the members of each, in the order in which they were made.
fn groups<'a>(db: &Connection, members: &'a [DownloadInfo]) -> rusqlite::Result<Vec<Vec<&'a DownloadInfo>>> {
    let mut groups = Vec::<Group>::new();
    for member in members {
        let samples = if members.len() > 1 { member.samples(db)? } else { Vec::new() };
        let mut group = Group { members: vec![member], samples };
        // The latest group is tried first: of two that exclude each other, it is what the logger last held.
        for index in (0..groups.len()).rev() {
            if group.continues(&groups[index]) {
                group.merge_in(groups.remove(index));
            }
        }
        groups.push(group);
    }
    let mut groups: Vec<_> = groups.into_iter().map(|group| group.members).collect();
    groups.iter_mut().for_each(|group| group.sort_by_key(|member| (member.time, &member.uid)));
    groups.sort_by_key(|group| (group[0].time, &group[0].uid));
    Ok(groups)
}

/// The recording for a group. A member's recording is reused if possible, so that the fewest samples move.
fn recording_for(db: &Connection, owner: &Owner, group: &[&DownloadInfo], taken: &[i64]) -> rusqlite::Result<i64> {
    let uid = &group[0].uid;
    let mut is_trip = db.prepare_cached("SELECT 1 FROM recordings WHERE id = ? AND NOT is_open")?;
    for recording in group.iter().filter_map(|member| member.recording) {
        if !taken.contains(&recording) && is_trip.exists([recording])? {
            db.execute("UPDATE recordings SET uid = ?1 WHERE id = ?2 AND uid != ?1", params![uid, recording])?;
            return Ok(recording);
        }
    }
    db.prepare_cached("INSERT INTO recordings (device, uid, is_open) VALUES (?, ?, 0)")?
        .insert(params![owner.key.0, uid])
}
