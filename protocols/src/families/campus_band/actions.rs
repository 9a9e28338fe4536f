//! Messages, measurements and maintenance.

use std::time::Duration;

use super::catalogue::{SENDERS, SENSORS, TEMPERATURE};
use super::frame::{self, MARK, Op};
use super::settings::APPS;
use super::wire::BandWire;
use crate::catalogue::Channel;
use crate::wearable::{action, exchange, history};
use crate::{Code, Context, Error, Outcome, Proof, Result, Values};

const MEASURING_SECONDS: u64 = 60;

pub async fn run(wire: &mut BandWire, cx: &mut Context, name: &str, args: &Values) -> Result<Outcome> {
    match name {
        "find" => wire.set(cx, frame::FIND, &[u8::from(args.text("state")? == "start")]).await?,
        "notify" => {
            let text = format!("{}\n{}", args.text("title")?, args.text("text")?);
            match args.text("source")? {
                "sms" => show_text(wire, cx, frame::SMS, &text, 0).await?,
                app => show_text(wire, cx, frame::APP_MESSAGE, &text, APPS.code(app)?).await?,
            }
        }
        "call" => match args.text("state")? {
            "ring" => show_text(wire, cx, frame::CALL, args.text("caller")?, 0).await?,
            state => wire.set(cx, frame::CALL_STATE, &[if state == "answer" { 1 } else { 2 }]).await?,
        },
        "school_message" => {
            let mut parts = frame::parts(&frame::utf16(args.text("text")?), wire.long_packet(cx));
            parts.push(vec![MARK, SENDERS.code(args.text("from")?)?]);
            send_all(wire, cx, frame::SCHOOL_MESSAGE, &parts).await?;
        }
        "student_details" => {
            let mut details = Vec::new();
            for key in ["class", "name", "number"] {
                let text = frame::utf16(args.text(key)?);
                details.extend([text.len() as u8].into_iter().chain(text));
            }
            let parts = frame::parts(&details, wire.long_packet(cx));
            send_all(wire, cx, frame::STUDENT, &parts).await?;
        }
        "measure" => return measure(wire, cx, args.text("sensor")?).await,
        "product_code" => {
            let answered = wire.try_product(cx, args.integer("code")?).await?.is_some();
            return Ok(action::checked(
                answered,
                "The band answers to it.",
                "The band is silent, so the old code stays.",
            ));
        }
        "reset" | "power_off" => {
            let op = if name == "reset" { frame::RESET } else { frame::POWER_OFF };
            wire.send(cx, op, &[]).await?;
            let is_reply = |reply: &[u8]| frame::data(reply, op).is_some_and(|data| !data.is_empty());
            match exchange::wait(wire, cx, &frame::title(op), exchange::REPLY_TIMEOUT, is_reply).await {
                Ok(reply) if reply[3] != frame::OK => return Err(Error::new(Code::Refused, "The band declined.")),
                Err(error) if error.code == Code::LinkLost => {
                    return Ok(action::sent("The band went away before it answered."));
                }
                reply => reply?,
            };
        }
        _ => return Err(action::unknown(name)),
    }
    Ok(action::sent("The band accepted it."))
}

/// For texts whose parts are each acknowledged.
async fn show_text(wire: &mut BandWire, cx: &mut Context, op: Op, text: &str, source: u8) -> Result<()> {
    for part in frame::parts(&frame::utf16(text), frame::PACKET) {
        wire.send_part(cx, op, &part).await?;
    }
    wire.set(cx, op, &[MARK, source]).await
}

/// For texts of which only the last packet is answered.
async fn send_all(wire: &mut BandWire, cx: &mut Context, op: Op, parts: &[Vec<u8>]) -> Result<()> {
    let Some((last, others)) = parts.split_last() else { return Ok(()) };
    for part in others {
        wire.send(cx, op, part).await?;
    }
    wire.set(cx, op, last).await
}

async fn measure(wire: &mut BandWire, cx: &mut Context, sensor: &str) -> Result<Outcome> {
    let channels: &[Channel] = match sensor {
        "heart_rate" => &[Channel::HEART_RATE],
        "spo2" => &[Channel::SPO2],
        "blood_pressure" => &[Channel::SYSTOLIC, Channel::DIASTOLIC],
        _ => &[TEMPERATURE, history::SKIN_TEMPERATURE],
    };
    let key = SENSORS.code(sensor)?;
    wire.sensor_on = Some(key);
    if let Err(error) = wire.set(cx, [frame::MEASURE, key], &[1]).await {
        // Without an answer, the sensor may be on all the same.
        wire.sensor_on.take_if(|_| error.code == Code::Refused);
        return Err(error);
    }
    wire.vitals = None;
    let mut facts = Vec::new();
    for second in 0..MEASURING_SECONDS {
        cx.sink().progress(second, Some(MEASURING_SECONDS));
        exchange::listen(wire, cx, Duration::from_secs(1)).await?;
        let vitals = wire.vitals.take().unwrap_or_default();
        facts = action::measured_facts(&vitals, channels);
        if !facts.is_empty() {
            break;
        }
    }
    wire.switch_sensor_off(cx).await?;
    Ok(if facts.is_empty() {
        Outcome::new(Proof::Failed, format!("No value came in {MEASURING_SECONDS} s. Check that the band is worn."))
    } else {
        Outcome { facts, ..Outcome::new(Proof::Verified, "The band took the measurement.") }
    })
}
