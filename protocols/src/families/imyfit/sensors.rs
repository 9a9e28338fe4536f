//! Raw sensor streams, for testing the sensors.

use std::time::Duration;

use super::frame;
use super::wire::TerminalWire;
use crate::wearable::{Table, event, exchange};
use crate::{Batch, Context, Fact, Outcome, Proof, ReceivedFile, Result};

pub const PULSE: u8 = 0x01;
pub const ECG: u8 = 0x02;
pub const MOTION: u8 = 0x03;
pub const SATELLITES: u8 = 0x05;
pub const SENSORS: Table = Table(&[
    (MOTION, "motion", "Motion"),
    (PULSE, "ppg", "Optical pulse"),
    (ECG, "ecg", "ECG"),
    (SATELLITES, "gnss", "Satellite receiver"),
]);

/// The start of the request that switches a raw stream. The sensor's code and its control byte follow.
pub const CONFIGURE: [u8; 3] = [0xFF, 0x02, 0x01];
/// How many seconds a sensor may take to send its first data.
const WARM_UP: u64 = 45;

/// The control byte that switches a sensor on and streams it over BLE. It also selects the green light of the pulse
/// sensor, or acceleration and rotation of the motion sensor.
fn control(sensor: u8) -> u8 {
    match sensor {
        PULSE => 0x83,
        MOTION => 0x87,
        _ => 0x81,
    }
}

pub async fn record(wire: &mut TerminalWire, cx: &mut Context, name: &str, seconds: u64) -> Result<Outcome> {
    let sensor = SENSORS.code(name)?;
    wire.streaming = Some((sensor, Vec::new()));
    if let Err(error) = switch(wire, cx, sensor, control(sensor)).await {
        wire.streaming.take_if(|_| !error.is_reply_lost());
        return Err(error);
    }
    let mut recorded = 0;
    for waited in 0..WARM_UP + seconds {
        let has_begun = wire.streaming.as_ref().is_some_and(|(_, frames)| !frames.is_empty());
        if recorded == seconds || !has_begun && waited == WARM_UP {
            break;
        }
        recorded += u64::from(has_begun);
        cx.sink().progress(recorded, Some(seconds));
        exchange::listen(wire, cx, Duration::from_secs(1)).await?;
    }
    let frames = stop(wire, cx).await?;
    let (file, facts) = if sensor == SATELLITES { sentences(&frames) } else { table(sensor, &frames) };
    if facts.is_empty() {
        return Ok(Outcome::new(Proof::Failed, format!("The sensor sent nothing in {WARM_UP} s.")));
    }
    let time = Some(cx.now());
    let extension = if sensor == SATELLITES { "nmea" } else { "csv" };
    let batch = Batch {
        history: crate::catalogue::History::EVENTS,
        records: vec![crate::Record { time, ..event::named("sensor_test").with("sensor", name) }],
        raw: frames.concat(),
        files: vec![ReceivedFile { name: format!("{name}.{extension}"), time, bytes: file }],
    };
    cx.sink().commit(batch).await?;
    Ok(Outcome { facts, ..Outcome::new(Proof::Verified, "The sensor sends data. The samples are stored as a file.") })
}

/// Switches off the sensor that is on, if any, and returns the data of its frames.
pub async fn stop(wire: &mut TerminalWire, cx: &mut Context) -> Result<Vec<Vec<u8>>> {
    let Some((sensor, frames)) = wire.streaming.take() else { return Ok(Vec::new()) };
    switch(wire, cx, sensor, 0).await.map(|()| frames)
}

async fn switch(wire: &mut TerminalWire, cx: &mut Context, sensor: u8, control: u8) -> Result<()> {
    wire.set_checked(cx, frame::SENSORS, &[&CONFIGURE[..], &[sensor, control]].concat(), 4).await
}

fn sentences(frames: &[Vec<u8>]) -> (Vec<u8>, Vec<Fact>) {
    let text: Vec<u8> = frames.iter().filter_map(|data| data.get(5..)).flatten().copied().collect();
    let lines = text.iter().filter(|byte| **byte == b'\n').count();
    (text, (lines > 0).then(|| Fact::new("samples", "Sentences", lines.to_string())).into_iter().collect())
}

/// The samples in the sensor's own counts, as CSV, and each column's range. A dead sensor's values do not vary.
fn table(sensor: u8, frames: &[Vec<u8>]) -> (Vec<u8>, Vec<Fact>) {
    let Some(&[_, parts, rate, ..]) = frames.first().map(Vec::as_slice) else { return Default::default() };
    let axes = [["acc_x", "acc_y", "acc_z"], ["gyro_x", "gyro_y", "gyro_z"], ["mag_x", "mag_y", "mag_z"]];
    let (columns, width): (Vec<_>, _) = match sensor {
        PULSE => (vec!["green", "red", "infrared"], 3),
        ECG => (vec!["ecg"], 3),
        _ => ((0..).zip(axes).filter(|(bit, _)| parts >> bit & 1 == 1).flat_map(|(_, axes)| axes).collect(), 2),
    };
    let count = |bytes: &[u8]| {
        let raw = bytes.iter().rev().fold(0, |sum, byte| sum << 8 | i32::from(*byte));
        match sensor {
            PULSE => raw,
            ECG => raw << 14 >> 14,
            _ => raw << 16 >> 16,
        }
    };
    let bodies =
        frames.iter().filter_map(|data| data.strip_prefix(&[sensor, parts, rate])).filter(|_| !columns.is_empty());
    let samples = bodies.flat_map(|body| body.chunks_exact(columns.len() * width));
    let rows: Vec<Vec<i32>> = samples.map(|sample| sample.chunks(width).map(count).collect()).collect();
    let mut facts = Vec::new();
    facts.extend((!rows.is_empty()).then(|| Fact::new("samples", "Samples", format!("{} at {rate} Hz", rows.len()))));
    for (column, name) in columns.iter().enumerate() {
        let values = || rows.iter().map(|row| row[column]);
        facts.extend(
            values().min().zip(values().max()).map(|(min, max)| Fact::new(name, name, format!("{min} to {max}"))),
        );
    }
    let lines = rows.iter().map(|row| row.iter().map(i32::to_string).collect::<Vec<_>>().join(","));
    let csv: String = [columns.join(",")].into_iter().chain(lines).map(|line| line + "\n").collect();
    (csv.into_bytes(), facts)
}
