//! Whether four links really do four loggers in the time of one.

use std::error::Error;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use bringup_workbench::{Batch, Consent, Job, JobDetails, Profile, RunOptions, UnitState, Workbench};

const TARGET: f64 = 1.2;
/// A week of history to save first, over a link that answers after one connection interval.
const LOGGER: &str = "samples=2016&mtu=23&rate=8000&delay_ms=15";
const PROFILE: &str = r#"
protocol = "bt03"
actions = ["start"]
settings = { name = "Ward 3", interval_s = 600, alarm.low_c = 1.5, alarm.high_c = 7.5, clock = "now" }
"#;

/// From finding the loggers to the last record, into a new database.
async fn commission(loggers: usize, links: usize) -> Result<f64, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let bench = Workbench::new(Some(folder.path().join("db")));
    let job = Job::default();
    // Creating the database is not part of either figure.
    bench.devices().await?;
    let targets = (0..loggers).map(|n| format!("sim:bt03?id={n:08}&{LOGGER}").parse()).collect::<Result<_, _>>()?;
    let batch =
        Batch { profile: Profile::parse(PROFILE.as_bytes())?, list: None, targets, details: JobDetails::default() };
    let options =
        RunOptions { consent: Consent { risks: true, data_loss: false }, links: Some(links), ..RunOptions::default() };
    let started = Instant::now();
    let run = bench.run_batch(&bench.prepare_batch(batch, &job).await?, &options, Arc::new(()), &job).await?;
    assert_eq!(run.count(UnitState::Passed), loggers);
    Ok(started.elapsed().as_secs_f64())
}

#[tokio::main]
async fn main() -> Result<ExitCode, Box<dyn Error>> {
    let five = commission(5, 1).await?;
    let twenty = commission(20, 4).await?;
    let ratio = twenty / five;
    println!("batch: 5 loggers in turn {five:.2} s, 20 over 4 links {twenty:.2} s, ratio {ratio:.3} (target {TARGET})");
    Ok(if ratio <= TARGET { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
