//! Explains a single frame. Its length tells the BLE form from the SPP form, which is a byte longer.

use super::pattern::{OUTPUTS, TRIGGERS, has_groups};
use super::report::Report;
use super::{SPP_BATTERY_QUERY, SPP_REMIND, SPP_STANDBY};
use crate::decode::{Decoded, Reader};
use crate::{Error, Result, Sender};

pub fn frame(from: Sender, frame: &[u8]) -> Result<Decoded> {
    let mut r = Reader::new(frame);
    if from == Sender::Device {
        let report = Report::read(frame)?;
        let (message, size) = match report {
            Report::Battery(_) => ("Battery", 1),
            Report::Control([0, _]) => ("Find the phone", 2),
            Report::Control([1, _]) => ("Camera", 2),
            Report::Control(_) => ("Unknown key press", 2),
        };
        r.bytes("SPP command", frame.len() - size)?;
        if size == 2 {
            r.u8("Function")?;
        }
        r.u8(if size == 2 { "State" } else { "Battery, %" })?;
        return Ok(Decoded { records: vec![report.record()], ..r.finish(message) });
    }
    if frame == SPP_BATTERY_QUERY {
        r.bytes("SPP command", 3)?;
        return Ok(r.finish("Read the battery"));
    }
    if matches!((frame.first(), frame.len()), (Some(&SPP_STANDBY), 3) | (Some(&SPP_REMIND), 5 | 10 | 12 | 17 | 19)) {
        r.bytes("SPP command", 1)?;
    }
    let message = if r.rest().len() == 2 { standby(&mut r)? } else { reminder(&mut r)? };
    Ok(r.finish(message))
}

fn up_to(r: &mut Reader, name: &'static str, limit: u8) -> Result<u8> {
    let value = r.u8(name)?;
    if value > limit { Err(reserved(name, value)) } else { Ok(value) }
}

fn reserved(name: &str, value: u8) -> Error {
    Error::corrupt(format!("{value} is a reserved value of \"{name}\"."))
}

fn standby(r: &mut Reader) -> Result<String> {
    up_to(r, "Setting", 0)?;
    Ok(format!("Standby lamp {}", if up_to(r, "State", 1)? == 1 { "on" } else { "off" }))
}

fn reminder(r: &mut Reader) -> Result<String> {
    let first = r.u8("Mode and category")?;
    let mode = first >> 4;
    let category = first & 0x0F;
    let verb = *["Store a pattern", "Play a pattern"].get(usize::from(mode)).ok_or_else(|| reserved("Mode", mode))?;
    if category > 4 {
        return Err(reserved("Category", category));
    }
    r.means(format!("{verb}, category {category}"));
    let trigger = if has_groups(category) {
        format!("{}, group {}", TRIGGERS.label(category << 4), u16::from(r.u8("Subcategory")?) + 1)
    } else {
        TRIGGERS.label(category << 4 | up_to(r, "Subcategory", 1)?)
    };
    r.means(&trigger);
    let mut seen = Vec::new();
    while seen.is_empty() || !r.rest().is_empty() {
        let output = &OUTPUTS[usize::from(up_to(r, "Output", 2)?)];
        r.means(output.name);
        if seen.contains(&output.code) {
            return Err(Error::corrupt(format!("The reminder has two groups for \"{}\".", output.name)));
        }
        seen.push(output.code);
        let group = Reader::plain(r.rest()).take(output.name, output.limits.len())?;
        if let Some(((value, _), field)) =
            group.iter().zip(output.limits).zip(output.block.settings()).find(|((value, limit), _)| value > limit)
        {
            return Err(reserved(field.label, *value));
        }
        output.block.explain(r)?;
    }
    Ok(format!("{verb}: {trigger}"))
}
