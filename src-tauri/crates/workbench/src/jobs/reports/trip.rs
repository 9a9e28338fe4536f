//! A stored recording as a report sees it: what held while it ran, and how well it was downloaded.

use bringup_protocols::{Result, StatusFlag, catalogue_of};
use bringup_report::{Comment, DeviceAlarm, InPlace, OwnLimit, Quantity, Sensor, Series, Side, Source, Trip};
use bringup_store::{Device, Limit, Period, Recording, RecordingSource, StoredDownload};
use jiff::{SignedDuration, Timestamp};

use super::{ExcursionComment, ListedRecording};

const TEMPERATURE_LIMITS: [&str; 2] = ["alarm.low_c", "alarm.high_c"];
pub(super) const HUMIDITY_LIMITS: [&str; 2] = ["alarm.low_pct", "alarm.high_pct"];
const ALARM_FLAGS: [(StatusFlag, Side, Quantity); 4] = [
    (StatusFlag::HighAlarm, Side::High, Quantity::Temperature),
    (StatusFlag::LowAlarm, Side::Low, Quantity::Temperature),
    (StatusFlag::HumidityHighAlarm, Side::High, Quantity::Humidity),
    (StatusFlag::HumidityLowAlarm, Side::Low, Quantity::Humidity),
];
/// How far ahead of its download a reading may be dated, besides its clock's known error.
const TOLERATED_LEAD: SignedDuration = SignedDuration::from_hours(24);
/// The most of a clock's known error that is added to [`TOLERATED_LEAD`].
const LARGEST_CLOCK_ERROR_S: i64 = 31 * 86_400;

/// Describes a recording for a report. The trip has a series for each sensor, still without samples.
pub(super) fn describe(device: &Device, listed: &ListedRecording, sensors: &[Sensor], period: Period) -> Result<Trip> {
    let recording = &listed.recording;
    let mut trip = Trip::default();
    trip.number = recording.number as usize;
    // A downloaded logger is renamed from trip to trip, so its present name cannot stand for an earlier trip's.
    let lasting_name = device.identity.name.clone().filter(|_| recording.source != RecordingSource::Download);
    trip.name = recording.name.clone().or(lasting_name);
    trip.description = recording.description.clone();
    trip.source = match recording.source {
        RecordingSource::File => {
            Source::Files(recording.files.iter().map(|file| (file.name.clone(), file.sha256.clone())).collect())
        }
        RecordingSource::Listener => Source::Listener,
        _ => Source::Download,
    };
    trip.is_from_bundle = recording.from_bundle;
    trip.file_shortfalls.clone_from(&recording.file_notes);
    // A listener knows only the interval of today, which need not have held all along.
    trip.interval_s = recording.interval_s.filter(|_| recording.source != RecordingSource::Listener);
    trip.in_place = listed.in_place.as_ref().map(|in_place| InPlace::new(in_place.from, &in_place.by));
    trip.comments = listed.comments.iter().map(comment).collect();
    let has_humidity_alarm = catalogue_of(&device.protocol)?.setting(HUMIDITY_LIMITS[0]).is_ok();
    for sensor in sensors {
        let mut series = Series::default();
        [series.low, series.high] = match sensor.quantity {
            Quantity::Temperature => TEMPERATURE_LIMITS.map(|key| temperature_limit(recording, key)),
            Quantity::Humidity if has_humidity_alarm => HUMIDITY_LIMITS.map(|key| own_limit(recording.limit(key))),
            _ => [OwnLimit::Off; 2],
        };
        let keys = if sensor.quantity == Quantity::Temperature { TEMPERATURE_LIMITS } else { HUMIDITY_LIMITS };
        for (side, key) in [Side::Low, Side::High].into_iter().zip(keys) {
            series.later_limits.extend(later_limits(recording, key).into_iter().map(|limit| (side, limit)));
        }
        trip.series.insert(sensor.key.clone(), series);
    }
    describe_downloads(recording, period, &mut trip);
    let clock_error = SignedDuration::from_secs(trip.worst_clock_error_s.unwrap_or(0).clamp(0, LARGEST_CLOCK_ERROR_S));
    let last_seen = trip.downloaded.unwrap_or_else(Timestamp::now);
    trip.latest_possible = last_seen.checked_add(TOLERATED_LEAD + clock_error).ok();
    Ok(trip)
}

fn comment(stored: &ExcursionComment) -> Comment {
    let mut comment = Comment::default();
    comment.sensor = stored.channel.clone().unwrap_or_default();
    comment.at = stored.at;
    comment.cause = stored.cause.clone();
    comment.action = stored.action.clone();
    comment.by = stored.by.clone().unwrap_or_default();
    comment.written = stored.written.unwrap_or_default();
    comment
}

