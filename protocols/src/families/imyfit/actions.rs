//! Messages, readings on demand, alarm devices and the reset.

use super::catalogue::{NOTICES, SCHOOL_SOURCE, SOURCES};
use super::readings::{GENERAL, HRV, LIVE_HRV, TEMPERATURES};
use super::wire::TerminalWire;
use super::{frame, sensors};
use crate::catalogue::Channel;
use crate::wearable::{action, exchange};
use crate::{Context, Error, Outcome, Proof, Result, Values, hex};

/// The kind of alarm device, then what to do.
const ADD: [u8; 2] = [1, 1];
const REMOVE: [u8; 2] = [1, 2];
const QUERY: [u8; 2] = [1, 3];

pub async fn run(wire: &mut TerminalWire, cx: &mut Context, name: &str, args: &Values) -> Result<Outcome> {
    let (code, data) = match name {
        "find" => (frame::FIND, vec![u8::from(args.text("state")? == "stop")]),
        "notify" => (frame::MESSAGE, [&[SOURCES.code(args.text("source")?)?], args.text("text")?.as_bytes()].concat()),
        "school_message" => (frame::MESSAGE, notice(args)?),
        "call" if args.text("state")? == "end" => (frame::CALL, vec![1]),
        "call" => {
            let mut data = [&[0], args.text("number")?.as_bytes()].concat();
            data.resize(16, 0);
            (frame::CALL, [&data, args.text("caller")?.as_bytes()].concat())
        }
        "measure" => return measure(wire, cx, args.text("sensor")?).await,
        "test_sensor" => return sensors::record(wire, cx, args.text("sensor")?, args.integer("seconds")?).await,
        "reset" => {
            exchange::ignore_link_loss(wire.set_checked(cx, frame::RESET, &[1], 1).await)?;
            return Ok(action::sent("The terminal is resetting."));
        }
        "add_alarm_device" | "remove_alarm_device" | "check_alarm_device" => return pair(wire, cx, name, args).await,
        "remove_all_alarm_devices" => {
            wire.set_checked(cx, frame::ALARM_DEVICE, &REMOVE, 2).await?;
            return Ok(action::sent("The terminal accepted the removal."));
        }
        _ => return Err(action::unknown(name)),
    };
    wire.set(cx, code, &data, 0).await?;
    Ok(action::sent("The terminal accepted it."))
}

fn notice(args: &Values) -> Result<Vec<u8>> {
    let sender = args.text("sender")?;
    let text = args.text("text")?;
    let head = [SCHOOL_SOURCE, NOTICES.code(args.text("type")?)?, sender.len() as u8];
    let numbers = [args.integer("number")?, text.len() as u16].map(u16::to_le_bytes).concat();
    Ok([&head, sender.as_bytes(), &numbers, text.as_bytes()].concat())
}

async fn measure(wire: &mut TerminalWire, cx: &mut Context, sensor: &str) -> Result<Outcome> {
    let (kind, channels): (u8, &[Channel]) = match sensor {
        "heart_rate" => (GENERAL, &[Channel::HEART_RATE]),
        "spo2" => (GENERAL, &[Channel::SPO2]),
        "blood_pressure" => (GENERAL, &[Channel::SYSTOLIC, Channel::DIASTOLIC]),
        "temperature" => (GENERAL, &TEMPERATURES),
        _ => (LIVE_HRV, &HRV),
    };
    let live = wire.live(cx, kind).await?;
    let facts = action::measured_facts(&live, channels);
    if facts.is_empty() {
        return Ok(Outcome::new(Proof::Failed, "The terminal has no value. Check that it is worn and measures this."));
    }
    Ok(Outcome { facts, ..Outcome::new(Proof::Verified, "This is the terminal's latest value.") })
}

async fn pair(wire: &mut TerminalWire, cx: &mut Context, name: &str, args: &Values) -> Result<Outcome> {
    // A removal without a whole address could be taken for "remove all".
    let address = hex::parse(args.text("address")?).ok().filter(|address| address.len() == 6);
    let address = address.ok_or_else(|| Error::invalid("address must be six bytes, such as C0:11:22:33:44:55."))?;
    let device: Vec<u8> =
        [args.integer("type")?, args.integer("id")?].into_iter().chain(address.into_iter().rev()).collect();
    let is_removal = name == "remove_alarm_device";
    if name != "check_alarm_device" {
        let data = [&if is_removal { REMOVE } else { ADD }, &device[..]].concat();
        wire.set_checked(cx, frame::ALARM_DEVICE, &data, 2).await?;
    }
    let query = [&QUERY, &device[..]].concat();
    let reply = wire.ask(cx, frame::ALARM_DEVICE, &query, |data| data.starts_with(&QUERY) && data.len() > 2).await?;
    let is_paired = super::wire::accepted(reply)?[2] == 0;
    let state = if is_paired { "The alarm device is paired." } else { "The alarm device is not paired." };
    Ok(action::checked(is_paired != is_removal, state, state))
}
