//! Storing against a bare INSERT loop, and charting against a plain GROUP BY.

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use bringup_protocols::{Batch, Identity, Record};
use bringup_store::{Arrival, DeviceKey, Period, Store};
use jiff::Timestamp;
use rusqlite::{Connection, params};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

const MILLION: i64 = 1_000_000;
/// Samples in each transaction, on both sides.
const BATCH: i64 = 50_000;
const INTERVAL_S: i64 = 60;
const START_S: i64 = 1_200_000_000;
const WIDTH: u32 = 1000;

fn value(n: i64) -> f64 {
    (n * 7 % 90) as f64 / 10.0
}

/// Returns the seconds spent in `commit`.
fn fill(store: &mut Store, device: DeviceKey, samples: std::ops::Range<i64>) -> Outcome<f64> {
    let mut spent = 0.0;
    for first in samples.step_by(BATCH as usize) {
        let record =
            |n| Ok(Record::at(Timestamp::from_second(START_S + n * INTERVAL_S)?).with("temperature_c", value(n)));
        let records = (first..first + BATCH).map(record).collect::<Outcome<_>>()?;
        let batch = Batch { history: "readings", records, ..Batch::default() };
        let arrivals = [Arrival { device, download: None, time: Timestamp::now(), batch }];
        let started = Instant::now();
        store.commit(&arrivals)?;
        spent += started.elapsed().as_secs_f64();
    }
    Ok(spent)
}

/// The plainest table that could hold the samples and find them by time, with the same durability.
fn fill_bare(db: &mut Connection, samples: std::ops::Range<i64>) -> Outcome<f64> {
    let started = Instant::now();
    for first in samples.step_by(BATCH as usize) {
        let transaction = db.transaction()?;
        let mut insert = transaction.prepare("INSERT INTO plain VALUES (?, ?, ?)")?;
        for n in first..first + BATCH {
            insert.execute(params![1, (START_S + n * INTERVAL_S) * 1000, value(n)])?;
        }
        drop(insert);
        transaction.commit()?;
    }
    Ok(started.elapsed().as_secs_f64())
}

fn open_bare(path: &Path) -> Outcome<Connection> {
    let db = Connection::open(path)?;
    db.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
         CREATE TABLE plain (device INTEGER, time INTEGER, value REAL, PRIMARY KEY (device, time)) WITHOUT ROWID",
    )?;
    Ok(db)
}

/// The median of several runs.
fn time(runs: usize, mut work: impl FnMut() -> Outcome<()>) -> Outcome<f64> {
    let once = |_| {
        let started = Instant::now();
        work().map(|()| started.elapsed().as_secs_f64())
    };
    let mut times = (0..runs).map(once).collect::<Outcome<Vec<_>>>()?;
    times.sort_by(f64::total_cmp);
    Ok(times[runs / 2])
}

fn chart(store: &mut Store, device: DeviceKey, expected: i64) -> Outcome<f64> {
    time(15, || {
        let series = store.series(device, "readings", "temperature_c", Period::default(), WIDTH)?;
        assert_eq!(series.statistics.count as i64, expected);
        Ok(())
    })
}

fn main() -> Outcome<ExitCode> {
    let folder = tempfile::tempdir()?;
    let mut store = Store::open(&folder.path().join("ours"))?;
    let device = store.meet("bench", &Identity::default(), true, "")?;
    let mut bare = open_bare(&folder.path().join("bare"))?;

    let (mut ours, mut theirs, mut small) = (0.0, 0.0, 0.0);
    for million in 0..10 {
        ours += fill(&mut store, device, million * MILLION..(million + 1) * MILLION)?;
        theirs += fill_bare(&mut bare, million * MILLION..(million + 1) * MILLION)?;
        if million == 0 {
            small = chart(&mut store, device, MILLION)?;
        }
    }
    let large = chart(&mut store, device, 10 * MILLION)?;
    let scan = time(1, || {
        let mut query =
            bare.prepare("SELECT min(value), max(value), avg(value) FROM plain WHERE device = 1 GROUP BY time / ?")?;
        assert!(
            query.query_map([10 * MILLION * INTERVAL_S * 1000 / i64::from(WIDTH)], |_| Ok(()))?.count()
                >= WIDTH as usize
        );
        Ok(())
    })?;

    let (rate, speedup, growth) = (theirs / ours, scan / large, large / small);
    println!("storing 10 million: {ours:.1} s, bare INSERT {theirs:.1} s, rate ratio {rate:.2} (target at least 0.5)");
    println!(
        "chart of 10 million: {:.2} ms, GROUP BY {scan:.2} s, {speedup:.0} times faster (target at least 50)",
        large * 1e3
    );
    println!(
        "chart of 1 million: {:.2} ms, so 10 million takes {growth:.2} times as long (target at most 2)",
        small * 1e3
    );
    Ok(if rate >= 0.5 && speedup >= 50.0 && growth <= 2.0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
