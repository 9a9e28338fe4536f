//! The records of a position message.

use serde_json::{Value, json};

use super::frame::text;
use crate::decode::Reader;
use crate::tracker::content::{self, Content, bit_names, fingerprint, position_in_minutes, read_unknown, widen};
use crate::{Error, Record, Result, hex};

#[rustfmt::skip]
const ALARMS: [&str; 32] = [
    "sos", "removed", "alarm_bit_2", "alarm_bit_3", "charging", "alarm_bit_5", "power_on", "heart_rate",
    "pin_switch", "disconnected", "connected", "gravity", "moving", "still", "alarm_bit_14", "fall",
    "light_sensor", "not_touched", "touched", "anklet_offline", "anklet_too_far", "out_of_bounds", "power_lost",
    "alarm_bit_23", "alarm_bit_24", "alarm_bit_25", "alarm_bit_26", "alarm_bit_27", "alarm_bit_28", "alarm_bit_29",
    "alarm_bit_30", "alarm_bit_31",
];

/// `explain` asks for each record's fields to be noted in the reader.
pub fn read(reader: &mut Reader, explain: bool, content: &mut Content) -> Result<()> {
    let count = reader.u8("Records")?;
    let sizes = (0..count).map(|_| reader.u16_be("Record size").map(usize::from)).collect::<Result<Vec<_>>>()?;
    if sizes.iter().sum::<usize>() + 2 > reader.rest().len() || sizes.iter().any(|size| *size < 9) {
        return Err(Error::corrupt("The table of record sizes does not fit the body."));
    }
    for (number, size) in sizes.into_iter().enumerate() {
        let bytes = &reader.rest()[..size];
        let end = reader.position() + size;
        // A record is read by itself first, so that a block that overruns it cannot eat the next.
        let mut record = Record::default();
        let mut alarms = Vec::new();
        let mut standalone = Reader::plain(bytes);
        match read_record(&mut standalone, &mut record, &mut alarms) {
            Ok(()) if explain => read_record(reader, &mut Record::default(), &mut Vec::new())?,
            Ok(()) => {}
            Err(error) => content.add_note(format!("Record {} was read in part. {}", number + 1, error.message)),
        }
        reader.bytes("Unread", end - reader.position())?;
        let unread = standalone.rest().len();
        read_unknown(&mut standalone, &mut record, unread)?;
        content.add_reading(record, fingerprint(&[bytes]), &alarms)?;
    }
    Ok(())
}

fn read_record(reader: &mut Reader, record: &mut Record, alarms: &mut Vec<&'static str>) -> Result<()> {
    reader.u8("Record number")?;
    record.time = Some(content::read_unix_time(reader)?);
    if let csq @ ..=31 = reader.u8("Signal")? {
        record.set("signal_csq", csq);
    }
    record.set("charging", reader.u8("Charging")? >= 0x80);
    record.set("battery_pct", reader.u8("Battery, %")?);
    let blocks = reader.u8("Blocks")?;
    if blocks & 1 != 0 {
        *alarms =
            reader.field("Alarms", |word| bit_names(u32::from_be_bytes(word), &ALARMS), |names| names.join(", "))?;
    }
    if blocks & 2 != 0 {
        position(reader, record)?;
    }
    if blocks & 4 != 0 {
        return Err(Error::corrupt("It has block 2, whose size is unknown."));
    }
    if blocks & 8 != 0 {
        record.set("fingerprint", reader.u32_be("Fingerprint")?);
    }
    if blocks & 0x10 != 0 {
        record.set("firmware", reader.field("Version", |version: [u8; 20]| text(&version), String::clone)?);
        record.set("imsi", reader.field("IMSI", |bcd: [u8; 8]| hex::packed(&bcd)[..15].to_owned(), String::clone)?);
        record.set("iccid", reader.field("ICCID", |bcd: [u8; 10]| hex::packed(&bcd), String::clone)?);
    }
    if blocks & 0x20 != 0 {
        ranging_settings(reader, record)?;
    }
    if blocks & 0x40 != 0 {
        record.set("nfc", bit_names(reader.u8("NFC")?.into(), &["", "", "", "", "loan", "return"]).join(", "));
        read_list(reader, record, "Cards", "nfc_cards", |reader| Ok(hex::packed(reader.bytes("Card", 3)?).into()))?;
    }
    if blocks & 0x80 != 0 { extended(reader, record) } else { Ok(()) }
}

