//! How much reading a table adds to the time that storing its readings needs anyway.

use std::error::Error;
use std::fmt::Write;
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use bringup_protocols::{Identity, Record, imported};
use bringup_store::{ReadingsFile, SourceFile, Store};
use bringup_workbench::tables::TableOptions;
use bringup_workbench::{ImportedFile, Workbench};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

const TARGET: f64 = 3.0;
const ZONE: &str = "Europe/Berlin";
const RUNS: usize = 3;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// One a minute from 2024, so a million cross the changes of summer time four times.
fn readings(count: u32) -> impl Iterator<Item = (Timestamp, f64, f64)> {
    (0..count).map(|n| {
        let time = Timestamp::constant(1_704_067_200, 0) + SignedDuration::from_mins(n.into());
        (time, f64::from(35 + n * 7 % 31) / 10.0, f64::from(55 + n % 17))
    })
}

/// As a German spreadsheet saves it: local times, day first, and decimal commas.
fn write_table(path: &Path, count: u32) -> Outcome<()> {
    let zone = TimeZone::get(ZONE)?;
    let mut text = String::from("Seriennummer;L1\r\nNr.;Datum;Uhrzeit;Temperatur (°C);Feuchte (%rF)\r\n");
    for ((time, celsius, humidity), number) in readings(count).zip(1..) {
        let values = format!("{celsius:.1};{humidity}").replace('.', ",");
        write!(text, "{number};{};{values}\r\n", zone.to_datetime(time).strftime("%d.%m.%Y;%H:%M:%S"))?;
    }
    Ok(std::fs::write(path, text)?)
}

/// From readings in memory to the commit, into a new database.
fn store(count: u32) -> Outcome<f64> {
    let folder = tempfile::tempdir()?;
    let mut store = Store::open(&folder.path().join("db"))?;
    let readings: Vec<_> = readings(count).collect();
    let identity = Identity { device_id: "L1".into(), ..Identity::default() };
    let file = ReadingsFile::new(imported::PROTOCOL, identity, SourceFile::new("table.csv", "00"), imported::HISTORY);
    let started = Instant::now();
    let records =
        readings.into_iter().map(|(time, c, h)| Record::at(time).with("temperature_c", c).with("humidity_pct", h));
    assert_eq!(store.import_readings(&file, records)?.new, u64::from(count));
    Ok(started.elapsed().as_secs_f64())
}

/// From opening the file to the commit, into a new database.
async fn import(table: &Path, count: u32) -> Outcome<f64> {
    let folder = tempfile::tempdir()?;
    let bench = Workbench::new(Some(folder.path().join("db")));
    // Creating the database is not part of either figure.
    bench.devices().await?;
    let mut options = TableOptions::default();
    options.zone = Some(ZONE.into());
    let started = Instant::now();
    let done = bench.import(table.into(), options).await?;
    assert!(matches!(done, ImportedFile::Readings(done) if done.new == u64::from(count)));
    Ok(started.elapsed().as_secs_f64())
}

#[tokio::main]
async fn main() -> Outcome<ExitCode> {
    let count = std::env::var("BRINGUP_BENCH_ROWS").map_or(Ok(1_000_000), |rows| rows.parse())?;
    let folder = tempfile::tempdir()?;
    let table = folder.path().join("table.csv");
    write_table(&table, count)?;
    let mut storing = f64::INFINITY;
    let mut importing = f64::INFINITY;
    for _ in 0..RUNS {
        storing = storing.min(store(count)?);
        importing = importing.min(import(&table, count).await?);
    }
    let ratio = importing / storing;
    println!(
        "import, {count} rows: storing {storing:.2} s, importing {importing:.2} s, ratio {ratio:.2} (target {TARGET})"
    );
    Ok(if ratio <= TARGET { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
