//! What the watch offers.

use std::sync::LazyLock;

use super::frame::MAX_PAYLOAD;
use super::settings::{GROUPS, SOURCES};
use crate::Medium;
use crate::catalogue::{Action, Catalogue, Channel, Encoding, Kind, Risk, Setting};
use crate::wearable::{Table, action, setting};

pub const DAYS: Table = Table(&[(0, "today", "Today"), (1, "tomorrow", "Tomorrow"), (2, "day_after", "The day after")]);

pub const CONDITIONS: Table = Table(&[
    (0, "cloudy", "Cloudy"),
    (1, "sunny", "Sunny"),
    (2, "snow", "Snow"),
    (3, "rain", "Rain"),
    (4, "overcast", "Overcast"),
    (5, "dust", "Sand or dust"),
    (6, "windy", "Windy"),
    (7, "haze", "Haze"),
]);

/// The items of a forecast that are signed degrees.
pub const TEMPERATURES: Table =
    Table(&[(1, "temperature_c", "Temperature"), (2, "low_c", "Lowest"), (3, "high_c", "Highest")]);

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let clock = setting::clock()
        .write_only()
        .risk(Risk::discards("Moving the clock past midnight may clear today's totals, which cannot be downloaded."));
    Catalogue {
        id: "tlv-watch",
        name: super::advert::MODEL,
        category: "Watch",
        media: vec![Medium::Ble],
        settings: [clock].into_iter().chain(GROUPS.iter().flat_map(|group| group.block.settings())).collect(),
        actions: actions(),
        live: vec![Channel::BATTERY_PCT],
        connect_hint: Some("Switch off Bluetooth on the phone that the watch is paired with, and try again."),
        ..Catalogue::default()
    }
});

fn actions() -> Vec<Action> {
    let mut weather = action::weather()
        .arg(Setting::new("day", "Day", DAYS.choice()).default("today"))
        .arg(Setting::new("condition", "Condition", CONDITIONS.choice()).default("sunny"));
    for ((_, key, label), default) in TEMPERATURES.0.iter().zip([20, 12, 24]) {
        weather = weather.arg(Setting::new(key, label, Kind::integer(-90, 90, "°C")).default(default));
    }
    let binding = |key, label, warning| Action::new(key, label).group("Binding").risk(Risk::discards(warning));
    vec![
        action::notify().arg(action::source(SOURCES)).arg(action::text(MAX_PAYLOAD - 2, Encoding::Utf8)),
        action::call(&["ring"]).arg(action::caller(64, Encoding::Utf8)),
        weather.arg(Setting::new("place", "Place", Kind::message(108, Encoding::Utf8)).default("")),
        Action::new("stop_find_phone", "Stop the search for the phone").group("Tests"),
        binding("bind", "Bind", "A first binding erases the watch's activity data, which cannot be downloaded."),
        binding("finish_setup", "Finish set-up", "This zeroes the activity that the watch shows.")
            .help("Takes a bound watch from its set-up screen to its main screen."),
        binding("unbind", "Unbind", "This releases the watch from its phone and may erase its activity data."),
    ]
}
