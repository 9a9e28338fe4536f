//! How much a download into the database adds to the time that the link needs anyway,
//! and how much a second visit saves.

use std::process::ExitCode;
use std::time::Instant;

use bringup_protocols::sim::{SimDevice, SimLink};
use bringup_protocols::{Download, Link, family};
use bringup_workbench::{Job, Workbench};
use tempfile::TempDir;

const TARGET: f64 = 1.05;
const SECOND_VISIT_TARGET: f64 = 0.15;
/// A slow link (20 bytes each 7.5 ms, times three) and a fast one (244 bytes each 7.5 ms).
const LINKS: [&str; 2] = ["mtu=23&rate=8000", "mtu=247&rate=32500"];

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// Asks for the history and throws the bytes away, up to the stop packet's count.
async fn carry(options: &str, samples: u16) -> Outcome<f64> {
    let mut link = SimLink::connect(&SimDevice::new(family("bt03")?, options)?)?;
    let started = Instant::now();
    link.send(&vec![0x2A, 0x03, 0x6C, 0x01, 0x23].into()).await?;
    let mut bytes = Vec::new();
    let stop = [&[0x09, 0x00, 0xFF][..], &u32::from(samples).to_le_bytes()].concat();
    while bytes.last_chunk::<11>().is_none_or(|tail| !tail.starts_with(&stop)) {
        bytes.extend(link.recv().await?.bytes);
    }
    Ok(started.elapsed().as_secs_f64())
}

/// From connecting to the last commit, which must add `new` samples to the database in this folder.
async fn download(folder: &TempDir, options: &str, new: u16) -> Outcome<f64> {
    let bench = Workbench::new(Some(folder.path().join("db")));
    let job = Job::default();
    let located = bench.locate(&format!("sim:bt03?{options}").parse()?, None, &job).await?;
    let started = Instant::now();
    let done = bench.connect(&located, None, &job).await?.download(&Download::default(), &job).await?.download;
    assert!(done.complete && done.new == u64::from(new));
    Ok(started.elapsed().as_secs_f64())
}

#[tokio::main]
async fn main() -> Outcome<ExitCode> {
    let samples: u16 = std::env::var("BRINGUP_BENCH_SAMPLES").map_or(Ok(u16::MAX), |text| text.parse())?;
    let mut is_met = true;
    for link in LINKS {
        let options = format!("samples={samples}&{link}");
        let bare = carry(&options, samples).await?;
        let ours = download(&TempDir::new()?, &options, samples).await?;
        println!(
            "download, {link}: link alone {bare:.2} s, into the database {ours:.2} s, ratio {:.3} (target {TARGET})",
            ours / bare
        );
        is_met &= ours / bare <= TARGET;

        let folder = TempDir::new()?;
        let new = samples / 101;
        let first = download(&folder, &format!("samples={}&{link}", samples - new), samples - new).await?;
        let second = download(&folder, &options, new).await?;
        println!(
            "second visit, {link}: first {first:.2} s, second {second:.2} s, ratio {:.3} (target {SECOND_VISIT_TARGET})",
            second / first
        );
        is_met &= second / first <= SECOND_VISIT_TARGET;
    }
    Ok(if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
