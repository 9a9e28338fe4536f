//! What the tag offers. Nothing can be read back, and nothing is acknowledged.

use std::sync::LazyLock;

use super::pattern::{OUTPUTS, Output, trigger_fields};
use crate::Medium;
use crate::catalogue::{Action, Catalogue, Channel, Kind, Risk, Setting};
use crate::wearable::action;
use crate::wearable::setting::switch;

pub const STANDBY_LAMP: &str = "standby_lamp";

const OVERWRITES: Risk =
    Risk::discards("Playing a pattern may replace the one stored for its trigger, which cannot be read or restored.");

const LAMP_OFF: Risk = Risk::disrupts("The tag will no longer show that it is on.");

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| Catalogue {
    id: "reminder-tag",
    name: "Reminder tag",
    category: "Pendant",
    media: vec![Medium::Ble, Medium::Serial],
    settings: [switch(STANDBY_LAMP, "Standby lamp").write_only().group("Device").risk(LAMP_OFF)]
        .into_iter()
        .chain(OUTPUTS.iter().map(patterns))
        .collect(),
    actions: actions(),
    live: vec![Channel::BATTERY_PCT],
    connect_hint: Some(
        "Close any phone app that is using the tag. For a serial port, pair it with this computer first.",
    ),
    ..Catalogue::default()
});

fn fields(output: &Output) -> Vec<Setting> {
    trigger_fields().into_iter().chain(output.block.settings()).collect()
}

fn patterns(output: &Output) -> Setting {
    Setting::new(output.setting, output.name, Kind::list(1, 64, fields(output)))
        .help("Each entry replaces the pattern for its trigger. Triggers that are not listed keep theirs.")
        .write_only()
        .group("Patterns")
}

fn actions() -> Vec<Action> {
    let tests = OUTPUTS.iter().zip(["Test the lamps", "Test the motor", "Test the buzzer"]).map(|(output, label)| {
        Action { args: fields(output), ..Action::new(output.test, label) }.help("Plays for at most a minute.")
    });
    let find = Action { args: trigger_fields().into(), ..action::find() };
    let stop = Action { args: trigger_fields().into(), ..Action::new("stop", "Stop playing") }
        .help("Give the trigger of the test. Its stored pattern may be switched off too.")
        .risk(Risk::disrupts("This may also switch off the lamps, motor and buzzer that are stored for the trigger."));
    [find].into_iter().chain(tests).map(|play| play.risk(OVERWRITES)).chain([stop]).map(|a| a.group("Tests")).collect()
}
