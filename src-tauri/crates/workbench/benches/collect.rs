//! Whether collecting twenty loggers over four links, reports included, takes no longer than five bare downloads.
//!
//! `BRINGUP_BENCH_SAMPLES` shrinks each logger's history, for trying the benchmark in a debug build.

use std::error::Error;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use bringup_protocols::Download;
use bringup_workbench::{CollectRequest, Job, Loggers, RunOptions, Target, Workbench};
use tempfile::TempDir;

const TARGET: f64 = 1.2;
/// A month at five-minute intervals.
const SAMPLES: u64 = 8640;
/// A link that answers after one connection interval.
const LINK: &str = "mtu=23&rate=8000&delay_ms=15";

type Outcome<T> = Result<T, Box<dyn Error>>;

fn loggers(count: usize, samples: u64) -> Outcome<Vec<Target>> {
    let target = |n| format!("sim:bt03?id={n:08}&stopped&samples={samples}&{LINK}").parse();
    Ok((0..count).map(target).collect::<Result<_, _>>()?)
}

/// Creating the database is not part of either figure.
async fn new_bench() -> Outcome<(Workbench, TempDir)> {
    let folder = tempfile::tempdir()?;
    let bench = Workbench::new(Some(folder.path().join("db")));
    bench.devices().await?;
    Ok((bench, folder))
}

async fn download_five(samples: u64) -> Outcome<f64> {
    let (bench, _folder) = new_bench().await?;
    let job = Job::default();
    let started = Instant::now();
    for target in loggers(5, samples)? {
        let mut session = bench.connect(&bench.locate(&target, None, &job).await?, None, &job).await?;
        assert_eq!(session.download(&Download::default(), &job).await?.download.new, samples);
        session.close().await;
    }
    Ok(started.elapsed().as_secs_f64())
}

/// From finding the loggers to the summary.
async fn collect_twenty(samples: u64) -> Outcome<f64> {
    let (bench, folder) = new_bench().await?;
    let job = Job::default();
    let request = CollectRequest::new(Loggers::Named(loggers(20, samples)?), folder.path().join("reports"));
    let options = RunOptions { links: Some(4), ..RunOptions::default() };
    let started = Instant::now();
    let collection =
        bench.collect(bench.prepare_collection(request, &job).await?, &options, Arc::new(()), &job).await?;
    let seconds = started.elapsed().as_secs_f64();
    assert!(collection.is_whole());
    assert_eq!(std::fs::read_dir(&collection.folder)?.count(), 20 + 2);
    Ok(seconds)
}

#[tokio::main]
async fn main() -> Outcome<ExitCode> {
    let samples = std::env::var("BRINGUP_BENCH_SAMPLES").map_or(Ok(SAMPLES), |text| text.parse())?;
    let five = download_five(samples).await?;
    let twenty = collect_twenty(samples).await?;
    let ratio = twenty / five;
    println!(
        "collect: 5 downloads in turn {five:.2} s, 20 collected over 4 links {twenty:.2} s, ratio {ratio:.3} (target {TARGET})"
    );
    Ok(if ratio <= TARGET { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
