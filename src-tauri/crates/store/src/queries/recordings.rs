//! A device's recordings, each with what held while it ran.

use bringup_protocols::catalogue::History;
use bringup_protocols::{Result, Value, Values};
use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, params};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::sqlite::column::{Columns, Json, Time};
use crate::storing::OFFSET;
use crate::storing::readings::CLOCK_UNSET;
use crate::tables::downloads;
use crate::{DeviceKey, SourceFile, Store, StoredDownload};

/// A logger whose clock says less than 2010 has never had it set.
const EARLIEST_PLAUSIBLE_S: i64 = 1_262_304_000;
const DAY_MS: i64 = 86_400_000;

/// A recording's row. It means nothing in another database, and becomes invalid if a download joins two recordings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, TS)]
pub struct RecordingKey(pub(crate) i64);

/// Where a recording's samples came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RecordingSource {
    /// Bringup fetched them from the device's memory.
    Download,
    /// The device sent them by itself.
    Listener,
    /// They were imported from a table of readings.
    File,
}

/// An alarm limit. In JSON it is a number, `"off"` or `"unknown"`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Limit {
    /// No download could read it.
    #[default]
    Unknown,
    /// The alarm was switched off.
    Off,
    /// The limit, in the unit that its key names.
    #[serde(untagged)]
    At(f64),
}

impl Limit {
    fn of(setting: Option<&Value>) -> Self {
        match setting {
            Some(value) if value == "off" => Self::Off,
            setting => setting.and_then(Value::as_f64).map_or(Self::Unknown, Self::At),
        }
    }

    /// `None` if it is off or unknown.
    pub fn value(self) -> Option<f64> {
        if let Self::At(value) = self { Some(value) } else { None }
    }
}

/// One unbroken run of a device's memory, from a start or an erase to the next.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[ts(rename = "StoredRecording")]
#[non_exhaustive]
pub struct Recording {
    /// Its row in this database.
    pub key: RecordingKey,
    /// From 1, oldest first.
    pub number: u32,
    /// The same on every bench that has the same downloads. See [`Self::is_known_as`].
    pub id: String,
    /// Where its samples came from.
    pub source: RecordingSource,
    /// Times from an unset clock are left out. `None` if no other sample is stored.
    #[ts(type = "string | null")]
    pub first: Option<Timestamp>,
    /// The time of its last sample, by the same rule as `first`.
    #[ts(type = "string | null")]
    pub last: Option<Timestamp>,
    /// How many samples it has. Events are not counted.
    pub count: u64,
    /// The keys of the histories in which it has samples, apart from events.
    pub histories: Vec<String>,
    /// The device's name while it ran. This and the next five fields come from `settings`.
    pub name: Option<String>,
    /// The device's description.
    pub description: Option<String>,
    /// The temperature unit that the device showed: `c` or `f`. Samples are always in °C.
    pub unit: Option<String>,
    /// The time between samples.
    pub interval_s: Option<u32>,
    /// The low temperature limit.
    #[ts(type = "number | \"off\" | \"unknown\"")]
    pub low_c: Limit,
    /// The high temperature limit.
    #[ts(type = "number | \"off\" | \"unknown\"")]
    pub high_c: Limit,
    /// The offset with which a wall clock's latest time was turned into UTC.
    pub utc_offset_s: Option<i32>,
    /// Each setting as the earliest download read it, since later values may be meant for the next trip.
    /// Without a download, these are the device's settings as last read.
    #[serde(skip)]
    pub settings: Values,
    /// What the logger said that it held, at the latest download that has such a statement.
    #[serde(skip)]
    pub announced: Option<bringup_protocols::Recording>,
    /// Oldest first.
    pub downloads: Vec<StoredDownload>,
    /// The files that it was imported from.
    pub files: Vec<SourceFile>,
    /// The doubts about its readings that those files raised.
    pub file_notes: Vec<String>,
    /// Some of it came in a support bundle, so this bench has no log of what was done to the device.
    pub from_bundle: bool,
    #[serde(skip)]
    other_ids: Vec<String>,
}

