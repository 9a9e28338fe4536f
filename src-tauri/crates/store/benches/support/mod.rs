//! A logger's samples, stored as the product stores them.

use std::ops::Range;
use std::time::Instant;

use bringup_protocols::{Batch, Download, Identity, Record, Recording, Status, Tally, Values};
use bringup_store::{Arrival, DeviceKey, Store};
use jiff::Timestamp;

pub type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// Samples in each transaction, as in a BT03's download.
pub const COMMIT: i64 = 1000;
/// Samples in each trip, which has one download.
pub const TRIP: i64 = 50_000;
pub const INTERVAL_S: i64 = 60;
pub const START_S: i64 = 1_200_000_000;

/// Ten million, or `BRINGUP_BENCH_SAMPLES` in whole commits for each tenth.
pub fn sample_count() -> Outcome<i64> {
    let count: i64 = std::env::var("BRINGUP_BENCH_SAMPLES").map_or(Ok(10_000_000), |text| text.parse())?;
    Ok((count / (10 * COMMIT)).max(1) * 10 * COMMIT)
}

pub fn tenths(n: i64) -> i64 {
    n * 7 % 90
}

pub fn value(n: i64) -> f64 {
    tenths(n) as f64 / 10.0
}

fn time(n: i64) -> Outcome<Timestamp> {
    Ok(Timestamp::from_second(START_S + n * INTERVAL_S)?)
}

/// The store decides by the family how samples form recordings, so it must be a real logger's.
pub fn logger(store: &mut Store) -> Outcome<DeviceKey> {
    Ok(store.upsert_device("bt03", &Identity::default(), true, "")?)
}

/// What a logger says when it holds these samples.
pub fn status(trip: &Range<i64>) -> Outcome<Status> {
    let count = (trip.end - trip.start).unsigned_abs();
    let recording = Recording { count, first: time(trip.start)?, last: time(trip.end - 1)? };
    Ok(Status { recording: Some(recording), ..Status::default() })
}

/// Downloads the samples trip by trip, with their raw bytes. Returns the seconds spent in the store.
pub fn fill(store: &mut Store, device: DeviceKey, samples: Range<i64>) -> Outcome<f64> {
    let record = |n| {
        Ok(Record { identity: Some(tenths(n).unsigned_abs()), ..Record::at(time(n)?).with("temperature_c", value(n)) })
    };
    let settings = Values::new().with("interval_s", INTERVAL_S);
    let mut spent = 0.0;
    for first in samples.clone().step_by(TRIP as usize) {
        let trip = first..samples.end.min(first + TRIP);
        let mut batches = Vec::new();
        for first in trip.clone().step_by(COMMIT as usize) {
            let records = (first..first + COMMIT).map(record).collect::<Outcome<_>>()?;
            batches.push(Batch { history: "readings", records, raw: vec![0; 2 * COMMIT as usize], files: Vec::new() });
        }
        let started = Instant::now();
        let download = store.begin_download(device, &Download::default(), &status(&trip)?, &settings, 0)?;
        let arrival = |batch| Arrival { device, download: Some(download), time: Timestamp::now(), batch };
        let arrivals: Vec<_> = batches.into_iter().map(arrival).collect();
        arrivals.chunks(1).try_for_each(|one| store.commit(one).map(drop))?;
        store.finish_download(download, &Tally::default())?;
        spent += started.elapsed().as_secs_f64();
    }
    Ok(spent)
}
