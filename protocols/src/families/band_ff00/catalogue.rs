//! What the band offers.

use std::sync::LazyLock;

use super::actions::SOURCES;
use super::alarms::ROW;
use super::readings::ENERGY;
use super::settings::PAGES;
use crate::Medium;
use crate::catalogue::{Action, Catalogue, Channel, Encoding, History, Kind, Risk, Setting};
use crate::wearable::setting::{self, switch, whole};
use crate::wearable::{action, history};

pub const ALLOW_AUTO_DELETE: &str = "allow_auto_delete";

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| Catalogue {
    id: "band-ff00",
    name: "FF00 band",
    category: "Fitness band",
    media: vec![Medium::Ble],
    settings: [setting::clock(), setting::alarms(16, ROW.settings()).help("A band may have fewer places than this.")]
        .into_iter()
        .chain(PAGES.iter().flat_map(|page| page.block.settings()))
        .collect(),
    actions: [tests(), maintenance()].concat(),
    histories: vec![
        History::new(history::STEPS, "Steps", [Channel::STEPS, ENERGY]),
        History::new(history::SLEEP, "Sleep", [Channel::SLEEP_STAGE]),
        History::new(history::DAILY, "Daily totals", [Channel::STEPS, ENERGY]),
    ],
    downloadable: true,
    live: vec![Channel::STEPS, ENERGY, Channel::BATTERY_PCT],
    download_options: vec![
        switch(ALLOW_AUTO_DELETE, "Fetch even if the band then deletes its activity").default(false),
    ],
    connect_hint: Some("Wake the band, close any phone app that is using it, and try again."),
    ..Catalogue::default()
});

fn tests() -> Vec<Action> {
    let timed = |action: Action, seconds: u8| action.arg(whole("seconds", "Duration", 1, 60, "s").default(seconds));
    let mode = Setting::new("state", "State", Kind::choice([("start", "Enter"), ("stop", "Leave")])).default("start");
    let actions = [
        timed(action::find().help("Runs the motor."), 2),
        action::notify().arg(action::source(SOURCES)).arg(whole("count", "Count", 1, 255, "").default(1)),
        Action::new("clear_notification", "Clear a notification").arg(action::source(SOURCES)),
        action::call(&["ring", "end"]),
        timed(Action::new("test_motion", "Test the motion sensor").help("The band shows the result."), 5),
        timed(Action::new("test_key", "Test the key").help("Press the key; the band shows the result."), 5),
        timed(Action::new("show_serial", "Show the serial number on the screen"), 5),
        timed(Action::new("test_flash", "Test the memory"), 5)
            .risk(Risk::erases("The memory test may overwrite history and settings.")),
        Action::new("sleep_mode", "Enter or leave sleep mode").arg(mode),
    ];
    actions.map(|action| action.group("Tests")).into()
}

fn maintenance() -> Vec<Action> {
    let code = Setting::new("code", "Code on the screen", Kind::text(4, Encoding::Ascii))
        .help("Proves that this is the band in your hand. Leave it empty to bind without that check.")
        .default("");
    let actions = [
        Action::new("activate", "Activate")
            .risk(Risk::erases("Only a factory reset, which erases everything, undoes an activation.")),
        Action::new("show_pairing_code", "Show the pairing code"),
        Action::new("bind", "Bind").arg(code).risk(Risk::strands("The wearer's phone may have to pair again.")),
        Action::new("erase_steps", "Erase activity history").risk(Risk::erases("This erases all activity history.")),
        Action::new("erase_sleep", "Erase sleep history").risk(Risk::erases("This erases all sleep history.")),
        Action::new("erase_alarms", "Delete all alarms").risk(Risk::discards("This deletes every alarm.")),
        action::restart(),
        action::reset(),
        Action::new("firmware_update_mode", "Enter firmware update mode")
            .risk(Risk::erases("A firmware update may erase the history."))
            .risk(Risk::strands(
                "Bringup cannot send firmware. The band may stay unusable until its maker's tool does.",
            )),
    ];
    actions.map(|action| action.group("Maintenance")).into()
}
