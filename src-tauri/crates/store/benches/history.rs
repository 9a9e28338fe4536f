//! Storing against a bare INSERT loop, and charting against a plain GROUP BY.
//! `BRINGUP_BENCH_SAMPLES` shrinks the run.

mod support;

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use bringup_store::{DeviceKey, Period, Store};
use rusqlite::{Connection, params};
use support::{COMMIT, INTERVAL_S, Outcome, START_S, fill, logger, sample_count, value};

const WIDTH: u32 = 1000;

/// The plainest table that could hold the samples and find them by time, with the same durability.
fn fill_bare(db: &mut Connection, samples: std::ops::Range<i64>) -> Outcome<f64> {
    let started = Instant::now();
    for first in samples.step_by(COMMIT as usize) {
        let transaction = db.transaction()?;
        let mut insert = transaction.prepare("INSERT INTO plain VALUES (?, ?, ?)")?;
        for n in first..first + COMMIT {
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

fn chart(store: &mut Store, device: DeviceKey, expected: i64, runs: usize) -> Outcome<f64> {
    time(runs, || {
        let series = store.series(device, "readings", "temperature_c", Period::default(), WIDTH)?;
        assert_eq!(series.statistics.count as i64, expected);
        Ok(())
    })
}

fn main() -> Outcome<ExitCode> {
    let folder = tempfile::tempdir()?;
    let mut store = Store::open(&folder.path().join("ours"))?;
    let device = logger(&mut store)?;
    let mut bare = open_bare(&folder.path().join("bare"))?;

    let count = sample_count()?;
    let tenth = count / 10;
    let mut ours = 0.0;
    let mut theirs = 0.0;
    let mut small = 0.0;
    for part in 0..10 {
        ours += fill(&mut store, device, part * tenth..(part + 1) * tenth)?;
        theirs += fill_bare(&mut bare, part * tenth..(part + 1) * tenth)?;
        if part == 0 {
            small = chart(&mut store, device, tenth, 15)?;
        }
    }
    // The very first chart, on a connection that has nothing cached, is the one that a user waits for.
    let first = chart(&mut Store::open(&folder.path().join("ours"))?, device, count, 1)?;
    let large = chart(&mut store, device, count, 15)?;
    let scan = time(1, || {
        let mut query =
            bare.prepare("SELECT min(value), max(value), avg(value) FROM plain WHERE device = 1 GROUP BY time / ?")?;
        assert!(query.query_map([count * INTERVAL_S * 1000 / i64::from(WIDTH)], |_| Ok(()))?.count() >= WIDTH as usize);
        Ok(())
    })?;

    let rate = theirs / ours;
    let speedup = scan / first;
    let growth = large / small;
    println!("storing {count}: {ours:.1} s, bare INSERT {theirs:.1} s, rate ratio {rate:.2} (target at least 0.5)");
    println!(
        "first chart of all: {:.2} ms, GROUP BY {scan:.2} s, {speedup:.0} times faster (target at least 50)",
        first * 1e3
    );
    println!("chart of a tenth: {:.2} ms, and all take {growth:.2} times as long (target at most 2)", small * 1e3);
    Ok(if rate >= 0.5 && speedup >= 50.0 && growth <= 2.0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
