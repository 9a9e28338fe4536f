//! How a report's time and an export's memory grow with the data. Exits 1 if a target is missed.
//!
//! Each job runs in a process of its own, so that its peak memory is its own. That peak is read
//! from `/proc`, so this runs on Linux only.

use std::error::Error;
use std::process::{Command, ExitCode};
use std::time::Instant;

use bringup_protocols::Record;
use bringup_report::{ExportOptions, Input, Options, Recording, Report, export};
use jiff::{SignedDuration, Timestamp};

type Outcome<T> = Result<T, Box<dyn Error>>;

const SAMPLES: [u32; 2] = [6_553, 65_535];
const MOST_RATIO: f64 = 12.0;
const MOST_MB: f64 = 150.0;
/// At the full size, keeping even 8 bytes of each record would exceed the allowed growth.
const RECORDS: [u32; 2] = if cfg!(debug_assertions) { [2_000, 20_000] } else { [100_000, 1_000_000] };
const MOST_GROWTH_MB: f64 = 4.0;
const RUNS: usize = if cfg!(debug_assertions) { 1 } else { 5 };

struct Cost {
    seconds: f64,
    peak_mb: f64,
}

fn main() -> Outcome<ExitCode> {
    if let [_, flag, job, size] = &std::env::args().collect::<Vec<_>>()[..]
        && flag == "--job"
    {
        let Cost { seconds, peak_mb } = work(job, size.parse()?)?;
        println!("{seconds} {peak_mb}");
        return Ok(ExitCode::SUCCESS);
    }

    let mut met = true;
    let mut judge = |good: bool, line: String| {
        println!("{} {line}", if good { "ok  " } else { "MISS" });
        met &= good;
    };
    let small = measure("report", SAMPLES[0], RUNS)?;
    let large = measure("report", SAMPLES[1], RUNS)?;
    let ratio = large.seconds / small.seconds;
    let times = format!("{} samples in {:.3} s, {} in {:.3} s", SAMPLES[0], small.seconds, SAMPLES[1], large.seconds);
    judge(ratio <= MOST_RATIO, format!("report: {times}: ratio {ratio:.1} (at most {MOST_RATIO})"));
    judge(large.peak_mb < MOST_MB, format!("report: peak {:.1} MB (under {MOST_MB})", large.peak_mb));
    for format in ["csv", "xlsx", "jsonl", "gpx"] {
        let few = measure(format, RECORDS[0], 1)?.peak_mb;
        let many = measure(format, RECORDS[1], 1)?.peak_mb;
        let peaks = format!("peak {few:.1} MB for {} records, {many:.1} MB for {}", RECORDS[0], RECORDS[1]);
        judge(many - few <= MOST_GROWTH_MB, format!("{format}: {peaks} (at most {MOST_GROWTH_MB} MB more)"));
    }
    Ok(if met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// The shortest time and the highest peak of several runs.
fn measure(job: &str, size: u32, runs: usize) -> Outcome<Cost> {
    let mut cost = Cost { seconds: f64::INFINITY, peak_mb: 0.0 };
    for _ in 0..runs {
        let output = Command::new(std::env::current_exe()?).args(["--job", job, &size.to_string()]).output()?;
        let line = String::from_utf8(output.stdout)?;
        let failure = || format!("{job} failed: {}", String::from_utf8_lossy(&output.stderr));
        let (seconds, peak_mb) = line.trim().split_once(' ').ok_or_else(failure)?;
        cost = Cost { seconds: cost.seconds.min(seconds.parse()?), peak_mb: cost.peak_mb.max(peak_mb.parse()?) };
    }
    Ok(cost)
}

/// A fridge that is logged every five minutes, with a warm spell and a fault every few days.
fn sample(n: u32) -> (Timestamp, Option<f64>) {
    let celsius = 5.0 + 1.5 * (f64::from(n) / 7.0).sin() + if n % 1000 < 12 { 6.0 } else { 0.0 };
    let time = Timestamp::constant(1_767_225_600, 0) + SignedDuration::from_mins(i64::from(n) * 5);
    (time, (n % 1500 != 700).then_some((celsius * 10.0).round() / 10.0))
}

fn work(job: &str, size: u32) -> Outcome<Cost> {
    let zone = Some("Europe/Berlin".to_owned());
    let start = Instant::now();
    if job == "report" {
        let samples = (0..size).map(sample).collect();
        let recording =
            Recording { samples, interval_s: Some(300), low_c: Some(2.0), high_c: Some(8.0), ..Recording::default() };
        let input = Input { recordings: vec![recording], ..Input::default() };
        let report = Report::new(&input, &Options { zone, all_readings: true, ..Options::default() })?;
        std::hint::black_box(report.pdf()?);
        assert_eq!(report.summary().count, size as usize);
    } else {
        let records = (0..size).map(sample).map(|(time, celsius)| {
            Ok(Record::at(time)
                .with("temperature_c", celsius)
                .with("lat", 52.5)
                .with("lon", 13.4)
                .with("event", time.to_string()))
        });
        let options = ExportOptions { format: serde_json::from_value(job.into())?, zone, ..ExportOptions::default() };
        let written = export(&options, &["temperature_c", "lat", "lon", "event"], records, std::io::sink())?;
        assert_eq!(written, u64::from(size));
    }
    let seconds = start.elapsed().as_secs_f64();
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("no peak memory in /proc")?;
    Ok(Cost { seconds, peak_mb: peak.trim().trim_end_matches(" kB").parse::<f64>()? * 1024.0 / 1e6 })
}