fn position(reader: &mut Reader, record: &mut Record) -> Result<()> {
    let parts = reader.u8("Position parts")?;
    let mut has_fix = false;
    if parts & 1 != 0 {
        record.set("satellites", reader.u8("Satellites")?);
        let mut float = |name| reader.field(name, |bytes| f64::from(f32::from_be_bytes(bytes)), |value| *value);
        let lon = float("Longitude, DDDMM")?;
        let lat = float("Latitude, DDMM")?;
        has_fix |= position_in_minutes(record, lat, lon);
    }
    if parts & 2 != 0 {
        let count = reader.u8("Access points")?.into();
        content::read_access_points(reader, record, count, |level| level.cast_signed().into())?;
    }
    if parts & 4 != 0 {
        read_list(reader, record, "Cells", "cells", |reader| {
            let mcc = reader.u16_be("MCC")?;
            let mnc = reader.u16_be("MNC")?;
            let lac = reader.u32_be("LAC")?;
            Ok(
                json!({"mcc": mcc, "mnc": mnc, "lac": lac, "cell_id": reader.u32_be("Cell id")?, "level": reader.u8("Level")?}),
            )
        })?;
    }
    if parts & 8 != 0 {
        read_list(reader, record, "Ranges", "ranges", |reader| {
            Ok(json!({
                "station": reader.u32_be("Station")?,
                "time": content::read_unix_time(reader)?,
                "distance_m": f64::from(reader.u16_be("Distance, cm")?) / 100.0,
                "charging": reader.u8("Station charging")? >= 0x80,
                "battery_pct": reader.u8("Station battery, %")?,
            }))
        })?;
    }
    if parts & 0x10 != 0 {
        return Err(Error::corrupt("It has position part 4, whose size is unknown."));
    }
    if parts & 0x20 != 0 {
        motion(reader, record)?;
    }
    if parts & 0x40 != 0 {
        record.set("satellites", reader.u8("Satellites")?);
        let (lat, lon) = read_precise_position(reader)?;
        has_fix |= position_in_minutes(record, lat, lon);
    }
    if parts & 0x80 != 0 {
        has_fix |= items(reader, record)?;
    }
    if has_fix {
        record.values.retain(|(key, _)| key != "position");
    } else if record.get("position").is_none() {
        record.set("position", content::NO_FIX);
    }
    Ok(())
}

/// The part that the vendor's document lacks: typed items, of which `G` is a fix.
fn items(reader: &mut Reader, record: &mut Record) -> Result<bool> {
    let end = usize::from(reader.u16_be("Items length")?) + reader.position();
    let mut has_fix = false;
    while reader.position() + 3 <= end {
        let kind = reader.u8("Item type")?;
        let length = usize::from(reader.u16_be("Item length")?);
        let item_end = reader.position() + length;
        if kind == b'G' && length >= 27 {
            let (lat, lon) = read_precise_position(reader)?;
            let fix = reader.u8("Fix")?;
            record.set("satellites", reader.u8("Satellites")?);
            record.set("satellite_signal", reader.u8("Satellite signal")?);
            let mut moving = Record::default();
            motion(reader, &mut moving)?;
            moving.set("altitude_m", float(reader, "Altitude, m")?);
            if fix != 0 && position_in_minutes(record, lat, lon) {
                has_fix = true;
                moving.values.into_iter().for_each(|(key, value)| record.set(key, value));
            }
        }
        read_unknown(reader, record, item_end - reader.position())?;
    }
    read_unknown(reader, record, end.saturating_sub(reader.position()))?;
    Ok(has_fix)
}

fn read_precise_position(reader: &mut Reader) -> Result<(f64, f64)> {
    let lon = reader.field("Longitude, DDDMM", f64::from_be_bytes, |value| *value)?;
    Ok((reader.field("Latitude, DDMM", f64::from_be_bytes, |value| *value)?, lon))
}

fn motion(reader: &mut Reader, record: &mut Record) -> Result<()> {
    record.set("speed_kmh", f64::from(reader.u16_be("Speed, 0.1 km/h")?) / 10.0);
    record.set("course_deg", f64::from(reader.u16_be("Course, 0.1°")?) / 10.0);
    Ok(())
}

fn ranging_settings(reader: &mut Reader, record: &mut Record) -> Result<()> {
    record.set("utc_offset_h", reader.i8("Time zone")?);
    record.set("tracking_interval_s", reader.u16_be("Tracking interval, s")?);
    record.set("send_interval_s", u16::from(reader.u8("Send interval, min")?) * 60);
    read_list(reader, record, "Bindings", "bindings", |reader| {
        let mut time = |name| reader.field(name, |[time]| format!("{:02}:{}0", time / 10, time % 10), String::clone);
        let start = time("From")?;
        let end = time("Until")?;
        Ok(json!({"start": start, "end": end, "limit_m": reader.u8("Limit, m")?, "station": reader.u32_be("Station")?}))
    })
}

fn extended(reader: &mut Reader, record: &mut Record) -> Result<()> {
    let parts = reader.u32_be("Extended parts")?;
    if parts & 1 != 0 {
        for key in ["temperature_c", "raw_temperature_c", "temperature_offset_c"] {
            record.set(key, float(reader, key)?);
        }
    }
    if parts & 2 != 0 {
        for key in ["heart_rate_bpm", "diastolic_mmhg", "systolic_mmhg", "steps", "spo2_pct"] {
            let value = if key == "steps" { reader.u16_be(key)? } else { reader.u8(key)?.into() };
            // 0 means "not measured", except for steps.
            if value != 0 || key == "steps" {
                record.set(key, value);
            }
        }
    }
    Ok(())
}

fn float(reader: &mut Reader, name: &'static str) -> Result<f64> {
    reader.field(name, |bytes| widen(f32::from_be_bytes(bytes)), |value| *value)
}

fn read_list(
    reader: &mut Reader,
    record: &mut Record,
    name: &'static str,
    key: &'static str,
    item: fn(&mut Reader) -> Result<Value>,
) -> Result<()> {
    let items = (0..reader.u8(name)?).map(|_| item(reader)).collect::<Result<_>>()?;
    content::list(record, key, items);
    Ok(())
}
