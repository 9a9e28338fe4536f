//! Which of the versions that were given for one instant become samples.
//!
//! A slot is one place in a device's memory. Each download may give another version of it: a total
//! that has grown, the same steps under another zone, or a copy with private values left out.
//! A version that does not become a sample stays in its batch.

use std::borrow::Cow;
use std::cmp::Reverse;

use bringup_protocols::{Record, Value, Values};

use super::readings::{Content, fingerprint};
use super::samples_table::Key;
use super::summaries::SUPERSEDED;

/// The key under which a wearable's record has the offset that turned its wall time into UTC.
pub const OFFSET: &str = "utc_offset_s";
pub const MAX_OFFSET_MS: i64 = 26 * 3_600_000;
/// Readings with values left out are numbered from 0 within their instant, in place of a fingerprint.
pub const MAX_PARTIAL_READINGS: i64 = 256;
/// A key with one of these prefixes holds an amount that only grows until the device is erased.
const AMOUNTS: [&str; 5] = ["steps", "distance", "energy", "duration", "active"];

/// What is known of the batch that gave a version.
#[derive(Debug)]
pub struct BatchInfo {
    /// The time of its download, or else of its arrival.
    pub time: i64,
    pub download: Option<String>,
    /// The batch's arrival time and its row id.
    pub batch: (i64, i64),
    /// False while its download is running, and if that broke off.
    pub is_complete: bool,
    /// The temperature unit that the device was set to.
    pub unit: Option<String>,
    pub recording: i64,
    /// The recording, if that is a logger's trip or a file. Different trips share no slots.
    pub trip: Option<i64>,
    /// How often the history had been erased before.
    pub erases: usize,
    /// Whether it comes from a wearable, whose slots have totals and wall times.
    pub has_totals: bool,
}

impl BatchInfo {
    pub fn order(&self) -> (i64, &Option<String>, (i64, i64)) {
        (self.time, &self.download, self.batch)
    }

    fn is_same_visit(&self, other: &Self) -> bool {
        if self.download.is_some() { self.download == other.download } else { self.batch == other.batch }
    }
}

#[derive(Debug)]
pub struct Parsed {
    /// The reading's values, without the UTC offset if that has been moved to `offset_ms`.
    values: Values,
    offset_ms: Option<i64>,
    /// The fingerprint, unless it is only a hash of the values.
    identity: Option<i64>,
}

impl Parsed {
    pub fn new(content: &Content, has_wall_time: bool) -> Self {
        let mut values = content.values();
        let offset_ms = offset_ms(&values).filter(|_| has_wall_time);
        if offset_ms.is_some() {
            values.remove(OFFSET);
        }
        Self { values, offset_ms, identity: content.fingerprint.filter(|given| *given != fingerprint(&content.body)) }
    }
}

pub fn offset_ms(values: &Values) -> Option<i64> {
    let offset = values.get(OFFSET)?.as_i64()?.checked_mul(1000)?;
    (-MAX_OFFSET_MS..=MAX_OFFSET_MS).contains(&offset).then_some(offset)
}

#[derive(Clone, Copy, Debug)]
pub struct Version<'a> {
    pub time: i64,
    pub content: &'a Content,
    pub parsed: &'a Parsed,
    pub source: &'a BatchInfo,
}

/// A row of `samples`.
#[derive(Debug)]
pub struct ResolvedSample<'a> {
    pub key: Key,
    pub provisional: bool,
    pub body: Cow<'a, str>,
}

impl<'a> Version<'a> {
    /// The reading's time: by the device's own clock if that identifies the reading, and otherwise in UTC.
    pub fn wall_time(&self) -> i64 {
        self.time + self.parsed.offset_ms.unwrap_or(0)
    }

