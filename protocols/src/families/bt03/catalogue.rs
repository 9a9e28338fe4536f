//! What a BT03 offers, and the rules between its settings.

use std::sync::LazyLock;

use serde_json::Value;

use crate::catalogue::{Action, Catalogue, Channel, Encoding, History, Kind, Risk, Setting};
use crate::{Error, Medium, Result, Values};

pub const READINGS: &str = "readings";
pub const LOW: &str = "alarm.low_c";
pub const HIGH: &str = "alarm.high_c";

const PASSWORD: Kind = Kind::Secret { min_bytes: 6, max_bytes: 6, digits_only: true };

// Every setting is made to count by the same "apply" command, and nobody knows whether that erases.
const SAVING: Risk = Risk::erases("Saving settings may erase the logger's history.");
const ALARMS: Risk = Risk::erases("Changing an alarm erases the history of a logger that is recording.");
const ENDS_TRIP: Risk = Risk::disrupts("This ends the recording. It cannot be resumed, only started afresh.");
const NO_RECOVERY: Risk = Risk::strands("A lost password cannot be recovered.");

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| Catalogue {
    id: "bt03",
    name: "TZONE BT03",
    category: "Temperature logger",
    media: vec![Medium::Ble],
    settings: settings(),
    actions: vec![
        Action::new("start", "Start recording").risk(Risk::erases("Starting may erase the previous recording.")),
        Action::new("stop", "Stop recording").help("The history stays on the logger.").risk(ENDS_TRIP),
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
    connect_hint: Some("Press the logger's button to wake it, close any phone app that is using it, and try again."),
});

fn settings() -> Vec<Setting> {
    let limit = || Kind::number(-35, 70, 0.1, "°C").or_off();
    let locks = [("none", "None"), ("normal", "Normal: guards settings"), ("high", "High: also guards history")];
    vec![
        Setting::new(LOW, "Low alarm", limit()).group("Alarms").risk(ALARMS),
        Setting::new(HIGH, "High alarm", limit()).group("Alarms").risk(ALARMS),
        Setting::new("interval_s", "Logging interval", Kind::integer(10, 64_800, "s")).group("Recording").risk(SAVING),
        Setting::new("unit", "Logger's unit", Kind::choice([("c", "Celsius"), ("f", "Fahrenheit")]))
            .help("Keep Celsius: it is not known whether a logger in Fahrenheit takes its limits as °C or °F.")
            .group("Recording")
            .risk(SAVING),
        Setting::clock()
            .group("Recording")
            .risk(Risk::erases("Setting the clock may erase the history or break its time line.")),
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

pub fn reconcile(changes: &mut Values, current: &Values) -> Result<()> {
    if changes.has_any(&[LOW, HIGH]) {
        let limit = |key| changes.get(key).or(current.get(key)).and_then(Value::as_f64);
        if let (Some(low), Some(high)) = (limit(LOW), limit(HIGH))
            && low >= high
        {
            return Err(Error::invalid(format!("{LOW} ({low} °C) must be below {HIGH} ({high} °C).")));
        }
        // Limits are only known to mean °C on a logger that is in Celsius.
        if current.text("unit") == Ok("f") && !changes.contains_key("unit") {
            changes.set("unit", "c");
        }
    }
    let is_open = current.text("lock") == Ok("none");
    match (changes.text("lock").ok(), changes.contains_key("password")) {
        (Some("none"), true) => Err(Error::invalid("A password cannot be set while lock is none.")),
        (Some("normal" | "high"), false) if is_open => {
            Err(Error::invalid("A lock needs a password.").next_step("Set password as well."))
        }
        (None, true) if is_open => {
            changes.set("lock", "normal");
            Ok(())
        }
        _ => Ok(()),
    }
}
