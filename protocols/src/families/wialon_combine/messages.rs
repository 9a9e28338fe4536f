//! The messages of a data packet, and their subrecords.

use jiff::Timestamp;
use serde_json::{Value, json};

use super::frame::{expandable, text};
use crate::decode::Reader;
use crate::tracker::content::{self, Content, fingerprint, label, parameter, widen};
use crate::tracker::files::{FileAssembler, Progress};
use crate::{Code, Error, ReceivedFile, Record, Result, number};

#[derive(Default)]
pub struct Files {
    pub photo: FileAssembler,
    pub tachograph: FileAssembler,
}

/// Reads messages up to `end`. Without `files`, blocks are not joined.
pub fn read(reader: &mut Reader, end: usize, mut files: Option<&mut Files>, content: &mut Content) -> Result<()> {
    while reader.position() < end {
        let bytes = reader.rest();
        let start = reader.position();
        let time = content::read_unix_time(reader)?;
        let mut message = Message { record: Record::at(time), time, files: files.as_deref_mut(), content };
        let result = (0..reader.u8("Subrecords")?).try_for_each(|_| message.subrecord(reader));
        let mut record = message.record;
        match result {
            _ if reader.position() > end => {
                return Err(Error::corrupt("The last message runs past the end of the data."));
            }
            // Subrecords have no length, so nothing after an unknown one can be read.
            Err(error) if error.code == Code::Unsupported => {
                content.add_note(format!(
                    "{} The {} bytes after it are kept unread.",
                    error.message,
                    end - reader.position()
                ));
                content::read_unknown(reader, &mut record, end - reader.position())?;
            }
            result => result?,
        }
        content.add_reading(record, fingerprint(&[&bytes[..reader.position() - start]]), &[])?;
    }
    Ok(())
}

struct Message<'a> {
    record: Record,
    time: Timestamp,
    files: Option<&'a mut Files>,
    content: &'a mut Content,
}

