//! The readings of a batch, in the form in which they are kept for good.

use std::collections::HashMap;
use std::hash::Hasher;
use std::ops::RangeInclusive;

use bringup_protocols::{Record, Values};
use fnv::FnvHasher;
use jiff::Timestamp;
use serde::{Deserialize, Serialize, Serializer};

/// Long series are cut into batches of about this many readings.
pub const BATCH_SIZE: usize = 10_000;
/// How the key `clock_unset` shows in a body.
pub const CLOCK_UNSET: &str = r#""clock_unset":true"#;

/// A reading without its time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Content {
    /// The record's identity, or else a hash of `body`. `None` if values were left out.
    pub fingerprint: Option<i64>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub provisional: bool,
    /// A JSON object of values.
    pub body: String,
}

impl Content {
    pub fn values(&self) -> Values {
        serde_json::from_str(&self.body).unwrap_or_default()
    }
}

/// A logger gives the same few values over and over, so each content is written once and readings
/// refer to it by its index.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Readings {
    contents: Vec<Content>,
    /// For each reading, the milliseconds since the one before it. The first counts from 1970.
    steps: Vec<i64>,
    /// For each reading, its index in `contents`.
    indexes: Vec<usize>,
}

impl Readings {
    /// A record without a time gets `arrived`.
    pub fn of(records: &[Record], arrived: Timestamp) -> Self {
        let mut builder = Builder::default();
        records.iter().for_each(|record| builder.add_record(record, arrived));
        builder.finish()
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    pub fn contents(&self) -> &[Content] {
        &self.contents
    }

    /// Each reading's time and its index in [`Self::contents`], in time order.
    pub fn iter(&self) -> impl Iterator<Item = (i64, usize)> {
        let times = self.steps.iter().scan(0_i64, |time, step| {
            *time = time.saturating_add(*step);
            Some(*time)
        });
        times.zip(self.indexes.iter().copied())
    }

    pub fn span(&self) -> Option<RangeInclusive<i64>> {
        Some(*self.steps.first()?..=self.iter().last()?.0)
    }

    pub fn has_equal_times(&self) -> bool {
        self.steps.iter().skip(1).any(|step| *step == 0)
    }

    pub fn to_json(&self) -> String {
        // Numbers, switches and texts cannot fail to be written.
        serde_json::to_string(self).unwrap_or_default()
    }

    pub fn from_json(json: &str) -> Option<Self> {
        serde_json::from_str(json).ok().filter(Self::is_valid)
    }

    /// Whether readings that came from outside are in order, within the calendar, and refer only to what is there.
    pub fn is_valid(&self) -> bool {
        let is_time = |time: &i64| Timestamp::from_millisecond(*time).is_ok();
        self.steps.len() == self.indexes.len()
            && self.indexes.iter().all(|index| *index < self.contents.len())
            && self.steps.iter().skip(1).all(|step| *step >= 0)
            && self.span().is_none_or(|span| is_time(span.start()) && is_time(span.end()))
    }
}

#[derive(Default)]
pub struct Builder {
    contents: Vec<Content>,
    readings: Vec<(i64, usize)>,
    /// Indexes of `contents`, by a body followed by its identity and flags.
    known: HashMap<Vec<u8>, usize>,
    key: Vec<u8>,
}

/// What tells a reading from others at the same time.
#[derive(Clone, Copy)]
enum Identity {
    Given(i64),
    ByValues,
    Withheld,
}

impl Builder {
    pub fn len(&self) -> usize {
        self.readings.len()
    }

    pub fn add_record(&mut self, record: &Record, arrived: Timestamp) {
        self.key.clear();
        // Writing JSON values under text keys to memory cannot fail.
        let values = record.values.iter().map(|(key, value)| (key, value));
        let _ = serde_json::Serializer::new(&mut self.key).collect_map(values);
        let identity = record.identity.map_or(Identity::ByValues, |identity| Identity::Given(identity as i64));
        self.add_body_in_key(record.time.unwrap_or(arrived).as_millisecond(), identity, record.provisional);
    }

    pub fn add(&mut self, time: i64, content: &Content) {
        self.key.clear();
        self.key.extend(content.body.as_bytes());
        self.add_body_in_key(
            time,
            content.fingerprint.map_or(Identity::Withheld, Identity::Given),
            content.provisional,
        );
    }

    fn add_body_in_key(&mut self, time: i64, identity: Identity, provisional: bool) {
        let length = self.key.len();
        let (tag, number) = match identity {
            Identity::Given(number) => (0, number),
            Identity::ByValues => (1, 0),
            Identity::Withheld => (2, 0),
        };
        self.key.extend(number.to_le_bytes());
        self.key.extend([tag, provisional.into()]);
        let index = self.known.get(&self.key).copied().unwrap_or_else(|| {
            let body = String::from_utf8_lossy(&self.key[..length]).into_owned();
            let fingerprint = match identity {
                Identity::Given(number) => Some(number),
                Identity::ByValues => Some(fingerprint(&body)),
                Identity::Withheld => None,
            };
            self.known.insert(self.key.clone(), self.contents.len());
            self.contents.push(Content { fingerprint, provisional, body });
            self.contents.len() - 1
        });
        self.readings.push((time, index));
    }

    pub fn finish(mut self) -> Readings {
        self.readings.sort_by_key(|(time, _)| *time);
        let mut previous = 0;
        let steps = self.readings.iter().map(|(time, _)| time.saturating_sub(std::mem::replace(&mut previous, *time)));
        let steps = steps.collect();
        Readings { contents: self.contents, steps, indexes: self.readings.iter().map(|(_, index)| *index).collect() }
    }
}

/// FNV-1a. It is part of the file format: another hash would store every old record again.
pub fn fingerprint(body: &str) -> i64 {
    let mut hasher = FnvHasher::default();
    hasher.write(body.as_bytes());
    hasher.finish() as i64
}
