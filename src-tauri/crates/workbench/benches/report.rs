//! How a report's time and an export's memory grow with the data. Exits 1 if a target is missed.
//!
//! Each job runs from the database to its file in a process of its own, so that its peak memory is its
//! own. That peak is read from `/proc`, so this runs on Linux only.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Instant;

use bringup_protocols::{Download, Identity, Record, imported};
use bringup_store::{ReadingsFile, SourceFile, Store};
use bringup_workbench::report::{ExportOptions, Options};
use bringup_workbench::{ExportRequest, Job, Workbench};
use jiff::{SignedDuration, Timestamp};

type Outcome<T> = Result<T, Box<dyn Error>>;

const SAMPLES: [u32; 2] = [6_553, 65_535];
const MAX_RATIO: f64 = 12.0;
const MAX_MB: f64 = 150.0;
/// At the full size, keeping even 8 bytes of each record would exceed the allowed growth.
const RECORDS: [u32; 2] = if cfg!(debug_assertions) { [2_000, 20_000] } else { [100_000, 1_000_000] };
const MAX_GROWTH_MB: f64 = 4.0;
const RUNS: usize = if cfg!(debug_assertions) { 1 } else { 5 };

struct Cost {
    seconds: f64,
    peak_mb: f64,
}

#[tokio::main]
async fn main() -> Outcome<ExitCode> {
    if let [_, flag, format, database] = &std::env::args().collect::<Vec<_>>()[..]
        && flag == "--job"
    {
        let Cost { seconds, peak_mb } = write_file(format, database.into()).await?;
        println!("{seconds} {peak_mb}");
        return Ok(ExitCode::SUCCESS);
    }

    let folder = tempfile::tempdir()?;
    let mut is_met = true;
    let mut judge = |is_good: bool, line: String| {
        println!("{} {line}", if is_good { "ok  " } else { "MISS" });
        is_met &= is_good;
    };
    let small = measure("pdf", &download(folder.path(), SAMPLES[0]).await?, RUNS)?;
    let large = measure("pdf", &download(folder.path(), SAMPLES[1]).await?, RUNS)?;
    let ratio = large.seconds / small.seconds;
    let times = format!("{} samples in {:.3} s, {} in {:.3} s", SAMPLES[0], small.seconds, SAMPLES[1], large.seconds);
    judge(ratio <= MAX_RATIO, format!("report: {times}: ratio {ratio:.1} (at most {MAX_RATIO})"));
    judge(large.peak_mb < MAX_MB, format!("report: peak {:.1} MB (under {MAX_MB})", large.peak_mb));

    let databases = [import(folder.path(), RECORDS[0])?, import(folder.path(), RECORDS[1])?];
    for format in ["csv", "xlsx", "jsonl", "gpx"] {
        let few = measure(format, &databases[0], 1)?.peak_mb;
        let many = measure(format, &databases[1], 1)?.peak_mb;
        let peaks = format!("peak {few:.1} MB for {} records, {many:.1} MB for {}", RECORDS[0], RECORDS[1]);
        judge(many - few <= MAX_GROWTH_MB, format!("{format}: {peaks} (at most {MAX_GROWTH_MB} MB more)"));
    }
    Ok(if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// A database with one trip, downloaded from a simulated logger in a fridge.
async fn download(folder: &Path, samples: u32) -> Outcome<PathBuf> {
    let database = folder.join(format!("trip-{samples}"));
    let bench = Workbench::new(Some(database.clone()));
    let job = Job::default();
    let located = bench.locate(&format!("sim:bt03?stopped&samples={samples}").parse()?, None, &job).await?;
    let mut session = bench.connect(&located, None, &job).await?;
    assert_eq!(session.download(&Download::default(), &job).await?.download.new, u64::from(samples));
    session.close().await;
    Ok(database)
}

/// A database whose records each have a temperature, a position and a text that no other has.
fn import(folder: &Path, count: u32) -> Outcome<PathBuf> {
    let database = folder.join(format!("records-{count}"));
    let records = (0..count).map(|n| {
        let time = Timestamp::constant(1_400_000_000, 0) + SignedDuration::from_mins(i64::from(n) * 5);
        let celsius = (50.0 + 15.0 * (f64::from(n) / 7.0).sin()).round() / 10.0;
        Record::at(time)
            .with("temperature_c", celsius)
            .with("lat", 52.5)
            .with("lon", 13.4)
            .with("event", time.to_string())
    });
    let identity = Identity { device_id: "L1".into(), ..Identity::default() };
    let file = ReadingsFile::new(imported::PROTOCOL, identity, SourceFile::new("l1.csv", ""), imported::HISTORY);
    assert_eq!(Store::open(&database)?.import_readings(&file, records)?.new, u64::from(count));
    Ok(database)
}

/// The shortest time and the highest peak of several runs.
fn measure(format: &str, database: &Path, runs: usize) -> Outcome<Cost> {
    let mut cost = Cost { seconds: f64::INFINITY, peak_mb: 0.0 };
    for _ in 0..runs {
        let output = Command::new(std::env::current_exe()?).args(["--job", format]).arg(database).output()?;
        let line = String::from_utf8(output.stdout)?;
        let failure = || format!("{format} failed: {}", String::from_utf8_lossy(&output.stderr));
        let (seconds, peak_mb) = line.trim().split_once(' ').ok_or_else(failure)?;
        cost = Cost { seconds: cost.seconds.min(seconds.parse()?), peak_mb: cost.peak_mb.max(peak_mb.parse()?) };
    }
    Ok(cost)
}

/// Opens the database and saves all that its one device has: as a report for `pdf`, and otherwise as an export.
async fn write_file(format: &str, database: PathBuf) -> Outcome<Cost> {
    let zone = Some("Europe/Berlin".to_owned());
    let out = database.with_extension(format);
    let started = Instant::now();
    let bench = Workbench::new(Some(database));
    let device = bench.devices().await?.pop().ok_or("no device")?;
    let written = if format == "pdf" {
        let report = bench.report(device.key, None, Options { zone, all_readings: true, ..Options::default() }).await?;
        report.write_pdf(&out)?;
        report.summary().count as u64
    } else {
        let options =
            ExportOptions { format: serde_json::from_value(format.into())?, zone, ..ExportOptions::default() };
        bench.export_file(device.key, ExportRequest { options, ..ExportRequest::default() }, out.clone()).await?
    };
    let seconds = started.elapsed().as_secs_f64();
    assert_eq!(written, device.records);
    std::fs::remove_file(out)?;
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("no peak memory in /proc")?;
    Ok(Cost { seconds, peak_mb: peak.trim().trim_end_matches(" kB").parse::<f64>()? * 1024.0 / 1e6 })
}
