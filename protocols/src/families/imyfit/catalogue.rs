//! What the terminal offers.

use std::sync::LazyLock;

use super::history::SERIES;
use super::parameters::{self, PARAMETERS, WEARER};
use super::readings::{ENERGY, TEMPERATURES, WORN};
use super::{reminders, sensors};
use crate::Medium;
use crate::catalogue::{Action, Catalogue, Channel, Encoding, History, Kind, Plot, Risk, Setting};
use crate::wearable::{Table, action, history, setting};

pub const SOURCES: Table = Table(&[
    (0x00, "sms", "SMS"),
    (0x01, "wechat", "WeChat"),
    (0x02, "qq", "QQ"),
    (0x03, "facebook", "Facebook"),
    (0x04, "skype", "Skype"),
    (0x05, "twitter", "Twitter"),
    (0x06, "whatsapp", "WhatsApp"),
    (0x10, "line", "LINE"),
    (0x11, "instagram", "Instagram"),
    (0x12, "hncloud", "HNCloud"),
    (0xFE, "other", "Other apps"),
]);
pub const SCHOOL_SOURCE: u8 = 0xF0;
pub const NOTICES: Table = Table(&[(1, "school", "School notice"), (2, "cloud", "Cloud-school notice")]);

/// The keys and labels of the student settings, in the order that they have in a frame.
pub const STUDENT: [(&str, &str); 3] =
    [("student.name", "Name"), ("student.number", "Student number"), ("student.class", "Class")];

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let amounts = [Channel::STEPS, ENERGY, Channel::DISTANCE];
    let vitals = [Channel::HEART_RATE, Channel::SPO2, Channel::SYSTOLIC, Channel::DIASTOLIC];
    let daily = SERIES.iter().map(|series| History::new(series.history, series.label, series.channels.to_vec()));
    let workout =
        [history::DURATION.plot(Plot::Bars), Channel::STEPS, ENERGY, Channel::DISTANCE.plot(Plot::Bars), vitals[0]];
    Catalogue {
        id: "imyfit",
        name: super::MODEL,
        category: "Health band",
        media: vec![Medium::Ble],
        settings: settings(),
        actions: [tests(), alarm_devices()].concat(),
        histories: daily.chain([History::new(history::WORKOUTS, "Workouts", workout)]).collect(),
        downloadable: true,
        live: [&vitals[..], &amounts, &TEMPERATURES, &[WORN]].concat(),
        connect_hint: Some("Wake the terminal, close any app or gateway that is using it, and try again."),
        ..Catalogue::default()
    }
});

fn settings() -> Vec<Setting> {
    let shift = Risk::erases("Setting the clock may shift the history's days, and today's cannot be downloaded yet.");
    let student =
        |(key, label)| Setting::new(key, label, Kind::text(32, Encoding::Utf8)).together("student").group("Student");
    let mut settings = vec![setting::clock().write_only().risk(shift)];
    settings.extend(WEARER.settings().chain(STUDENT.map(student)).chain([reminders::setting()]));
    for setting in PARAMETERS.iter().flat_map(|(_, block)| block.settings()) {
        let is_user = setting.key == "mqtt.user";
        settings.extend([setting].into_iter().chain(is_user.then(parameters::password)));
    }
    settings
}

fn tests() -> Vec<Action> {
    let text = |key, label, bytes, encoding| Setting::new(key, label, Kind::text(bytes, encoding));
    let state = Kind::choice([("start", "Start"), ("stop", "Stop")]);
    let vitals = [
        ("heart_rate", "Heart rate"),
        ("spo2", "Blood oxygen"),
        ("blood_pressure", "Blood pressure"),
        ("temperature", "Temperature"),
        ("hrv", "Heart rate variability"),
    ];
    let reset = Risk::erases("Today's history is lost, since the terminal hands it over only from tomorrow.");
    vec![
        action::find().arg(Setting::new("state", "State", state).default("start")),
        action::notify().arg(action::source(SOURCES)).arg(action::text(100, Encoding::Utf8)),
        action::call(&["ring", "end"])
            .arg(action::caller(32, Encoding::Utf8))
            .arg(text("number", "Number", 15, Encoding::Ascii).default("")),
        Action::new("school_message", "Send a school notice")
            .arg(Setting::new("type", "Type", NOTICES.choice()).default("school"))
            .arg(text("sender", "Sender", 32, Encoding::Utf8).default("Bringup"))
            .arg(setting::whole("number", "Notice number", 1, 65_535, "").default(1))
            .arg(action::text(200, Encoding::Utf8))
            .group("Tests"),
        action::measure(&vitals).help("Reads the latest value. The terminal measures by its own schedule, while worn."),
        Action::new("test_sensor", "Record a raw sensor")
            .help("Stores the samples as a file. The pulse sensor may need 30 seconds to start.")
            .arg(Setting::new("sensor", "Sensor", sensors::SENSORS.choice()).default("motion"))
            .arg(setting::whole("seconds", "Duration", 1, 300, "s").default(5))
            .group("Tests"),
        action::reset().risk(reset).risk(Risk::strands("The terminal may lose the settings of its server.")),
    ]
}

fn alarm_devices() -> Vec<Action> {
    let one = |key, label| {
        Action::new(key, label)
            .arg(Setting::new("address", "Address", Kind::text(17, Encoding::Ascii)).help("Such as C0:11:22:33:44:55."))
            .arg(setting::whole("type", "Device type", 0, 255, "").help("From the alarm device's maker."))
            .arg(setting::whole("id", "Device id", 0, 255, "").help("From the alarm device's maker."))
    };
    let actions = [
        one("add_alarm_device", "Pair a siren or light"),
        one("check_alarm_device", "Check a pairing"),
        one("remove_alarm_device", "Remove a pairing")
            .risk(Risk::silences("This siren or light will no longer go off.")),
        Action::new("remove_all_alarm_devices", "Remove all pairings")
            .risk(Risk::silences("No siren or light will go off any more, and the pairings cannot be listed first.")),
    ];
    actions.map(|action| action.group("Alarm devices")).into()
}
