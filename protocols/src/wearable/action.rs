//! The actions that mean the same on every wearable. Families add their own arguments.

use super::Table;
use crate::catalogue::{Action, Channel, Encoding, Kind, Risk, Setting};
use crate::{Error, Fact, Outcome, Proof, Record};

pub fn find() -> Action {
    Action::new("find", "Find the device").help("Makes it vibrate or light up.").group("Tests")
}

/// Its arguments are [`source`], [`title`] and [`text`], as far as the device has them.
pub fn notify() -> Action {
    Action::new("notify", "Send a test notification").group("Tests")
}

pub fn source(sources: Table) -> Setting {
    Setting::new("source", "Source", sources.choice()).default("sms")
}

pub fn title(max_bytes: usize, encoding: Encoding) -> Setting {
    Setting::new("title", "Title", Kind::message(max_bytes, encoding)).default("Bringup")
}

pub fn text(max_bytes: usize, encoding: Encoding) -> Setting {
    Setting::new("text", "Text", Kind::message(max_bytes, encoding)).default("Test message")
}

/// Its `state` is `ring`, `answer` or `end`; `states` are those that the device has.
pub fn call(states: &[&str]) -> Action {
    let all = [("ring", "Ringing"), ("answer", "Answered"), ("end", "Ended")];
    let state = Kind::choice(all.into_iter().filter(|(state, _)| states.contains(state)));
    Action::new("call", "Show a test call").arg(Setting::new("state", "State", state).default("ring")).group("Tests")
}

pub fn caller(max_bytes: usize, encoding: Encoding) -> Setting {
    Setting::new("caller", "Caller", Kind::message(max_bytes, encoding)).default("Bringup")
}

pub fn weather() -> Action {
    Action::new("weather", "Send a weather forecast").group("Tests")
}

/// Its `sensor` is one of `heart_rate`, `spo2`, `blood_pressure`, `temperature` and the like. The first is the
/// default.
pub fn measure(sensors: &[(&'static str, &'static str)]) -> Action {
    let mut sensor = Setting::new("sensor", "Sensor", Kind::choice(sensors.iter().copied()));
    sensor.default = sensors.first().map(|(first, _)| (*first).into());
    Action::new("measure", "Take a measurement").help("The device must be worn.").arg(sensor).group("Tests")
}

pub fn restart() -> Action {
    Action::new("restart", "Restart").risk(Risk::erases("A restart may lose stored history.")).group("Maintenance")
}

pub fn reset() -> Action {
    Action::new("reset", "Factory reset")
        .risk(Risk::erases("This erases the device's history, settings and binding."))
        .group("Maintenance")
}

pub fn power_off() -> Action {
    Action::new("power_off", "Power off")
        .risk(Risk::erases("Powering off may lose stored history."))
        .risk(Risk::strands("The device stays off until it is switched on by hand or charged."))
        .group("Maintenance")
}

/// The outcome of an action whose effect cannot be asked for.
pub fn sent(message: impl Into<String>) -> Outcome {
    Outcome::new(Proof::Sent, message)
}

/// The outcome of an action after which the device was asked.
pub fn checked(took: bool, done: impl Into<String>, undone: impl Into<String>) -> Outcome {
    if took { Outcome::new(Proof::Verified, done) } else { Outcome::new(Proof::Differs, undone) }
}

/// The channels that a measurement has a value for, as facts.
pub fn measured_facts(record: &Record, channels: &[Channel]) -> Vec<Fact> {
    let fact = |c: &Channel| Some(Fact::new(c.key, c.label, format!("{} {}", record.number(c.key)?, c.unit)));
    channels.iter().filter_map(fact).collect()
}

pub fn unknown(action: &str) -> Error {
    Error::invalid(format!("This device has no action called {action:?}."))
}
