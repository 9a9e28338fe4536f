//! Upgrading a database of format 1, copy included, against storing the same samples.
//! `BRINGUP_BENCH_SAMPLES` shrinks the run. Memory is read from `/proc`, so it runs on Linux only.

mod support;

use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

use bringup_store::Store;
use rusqlite::{Connection, params};
use support::{INTERVAL_S, Outcome, START_S, TRIP, fill, logger, sample_count, status, tenths, value};

const TIME_TARGET: f64 = 1.5;
const MEMORY_LIMIT_MB: f64 = 200.0;

/// The trips that [`fill`] stores, in the tables of format 1.
fn write_format_1(path: &Path, count: i64) -> Outcome<()> {
    let mut db = Connection::open(path)?;
    db.execute_batch("PRAGMA journal_mode = WAL; PRAGMA application_id = 1112690256; PRAGMA user_version = 1")?;
    db.execute_batch(include_str!("../migrations/001-initial.sql"))?;
    let transaction = db.transaction()?;
    transaction.execute_batch(
        "INSERT INTO devices (id, protocol, device_id, simulated, model, target, first_seen, last_seen)
         VALUES (1, 'bt03', '', 1, '', '', 0, 0);
         INSERT INTO streams (id, device, history) VALUES (1, 1, 'readings');
         INSERT INTO channels (stream, key) VALUES (1, 'temperature_c');",
    )?;
    let mut insert = transaction.prepare("INSERT INTO samples VALUES (1, ?, ?, 0, ?)")?;
    for first in (0..count).step_by(TRIP as usize) {
        let trip = first..count.min(first + TRIP);
        transaction.execute(
            "INSERT INTO downloads (uid, device, time, utc_offset_s, status, settings, received, new, complete)
             VALUES (?1, 1, ?1, 0, ?2, json_object('interval_s', ?3), ?4, ?4, 1)",
            params![first, serde_json::to_string(&status(&trip)?)?, INTERVAL_S, trip.end - first],
        )?;
        let raw =
            "INSERT INTO raw_data (stream, download, time, bytes) VALUES (1, last_insert_rowid(), 0, zeroblob(?))";
        transaction.execute(raw, [2 * (trip.end - first)])?;
        for n in trip {
            let body = serde_json::json!({ "temperature_c": value(n) }).to_string();
            insert.execute(params![(START_S + n * INTERVAL_S) * 1000, tenths(n), body])?;
        }
    }
    drop(insert);
    Ok(transaction.commit()?)
}

/// In a process of its own, so that the peak of memory is the upgrade's. Prints seconds and megabytes.
fn upgrade(path: &Path) -> Outcome<ExitCode> {
    let started = Instant::now();
    drop(Store::open(path)?);
    let seconds = started.elapsed().as_secs_f64();
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("no VmHWM")?;
    println!("[{seconds}, {}]", peak.replace("kB", "").trim().parse::<f64>()? * 1024.0 / 1e6);
    Ok(ExitCode::SUCCESS)
}

fn main() -> Outcome<ExitCode> {
    if let [_, command, path] = &std::env::args().collect::<Vec<_>>()[..]
        && command == "upgrade"
    {
        return upgrade(path.as_ref());
    }
    let count = sample_count()?;
    let folder = tempfile::tempdir()?;
    let mut store = Store::open(&folder.path().join("new"))?;
    let device = logger(&mut store)?;
    let storing = fill(&mut store, device, 0..count)?;

    let old = folder.path().join("old");
    write_format_1(&old, count)?;
    let output = Command::new(std::env::current_exe()?).arg("upgrade").arg(&old).output()?;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let [upgrading, megabytes]: [f64; 2] = serde_json::from_slice(&output.stdout)?;
    let counts = |store: &Store| -> Outcome<Vec<u64>> {
        Ok(store.recordings(store.devices()?[0].key)?.iter().map(|recording| recording.count).collect())
    };
    assert_eq!(counts(&Store::open(&old)?)?, counts(&store)?, "every sample is in its trip");

    let ratio = upgrading / storing;
    println!(
        "upgrading {count}: {upgrading:.1} s, storing {storing:.1} s, ratio {ratio:.2} (target at most {TIME_TARGET})"
    );
    println!("upgrade memory: {megabytes:.0} MB (limit {MEMORY_LIMIT_MB})");
    Ok(if ratio <= TIME_TARGET && megabytes < MEMORY_LIMIT_MB { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
