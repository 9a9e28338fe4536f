//! Splits a logger's stored samples into its recordings, by what its downloads said about them.

use std::collections::BTreeMap;

use bringup_protocols::{Record, Result, Tally, Values};
use bringup_report::Recording;
use bringup_store::{Device, Period, Store, StoredDownload};
use jiff::Timestamp;

/// A recording is known by the time of its first sample, and lasts until the next one starts.
pub(super) fn load(
    store: &mut Store,
    device: &Device,
    history: &str,
    channel: &str,
    period: Period,
) -> Result<Vec<Recording>> {
    let mut groups = BTreeMap::<Option<Timestamp>, Vec<StoredDownload>>::new();
    let mut first = None;
    for download in store.downloads(device.key)? {
        // An empty logger, or one that refused, says nothing about any recording.
        if download.status.recording.is_some() || download.received > 0 {
            first = download.status.recording.map(|recording| recording.first).or(first);
            groups.entry(first).or_default().push(download);
        }
    }
    let starts: Vec<_> = groups.keys().skip(1).flatten().copied().collect();
    let mut recordings = Vec::new();
    for downloads in groups.values() {
        let extent = downloads.iter().rev().find_map(|download| download.status.recording);
        let stored = match extent {
            Some(extent) => {
                let whole = Period { since: Some(extent.first), until: Some(extent.last) };
                store.series(device.key, history, channel, whole, 10)?.statistics.count
            }
            None => 0,
        };
        recordings.push(describe(downloads, stored, period));
    }
    if recordings.is_empty() {
        recordings.push(with_limits(&device.settings));
    }
    let count = recordings.len();
    recordings[..count - 1].iter_mut().for_each(|earlier| earlier.running = false);

    let mut is_unit_in_doubt = vec![false; count];
    store.with_records(device.key, &[history.to_owned()], widen(store, device, history, period)?, |records| {
        for record in records {
            let record = record?;
            if let (Some(time), Some(value)) = (record.time, record.get(channel)) {
                let index = starts.partition_point(|start| *start <= time);
                recordings[index].samples.push((time, value.as_f64()));
                is_unit_in_doubt[index] |= record.get(Record::UNIT_UNVERIFIED).is_some();
            }
        }
        Ok(())
    })?;
    // The samples have the last word on their unit: a later download may have settled it, or only some.
    for (recording, in_doubt) in recordings.iter_mut().zip(is_unit_in_doubt) {
        recording.notes.retain(|note| in_doubt || !note.starts_with(Tally::UNIT_UNVERIFIED));
    }
    Ok(recordings)
}

/// Takes in the samples on either side of the period, so that a gap across its edge is seen.
fn widen(store: &Store, device: &Device, history: &str, Period { since, until }: Period) -> Result<Period> {
    let before = store.page(device.key, history, Period { since: None, until: since }, 0, 1)?.pop();
    let after =
        store.with_records(device.key, &[history.to_owned()], Period { since: until, until: None }, |records| {
            records.next().transpose()
        })?;
    let reach =
        |edge: Option<Timestamp>, beyond: Option<Record>| edge.map(|edge| beyond.and_then(|r| r.time).unwrap_or(edge));
    Ok(Period { since: reach(since, before), until: reach(until, after) })
}

fn with_limits(settings: &Values) -> Recording {
    Recording {
        low_c: settings.number("alarm.low_c").ok(),
        high_c: settings.number("alarm.high_c").ok(),
        ..Recording::default()
    }
}

/// `stored` is how many of the recording's samples are in the database.
fn describe(downloads: &[StoredDownload], stored: u64, period: Period) -> Recording {
    let Some(latest) = downloads.last() else { return Recording::default() };
    let extent = downloads.iter().rev().find_map(|download| download.status.recording);
    // The earliest settings are those it ran with; later ones may have been made for the next trip.
    let settings = downloads.iter().map(|download| &download.settings).find(|settings| !settings.is_empty());
    let interval = settings.and_then(|settings| settings.integer::<u32>("interval_s").ok());
    let is_steady = downloads
        .iter()
        .filter_map(|d| d.settings.integer::<u32>("interval_s").ok())
        .all(|each| Some(each) == interval);

    let needed_until = [extent.map(|extent| extent.last), period.until].into_iter().flatten().min();
    let covering = downloads.iter().rev().find(|download| {
        let reached = [download.status.recording.map(|r| r.last), download.until].into_iter().flatten().min();
        download.complete && download.since <= period.since && reached >= needed_until
    });
    let shortfall = match (covering, extent) {
        (Some(_), _) => None,
        (None, Some(extent)) if stored >= extent.count => None,
        (None, Some(extent)) => {
            Some(format!("Only {stored} of the logger's {} samples have been downloaded.", extent.count))
        }
        (None, None) => latest.problem.clone().or_else(|| Some("Only part of the history has been downloaded.".into())),
    };
    let mut notes: Vec<_> = downloads.iter().flat_map(|download| download.notes.clone()).collect();
    notes.sort();
    notes.dedup();
    Recording {
        interval_s: interval.filter(|_| is_steady),
        facts: latest.status.facts.clone(),
        running: latest.status.running == Some(true),
        clock_error_s: downloads.iter().find_map(|download| download.status.clock_error_s),
        announced: covering.map_or(extent.map(|extent| extent.count), |download| download.announced),
        received: Some(covering.map_or(stored.max(latest.received), |download| download.received)),
        sha256: covering.unwrap_or(latest).sha256.clone(),
        shortfall,
        notes,
        ..settings.map(with_limits).unwrap_or_default()
    }
}