impl Recording {
    /// Whether it has, or once had, this id. Its id changes when an earlier download of it arrives.
    pub fn is_known_as(&self, id: &str) -> bool {
        self.id == id || self.other_ids.iter().any(|other| other == id)
    }

    /// The limit with this setting's key, such as `alarm.high_pct`.
    pub fn limit(&self, key: &str) -> Limit {
        Limit::of(self.settings.get(key))
    }

    /// When it began by the bench's clock, as nearly as can be told. The device's own times will not
    /// do: the latest trip must come last even if its clock was wrong.
    fn began(&self) -> i64 {
        let first = self.announced.map(|announced| announced.first).or(self.first).map(|first| first.as_second());
        let Some(download) = self.downloads.first() else { return first.unwrap_or(i64::MIN) };
        let seen = download.time.as_second();
        let clock_error = download.status.clock_error_s.unwrap_or(0);
        let corrected =
            first.filter(|first| *first >= EARLIEST_PLAUSIBLE_S).map(|first| first.saturating_sub(clock_error));
        corrected.map_or(seen, |began| began.min(seen))
    }
}

impl Store {
    /// Oldest first. One whose download broke off before the first sample is listed with a count of 0.
    pub fn recordings(&self, device: DeviceKey) -> Result<Vec<Recording>> {
        self.read(|db| list(db, device))
    }
}

pub(super) fn list(db: &Connection, device: DeviceKey) -> rusqlite::Result<Vec<Recording>> {
    let mut select = db.prepare_cached(
        "SELECT id, uid, from_bundle, is_open, (SELECT time FROM annotations WHERE uid = recordings.uid) AS erased
         FROM recordings WHERE device = ?",
    )?;
    let mut rows = select.query([device.0])?;
    let mut found = Vec::new();
    while let Some(row) = rows.next()? {
        let recording = describe(db, device, RecordingKey(row.get("id")?), row.get("uid")?, row.get("from_bundle")?)?;
        if recording.count == 0 && recording.announced.is_none() {
            continue;
        }
        let erased = row.maybe_time("erased")?;
        let began = erased.map_or_else(|| recording.began(), |time| time.as_second());
        let seen = erased.or(recording.downloads.first().map(|download| download.time));
        found.push(((began, seen, recording.id.clone()), recording));
    }
    found.sort_by(|a, b| a.0.cmp(&b.0));
    Ok((1..).zip(found).map(|(number, (_, recording))| Recording { number, ..recording }).collect())
}

