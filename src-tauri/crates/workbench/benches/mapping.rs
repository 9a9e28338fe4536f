//! Whether a mapping study's time grows only with its loggers, and its memory hardly at all.
//!
//! Each study runs in a process of its own, so that its peak memory is its own. That peak is read
//! from `/proc`, so this runs on Linux only.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Instant;

use bringup_protocols::{Identity, Record, imported};
use bringup_store::{JobDetails, ReadingsFile, SourceFile, Store};
use bringup_workbench::Workbench;
use bringup_workbench::qualification::{MappingRequest, PlacedLogger};
use bringup_workbench::report::study::Place;
use bringup_workbench::report::{Limits, Options};
use jiff::{SignedDuration, Timestamp};

const LOGGERS: [u32; 2] = [10, 100];
const TARGET: f64 = 12.0;
const MOST_MB: f64 = 200.0;
const RUNS: usize = 3;

type Outcome<T> = Result<T, Box<dyn Error>>;

fn minutes() -> Outcome<u32> {
    Ok(std::env::var("BRINGUP_BENCH_MINUTES").map_or(Ok(7 * 24 * 60), |minutes| minutes.parse())?)
}

fn time(minute: u32) -> Timestamp {
    Timestamp::constant(1_767_225_600, 0) + SignedDuration::from_mins(minute.into())
}

/// Every logger follows the cooling unit's cycle, and every tenth leaves the range once a day.
fn fill(database: &Path) -> Outcome<()> {
    let mut store = Store::open(database)?;
    for logger in 0..LOGGERS[1] {
        let identity = Identity { device_id: format!("L{logger:03}"), ..Identity::default() };
        let source = SourceFile::new(format!("{logger}.csv"), format!("{logger:064}"));
        let records = (0..minutes()?).map(|minute| {
            let door = if logger % 10 == 0 && minute % 1440 < 20 { 5.0 } else { 0.0 };
            let celsius = 4.0 + f64::from(logger % 7) / 5.0 + (f64::from(minute + logger) / 9.0).sin() + door;
            Record::at(time(minute)).with("temperature_c", (celsius * 10.0).round() / 10.0)
        });
        store.import_readings(&ReadingsFile::new(imported::PROTOCOL, identity, source, imported::HISTORY), records)?;
    }
    Ok(())
}

/// From the first read of the database to the saved PDF. Prints the seconds and the peak in MB.
async fn study(database: PathBuf, count: usize) -> Outcome<()> {
    let out = database.with_extension("pdf");
    let bench = Workbench::new(Some(database));
    let started = Instant::now();
    let mut devices = bench.devices().await?;
    devices.sort_by(|a, b| a.identity.device_id.cmp(&b.identity.device_id));
    let mut request = MappingRequest::default();
    for (device, index) in devices.iter().take(count).zip(0..) {
        let mut place = Place::default();
        place.name = format!("Rack {index}");
        place.x_m = Some(f64::from(index % 10 * 5));
        place.y_m = Some(f64::from(index / 10 * 5));
        request.loggers.push(PlacedLogger::new(device.key, place));
    }
    let limits = Limits::Range { low_c: Some(2.0), high_c: Some(8.0) };
    let minutes = minutes()?;
    request.options = Options { since: Some(time(0)), until: Some(time(minutes)), limits, ..Options::default() };
    let study = bench.map_room(request).await?;
    assert!(bench.save_study(study.printable.clone(), out, JobDetails::default()).await?.unrecorded.is_none());
    let seconds = started.elapsed().as_secs_f64();
    assert_eq!(study.summary.loggers.iter().map(|logger| logger.count).sum::<usize>(), count * minutes as usize);

    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("no peak memory in /proc")?;
    println!("{seconds} {}", peak.trim().trim_end_matches(" kB").parse::<f64>()? * 1024.0 / 1e6);
    Ok(())
}

/// The shortest time and the highest peak of several runs.
fn measure(database: &Path, count: u32) -> Outcome<(f64, f64)> {
    let mut cost = (f64::INFINITY, 0.0_f64);
    for _ in 0..RUNS {
        let output =
            Command::new(std::env::current_exe()?).arg("--study").arg(database).arg(count.to_string()).output()?;
        let line = String::from_utf8(output.stdout)?;
        let (seconds, peak_mb) = line.trim().split_once(' ').ok_or_else(|| String::from_utf8_lossy(&output.stderr))?;
        cost = (cost.0.min(seconds.parse()?), cost.1.max(peak_mb.parse()?));
    }
    Ok(cost)
}

#[tokio::main]
async fn main() -> Outcome<ExitCode> {
    if let [_, flag, database, count] = &std::env::args().collect::<Vec<_>>()[..]
        && flag == "--study"
    {
        return study(database.into(), count.parse()?).await.map(|()| ExitCode::SUCCESS);
    }
    let folder = tempfile::tempdir()?;
    let database = folder.path().join("db");
    fill(&database)?;
    let (few_s, _) = measure(&database, LOGGERS[0])?;
    let (many_s, peak_mb) = measure(&database, LOGGERS[1])?;
    let ratio = many_s / few_s;
    println!("mapping: 10 loggers {few_s:.2} s, 100 loggers {many_s:.2} s, ratio {ratio:.2} (target {TARGET})");
    println!("mapping: peak {peak_mb:.1} MB for 100 loggers (under {MOST_MB})");
    Ok(if ratio <= TARGET && peak_mb < MOST_MB { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