    fn values(&self) -> &'a Values {
        &self.parsed.values
    }

    /// Whether none of its amounts is smaller than the other's.
    fn covers(&self, other: &Self) -> bool {
        let mut amounts = other.values().iter().filter(|(key, _)| AMOUNTS.iter().any(|start| key.starts_with(start)));
        amounts.all(|(key, amount)| self.values().get(key).and_then(Value::as_f64) >= amount.as_f64())
    }

    fn as_sample(&self, fingerprint: i64, provisional: bool, body: Cow<'a, str>) -> ResolvedSample<'a> {
        ResolvedSample {
            key: Key { time: self.time, fingerprint, recording: self.source.recording },
            provisional,
            body,
        }
    }

    fn as_given(&self) -> ResolvedSample<'a> {
        let Content { fingerprint, provisional, body } = self.content;
        self.as_sample(fingerprint.unwrap_or(0), *provisional, body.into())
    }
}

/// Adds the rows for the versions of one instant, which are in the order in which they were given.
pub fn resolve<'a>(versions: &[Version<'a>], resolved: &mut Vec<ResolvedSample<'a>>) {
    if let [only] = versions
        && only.content.fingerprint.is_some()
    {
        return resolved.push(only.as_given());
    }
    let (whole, partial): (Vec<_>, Vec<_>) = versions.iter().partition(|version| version.content.fingerprint.is_some());
    let slots = into_slots(&whole);
    for slot in &slots {
        if slot[0].source.has_totals {
            resolve_totals(slot, resolved);
        } else {
            resolved.push(final_reading(slot).as_given());
        }
    }
    resolve_partial(&partial, &slots, resolved);
}

fn into_slots<'a>(versions: &[Version<'a>]) -> Vec<Vec<Version<'a>>> {
    if versions.iter().all(|version| version.parsed.offset_ms.is_none()) {
        let mut versions = versions.to_vec();
        versions.sort_by_key(|version| version.content.fingerprint);
        return versions.chunk_by(|a, b| a.content.fingerprint == b.content.fingerprint).map(<[_]>::to_vec).collect();
    }
    fn is_comparable(a: &Version, b: &Version) -> bool {
        a.parsed.offset_ms.is_some() && b.parsed.offset_ms.is_some() && a.parsed.identity == b.parsed.identity
    }
    // What may tie a version to a slot, from the surest sign to the weakest.
    let matchers: [fn(&Version, &Version) -> bool; 4] = [
        |a, b| a.time == b.time && a.content.fingerprint == b.content.fingerprint,
        |a, b| is_comparable(a, b) && a.values() == b.values(),
        |a, b| is_comparable(a, b) && a.time == b.time && a.values().keys().eq(b.values().keys()),
        |a, b| is_comparable(a, b) && (a.parsed.identity.is_some() || a.values().keys().eq(b.values().keys())),
    ];
    let mut slots = Vec::<Vec<Version>>::new();
    for visit in versions.chunk_by(|a, b| a.source.is_same_visit(b.source)) {
        let mut unplaced = visit.to_vec();
        // Two readings of one download are two slots, as in the hour that repeats in autumn.
        let mut is_taken = vec![false; slots.len()];
        for (rank, matches) in matchers.iter().enumerate() {
            unplaced.retain(|version| {
                let fits = |index: &usize| {
                    (rank == 0 || !is_taken[*index]) && slots[*index].iter().any(|known| matches(known, version))
                };
                let Some(index) = (0..is_taken.len()).find(fits) else { return true };
                is_taken[index] = true;
                slots[index].push(*version);
                false
            });
        }
        let earlier = slots.len();
        for version in unplaced {
            match slots[earlier..].iter_mut().find(|slot| matchers[0](&slot[0], &version)) {
                Some(slot) => slot.push(version),
                None => slots.push(vec![version]),
            }
        }
    }
    slots
}

/// The first reading stands, unless it is provisional.
fn final_reading<'a>(slot: &[Version<'a>]) -> Version<'a> {
    let replace = |current: Version<'a>, later: &Version<'a>| {
        // Once a logger has been switched to the other unit, it can no longer tell which one it recorded in.
        let is_unit_changed =
            current.values().contains_key(Record::UNIT_UNVERIFIED) && current.source.unit != later.source.unit;
        if current.content.provisional && !is_unit_changed { *later } else { current }
    };
    slot[1..].iter().fold(slot[0], replace)
}

/// A different set of values for a wearable's slot.
struct Candidate<'a> {
    /// The first version with these values, which gives them their time and their recording.
    version: Version<'a>,
    is_provisional: bool,
    is_from_complete: bool,
}

