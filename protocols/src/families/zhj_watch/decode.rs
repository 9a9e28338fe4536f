//! Explains a single frame.

use jiff::Timestamp;

use super::actions::FORECAST;
use super::frame::{self, CURRENT, DAY};
use super::history::{self, Day, KINDS, MET, MET_WEEK, Measurements, Workout};
use super::readings::{self, LAST_SLEEP};
use super::settings::{PAGES, Page};
use super::tables::{SOURCES, SPORTS};
use super::wire::{STATUSES, name};
use super::{alarms, faces, workouts};
use crate::decode::{Decoded, Reader};
use crate::wearable::{Block, time};
use crate::{Record, Result, Sender};

pub fn frame(from: Sender, bytes: &[u8]) -> Result<Decoded> {
    let (code, mut r) = frame::open(from, bytes)?;
    let data = r.rest();
    let mut message = name(code, data);
    let mut device_id = None;
    let mut records = Vec::new();
    let operation = &data[..usize::from(frame::has_operation(code) && !data.is_empty())];
    if from == Sender::Host {
        r.bytes("Operation", operation.len())?;
        request(code, operation, &mut r)?;
        if !frame::has_operation(code) && data.is_empty() {
            message += ": read";
        }
    } else if let (frame::MESSAGE, [0..=3]) = (code, data) {
        // Some firmware acknowledges a part of a message with nothing but its number.
        r.u8("Part")?;
        message += ": done";
    } else if let Some(status) = frame::status(code, data) {
        r.bytes("Operation", usize::from(data.len() > 1))?;
        r.field("Status", u8::from_le_bytes, |status| STATUSES.label(*status))?;
        let name = if data.len() > 1 { reply_name(code, data) } else { name(code, &[]) };
        message = format!("{name}: {}", STATUSES.label(status));
    } else if code == frame::IDENTITY {
        device_id = Some(readings::identity(&mut r)?.device_id);
    } else {
        r.bytes("Operation", operation.len())?;
        message = reply_name(code, data);
        records = reply(code, operation, &mut r)?;
    }
    r.bytes("Other bytes", r.rest().len())?;
    Ok(Decoded { device_id, records, ..r.finish(message) })
}

fn reply_name(code: u8, data: &[u8]) -> String {
    match (code, data) {
        (frame::WORKOUTS, [workouts::HEADER, ..]) => "Workout".into(),
        (frame::WORKOUTS, [workouts::SAMPLES, ..]) => "Samples of a workout".into(),
        (frame::WORKOUTS, [workouts::END, ..]) => "End of a workout".into(),
        (frame::WORKOUTS, [workouts::NONE_LEFT, ..]) => "No more workouts".into(),
        _ => name(code, data),
    }
}

fn request(code: u8, operation: &[u8], r: &mut Reader) -> Result<()> {
    match (code, operation) {
        _ if r.rest().is_empty() => {}
        (frame::ACTIVITY | frame::HEART | frame::TEMPERATURE, [DAY]) => _ = time::read::<2>(r, "Date")?,
        (frame::MESSAGE, [0]) => _ = r.field("Source", u8::from_le_bytes, |source| SOURCES.label(*source))?,
        (frame::MESSAGE, _) => {
            let text = r.bytes("Text", r.rest().len())?;
            r.means(String::from_utf8_lossy(text));
        }
        (frame::WORKOUTS, [workouts::START]) => {
            _ = r.field("Sport", u8::from_le_bytes, |sport| SPORTS.label(*sport))?
        }
        (frame::WEATHER, _) => explain(&FORECAST, FORECAST.size(), r)?,
        (frame::FACES, [faces::DELETE | faces::CHOOSE]) => _ = r.u16_le("Face")?,
        (frame::FACES, [faces::ANNOUNCE]) => {
            r.u16_le("Face")?;
            r.u32_le("Size")?;
            r.bytes("Address", 4)?;
        }
        (frame::FACES, [faces::BLOCK]) => {
            r.u32_le("Block")?;
            r.bytes("Data", r.rest().len())?;
        }
        (frame::MEASUREMENTS, [kind]) => {
            r.means(KINDS.label(*kind));
            r.field("Action", u8::from_le_bytes, |action| if *action == 2 { "erase" } else { "fetch" })?;
            r.u16_le("Offset")?;
            r.u16_le("Count")?;
        }
        _ => both_ways(code, PAGES.iter().find(|page| page.code == code && page.put == operation), r)?,
    }
    Ok(())
}

