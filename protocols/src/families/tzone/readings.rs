//! The blocks of a data frame.

use serde_json::{Value, json};

use super::frame::{Header, INDEX};
use super::{Model, TT19};
use crate::decode::Reader;
use crate::tracker::content::{self, Content, bit_names, fingerprint, read_time, read_unknown};
use crate::{Error, Record, Result};

const STATES: [&str; 7] = ["charging", "low_battery", "over_limit", "sensor_fault", "button", "", "flight_mode"];
const MOBILE: [&str; 6] = ["modem_on", "sim", "registered", "roaming", "data", "connected"];
const WIFI: [&str; 5] = ["powered", "started", "ready", "joined", "connected"];
/// What tells one reading from another at the same time and index. A resend may differ in the rest.
const MEASURED: [&str; 5] = ["temperature_c", "humidity_pct", "probe_temperature_c", "probe_humidity_pct", "reason"];

/// The parts of a data frame. Each starts with its length.
#[derive(Clone, Copy, PartialEq)]
enum Block {
    Gps,
    Cells,
    Status,
    WiFi,
}

impl Block {
    fn length_label(self) -> &'static str {
        match self {
            Self::Gps => "GPS length",
            Self::Cells => "Cells length",
            Self::Status => "Status length",
            Self::WiFi => "Wi-Fi length",
        }
    }
}

pub fn read(reader: &mut Reader, model: Model, header: &Header, content: &mut Content) -> Result<()> {
    let mut record = Record { time: header.time, ..Record::default() };
    let mut alarm = None;
    let blocks: &[_] =
        if model == TT19 { &[Block::Gps, Block::Cells, Block::Status, Block::WiFi] } else { &[Block::Status] };
    for &block in blocks {
        // Firmware without Wi-Fi may leave out even that block's length.
        if reader.position() == header.end && block == Block::WiFi {
            break;
        }
        let label = block.length_label();
        let length = usize::from(reader.u16_be(label)?);
        let end = reader.position() + length;
        let misfit = || Error::corrupt(format!("The {label} of {length} does not fit its block."));
        match block {
            _ if end > header.end => return Err(misfit()),
            Block::Gps if length == 0 => record.set("position", content::NO_FIX),
            _ if length == 0 => {}
            Block::Gps => gps(reader, &mut record)?,
            Block::Cells => cells(reader, &mut record)?,
            Block::Status => alarm = status(reader, model, length, &mut record)?,
            Block::WiFi => content::read_access_points(reader, &mut record, length / 7, |level| -i16::from(level))?,
        }
        let rest = end.checked_sub(reader.position()).ok_or_else(misfit)?;
        read_unknown(reader, &mut record, rest)?;
    }
    read_unknown(reader, &mut record, header.end - reader.position())?;
    record.set(INDEX, header.index);
    if header.time.is_none() {
        record.set(Record::CLOCK_UNSET, true);
    }
    let measured = MEASURED.map(|key| record.get(key).map(Value::to_string).unwrap_or_default()).join(",");
    content.add_reading(record, fingerprint(&[&header.index.to_be_bytes(), measured.as_bytes()]), alarm.as_slice())
}

fn gps(reader: &mut Reader, record: &mut Record) -> Result<()> {
    let flags = reader.u8("GPS status")?;
    let time = read_time(reader, "Fix time")?;
    let lat = f64::from(reader.u32_be("Latitude, millionths")?) / if flags & 1 == 0 { -1e6 } else { 1e6 };
    let lon = f64::from(reader.u32_be("Longitude, millionths")?) / if flags & 2 == 0 { 1e6 } else { -1e6 };
    let course = reader.u16_be("Course")?;
    let speed = reader.u16_be("Speed, 0.1 kn")?;
    if content::position(record, lat, lon) {
        record.set("position_source", if flags & 4 == 0 { "cells" } else { "satellites" });
        record.set("speed_kmh", f64::from(u32::from(speed) * 1852) / 1e4);
        record.set("course_deg", course);
        time.into_iter().for_each(|time| record.set("fix_time", time.to_string()));
    }
    Ok(())
}

