//! Explains a single frame.

use super::frame::{self, HEALTH, MARK, Op};
use super::history::{self, PACKETS_A_NIGHT};
use super::readings::{self, Info};
use super::settings::{self, APPS, GROUPS, LABELS};
use crate::catalogue::Encoding;
use crate::decode::{Decoded, Reader};
use crate::wearable::time::{self, DAY};
use crate::wearable::{Table, event};
use crate::{Error, Record, Result, Sender};

const CALL_KEYS: Table = Table(&[(1, "end", "hang up"), (2, "mute", "mute")]);

pub fn frame(from: Sender, bytes: &[u8]) -> Result<Decoded> {
    let mut r = Reader::new(bytes);
    r.bytes("Product", 1)?;
    if r.rest().first() == Some(&frame::MTU) {
        r.bytes("Command", 1)?;
        r.u16_be("MTU")?;
        return Ok(r.finish("MTU changed"));
    }
    let op = r.field("Command", |op: Op| op, |op| frame::title(*op))?;
    if op[0] > HEALTH {
        return Err(Error::corrupt(format!("The band has no command {:02X}.", op[0])));
    }
    let mut records = Vec::new();
    let mut device_id = None;
    match from {
        Sender::Host => request(op, &mut r)?,
        Sender::Device if op == frame::ADDRESS => device_id = Some(readings::address(&mut r)?),
        Sender::Device => records = reply(op, &mut r)?,
    }
    let is_padding = r.rest().iter().all(|byte| *byte == 0);
    r.bytes(if is_padding { "Padding" } else { "Other bytes" }, r.rest().len())?;
    Ok(Decoded { records, device_id, ..r.finish(frame::title(op)) })
}

/// The event in a frame that the band sends unasked.
pub fn report(op: Op, r: &mut Reader) -> Result<Option<Record>> {
    Ok(match op {
        frame::FIND_PHONE => {
            Some(event::with_state(event::FIND_PHONE, if r.u8("State")? == 0 { "stop" } else { "start" }))
        }
        frame::CALL_KEY => {
            Some(event::with_state(event::CALL, r.field("Key", |[key]| CALL_KEYS.value(key), String::clone)?))
        }
        frame::VITALS => Some(readings::vitals(r)?.with("event", "measurement")),
        _ => None,
    })
}

fn request(op: Op, r: &mut Reader) -> Result<()> {
    if let Some(group) = GROUPS.iter().find(|group| group.write == op) {
        group.block.explain(r)?;
    } else if let Some(label) = LABELS.iter().find(|label| label.op == op) {
        let length = r.u8("Length")?;
        let start = r.position();
        let bytes = r.take(label.label, length.into())?;
        let is_wide = label.encoding == Encoding::Utf16;
        r.note(label.label, start, if is_wide { frame::from_utf16(bytes) } else { bytes.escape_ascii().to_string() });
    }
    match op {
        frame::CLOCK => {
            let start = r.position();
            let year = r.u16_be("Year")?;
            let rest = r.field("Month to second", |rest: [u8; 5]| rest, |rest| format!("{rest:?}"))?;
            r.note("Local time", start, time::civil(year, rest)?);
        }
        settings::WRITE_APPS => apps(r)?,
        frame::CALL | frame::SMS | frame::APP_MESSAGE | frame::STUDENT | frame::SCHOOL_MESSAGE => part(op, r)?,
        [frame::MEASURE, _] => _ = r.u8("State")?,
        _ => {}
    }
    Ok(())
}

fn part(op: Op, r: &mut Reader) -> Result<()> {
    if r.u8("Part")? != MARK {
        let length = r.u8("Length")?;
        return r.bytes("Text bytes", length.into()).map(drop);
    }
    r.means("end of the text");
    match op {
        _ if r.rest().is_empty() => {}
        frame::APP_MESSAGE => _ = r.field("Source", |[app]| APPS.label(app), String::clone)?,
        frame::SCHOOL_MESSAGE => _ = r.field("From", |[from]| super::catalogue::SENDERS.label(from), String::clone)?,
        _ => {}
    }
    Ok(())
}

fn apps(r: &mut Reader) -> Result<()> {
    APPS.0.iter().try_for_each(|app| r.field(app.2, |[on]| on != 0, |on| if *on { "on" } else { "off" }).map(drop))
}

fn reply(op: Op, r: &mut Reader) -> Result<Vec<Record>> {
    match op {
        frame::INFO => return Ok(vec![Record::default().with("battery_pct", Info::read(r)?.battery_pct)]),
        frame::TOTALS => return Ok(vec![readings::totals(r)?]),
        frame::VITALS | [6, _] => return Ok(report(op, r)?.into_iter().collect()),
        [HEALTH, history::SLEEP] => return sleep(r),
        [HEALTH, key @ (history::STEPS | history::DISTANCES..=history::HEART_RATE | history::TEMPERATURES)] => {
            let number = r.u8("Packet")?;
            let record = |sample: history::Sample| {
                let minute = sample.offset.rem_euclid(DAY) / 60;
                Record::default()
                    .with("days_ago", -sample.offset.div_euclid(DAY))
                    .with("time_of_day", format!("{:02}:{:02}", minute / 60, minute % 60))
                    .with(sample.key, sample.value)
            };
            return Ok(history::samples(key, number, r)?.into_iter().map(record).collect());
        }
        settings::READ_APPS => apps(r)?,
        [4, _] if r.rest().get(1) == Some(&MARK) => _ = r.field("Part received", |[part, _]| part, |part| *part)?,
        _ => match GROUPS.iter().find(|group| group.read == Some(op)) {
            Some(group) => _ = group.block.explain(r)?,
            None if frame::name(op).is_some() => {
                r.field("Result", |[result]| result == frame::OK, |ok| if *ok { "done" } else { "failed" })?;
            }
            None => {}
        },
    }
    Ok(Vec::new())
}

fn sleep(r: &mut Reader) -> Result<Vec<Record>> {
    if r.u8("Packet")?.is_multiple_of(PACKETS_A_NIGHT) {
        return history::night(r).map(|_| Vec::new());
    }
    let record = |(stage, seconds)| Record::default().with("sleep_stage", stage).with("duration_s", seconds);
    Ok(history::stages(r)?.into_iter().map(record).collect())
}
