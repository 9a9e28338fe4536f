//! Explains a single frame. It does not say which unit its console uses, so it is read as metric.

use super::command::{Command, Field, bike, treadmill};
use super::report::{Report, Totals, unpack_distance};
use super::{FitShow, frame as envelope};
use crate::decode::{Decoded, Field as Noted, Reader};
use crate::{Record, Result, Sender};

pub fn frame(family: FitShow, from: Sender, frame: &[u8]) -> Result<Decoded> {
    let body = envelope::open(frame)?;
    let mut r = Reader::new(&frame[..=body.len()]);
    r.bytes("Start", 1)?;
    let command = Command::of(family, body);
    r.bytes("Command", command.map_or(1, |command| command.code.len()))?;
    let mut record = None;
    let message = match (from, command) {
        (Sender::Device, _) if body.len() == 1 => format!("Command {:02X} refused or unknown", body[0]),
        (_, None) => format!("Unknown command {:02X}", body[0]),
        (Sender::Host, Some(command)) => {
            fields(command.request, &mut r)?;
            command.name.to_owned()
        }
        (_, Some(command)) if command == Command::status(family) => {
            let report = Report::read(family, &mut r)?;
            record = report.record(family, false);
            format!("Status: {}", report.text())
        }
        (_, Some(command)) => {
            if ![bike::TOTALS, treadmill::TOTALS].contains(&command) {
                fields(command.reply, &mut r)?;
            } else if let Some(totals) = Totals::read(family, &mut r) {
                totals.add_to(record.insert(Record::default()), family, false);
            }
            format!("{}: reply", command.name)
        }
    };
    r.bytes("Other bytes", r.rest().len())?;
    let mut decoded = Decoded { records: record.into_iter().collect(), ..r.finish(message) };
    for (name, start) in [("Checksum", frame.len() - 2), ("End", frame.len() - 1)] {
        let value = format!("{:02X}", frame[start]);
        decoded.fields.push(Noted { name: name.into(), value, start, end: start + 1, secret: false });
    }
    Ok(decoded)
}

/// Consoles and apps leave fields off the end, so this reads as many as there are.
fn fields(fields: &[Field], r: &mut Reader) -> Result<()> {
    for field in fields {
        match (*field, r.rest().len()) {
            (Field::Unsigned(name), 1..) => _ = r.u8(name)?,
            (Field::Signed(name), 1..) => _ = r.i8(name)?,
            (Field::Tenths(name), 1..) => _ = r.field(name, u8::from_le_bytes, |tenths| f64::from(*tenths) / 10.0)?,
            (Field::Word(name), 2..) => _ = r.u16_le(name)?,
            (Field::Distance(name), 2..) => _ = r.field(name, u16::from_le_bytes, |word| unpack_distance(*word))?,
            (Field::Long(name), 4..) => _ = r.u32_le(name)?,
            (Field::Rest(name), length) => _ = r.bytes(name, length)?,
            _ => break,
        }
    }
    Ok(())
}
