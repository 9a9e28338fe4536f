//! What the watch offers, and the rules between its settings.

use std::sync::LazyLock;

use serde_json::Value;

use super::actions::{BODY_BYTES, FORECAST, TITLE_BYTES};
use super::alarms;
use super::history::{KINDS, MEASUREMENTS, MET, WORKOUT_SAMPLES};
use super::readings::{FOREHEAD, GLUCOSE};
use super::settings::{LIMITS, PAGES, Page, THEME, THEME_COUNT};
use super::tables::{SOURCES, SPORTS};
use crate::catalogue::{Action, Catalogue, Channel, Encoding, History, Kind, Plot, Risk, Setting};
use crate::wearable::action;
use crate::wearable::history::{self, BODY_TEMPERATURE, DURATION, SKIN_TEMPERATURE};
use crate::wearable::setting::{self, whole};
use crate::{Error, Medium, Result, Values};

pub const USUAL_DAYS: u16 = 30;
pub const MOST_DAYS: u16 = 366;
pub const TAKE_WORKOUTS: &str = "take_workouts";

const SHIFT: Risk = Risk::erases("Setting the clock may shift the times of what the watch has recorded.");

const VITALS: [Channel; 4] = [Channel::HEART_RATE, Channel::SPO2, Channel::SYSTOLIC, Channel::DIASTOLIC];
const TOTALS: [Channel; 3] = [Channel::STEPS, Channel::DISTANCE.plot(Plot::Bars), Channel::ENERGY.plot(Plot::Bars)];

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| Catalogue {
    id: "zhj-watch",
    name: "Zhihuiju watch",
    category: "Smart watch",
    media: vec![Medium::Ble],
    settings: [setting::clock().risk(SHIFT), setting::alarms(alarms::SLOTS, alarms::ROW.settings())]
        .into_iter()
        .chain(PAGES.iter().flat_map(Page::settings))
        .collect(),
    actions: [tests(), faces(), maintenance()].concat(),
    histories: histories(),
    downloadable: true,
    live: [&VITALS[..], &TOTALS, &[SKIN_TEMPERATURE, FOREHEAD, GLUCOSE, Channel::BATTERY_PCT]].concat(),
    download_options: vec![
        whole("days", "Days to look back", 1, MOST_DAYS.into(), "days")
            .help("The watch does not say which days it has. Earlier ones are asked for while they hold data.")
            .default(USUAL_DAYS),
        setting::switch(TAKE_WORKOUTS, "Take workouts")
            .help("The watch hands each over only once, so the wearer's phone will not get them.")
            .default(false),
    ],
    connect_hint: Some("Wake the watch, close any phone app that is using it, and try again."),
    ..Catalogue::default()
});

fn histories() -> Vec<History> {
    let pace = Channel::line("pace_s_per_km", "Pace", "s/km", 0);
    vec![
        History::new(history::STEPS, "Steps", [Channel::STEPS]),
        History::new(history::SLEEP, "Sleep", [Channel::SLEEP_STAGE, DURATION]),
        History::new(history::HEART_RATE, "Heart rate", [Channel::HEART_RATE]),
        History::new(history::SPO2, "Blood oxygen", [Channel::SPO2]),
        History::new(history::BLOOD_PRESSURE, "Blood pressure", [Channel::SYSTOLIC, Channel::DIASTOLIC]),
        History::new(history::TEMPERATURE, "Temperature", [SKIN_TEMPERATURE, FOREHEAD]),
        History::new(history::DAILY, "Daily totals", TOTALS),
        History::new(MET.key, "Metabolic equivalents", [MET]),
        History::new(history::WORKOUTS, "Workouts", [&TOTALS[..], &[Channel::HEART_RATE, pace, DURATION]].concat()),
        History::new(WORKOUT_SAMPLES, "During workouts", [Channel::HEART_RATE, Channel::STEPS]),
        History::new(MEASUREMENTS, "Single measurements", VITALS.into_iter().chain([BODY_TEMPERATURE])),
    ]
}