impl Candidate<'_> {
    /// Whether it is an unfinished total that adds nothing to the other.
    fn gives_way_to(&self, other: &Self, other_is_later: bool) -> bool {
        if !other.version.covers(&self.version) {
            // A total that has fallen shows that something other than Bringup erased the device, so both are kept.
            return false;
        }
        // The total of a download that broke off may lack some of its parts.
        let is_cut_short = !self.is_from_complete && !self.version.covers(&other.version);
        if !self.is_provisional {
            return is_cut_short && other.is_from_complete;
        }
        let has_grown = other_is_later && (other.is_from_complete || !self.is_from_complete);
        is_cut_short || has_grown || !other.is_provisional
    }
}

fn resolve_totals<'a>(slot: &[Version<'a>], resolved: &mut Vec<ResolvedSample<'a>>) {
    let mut candidates = Vec::<Candidate>::new();
    for version in slot {
        let is_provisional = version.content.provisional;
        let is_from_complete = version.source.is_complete;
        match candidates.iter_mut().find(|known| known.version.values() == version.values()) {
            Some(known) if known.version.source.erases == version.source.erases => {
                known.is_provisional &= is_provisional;
                known.is_from_complete |= is_from_complete;
            }
            // The same values on both sides of an erase are one reading: the erase did not clear this slot.
            Some(known) if !known.is_provisional || is_provisional => {}
            _ => candidates.push(Candidate { version: *version, is_provisional, is_from_complete }),
        }
    }
    // Between two erases a slot has one true value. Across an erase it has one on each side.
    for between_erases in candidates.chunk_by(|a, b| a.version.source.erases == b.version.source.erases) {
        let stands = |(index, candidate): &(usize, &Candidate)| {
            !between_erases
                .iter()
                .enumerate()
                .any(|(at, other)| at != *index && candidate.gives_way_to(other, at > *index))
        };
        let standing: Vec<_> = between_erases.iter().enumerate().filter(stands).collect();
        let rank = |(index, it): &&(usize, &Candidate)| (!it.is_provisional, it.is_from_complete, Reverse(*index));
        let counted = standing.iter().max_by_key(rank).map(|(index, _)| *index);
        for (index, Candidate { version, is_provisional, .. }) in standing {
            resolved.push(if Some(index) == counted {
                ResolvedSample { provisional: *is_provisional, ..version.as_given() }
            } else {
                let body = to_json(&version.content.values().with(SUPERSEDED, true));
                version.as_sample(fingerprint(&body), *is_provisional, body.into())
            });
        }
    }
}

/// A reading with values left out stands in for the whole one, as a provisional row, until that comes.
fn resolve_partial<'a>(partial: &[Version<'a>], slots: &[Vec<Version<'a>>], resolved: &mut Vec<ResolvedSample<'a>>) {
    let agree = |a: &Values, b: &Values| a.iter().all(|(key, value)| b.get(key).is_none_or(|other| other == value));
    let mut partial_rows = Vec::<(Version, Values)>::new();
    for visit in partial.chunk_by(|a, b| a.source.is_same_visit(b.source)) {
        // Two readings of one instant in one bundle may look alike once their values are left out, and are still two
        // readings.
        let mut slots: Vec<_> = slots.iter().collect();
        let mut free: Vec<_> = (0..partial_rows.len()).collect();
        for version in visit {
            let is_whole_copy = |slot: &&Vec<Version>| slot.iter().any(|whole| agree(version.values(), whole.values()));
            if let Some(index) = slots.iter().position(is_whole_copy) {
                slots.remove(index);
            } else if let Some(at) = free.iter().position(|index| agree(version.values(), &partial_rows[*index].1)) {
                partial_rows[free.remove(at)].1.append(&mut version.content.values());
            } else {
                partial_rows.push((*version, version.content.values()));
            }
        }
    }
    for (number, (version, values)) in (0..).zip(partial_rows) {
        resolved.push(version.as_sample(number, true, to_json(&values).into()));
    }
}

fn to_json(values: &Values) -> String {
    serde_json::to_string(values).unwrap_or_default()
}