fn describe(
    db: &Connection,
    device: DeviceKey,
    key: RecordingKey,
    id: String,
    mut from_bundle: bool,
) -> rusqlite::Result<Recording> {
    let mut downloads = Vec::new();
    let mut files = Vec::new();
    let mut other_ids = Vec::new();
    let mut settings = Values::new();
    let mut first_seen = None;
    let mut was_written = db.prepare_cached(
        "SELECT 1 FROM changes WHERE ?3 < ?4 AND device = ?1 AND key = ?2 AND time BETWEEN ?3 AND ?4",
    )?;
    let mut select =
        db.prepare_cached("SELECT * FROM downloads WHERE device = ? AND recording = ? ORDER BY time, uid")?;
    let mut imports = Vec::new();
    let mut rows = select.query([device.0, key.0])?;
    while let Some(row) = rows.next()? {
        let download = downloads::download(row)?;
        let first_seen = *first_seen.get_or_insert(download.time);
        for (key, value) in download.settings.iter().filter(|(_, value)| !value.is_null()) {
            // A setting written since the first download was meant for the next trip, not for this one.
            if !settings.contains_key(key)
                && !was_written.exists(params![device.0, key, Time(first_seen), Time(download.time)])?
            {
                settings.set(key, value.clone());
            }
        }
        other_ids.push(row.get("uid")?);
        from_bundle |= row.get::<_, bool>("from_bundle")?;
        match row.get::<_, Option<String>>("file_name")?.zip(row.get::<_, Option<String>>("file_sha256")?) {
            Some((name, sha256)) => {
                files.push(SourceFile::new(name, sha256));
                imports.push(download);
            }
            None => downloads.push(download),
        }
    }
    files.dedup();
    // A file that was cut short raises no doubt once the whole of it has been imported.
    let longest = imports.iter().map(|import| import.received).max().unwrap_or(0);
    imports.retain(|import| import.announced.is_none_or(|announced| announced > longest));
    let mut file_notes: Vec<_> = imports.into_iter().flat_map(|import| import.notes).collect();
    file_notes.sort();
    file_notes.dedup();
    let source = match (files.is_empty(), downloads.is_empty()) {
        (false, _) => RecordingSource::File,
        (true, false) => RecordingSource::Download,
        (true, true) => RecordingSource::Listener,
    };
    if source == RecordingSource::Listener {
        settings = db.query_row("SELECT settings FROM devices WHERE id = ?", [device.0], |row| row.json("settings"))?;
    }
    let stored = SampleExtent::of(db, device, key, source)?;
    let text = |key| settings.text(key).ok().filter(|text| !text.is_empty()).map(String::from);
    Ok(Recording {
        key,
        number: 0,
        id,
        source,
        first: stored.first,
        last: stored.last,
        count: stored.count,
        histories: stored.histories,
        name: text("name"),
        description: text("description"),
        unit: text("unit"),
        interval_s: settings.integer("interval_s").ok(),
        low_c: Limit::of(settings.get("alarm.low_c")),
        high_c: Limit::of(settings.get("alarm.high_c")),
        utc_offset_s: stored.utc_offset_s.or(settings.integer(OFFSET).ok()),
        announced: downloads.iter().rev().find_map(|download| download.status.recording),
        settings,
        downloads,
        files,
        file_notes,
        from_bundle,
        other_ids,
    })
}

/// What `samples` holds of a recording.
#[derive(Default)]
struct SampleExtent {
    histories: Vec<String>,
    count: u64,
    first: Option<Timestamp>,
    last: Option<Timestamp>,
    utc_offset_s: Option<i32>,
}

impl SampleExtent {
    fn of(
        db: &Connection,
        device: DeviceKey,
        recording: RecordingKey,
        source: RecordingSource,
    ) -> rusqlite::Result<Self> {
        // The listener of format 1 did not mark the times of a clock that was unset or had rolled over.
        let (earliest, latest) = match source {
            RecordingSource::Listener => (EARLIEST_PLAUSIBLE_S * 1000, Timestamp::now().as_millisecond() + DAY_MS),
            _ => (i64::MIN, i64::MAX),
        };
        let mut select = db.prepare_cached(
            "SELECT history, extents.records, stream, first, last FROM streams JOIN extents ON stream = id
             WHERE device = ? AND recording = ? AND history != ? ORDER BY id",
        )?;
        let mut rows = select.query(params![device.0, recording.0, History::EVENTS])?;
        let mut stored = Self::default();
        while let Some(row) = rows.next()? {
            let (history, records, stream, from, to): (String, i64, i64, i64, i64) = row.try_into()?;
            stored.histories.push(history);
            stored.count += records.unsigned_abs();
            for direction in ["ASC", "DESC"] {
                let end: Option<(Time, Json<Values>)> = db
                    .prepare_cached(&format!(
                        "SELECT time, body FROM samples WHERE stream = ? AND time BETWEEN ? AND ? AND recording = ?
                         AND NOT instr(body, ?) ORDER BY time {direction} LIMIT 1"
                    ))?
                    .query_row(params![stream, from.max(earliest), to.min(latest), recording.0, CLOCK_UNSET], |row| {
                        row.try_into()
                    })
                    .optional()?;
                let Some((Time(time), Json(values))) = end else { break };
                stored.first = Some(stored.first.map_or(time, |first| first.min(time)));
                if Some(time) > stored.last {
                    stored.last = Some(time);
                    stored.utc_offset_s = values.integer(OFFSET).ok().or(stored.utc_offset_s);
                }
            }
        }
        Ok(stored)
    }
}
