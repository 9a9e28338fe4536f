//! Explains a single frame.

use super::calendar::CalendarClock;
use super::command::{Command, REPLY_MARK, Status, open_reply, open_request};
use super::history::{Layout, Packet, SeriesClock};
use super::model::{Model, firmware_name};
use super::recording::{Announcement, State, Window};
use super::settings::Block;
use super::temperature::TemperatureUnit;
use crate::decode::{Decoded, Reader};
use crate::{Record, Result, Sender, hex};

/// A history packet does not say which layout it has, so the caller does.
pub fn frame(from: Sender, frame: &[u8], layout: Layout) -> Result<Decoded> {
    match (from, frame) {
        (Sender::Host, _) => request(frame),
        (Sender::Device, [REPLY_MARK, ..]) => reply(frame),
        (Sender::Device, _) => packet(frame, layout),
    }
}

fn request(frame: &[u8]) -> Result<Decoded> {
    let (command, mut r) = open_request(frame)?;
    let mut message = command.name();
    if let Some(part) = command.description_part() {
        message = format!("{message}, part {} of 8", part + 1);
        Block::Description.read(&mut r)?;
    } else if let Some(block) = Block::ALL.into_iter().find(|block| block.commands().1 == command) {
        block.read(&mut r)?;
    } else if command == Command::SELECT {
        Window::read(&mut r)?;
    } else if command == Command::SET_CALENDAR {
        CalendarClock::read(&mut r)?;
    }
    if matches!(command, Command::UNLOCK | Command::SET_LOCK) {
        r.secret("Password", r.rest().len())?;
    }
    finish(r, message)
}

fn reply(frame: &[u8]) -> Result<Decoded> {
    let (command, status, mut r) = open_reply(frame)?;
    let mut device_id = None;
    match command {
        _ if status != Status::OK => {}
        Command::READ_ID => device_id = Some(read_id(&mut r)?),
        Command::READ_VERSION => _ = read_version(&mut r)?,
        Command::READ_RECORDING => _ = State::read(&mut r)?,
        Command::READ_LAYOUT => _ = Layout::read(&mut r)?,
        Command::READ_CALENDAR => _ = CalendarClock::read(&mut r)?,
        Command::SELECT => _ = Announcement::read(&mut r)?,
        _ => {
            if let Some(block) = Block::ALL.into_iter().find(|block| block.commands().0 == command) {
                block.read(&mut r)?;
            }
        }
    }
    Ok(Decoded { device_id, ..finish(r, format!("{}: {}", command.name(), status.name()))? })
}

fn finish(mut r: Reader, message: String) -> Result<Decoded> {
    r.bytes("Other bytes", r.rest().len())?;
    Ok(r.finish(message))
}

pub fn read_id(r: &mut Reader) -> Result<String> {
    r.field("ID", |id: [u8; 4]| hex::packed(&id), String::clone)
}

/// The model code and the firmware. The hardware type is 3D and the model, in an unknown order.
pub fn read_version(r: &mut Reader) -> Result<(Model, String)> {
    let model = r.field("Model", |[a, b]| Model(if a == 0x3D { b } else { a }), |model| model.name())?;
    Ok((model, r.field("Firmware", firmware_name, String::clone)?))
}

fn packet(frame: &[u8], layout: Layout) -> Result<Decoded> {
    let mut r = Reader::new(frame);
    let data = |records: Vec<Record>| (format!("History: {} samples", records.len()), records);
    let (message, records) = match Packet::read(&mut r, layout)? {
        Packet::Start { samples } => (format!("History starts: {samples} samples"), Vec::new()),
        Packet::Stop { samples } => (format!("History ends: {samples} samples sent"), Vec::new()),
        Packet::Stamped(samples) => {
            data(samples.iter().map(|(at, s)| s.record(Some(*at), TemperatureUnit::Celsius)).collect())
        }
        Packet::Continued(samples) => data(samples.iter().map(|s| s.record(None, TemperatureUnit::Celsius)).collect()),
        Packet::Series { first, interval, samples } => {
            let mut clock = SeriesClock::new(first, interval);
            data(
                samples
                    .iter()
                    .map(|s| Ok(s.record(Some(clock.take()?), TemperatureUnit::Celsius)))
                    .collect::<Result<_>>()?,
            )
        }
    };
    Ok(Decoded { records, ..r.finish(message) })
}
