//! The writes and erases that a report lists.

use std::ops::RangeInclusive;

use bringup_protocols::catalogue::{Kind, Setting};
use bringup_protocols::{Result, Value, catalogue_of};
use bringup_report::LogEntry;
use bringup_store::{Change, ChangeKind, Device, Recording, RecordingSource, Store};
use jiff::{SignedDuration, Timestamp};

/// Which changes belong to some of a device's recordings. The others may name another customer.
pub(super) struct Scope {
    /// When the listed settings were written: from the end of the recording before until the last reading. What is
    /// set later is for the next trip.
    settings: RangeInclusive<Timestamp>,
    /// When the listed actions were run: until the next recording, so that the stop and the erase are among them.
    actions: RangeInclusive<Timestamp>,
}

impl Scope {
    /// `reported` has the indices in `all` of the recordings in the report, in order.
    pub fn new(all: &[&Recording], reported: &[usize]) -> Self {
        let (Some(&first), Some(&last)) = (reported.first(), reported.last()) else {
            return Self { settings: Timestamp::MAX..=Timestamp::MIN, actions: Timestamp::MAX..=Timestamp::MIN };
        };
        let start = first.checked_sub(1).and_then(|before| last_seen(all[before])).unwrap_or(Timestamp::MIN);
        let next = all.get(last + 1).and_then(|next| by_bench_clock(next, next.first));
        let end = match all[last].source {
            RecordingSource::Listener => Some(Timestamp::MAX),
            _ => by_bench_clock(all[last], all[last].last),
        };
        Self { settings: start..=end.unwrap_or(start), actions: start..=next.unwrap_or(Timestamp::MAX) }
    }

    fn includes(&self, change: &Change) -> bool {
        if change.kind == ChangeKind::Setting { &self.settings } else { &self.actions }.contains(&change.time)
    }
}

fn last_seen(recording: &Recording) -> Option<Timestamp> {
    by_bench_clock(recording, recording.last).or(recording.downloads.last().map(|download| download.time))
}

/// Corrects a logger's time by its clock error, since the log is kept by this computer's clock.
fn by_bench_clock(recording: &Recording, time: Option<Timestamp>) -> Option<Timestamp> {
    let error = recording.downloads.iter().find_map(|download| download.status.clock_error_s).unwrap_or(0);
    time?.checked_sub(SignedDuration::from_secs(error)).ok()
}

/// The log's entries, oldest first. Without a scope, all of them in full.
pub(super) fn entries(store: &Store, device: &Device, scope: Option<Scope>) -> Result<Vec<LogEntry>> {
    let catalogue = catalogue_of(&device.protocol)?;
    let entry = |change: Change| {
        let what = match (change.kind, catalogue.setting(&change.key)) {
            (ChangeKind::Setting, Ok(setting)) => describe_write(setting, &change, scope.is_none()),
            _ => catalogue.action(&change.key).map_or(change.key.clone(), |action| action.label.into()),
        };
        let result = change.result.and_then(|result| serde_json::to_value(result).ok());
        let result = result.as_ref().and_then(Value::as_str).unwrap_or("outcome unknown");
        LogEntry { time: change.time, text: format!("{what}: {result}") }
    };
    let changes = store.changes(device.key)?.into_iter().rev();
    Ok(changes.filter(|change| scope.as_ref().is_none_or(|scope| scope.includes(change))).map(entry).collect())
}

/// Words a write. The value before, and any text, may be another customer's, so they are given only `in_full`.
fn describe_write(setting: &Setting, change: &Change, in_full: bool) -> String {
    let label = setting.label;
    let wanted = setting.kind.show(&change.wanted);
    let before = (!change.before.is_null()).then(|| setting.kind.show(&change.before));
    match before {
        _ if !in_full && matches!(setting.kind, Kind::Text { .. }) => format!("{label} written"),
        Some(before) if before == wanted && !matches!(setting.kind, Kind::Secret { .. }) => {
            format!("{label} was already {wanted}")
        }
        Some(before) if in_full => format!("{label} set to {wanted} (was {before})"),
        _ => format!("{label} set to {wanted}"),
    }
}
