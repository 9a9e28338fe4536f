//! What each logger offers.

use std::sync::LazyLock;

use super::model::Model;
use crate::Medium;
use crate::catalogue::{Action, Catalogue, Channel, Encoding, History, Kind, Risk, Setting};
use crate::health::{START, STOP};

pub const READINGS: &str = "readings";
pub const LOW: &str = "alarm.low_c";
pub const HIGH: &str = "alarm.high_c";
pub const LOW_HUMIDITY: &str = "alarm.low_pct";
pub const HIGH_HUMIDITY: &str = "alarm.high_pct";

const PASSWORD: Kind = Kind::Secret { min_bytes: 6, max_bytes: 6, digits_only: true };

// Every setting is made to count by the same "apply" command, and nobody knows whether that erases.
const SAVING: Risk = Risk::erases("Saving settings may erase the logger's history.");
const STORAGE: Risk = Risk::erases("Changing the interval or the unit erases the logger's history.");
const ALARMS: Risk = Risk::erases("Changing an alarm erases the history of a logger that is recording.");
const ENDS_TRIP: Risk = Risk::disrupts("This ends the recording. It cannot be resumed, only started afresh.");
const NO_RECOVERY: Risk = Risk::strands("A lost password cannot be recovered.");

pub static BT03: LazyLock<Catalogue> =
    LazyLock::new(|| catalogue(Model::BT03, "bt03", "TZONE BT03", "Temperature logger"));
pub static BT06: LazyLock<Catalogue> =
    LazyLock::new(|| catalogue(Model::BT06, "bt06", "TZONE BT06", "Temperature and humidity logger"));

fn catalogue(model: Model, id: &'static str, name: &'static str, category: &'static str) -> Catalogue {
    Catalogue {
        id,
        name,
        category,
        media: vec![Medium::Ble],
        settings: [alarms(model), settings()].concat(),
        actions: vec![
            Action::new(START, "Start recording").risk(Risk::erases("Starting may erase the previous recording.")),
            Action::new(STOP, "Stop recording").help("The history stays on the logger.").risk(ENDS_TRIP),
            Action::new("erase", "Erase history").risk(Risk::erases("This erases every reading on the logger.")),
        ],
        histories: vec![History::new(READINGS, "Readings", [Channel::TEMPERATURE, Channel::HUMIDITY])],
        downloadable: true,
        live: vec![Channel::TEMPERATURE, Channel::HUMIDITY, Channel::BATTERY_V],
        download_options: vec![
            Setting::new("ack", "Acknowledge each packet (unproven)", Kind::Switch)
                .help("The vendor describes this mode but its own software never uses it.")
                .default(false),
        ],
        password: Some(PASSWORD),
        connect_hint: Some(
            "Press the logger's button to wake it, close any phone app that is using it, and try again.",
        ),
    }
}

fn alarms(model: Model) -> Vec<Setting> {
    let (lowest, highest) = model.range_c();
    let degrees = Kind::number(lowest, highest, 0.1, "°C").or_off();
    let mut alarms = vec![Setting::new(LOW, "Low alarm", degrees.clone()), Setting::new(HIGH, "High alarm", degrees)];
    if model == Model::BT06 {
        let percent = Kind::number(0, 100, 0.1, "%").or_off();
        alarms.push(Setting::new(LOW_HUMIDITY, "Low humidity alarm", percent.clone()));
        alarms.push(Setting::new(HIGH_HUMIDITY, "High humidity alarm", percent));
    }
    alarms.into_iter().map(|alarm| alarm.group("Alarms").risk(ALARMS)).collect()
}

fn settings() -> Vec<Setting> {
    let locks = [("none", "None"), ("normal", "Normal: guards settings"), ("high", "High: also guards history")];
    vec![
        Setting::new("interval_s", "Logging interval", Kind::integer(10, 64_800, "s")).group("Recording").risk(STORAGE),
        Setting::new("unit", "Logger's unit", Kind::choice([("c", "Celsius"), ("f", "Fahrenheit")]))
            .help("Keep Celsius: it is not known whether a logger in Fahrenheit takes its limits as °C or °F.")
            .group("Recording")
            .risk(STORAGE),
        Setting::clock()
            .group("Recording")
            .risk(Risk::erases("Setting a clock that is wrong erases the logger's history.")),
        Setting::new("name", "Name", Kind::text(15, Encoding::Utf8)).group("Labels").risk(SAVING),
        Setting::new("description", "Description", Kind::text(119, Encoding::Utf8))
            .help("Printed on reports. Some loggers do not keep one.")
            .group("Labels")
            .risk(SAVING),
        Setting::new("lock", "Lock", Kind::choice(locks)).group("Password").risk(SAVING),
        Setting::new("password", "New password", PASSWORD)
            .help("Six digits. It cannot be recovered if it is lost.")
            .group("Password")
            .risk(NO_RECOVERY)
            .risk(SAVING),
        Setting::new("tx_power_dbm", "Transmit power", Kind::choice([(0, "0 dBm"), (4, "+4 dBm")]))
            .group("Radio")
            .risk(SAVING),
        Setting::new("advert_interval_ms", "Advert interval", Kind::number(100, 40_000, 100.0, "ms"))
            .help("A long interval saves the battery, but the logger may then need a button press to connect.")
            .group("Radio")
            .risk(SAVING),
    ]
}
