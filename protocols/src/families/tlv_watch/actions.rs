//! Messages, weather and binding.

use super::catalogue::{CONDITIONS, DAYS, TEMPERATURES};
use super::frame::{self, SET};
use super::settings::SOURCES;
use super::wire::{WatchWire, refused};
use crate::wearable::action;
use crate::{Context, Error, Fact, Outcome, Proof, Result, Values};

pub async fn run(wire: &mut WatchWire, cx: &mut Context, name: &str, args: &Values) -> Result<Outcome> {
    let (code, payload, done) = match name {
        "notify" => (frame::MESSAGE, message(args.text("source")?, args.text("text")?)?, "The watch took the message."),
        "call" => (frame::MESSAGE, message("call", args.text("caller")?)?, "The watch took the call alert."),
        "weather" => (frame::WEATHER, weather(args)?, "The watch took the forecast."),
        "stop_find_phone" => (frame::FIND_PHONE, vec![1], "The watch was told to stop searching."),
        "unbind" => (frame::BIND, vec![SET, 2], "The watch accepted the unbinding."),
        "bind" => return bind(wire, cx).await,
        "finish_setup" => {
            wire.set(cx, frame::SET_UP, &[SET]).await?;
            let finished = wire.get(cx, frame::SET_UP, &[]).await? == [1];
            return Ok(action::checked(finished, "Set-up is finished.", "The watch is still in set-up."));
        }
        _ => return Err(action::unknown(name)),
    };
    wire.set(cx, code, &payload).await?;
    Ok(action::sent(done))
}

fn message(source: &str, text: &str) -> Result<Vec<u8>> {
    Ok([&[1, SOURCES.code(source)?], text.as_bytes()].concat())
}

fn weather(args: &Values) -> Result<Vec<u8>> {
    if args.number("low_c")? > args.number("high_c")? {
        return Err(Error::invalid("low_c must not be above high_c."));
    }
    let mut payload = vec![SET, DAYS.code(args.text("day")?)?, 0, 1, CONDITIONS.code(args.text("condition")?)?];
    for (item, key, _) in TEMPERATURES.0 {
        payload.extend([*item, 1, args.integer::<i8>(key)? as u8]);
    }
    let place = args.text("place")?;
    if !place.is_empty() {
        payload.extend([4, place.len() as u8].into_iter().chain(place.bytes()));
    }
    Ok(payload)
}

async fn bind(wire: &mut WatchWire, cx: &mut Context) -> Result<Outcome> {
    let mut answers = [false; 2];
    for (answer, step) in answers.iter_mut().zip(0..) {
        *answer = match wire.command(cx, frame::BIND, &[SET, step]).await?[..] {
            [echo, flag] if echo == step => flag & 1 == 1,
            [result] => return Err(refused(frame::BIND, &frame::result_name(result))),
            _ => return Err(Error::corrupt("The watch answered another step of the binding.")),
        };
    }
    let [bound_before, complete] = answers;
    let mut outcome = if complete {
        Outcome::new(Proof::Verified, "The watch is bound.")
    } else {
        action::sent("Binding has started. Finish it on the watch's screen.")
    };
    outcome.facts.push(Fact::new("bound_before", "Bound before", if bound_before { "Yes" } else { "No" }));
    Ok(outcome)
}