fn cells(reader: &mut Reader, record: &mut Record) -> Result<()> {
    let mut cells = Vec::new();
    for _ in 0..reader.u8("Cells")? {
        let header = reader.u8("Cell type and length")?;
        let length = usize::from(header & 0x1F);
        let start = reader.position();
        if length >= 10 {
            let radio = ["2G", "", "NB-IoT", "", "LTE-M", "", "LTE", ""][usize::from(header >> 5)];
            // The codes are in BCD. A leading 8 marks a network code of three digits.
            let bcd = |bytes| format!("{:03X}", u16::from_be_bytes(bytes) & 0x0FFF).parse::<u16>().ok();
            let shown = |code: &Option<u16>| json!(code);
            let mut cell = json!({
                "radio": radio,
                "mcc": reader.field("MCC", bcd, shown)?,
                "mnc": reader.field("MNC", bcd, shown)?,
                "lac": reader.u16_be("LAC")?,
                "cell_id": reader.u32_be("Cell id")?,
            });
            if length >= 18 {
                cell["pci"] = reader.u16_be("PCI")?.into();
                cell["earfcn"] = reader.field("EARFCN", |[a, b, c]| u32::from_be_bytes([0, a, b, c]), |n| *n)?.into();
                cell["rsrp_dbm"] = negative(reader, "RSRP, dBm")?.into();
                cell["rsrq_db"] = negative(reader, "RSRQ, dB")?.into();
            }
            if length == 11 || length >= 18 {
                cell["signal_dbm"] = negative(reader, "Level, dBm")?.into();
            }
            cells.push(cell);
        }
        read_unknown(reader, record, start + length - reader.position())?;
    }
    content::list(record, "cells", cells);
    Ok(())
}

/// Returns the alarm that the frame was sent for.
fn status(reader: &mut Reader, model: Model, length: usize, record: &mut Record) -> Result<Option<&'static str>> {
    let code = reader.u8("Reason")?;
    let alarm = match code {
        0xAA => None,
        0x10 => Some("low_battery"),
        0x61 => Some("power_lost"),
        0xA0 => Some("over_limit"),
        0xA1 => Some("sensor_fault"),
        0xA2 => Some("light_changed"),
        0xA3 => Some("shock"),
        0xB0 => Some("power_on"),
        0xB1 => Some("power_off"),
        _ => Some("unknown_alarm"),
    };
    record.set("reason", format!("{code:02X}"));
    reader.means(alarm.unwrap_or("interval"));
    flags(reader, record, "State", "state", &STATES)?;
    if model == TT19 {
        // 99 means that the modem does not know.
        Some(reader.u8("Signal")?).filter(|csq| *csq <= 31).into_iter().for_each(|csq| record.set("signal_csq", csq));
    } else {
        record.set("signal_dbm", negative(reader, "Signal, dBm")?);
    }
    flags(reader, record, "Network", "network", if model == TT19 { &MOBILE } else { &WIFI })?;
    match reader.u16_be("Battery")? {
        percent @ ..=255 if model == TT19 => record.set("battery_pct", percent),
        hundredths => record.set("battery_v", f64::from(hundredths) / 100.0),
    }
    let sensors: &[_] = match (model == TT19, length) {
        (_, ..=7) => &[],
        (_, 8 | 9) => &["temperature_c"],
        (true, 14) => &["temperature_c", "humidity_pct", "light_lux", "shock_mg"],
        (true, 16) => &["temperature_c", "humidity_pct", "probe_temperature_c", "light_lux", "shock_mg"],
        (true, 18) => {
            &["temperature_c", "humidity_pct", "probe_temperature_c", "probe_humidity_pct", "light_lux", "shock_mg"]
        }
        (true, 20) => &[
            "temperature_c",
            "humidity_pct",
            "probe_temperature_c",
            "probe2_temperature_c",
            "probe_humidity_pct",
            "light_lux",
            "shock_mg",
        ],
        _ => &["temperature_c", "humidity_pct"],
    };
    for &key in sensors {
        let value = match (reader.u16_be(key)?, key.rsplit('_').next()) {
            (raw, Some("lux" | "mg")) => raw.into(),
            (0x8000.., _) => Value::Null,
            // A temperature has a sign bit, and is not in two's complement.
            (raw @ 0x4000.., Some("c")) => (f64::from(0x4000 - i32::from(raw)) / 10.0).into(),
            (raw, _) => (f64::from(raw) / 10.0).into(),
        };
        reader.means(if value.is_null() { &"fault" as &dyn std::fmt::Display } else { &value });
        record.set(key, value);
    }
    Ok(alarm)
}

fn flags(
    reader: &mut Reader,
    record: &mut Record,
    name: &'static str,
    key: &'static str,
    bits: &[&'static str],
) -> Result<()> {
    record.set(key, reader.field(name, |[byte]| bit_names(byte.into(), bits).join(", "), String::clone)?);
    Ok(())
}

fn negative(reader: &mut Reader, name: &'static str) -> Result<i16> {
    reader.field(name, |[level]| -i16::from(level), |level| *level)
}
