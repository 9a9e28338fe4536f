//! A first sync against a bare COPY of its samples, and a sync with nothing new at two sizes.

#[path = "../tests/cli/sync/postgres.rs"]
mod postgres;
#[path = "../../store/benches/support/mod.rs"]
#[expect(dead_code, reason = "its logger is of no family")]
mod support;

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

use bringup_protocols::Identity;
use bringup_store::Store;
use jiff::Timestamp;
use postgres::Postgres;
use support::{INTERVAL_S, Outcome, START_S};

const FIRST_SYNC_TARGET: f64 = 5.0;
const MEMORY_TARGET_MB: f64 = 150.0;
const IDLE_TARGET: f64 = 1.5;
const IDLE_RUNS: usize = 21;

fn sync_command(database: &Path, url: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bringup"));
    command.args(["sync", url, "--db"]).arg(database).env("BRINGUP_LOG", database.with_extension("log"));
    command.stdout(Stdio::null());
    command
}

/// The seconds and the peak memory in MB of the whole command.
fn first_sync(database: &Path, url: &str) -> Outcome<(f64, f64)> {
    let started = Instant::now();
    let mut child = sync_command(database, url).spawn()?;
    let mut peak_kb = None;
    while child.try_wait()?.is_none() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        peak_kb = peak.and_then(|peak| peak.replace("kB", "").trim().parse::<f64>().ok()).or(peak_kb);
        std::thread::sleep(Duration::from_millis(10));
    }
    assert!(child.wait()?.success());
    Ok((started.elapsed().as_secs_f64(), peak_kb.ok_or("no peak memory in /proc")? / 1000.0))
}

/// Into a table with no index, from a file that is ready.
fn bare_copy(server: &Postgres, folder: &Path, count: i64) -> Outcome<f64> {
    let path = folder.join("samples.txt");
    let mut file = BufWriter::new(std::fs::File::create(&path)?);
    for n in 0..count {
        writeln!(file, "24A10007\t{}\t{}", Timestamp::from_second(START_S + n * INTERVAL_S)?, support::value(n))?;
    }
    file.into_inner()?.sync_all()?;
    server.sql("postgres", "CREATE TABLE bare (device_id text, time timestamptz, temperature_c double precision)")?;
    let started = Instant::now();
    server.sql("postgres", &format!("\\copy bare FROM '{}'", path.display()))?;
    let seconds = started.elapsed().as_secs_f64();
    assert_eq!(server.sql("postgres", "SELECT count(*) FROM bare")?, count.to_string());
    server.sql("postgres", "DROP TABLE bare; CHECKPOINT").map(|_| seconds)
}

/// A bench that holds this many samples, and the URL of an empty database on the server.
fn shop(server: &Postgres, folder: &Path, name: &str, count: i64) -> Outcome<(PathBuf, String)> {
    let path = folder.join(name);
    let mut store = Store::open(&path)?;
    let device =
        store.upsert_device("bt03", &Identity { device_id: "24A10007".into(), ..Identity::default() }, true, "")?;
    support::fill(&mut store, device, 0..count)?;
    server.sql("postgres", &format!("CREATE DATABASE {name}"))?;
    Ok((path, server.url(name)))
}

fn main() -> Outcome<ExitCode> {
    let count = support::sample_count()?;
    let folder = tempfile::tempdir()?;
    let server = Postgres::start("")?;
    let large = shop(&server, folder.path(), "large", count)?;
    let small = shop(&server, folder.path(), "small", (count / 100).max(support::COMMIT))?;
    let copy = bare_copy(&server, folder.path(), count)?;
    println!("bare COPY of {count} samples: {copy:.2} s");

    let mut is_met = true;
    let new_bench = folder.path().join("new");
    for (direction, database) in [("sending", &large.0), ("fetching", &new_bench)] {
        let (seconds, megabytes) = first_sync(database, &large.1)?;
        let ratio = seconds / copy;
        println!(
            "first sync, {direction}: {seconds:.2} s, ratio {ratio:.2} (target {FIRST_SYNC_TARGET}), \
             {megabytes:.0} MB (target {MEMORY_TARGET_MB})"
        );
        is_met &= ratio <= FIRST_SYNC_TARGET && megabytes < MEMORY_TARGET_MB;
    }
    assert_eq!(Store::open(&new_bench)?.devices()?[0].records, count.unsigned_abs());

    assert!(sync_command(&small.0, &small.1).status()?.success());
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..IDLE_RUNS {
        for ((database, url), times) in [&small, &large].into_iter().zip(&mut times) {
            let started = Instant::now();
            assert!(sync_command(database, url).status()?.success());
            times.push(started.elapsed());
        }
    }
    let [small, large] = times.map(|mut times| times.select_nth_unstable(IDLE_RUNS / 2).1.as_secs_f64() * 1000.0);
    let ratio = large / small;
    println!(
        "nothing new: {large:.1} ms, and {small:.1} ms at a hundredth of the size, ratio {ratio:.2} (target {IDLE_TARGET})"
    );
    Ok(if is_met && ratio <= IDLE_TARGET { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
