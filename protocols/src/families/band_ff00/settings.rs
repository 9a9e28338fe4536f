//! Where each setting lies.

use std::sync::LazyLock;

use super::frame;
use crate::catalogue::{Kind, Risk, Setting};
use crate::wearable::setting::{self, switch, whole};
use crate::wearable::{Block, Field, Table};

pub const AUTO_DELETE: &str = "history.auto_delete";

/// Settings that one command reads and writes as a whole.
pub struct Page {
    pub command: u8,
    /// The data of the request that reads it.
    pub query: &'static [u8],
    pub size: usize,
    pub block: Block,
}

const SOURCES: Table = Table(&[
    (0, "call", "Calls"),
    (1, "missed_call", "Missed calls"),
    (2, "sms", "Text messages"),
    (3, "email", "Email"),
    (4, "social", "Social apps"),
    (5, "calendar", "Calendar"),
]);

pub static PAGES: LazyLock<[Page; 5]> = LazyLock::new(|| {
    let page = |command, query, size, block| Page { command, query, size, block };
    [
        page(frame::PROFILE, &[][..], 13, profile()),
        page(frame::GOALS, &[], 13, goals()),
        page(frame::SWITCHES, &[], 4, switches()),
        page(frame::SITTING, &[], 10, sitting()),
        page(frame::SLEEP_WINDOW, &[0], 10, sleep_window()),
    ]
});

pub fn page(command: u8) -> Option<&'static Page> {
    PAGES.iter().find(|page| page.command == command)
}

fn profile() -> Block {
    Block::new([
        Field::new(0, setting::sex(true)),
        Field::new(1, setting::age(1, 120)),
        Field::new(4, setting::height()).width(2),
        Field::new(6, setting::weight(0.01)).width(2).per_unit(100.0),
        Field::new(2, setting::stride()).width(2),
    ])
}

fn goals() -> Block {
    let energy = whole("goal.energy_cal", "Daily energy", 0, 10_000_000, "cal")
        .help("In the band's own unit, which its maker calls small calories.");
    Block::new([
        Field::new(0, setting::step_goal(1_000_000)).width(4),
        Field::new(4, whole("goal.distance_m", "Daily distance", 0, 1_000_000, "m")).width(4),
        Field::new(8, energy).width(4),
    ])
    .group("Goals")
}

fn switches() -> Block {
    let auto_delete = switch(AUTO_DELETE, "Delete activity once it is fetched")
        .help("Keep this off: with it on, a download that breaks off may lose data.")
        .risk(Risk::discards("The band will delete its activity whenever a phone or a bench fetches it."));
    Block::new([
        Field::new(0, setting::notifications(SOURCES)).table(SOURCES),
        Field::new(0, switch("anti_loss", "Alert when the phone is out of range").group("Device")).bits(6, 1),
        Field::new(1, switch("power_saving", "Power saving").group("Device")).bits(0, 1),
        Field::new(0, auto_delete.group("Device")).bits(7, 1),
    ])
}

fn sitting() -> Block {
    let steps = whole("sitting.steps", "Steps that count as moving", 0, 100_000, "steps");
    Block::new([
        Field::new(0, setting::sitting_enabled()).bits(7, 1),
        Field::new(0, setting::sitting_days()),
        Field::new(2, setting::sitting_start()),
        Field::new(4, setting::sitting_end()),
        Field::new(1, setting::sitting_interval(1, 255, 1.0)),
        Field::new(6, steps).width(4),
    ])
    .group("Sitting reminder")
}

fn sleep_window() -> Block {
    Block::new([
        Field::new(0, switch("sleep.enabled", "Detect sleep")).bits(7, 1),
        Field::new(0, Setting::new("sleep.days", "Days", Kind::Weekdays)),
        Field::new(1, Setting::new("sleep.start", "From", Kind::TimeOfDay)),
        Field::new(3, Setting::new("sleep.end", "Until", Kind::TimeOfDay)),
    ])
    .group("Sleep")
}
