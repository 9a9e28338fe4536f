//! Explains a single frame. Its type says who sent it.

use super::catalogue::{CONDITIONS, DAYS, TEMPERATURES};
use super::frame::{self, Frame, GET, SET};
use super::info;
use super::settings::{Group, MESSAGE_SWITCHES, SOURCES};
use crate::decode::{Decoded, Reader};
use crate::wearable::{Table, event};
use crate::{Error, Record, Result};

const BINDING_STEPS: Table = Table(&[(0, "start", "start"), (1, "end", "end of data"), (2, "unbind", "unbind")]);
const SEARCH: Table = Table(&[(0, "start", "start"), (1, "stop", "stop")]);
const CAMERA: Table = Table(&[(0, "shutter", "shutter"), (1, "stop", "leave"), (2, "start", "open")]);

pub fn frame(bytes: &[u8]) -> Result<Decoded> {
    let mut r = Reader::new(bytes);
    let frame = Frame::read(&mut r)?;
    let mut record = None;
    let name = frame::name(frame.code);
    let message = match frame.kind {
        _ if frame.encrypted => format!("{name}: encrypted"),
        // An item or a character may straddle two parts, so a part by itself stays raw.
        _ if frame.parts > 1 => format!("{name}: part {} of {}", frame.part + 1, frame.parts),
        frame::REPORT => {
            record = report(frame.code, &mut r)?;
            format!("{name}: report")
        }
        frame::REQUEST if !frame.payload.is_empty() => format!("{name}: {}", request(frame.code, &mut r)?),
        frame::REPLY if !frame.payload.is_empty() => {
            record = reply(frame.code, &mut r)?;
            format!("{name}: reply")
        }
        _ => name,
    };
    r.bytes("Other bytes", r.rest().len())?;
    Ok(Decoded { records: record.into_iter().collect(), ..r.finish(message) })
}

/// The event in a report, whose value has no action before it.
pub fn report(code: u8, r: &mut Reader) -> Result<Option<Record>> {
    let mut state = |states: Table| r.field("State", |[state]| states.value(state), String::clone);
    Ok(match (code, Group::of(code)) {
        (frame::FIND_PHONE, _) => Some(event::with_state(event::FIND_PHONE, state(SEARCH)?)),
        (frame::CAMERA, _) => Some(event::with_state(event::CAMERA, state(CAMERA)?)),
        (frame::BATTERY, _) => Some(info::battery(r)?.with("event", "battery")),
        (frame::BIND | frame::SET_UP, _) => (r.u8("State")? <= 1).then(|| event::named("bound")),
        (frame::INFO, _) => info::capabilities(r).map(|_| None)?,
        (frame::BRIGHTNESS | frame::LANGUAGE, Some(group)) => {
            let values = group.block.explain(r)?;
            let changed = values.iter().next();
            changed.map(|(key, to)| event::named("setting_changed").with("key", key.as_str()).with("value", to.clone()))
        }
        _ => None,
    })
}

fn request(code: u8, r: &mut Reader) -> Result<&'static str> {
    let action = r.u8("Action")?;
    match (code, action, Group::of(code)) {
        (frame::MESSAGE, 0, _) => return MESSAGE_SWITCHES.explain(r).map(|_| "write switches"),
        (frame::MESSAGE, 1, _) => {
            r.field("Source", |[source]| SOURCES.label(source), String::clone)?;
            text(r, "Text", r.rest().len())?;
        }
        (frame::CLOCK, SET, _) => {
            r.field("Zone", |[zone]| i16::from(zone) - 12, |hours| format!("UTC{hours:+}"))?;
            r.field("Time", u32::from_le_bytes, |time| format!("{}Z", crate::wearable::time::wall((*time).into())))?;
        }
        (frame::INFO, GET, _) => _ = r.u8("Item")?,
        (frame::BIND, SET, _) => _ = r.field("Step", |[step]| BINDING_STEPS.label(step), String::clone)?,
        (frame::WEATHER, SET, _) => weather(r)?,
        (_, SET, Some(group)) => {
            r.bytes("Kind", group.prefix.len())?;
            if r.rest().len() < group.block.size() {
                return Err(Error::corrupt(format!("The value needs {} bytes.", group.block.size())));
            }
            group.block.explain(r)?;
        }
        _ => {}
    }
    Ok(if action == GET { "read" } else { "write" })
}

fn weather(r: &mut Reader) -> Result<()> {
    r.field("Day", |[day]| DAYS.label(day), String::clone)?;
    while !r.rest().is_empty() {
        let item = r.u8("Item")?;
        let length = usize::from(r.u8("Item length")?);
        match (item, length, TEMPERATURES.0.iter().find(|row| row.0 == item)) {
            (0, 1, _) => _ = r.field("Condition", |[code]| CONDITIONS.label(code), String::clone)?,
            (_, 1, Some((_, _, label))) => _ = r.field(label, i8::from_le_bytes, |degrees| format!("{degrees} °C"))?,
            (4, ..) => text(r, "Place", length)?,
            _ => _ = r.bytes("Value", length)?,
        }
    }
    Ok(())
}

fn reply(code: u8, r: &mut Reader) -> Result<Option<Record>> {
    match (code, r.u8("Action")?, Group::of(code)) {
        _ if r.rest().is_empty() => {}
        (frame::BATTERY, GET, _) => return info::battery(r).map(Some),
        (frame::INFO, GET, _) => {
            let item = r.u8("Item")?;
            info::item(r, item)?;
        }
        (frame::SET_UP, GET, _) => _ = r.u8("Set-up finished")?,
        (frame::BIND, SET, _) if r.rest().len() > 1 => {
            let step = r.field("Step", u8::from_le_bytes, |step| BINDING_STEPS.label(*step))?;
            r.u8(["Bound before", "Binding complete"].get(usize::from(step)).unwrap_or(&"Result"))?;
        }
        (_, GET, Some(group)) => {
            r.bytes("Kind", group.prefix.len())?;
            group.block.explain(r)?;
        }
        (frame::MESSAGE, ..) | (_, SET, _) => _ = r.field("Result", |[n]| frame::result_name(n), String::clone)?,
        _ => {}
    }
    Ok(None)
}

fn text(r: &mut Reader, name: &'static str, length: usize) -> Result<()> {
    let start = r.position();
    let bytes = r.take(name, length)?;
    r.note(name, start, String::from_utf8_lossy(bytes));
    Ok(())
}
