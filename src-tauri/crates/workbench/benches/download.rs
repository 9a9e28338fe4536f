//! How much a download into the database adds to the time that the link needs anyway.

use std::process::ExitCode;
use std::time::Instant;

use bringup_protocols::sim::{SimDevice, SimLink};
use bringup_protocols::{Download, Link, family};
use bringup_workbench::{Job, Workbench};

const TARGET: f64 = 1.05;
/// A slow link (20 bytes each 7.5 ms, times three) and a fast one (244 bytes each 7.5 ms).
const LINKS: [&str; 2] = ["mtu=23&rate=8000", "mtu=247&rate=32500"];

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// Asks for the history and throws the bytes away, up to the stop packet's count.
async fn carry(options: &str) -> Outcome<f64> {
    let mut link = SimLink::connect(&SimDevice::new(family("bt03")?, options)?)?;
    let started = Instant::now();
    link.send(&vec![0x2A, 0x03, 0x6C, 0x01, 0x23].into()).await?;
    let mut bytes = Vec::new();
    while bytes.last_chunk::<11>().is_none_or(|tail| !tail.starts_with(&[0x09, 0x00, 0xFF, 0xFF, 0xFF, 0x00, 0x00])) {
        bytes.extend(link.recv().await?.bytes);
    }
    Ok(started.elapsed().as_secs_f64())
}

/// From connecting to the last commit, into a new database.
async fn download(options: &str) -> Outcome<f64> {
    let folder = tempfile::tempdir()?;
    let (bench, job) = (Workbench::new(Some(folder.path().join("db"))), Job::default());
    let located = bench.locate(&format!("sim:bt03?{options}").parse()?, None, &job).await?;
    let started = Instant::now();
    let done = bench.connect(&located, None, &job).await?.download(&Download::default(), &job).await?.download;
    assert!(done.complete && done.new == 65_535);
    Ok(started.elapsed().as_secs_f64())
}

#[tokio::main]
async fn main() -> Outcome<ExitCode> {
    let mut is_met = true;
    for link in LINKS {
        let options = format!("samples=65535&{link}");
        let (bare, ours) = (carry(&options).await?, download(&options).await?);
        println!(
            "download, {link}: link alone {bare:.2} s, into the database {ours:.2} s, ratio {:.3} (target {TARGET})",
            ours / bare
        );
        is_met &= ours / bare <= TARGET;
    }
    Ok(if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