fn own_limit(limit: Limit) -> OwnLimit {
    match limit {
        Limit::At(value) => OwnLimit::At(value),
        Limit::Off => OwnLimit::Off,
        _ => OwnLimit::Unknown,
    }
}

/// The logger's own limit. One whose unit is in doubt counts as unknown.
fn temperature_limit(recording: &Recording, key: &str) -> OwnLimit {
    let read_by = recording.downloads.iter().find(|download| download.settings.contains_key(key));
    match own_limit(recording.limit(key)) {
        OwnLimit::At(_) if read_by.is_some_and(has_unverified_limits) => OwnLimit::Unknown,
        limit => limit,
    }
}

/// Whether the limits may be in °F. A download of format 1 has no flag for that, so its unit setting tells.
fn has_unverified_limits(download: &StoredDownload) -> bool {
    download.status.has(StatusFlag::LimitsUnverified) || download.settings.text("unit").is_ok_and(|unit| unit == "f")
}

/// The values that a limit was changed to while the logger may have been recording. A change after
/// which it took no more samples was made for the next trip.
fn later_limits(recording: &Recording, key: &str) -> Vec<f64> {
    let mut limits = Vec::new();
    let mut held_for = None;
    for download in &recording.downloads {
        let Some(value) = download.settings.get(key) else { continue };
        let announced = download.status.recording.map(|announced| announced.last);
        if Some(value) == recording.settings.get(key) {
            held_for = announced.or(held_for);
        } else if held_for.zip(announced).is_some_and(|(held_for, announced)| held_for != announced) {
            limits.extend(value.as_f64());
        }
    }
    limits.sort_by(f64::total_cmp);
    limits.dedup();
    limits
}

fn describe_downloads(recording: &Recording, period: Period, trip: &mut Trip) {
    let downloads = &recording.downloads;
    let Some(latest) = downloads.last() else { return };
    let ever = |flag| downloads.iter().any(|download| download.status.has(flag));
    let raised = ALARM_FLAGS.into_iter().filter(|(flag, ..)| ever(*flag));
    trip.alarms = raised.map(|(_, side, quantity)| DeviceAlarm::new(None, Some(side), quantity)).collect();
    trip.is_memory_full = ever(StatusFlag::MemoryFull);
    trip.was_clock_set_back = ever(StatusFlag::ClockSetBack);
    trip.is_stalled = latest.status.has(StatusFlag::Stalled);
    trip.running = latest.status.running == Some(true);
    trip.facts = latest.status.facts.clone();
    trip.downloaded = Some(latest.time);
    let clock_errors = downloads.iter().filter_map(|download| download.status.clock_error_s);
    trip.clock_error_s = clock_errors.clone().next_back();
    trip.worst_clock_error_s = clock_errors.max_by_key(|error| error.unsigned_abs());
    trip.notes.extend(downloads.iter().flat_map(|download| download.notes.clone()));
    trip.notes.sort();
    trip.notes.dedup();

    let announced = recording.announced;
    trip.announced_span = announced.map(|announced| (announced.first, announced.last));
    let covering = downloads.iter().rfind(|download| covers(download, recording, period));
    trip.raw_sha256 = covering.unwrap_or(latest).sha256.clone();
    let is_all_stored = announced.is_some_and(|all| recording.count >= all.count && recording.last >= Some(all.last));
    match covering.filter(|_| !is_all_stored) {
        Some(download) => {
            trip.announced = download.announced;
            trip.received = Some(download.received);
        }
        None => {
            trip.announced = announced.map(|announced| announced.count);
            trip.received = Some(recording.count);
        }
    }
    if covering.is_none() && !is_all_stored {
        trip.shortfall = Some(match announced {
            Some(all) if recording.count < all.count => {
                format!("Only {} of the logger's {} samples have been downloaded.", recording.count, all.count)
            }
            _ => latest.problem.clone().unwrap_or_else(|| "Only part of the history has been downloaded.".into()),
        });
    }
}

/// Whether one download fetched all that the logger is known to hold of the period.
fn covers(download: &StoredDownload, recording: &Recording, period: Period) -> bool {
    let last = |announced: Option<bringup_protocols::Recording>| announced.map(|all| all.last).or(recording.last);
    let needed = [last(recording.announced), period.until].into_iter().flatten().min();
    let reached = [last(download.status.recording), download.until].into_iter().flatten().min();
    download.complete && download.since <= period.since && reached >= needed
}
