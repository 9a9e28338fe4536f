//! Reads a recording's samples into a trip, with all that they say besides their values.

use bringup_protocols::catalogue::History;
use bringup_protocols::health::FrameCounter;
use bringup_protocols::{Record, Result, Tally, Value};
use bringup_report::{DeviceAlarm, Quantity, Trip};
use bringup_store::{DeviceKey, Period, Recording, RecordingSource, SampleQuery, Store};
use jiff::Timestamp;

/// The keys under which a record lists its alarms and states, and the one that means a broken limit.
const ALARM_KEYS: [&str; 2] = ["alarms", "state"];
const OVER_LIMIT: &str = "over_limit";
/// How many places a frame may be out of order, as after a correction of the device's clock, and not count as lost.
const NEARBY: usize = 32;

pub(super) struct SampleReader<'a> {
    pub store: &'a Store,
    pub device: DeviceKey,
    pub history: &'a str,
    pub counter: Option<FrameCounter>,
    pub period: Period,
    /// The period with the time around it that can bear on it.
    pub window: Period,
}

impl SampleReader<'_> {
    /// Whether readings from an unset clock arrived in the period.
    pub fn has_untimed(&self, recording: &Recording) -> Result<bool> {
        let period = self.period.since.unwrap_or(Timestamp::MIN)..=self.period.until.unwrap_or(Timestamp::MAX);
        Ok(self.store.unset_clock_arrivals(recording.key)?.iter().any(|arrival| period.contains(arrival)))
    }

    /// Fills the trip's series, and adds the alarms and losses that its samples show.
    pub fn fill(&self, recording: &Recording, trip: &mut Trip) -> Result<()> {
        let histories = [self.history].into_iter().chain(self.counter.map(|_| History::EVENTS));
        // A listener's recording grows without end, so only the window is read. A logger's memory is small enough
        // to read whole.
        let is_cut = recording.source == RecordingSource::Listener && !self.has_untimed(recording)?;
        let period = if is_cut { self.window } else { Period::default() };
        let query = SampleQuery::new(histories.map(String::from).collect(), period, Some(recording.key));
        let mut untimed = Vec::new();
        let mut numbers = Vec::new();
        let mut is_unit_in_doubt = false;
        let now = (recording.source == RecordingSource::Listener).then(Timestamp::now);
        self.store.with_samples(self.device, &query, |samples| {
            for sample in samples {
                let sample = sample?;
                let mut record = sample.record;
                let Some(time) = record.time else { continue };
                // Samples from downloads and from older releases carry no mark for an unset clock, so it is added
                // here. A file's readings may really be old, so their times are believed.
                if recording.source != RecordingSource::File {
                    record.flag_unset_clock(now);
                }
                let is_timed = !record.has_unset_clock();
                let number = self.counter.and_then(|counter| record.get(counter.key)?.as_u64());
                numbers.extend(number.filter(|_| is_timed).map(|number| (time, number)));
                if *sample.history != *self.history {
                    continue;
                }
                is_unit_in_doubt |= record.get(Record::UNIT_UNVERIFIED).is_some();
                if is_timed {
                    add(trip, &record, time);
                } else {
                    untimed.push((time, record));
                }
            }
            Ok(())
        })?;
        self.add_untimed(recording, untimed, trip)?;
        trip.lost = self.counter.map(|counter| lost(counter, numbers)).unwrap_or_default();
        // The warning of an unverified unit stays only if a sample is still in doubt: a later download may settle it.
        trip.notes.retain(|note| is_unit_in_doubt || !note.starts_with(Tally::UNIT_UNVERIFIED));
        Ok(())
    }

    fn add_untimed(&self, recording: &Recording, records: Vec<(Timestamp, Record)>, trip: &mut Trip) -> Result<()> {
        if records.is_empty() {
            return Ok(());
        }
        // A reading with no date at all is stored under the time of its arrival. The others have
        // the times of a wrong clock, which still tell the order in which they arrived.
        let mut arrivals = self.store.unset_clock_arrivals(recording.key)?;
        let own: Vec<_> =
            records.iter().map(|(time, _)| arrivals.binary_search(time).is_ok().then_some(*time)).collect();
        let taken: Vec<Timestamp> = own.iter().flatten().copied().collect();
        arrivals.retain(|arrival| taken.binary_search(arrival).is_err());
        let mut arrivals = arrivals.into_iter();
        let downloaded = recording.downloads.first().map(|download| download.time);
        for ((_, record), own) in records.iter().zip(own) {
            let arrival = own.or_else(|| arrivals.next()).or(downloaded);
            for (key, series) in &mut trip.series {
                series.untimed.extend(record.get(key).map(|value| (arrival, value.as_f64())));
            }
            if is_in_alarm(record) {
                trip.alarms.push(DeviceAlarm::new(arrival, None, Quantity::Temperature));
            }
        }
        Ok(())
    }
}

fn add(trip: &mut Trip, record: &Record, time: Timestamp) {
    for (key, series) in &mut trip.series {
        series.samples.extend(record.get(key).map(|value| (time, value.as_f64())));
    }
    if is_in_alarm(record) {
        trip.alarms.push(DeviceAlarm::new(Some(time), None, Quantity::Temperature));
    }
}

fn is_in_alarm(record: &Record) -> bool {
    let lists = ALARM_KEYS.iter().filter_map(|key| record.get(key).and_then(Value::as_str));
    lists.flat_map(|list| list.split(", ")).any(|name| name == OVER_LIMIT)
}

/// For each number that the device used and that never arrived, the time of the next frame that did.
fn lost(counter: FrameCounter, mut numbers: Vec<(Timestamp, u64)>) -> Vec<Timestamp> {
    numbers.sort_unstable();
    let mut lost = Vec::new();
    for (index, pair) in numbers.windows(2).enumerate() {
        let (_, before) = pair[0];
        let (time, after) = pair[1];
        // A frame is only out of order, and not lost, if its number comes a little earlier or later.
        let around = &numbers[index.saturating_sub(NEARBY)..numbers.len().min(index + NEARBY)];
        let skipped =
            (1..=counter.skipped(before, after).min(counter.last)).map(|n| (before + n - 1) % counter.last + 1);
        lost.extend(skipped.filter(|number| around.iter().all(|(_, seen)| seen != number)).map(|_| time));
    }
    lost
}