fn tests() -> Vec<Action> {
    let state =
        || Setting::new("state", "State", Kind::choice([("start", "Start"), ("stop", "Stop")])).default("start");
    let sensors = [
        ("heart_rate", "Heart rate"),
        ("spo2", "Blood oxygen"),
        ("blood_pressure", "Blood pressure"),
        ("temperature", "Temperature at the wrist"),
        ("forehead_temperature", "Temperature at the forehead"),
    ];
    let actions = [
        action::find().arg(state()),
        action::notify()
            .arg(action::source(SOURCES))
            .arg(action::title(TITLE_BYTES, Encoding::Utf8))
            .arg(action::text(BODY_BYTES, Encoding::Utf8)),
        action::call(&["ring", "answer", "end"]).arg(action::caller(TITLE_BYTES, Encoding::Utf8)),
        Action::new("camera", "Open or close the camera remote").arg(state()),
        Action { args: FORECAST.settings().collect(), ..action::weather() },
        action::measure(&sensors).arg(whole("seconds", "Wait at most", 1, 120, "s").default(45)),
        Action::new("start_workout", "Start a workout")
            .help("It is ended on the watch.")
            .arg(Setting::new("sport", "Sport", SPORTS.choice()).default("walking")),
    ];
    actions.map(|action| action.group("Tests")).into()
}

fn faces() -> Vec<Action> {
    let id = || whole("id", "Face number", 0, 65_535, "");
    let file = Setting::new("file", "Face file", Kind::File { max_bytes: 4 << 20 })
        .help("From the maker, for this model. Bringup cannot check its content.");
    let actions = [
        Action::new("list_faces", "List watch faces"),
        Action::new("choose_face", "Choose a watch face").arg(id()),
        Action::new("upload_face", "Upload a watch face")
            .arg(id())
            .arg(file)
            .risk(Risk::discards("This replaces any face with that number."))
            .risk(Risk::erases("A file for another model may harm the watch and its history.")),
        Action::new("delete_face", "Delete a watch face")
            .arg(id())
            .risk(Risk::discards("A deleted face cannot be restored.")),
    ];
    actions.map(|action| action.group("Watch faces")).into()
}

fn maintenance() -> Vec<Action> {
    let erase = |key, label, warning| Action::new(key, label).risk(Risk::erases(warning));
    let actions = [
        erase("erase_steps", "Erase steps and sleep", "This erases all step and sleep history."),
        erase(
            "erase_heart",
            "Erase heart data",
            "This erases all heart rate, blood pressure and blood oxygen history.",
        ),
        erase("erase_temperature", "Erase temperatures", "This erases all temperature history."),
        erase(
            "erase_measurements",
            "Erase single measurements",
            "This erases them, also those that only a phone has fetched.",
        )
        .arg(Setting::new("sensor", "Sensor", KINDS.choice())),
        erase(
            "erase_workouts",
            "Erase workouts",
            "This erases all workouts, also those that only a phone has fetched.",
        ),
        erase("restore_workouts", "Offer all workouts again", "Some firmware erases the workouts instead."),
        erase("erase_activity", "Erase all activity", "This erases all activity records."),
        erase("unbind", "Clear pairing", "Clearing the pairing may erase the history.")
            .risk(Risk::strands("The wearer's phone must pair again.")),
        action::restart(),
        action::power_off(),
        action::reset(),
    ];
    actions.map(|action| action.group("Maintenance")).into()
}

pub fn erased_by(action: &str) -> Option<&'static [&'static str]> {
    Some(match action {
        "reset" => &[],
        "erase_steps" | "erase_activity" => &[history::STEPS, history::SLEEP, history::DAILY, MET.key],
        "erase_heart" => &[history::HEART_RATE, history::SPO2, history::BLOOD_PRESSURE],
        "erase_temperature" => &[history::TEMPERATURE],
        "erase_measurements" => &[MEASUREMENTS],
        "erase_workouts" => &[history::WORKOUTS, WORKOUT_SAMPLES],
        _ => return None,
    })
}

pub fn reconcile(changes: &Values, current: &Values) -> Result<()> {
    let limit = |key| changes.get(key).or(current.get(key)).and_then(Value::as_f64);
    for [low, high] in LIMITS.into_iter().filter(|pair| changes.has_any(pair)) {
        if let Some((floor, ceiling)) = limit(low).zip(limit(high)).filter(|(floor, ceiling)| floor >= ceiling) {
            return Err(Error::invalid(format!("{low} ({floor}) must be below {high} ({ceiling}).")));
        }
    }
    if let (Ok(theme), Ok(count @ 1..)) = (changes.integer::<u8>(THEME), current.integer::<u8>(THEME_COUNT))
        && theme >= count
        && current.get(THEME) != changes.get(THEME)
    {
        return Err(Error::invalid(format!("This watch has {count} themes, so {THEME} must be 0 to {}.", count - 1)));
    }
    if changes.contains_key(setting::ALARMS) {
        alarms::bytes(&changes.list(setting::ALARMS)?)?;
    }
    Ok(())
}