fn reply(code: u8, operation: &[u8], r: &mut Reader) -> Result<Vec<Record>> {
    // These times name no zone, so a frame by itself cannot give them in UTC.
    let at = |record: Record, local| record.with("local_time", time::wall(local).to_string());
    Ok(match (code, operation) {
        (frame::BATTERY, _) => vec![Record::default().with("battery_pct", readings::battery(r)?.0)],
        (frame::ACTIVITY | frame::HEART | frame::TEMPERATURE, [CURRENT]) => vec![readings::current(code, r)?],
        (frame::ACTIVITY | frame::HEART | frame::TEMPERATURE, [DAY]) => {
            let mut records: Vec<(i64, Record)> = Vec::new();
            for sample in Day::read(code, r)?.samples {
                match records.last_mut() {
                    Some((local, record)) if *local == sample.local => record.values.extend(sample.values.values),
                    _ => records.push((sample.local, sample.values)),
                }
            }
            records.into_iter().map(|(local, record)| at(record, local)).collect()
        }
        (frame::ACTIVITY, [LAST_SLEEP]) => readings::last_sleep(r).map(|_| Vec::new())?,
        (frame::HEART, [MET_WEEK]) => {
            let week = history::met_week(r)?.into_iter().zip(0..);
            week.map(|(met, ago)| Record::default().with(MET.key, met).with("days_ago", ago)).collect()
        }
        (frame::WORKOUTS, [workouts::HEADER]) => {
            let workout = Workout::read(r)?;
            vec![at(workout.totals, time::seconds(workout.start))]
        }
        (frame::WORKOUTS, [workouts::SAMPLES]) => {
            history::workout_samples(r.bytes("Samples", r.rest().len())?).collect()
        }
        (frame::FACES, [faces::LIST]) => faces::Faces::read(r).map(|_| Vec::new())?,
        (frame::MEASUREMENTS, [kind]) => {
            let stamped =
                |(stamp, record): (u32, _)| Record { time: Timestamp::from_second(stamp.into()).ok(), ..record };
            Measurements::read(*kind, r)?.rows.into_iter().map(stamped).collect()
        }
        (frame::CONTROL, _) => readings::controls(r)?,
        _ => both_ways(code, PAGES.iter().find(|page| page.code == code && page.get == operation), r)
            .map(|()| Vec::new())?,
    })
}

/// Data that is laid out alike in both directions.
fn both_ways(code: u8, page: Option<&Page>, r: &mut Reader) -> Result<()> {
    match (code, page) {
        (frame::CLOCK, _) => readings::clock(r).map(drop),
        (frame::ALARMS, _) => alarms::read(r).map(drop),
        (frame::CONTROL, _) => readings::controls(r).map(drop),
        (frame::REMINDER, Some(page)) => {
            explain(&page.block, page.least, r)?;
            let words =
                |&[hour, minute]: &[u8; 2]| if hour < 24 { format!("{hour:02}:{minute:02}") } else { "unused".into() };
            (0..8).try_for_each(|_| r.field("Time", |time| time, words).map(drop))
        }
        (_, Some(page)) => explain(&page.block, page.least, r),
        _ => Ok(()),
    }
}

fn explain(block: &Block, least: usize, r: &mut Reader) -> Result<()> {
    Reader::plain(r.rest()).take("Settings", least)?;
    block.explain(r).map(drop)
}