impl Message<'_> {
    fn subrecord(&mut self, reader: &mut Reader) -> Result<()> {
        match expandable(reader, "Subrecord type", 1)? {
            0 => (0..expandable(reader, "Parameters", 1)?).try_for_each(|_| self.sensor(reader, "param")),
            kind @ (1 | 14) => self.position(reader, kind == 14),
            2 => {
                self.record.set("inputs", reader.u32_be("Inputs")?);
                self.record.set("outputs", reader.u32_be("Outputs")?);
                Ok(())
            }
            kind @ (3 | 11) => self.block(reader, kind == 3),
            4 => self.cells(reader),
            kind @ 5..=10 => {
                let name = ["fuel", "temp", "can", "counter", "adc", "driver_code"][kind as usize - 5];
                (0..reader.u8("Parameters")?).try_for_each(|_| self.sensor(reader, name))
            }
            12 => {
                let text = String::from_utf8_lossy(text(reader, "Driver message")?);
                self.content.add_event(Some(self.time), "driver_message", Some(&text), 0);
                parameter(&mut self.record, "driver_message", text.into())
            }
            13 => {
                let count = reader.u8("Access points")?.into();
                content::read_access_points(reader, &mut self.record, count, |level| level.cast_signed().into())
            }
            other => Err(Error::new(Code::Unsupported, format!("The subrecord type {other} is unknown."))),
        }
    }

    fn position(&mut self, reader: &mut Reader, is_extended: bool) -> Result<()> {
        let wide = |reader: &mut Reader, name, scale: f64| {
            reader.field(name, |bytes| i64::from_be_bytes(bytes) as f64 / scale, |n| *n)
        };
        let mut degrees = |name| match is_extended {
            true => wide(reader, name, 1e16),
            false => reader.field(name, |bytes| f64::from(i32::from_be_bytes(bytes)) / 1e6, |degrees| *degrees),
        };
        let (lat, lon) = (degrees("Latitude")?, degrees("Longitude")?);
        let speed = reader.u16_be("Speed, km/h")?;
        let course = reader.u16_be("Course")?;
        let altitude =
            if is_extended { wide(reader, "Altitude, m", 1e14)? } else { reader.i16_be("Altitude, m")?.into() };
        let satellites = reader.u8("Satellites")?;
        let hdop = reader.u16_be("HDOP, hundredths")?;
        let record = &mut self.record;
        if content::position(record, lat, lon) {
            record.set("speed_kmh", speed);
            record.set("course_deg", course);
            record.set("altitude_m", number(altitude));
            record.set("hdop", f64::from(hdop) / 100.0);
        }
        record.set("satellites", satellites);
        Ok(())
    }

    fn cells(&mut self, reader: &mut Reader) -> Result<()> {
        let count = reader.u8("Cells")?;
        let cell = |_| {
            let keys = ["mcc", "mnc", "lac", "cell_id", "level", "timing_advance"];
            keys.into_iter().map(|key| Ok((key, json!(reader.u16_be(key)?)))).collect::<Result<Value>>()
        };
        content::list(&mut self.record, "cells", (0..count).map(cell).collect::<Result<_>>()?);
        Ok(())
    }

    fn sensor(&mut self, reader: &mut Reader, name: &str) -> Result<()> {
        let index = expandable(reader, "Sensor", 1)?;
        let kind = reader.u8("Sensor type")?;
        let value = match kind & 0x1F {
            form @ 0..=7 => {
                let start = reader.position();
                let bytes = reader.take("Value", 1 << (form & 3))?;
                let sign = if form >= 4 && bytes[0] >= 0x80 { -1 } else { 0 };
                let whole = bytes.iter().fold(sign, |sum: i128, byte| sum << 8 | i128::from(*byte));
                let value = match (kind >> 5, u64::try_from(whole)) {
                    (0, Ok(whole)) => whole.into(),
                    (0, Err(_)) => (whole as i64).into(),
                    (power, _) => Value::from(whole as f64 / f64::from(10u32.pow(power.into()))),
                };
                reader.note("Value", start, &value);
                value
            }
            8 => reader.field("Value", |bytes| widen(f32::from_be_bytes(bytes)), |value| *value)?.into(),
            9 => reader.field("Value", f64::from_be_bytes, |value| *value)?.into(),
            10 => String::from_utf8_lossy(text(reader, "Value")?).into(),
            other => return Err(Error::new(Code::Unsupported, format!("The sensor type {other} is unknown."))),
        };
        parameter(&mut self.record, &format!("{name}{index}"), value)
    }

    fn block(&mut self, reader: &mut Reader, is_photo: bool) -> Result<()> {
        let index = expandable(reader, "Block", 1)?;
        let length = expandable(reader, "Block size", 2)? as usize;
        let last = expandable(reader, "Last block", 1)?;
        let name = if is_photo { label(&String::from_utf8_lossy(text(reader, "Name")?)) } else { "tachograph".into() };
        let start = reader.position();
        let block = reader.take("Block data", length)?;
        reader.note("Block data", start, format_args!("{length} bytes"));
        self.record.set("file_block", format!("{name}, {} of {}", index + 1, last + 1));
        let Some(files) = &mut self.files else { return Ok(()) };
        match if is_photo { &mut files.photo } else { &mut files.tachograph }.add(&name, index, last, block) {
            Ok(Progress::Whole(bytes)) => {
                let name = if is_photo { name } else { self.time.strftime("tachograph_%Y%m%d_%H%M%S.ddd").to_string() };
                self.content.add_file(ReceivedFile { name, time: Some(self.time), bytes })?;
            }
            Ok(_) => {}
            // A bad block only gets a note. Refusing its packet would hold up every later reading,
            // and the raw frame is stored anyway.
            Err(error) if error.code == Code::CorruptFrame => {
                self.content.add_note(format!("{} It is kept with its frame.", error.message));
                if index == last {
                    self.content.add_event(Some(self.time), "file_failed", Some(&format!("{name} is incomplete")), 0);
                }
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }
}
