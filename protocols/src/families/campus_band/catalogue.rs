//! What the band offers.

use std::sync::LazyLock;

use super::settings::{APPS, GROUPS, LABELS};
use crate::Medium;
use crate::catalogue::{Action, Catalogue, Channel, Encoding, History, Kind, Plot, Risk, Setting};
use crate::wearable::{Table, action, history, setting};

/// The band gives kilometres or miles, by its units, on a scale that is not known.
pub const DISTANCE: Channel = Channel::line("distance_raw", "Distance (unscaled)", "", 0).plot(Plot::Bars);
pub const TEMPERATURE: Channel = Channel { label: "Body temperature", cold_chain: false, ..Channel::TEMPERATURE };
const ACTIVE: Channel = Channel::line("active_s", "Active time", "s", 0).plot(Plot::None);

/// The code is the key that switches the sensor.
pub const SENSORS: Table = Table(&[
    (0x01, "heart_rate", "Heart rate"),
    (0x04, "spo2", "Blood oxygen"),
    (0x05, "blood_pressure", "Blood pressure"),
    (0x0A, "temperature", "Temperature"),
]);
pub const SENDERS: Table = Table(&[(0, "parent", "Parent"), (1, "teacher", "Teacher")]);

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let shift = Risk::erases("The band's history has no dates, so setting the clock may move it to other days.");
    let mut settings = vec![setting::clock().write_only().risk(shift)];
    settings.extend(LABELS.iter().map(|label| label.setting()));
    settings.extend(GROUPS.iter().flat_map(|group| group.block.settings()));
    settings.push(setting::notifications(APPS).help("For an iPhone. An Android app filters by itself."));
    let amounts = [Channel::STEPS, DISTANCE, Channel::ENERGY.plot(Plot::Bars)];
    let vitals = [Channel::HEART_RATE, Channel::SPO2, Channel::SYSTOLIC, Channel::DIASTOLIC];
    Catalogue {
        id: "campus-band",
        name: super::MODEL,
        category: "Band",
        media: vec![Medium::Ble],
        settings,
        actions: actions(),
        histories: vec![
            History::new(history::STEPS, "Steps", amounts),
            History::new(history::SLEEP, "Sleep", [Channel::SLEEP_STAGE, history::DURATION]),
            History::new(history::HEART_RATE, "Heart rate", [Channel::HEART_RATE]),
            History::new(history::TEMPERATURE, "Temperature", [TEMPERATURE]),
        ],
        downloadable: true,
        live: [&amounts[..], &[ACTIVE], &vitals, &[TEMPERATURE, history::SKIN_TEMPERATURE]].concat(),
        connect_hint: Some("Take the band out of reach of its phone and of the school's gateways, and try again."),
        ..Catalogue::default()
    }
});

fn actions() -> Vec<Action> {
    let sources = [("sms", "SMS")].into_iter().chain(APPS.0.iter().map(|app| (app.1, app.2)));
    let sensors: Vec<_> = SENSORS.0.iter().map(|sensor| (sensor.1, sensor.2)).collect();
    let text = || action::text(200, Encoding::Utf16);
    let detail = |key, label| Setting::new(key, label, Kind::text(56, Encoding::Utf16));
    vec![
        action::find()
            .arg(Setting::new("state", "State", Kind::choice([("start", "Start"), ("stop", "Stop")])).default("start")),
        action::notify()
            .arg(Setting::new("source", "Source", Kind::choice(sources)).default("sms"))
            .arg(action::title(40, Encoding::Utf16))
            .arg(text()),
        action::call(&["ring", "answer", "end"]).arg(action::caller(40, Encoding::Utf16)),
        Action::new("school_message", "Send a message from a parent or teacher")
            .arg(Setting::new("from", "From", SENDERS.choice()).default("teacher"))
            .arg(text())
            .group("Tests"),
        action::measure(&sensors),
        Action::new("student_details", "Set long student details (unproven)")
            .help("Replaces class, name and number at once. Prefer the three settings where the texts fit.")
            .arg(detail("class", "Class"))
            .arg(detail("name", "Name"))
            .arg(detail("number", "Student number"))
            .group("Maintenance"),
        Action::new("product_code", "Use another product code")
            .help("Starts every command of this connection with it, provided that the band answers to it.")
            .arg(setting::whole("code", "Product code", 0, 255, "").default(0xA0))
            .group("Maintenance"),
        action::reset(),
        action::power_off(),
    ]
}
