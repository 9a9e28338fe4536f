//! What each kind of machine offers. The ranges here are the wire's; a unit's own are narrower.

use std::sync::LazyLock;

use super::FitShow;
use crate::Medium;
use crate::catalogue::Encoding::Utf8;
use crate::catalogue::{Action, Catalogue, Channel, History, Kind, Plot, Risk, Setting};
use crate::machine::{ACCEPTANCE, PAUSE, RUNS, START, STOP, WAIT};

pub const UNITS: &str = crate::machine::UNITS;
pub const PROGRAMME: &str = "programme";
pub const ALLOWED: &str = "allowed_controls";
pub const USER: [&str; 4] = ["user.weight_kg", "user.height_cm", "user.age", "user.sex"];
pub const SEGMENTS: &str = "segments";
pub const MOST_SEGMENTS: usize = 48;
pub const MAX_SPEED: &str = "max_speed_kmh";
pub const READY: &str = "ready";
pub const STEP: &str = "step";
pub const SET_SPEED: &str = "set_speed";
pub const SET_SPEED_MPH: &str = "set_speed_mph";
pub const SET_RESISTANCE: &str = "set_resistance";
pub const SET_INCLINE: &str = "set_incline";
pub const START_PROGRAMME: &str = "start_programme";
pub const START_HEART_RATE: &str = "start_heart_rate_programme";
pub const START_POWER: &str = "start_power_programme";

const BELT: Risk = Risk::moves("The belt will start. Make sure that it is clear and the safety key is within reach.");
const FULL_SPEED: Risk =
    Risk::moves("The belt will run up to its top speed and the deck will move. Keep everyone off it.");

pub static BIKE: LazyLock<Catalogue> = LazyLock::new(|| catalogue(FitShow::Bike));
pub static TREADMILL: LazyLock<Catalogue> = LazyLock::new(|| catalogue(FitShow::Treadmill));

fn catalogue(family: FitShow) -> Catalogue {
    let results = [("target", "Target"), ("measured", "Measured")];
    let results = results.map(|(key, label)| Channel::line(key, label, "", 1).plot(Plot::None));
    Catalogue {
        id: family.pick("fitshow-bike", "fitshow-treadmill"),
        name: family.pick("FitShow bike", "FitShow treadmill"),
        category: family.pick("Exercise bike", "Treadmill"),
        media: vec![Medium::Serial, Medium::Ble],
        settings: settings(family),
        actions: [workouts(family), controls(family), vec![acceptance(family)]].concat(),
        histories: vec![
            History::new(RUNS, "Runs", channels(family)),
            History::new(ACCEPTANCE, "Acceptance tests", results),
        ],
        live: channels(family),
        connect_hint: Some("Wake the console and close any app that is using it: it takes one client at a time."),
        ..Catalogue::default()
    }
}

fn channels(family: FitShow) -> Vec<Channel> {
    let cycling = vec![
        Channel::line("cadence_rpm", "Cadence", "rpm", 0),
        Channel::line("power_w", "Power", "W", 0),
        Channel::line("resistance", "Resistance", "", 0),
    ];
    let both = [Channel::line("incline", "Incline", "", 0), Channel::HEART_RATE];
    let totals = [
        Channel::line("elapsed_s", "Time", "s", 0),
        Channel::DISTANCE,
        Channel::ENERGY,
        family.pick(Channel::line("count", "Turns or strokes", "", 0), Channel::STEPS),
        Channel::line("segment", "Segment", "", 0),
    ];
    [&[Channel::SPEED][..], &family.pick(cycling, Vec::new()), &both, &totals.map(|total| total.plot(Plot::None))]
        .concat()
}

fn speed() -> Setting {
    Setting::new("speed_kmh", "Speed", Kind::number(0, 41, 0.01, "km/h"))
}

fn speed_cap() -> Setting {
    Setting::new(MAX_SPEED, "Go no faster than", Kind::number(1, 41, 0.1, "km/h").or_off())
        .help("The belt is stopped if it reports a higher speed.")
        .default("off")
}

fn resistance() -> Setting {
    Setting::new("resistance", "Resistance", Kind::integer(0, 255, ""))
}

fn incline() -> Setting {
    Setting::new("incline", "Incline", Kind::integer(-128, 127, "")).help("A level, which need not be a percentage.")
}

fn segment(family: FitShow) -> Vec<Setting> {
    family.pick(vec![resistance()], vec![speed(), incline().default(0)])
}

fn settings(family: FitShow) -> Vec<Setting> {
    let units = Kind::choice([("auto", "As it reports"), ("metric", "Kilometres"), ("imperial", "Miles")]);
    let user = |index: usize, label, kind| Setting::new(USER[index], label, kind).group("User").together("user");
    let mut settings = vec![
        Setting::new(UNITS, "Console's unit", units)
            .help(
                "For a console that reports the wrong unit. It changes how Bringup reads the numbers, not the console.",
            )
            .group("Console"),
        Setting::new(PROGRAMME, "Current programme", Kind::list(0, 255, segment(family))).group("Console").read_only(),
        user(0, "Weight", Kind::integer(20, 255, "kg")),
        user(1, "Height", Kind::integer(80, 250, "cm")),
        user(2, "Age", Kind::integer(5, 120, "years")),
        user(3, "Sex", Kind::choice([("male", "Male"), ("female", "Female")])),
    ];
    if family == FitShow::Bike {
        let controls = Kind::flags([("resistance", "Resistance"), ("incline", "Incline")]);
        let allowed = Setting::new(ALLOWED, "Controls that the rider may use", controls);
        settings.push(allowed.help("Each new workout allows them all again.").group("Console").write_only());
        settings.push(Setting::clock().group("Console").write_only());
    }
    settings
}

fn workouts(family: FitShow) -> Vec<Action> {
    let starts = |key, label| Action { risks: family.pick(vec![], vec![BELT]), ..Action::new(key, label) };
    let goal =
        |key, label, max: u32, unit| Setting::new(key, label, Kind::integer(1, max, unit).or_off()).default("off");
    let mut goals = vec![
        goal("time_s", "Time goal", 65_535, "s"),
        goal("distance_m", "Distance goal", family.pick(327_670, 65_535), "m"),
        goal("energy_kcal", "Energy goal", 6553, "kcal"),
    ];
    goals.extend(family.pick(Some(goal("count", "Count goal", 65_535, "")), None));
    let cap = family.pick(Vec::new(), vec![speed_cap()]);
    let programme = |key, label, fields| {
        let mut action = starts(key, label)
            .help(family.pick(
"Writes the segments, reads them back and starts. They share the time equally, or a goal that is given in its place.",
"Writes the segments, reads them back and starts. They share the time equally."))
            .arg(Setting::new(SEGMENTS, "Segments", Kind::list(1, MOST_SEGMENTS, fields)))
            .arg(Setting::new("time_s", "Total time", Kind::integer(1, 65_535, "s")).default(1200));
        action.args.extend_from_slice(family.pick(&goals[1..], &cap[..]));
        action
    };
    let ready = family.pick("Clears the workout's counters.", "Meant only to prepare, but real treadmills start.");
    let mut actions = vec![
        Action {
            args: [&goals[..], &cap[..]].concat(),
            ..starts(START, "Start").help("Starts a workout, with at most one goal, or resumes one.")
        },
        Action::new(PAUSE, "Pause"),
        Action::new(STOP, "Stop").help("Repeats until the machine confirms."),
        starts(READY, "Prepare").help(ready),
        programme(START_PROGRAMME, "Start a programme", segment(family)),
    ];
    if family == FitShow::Bike {
        let pulse = Setting::new("heart_rate_bpm", "Heart rate", Kind::integer(40, 220, "bpm"));
        let power = Setting::new("power_w", "Power", Kind::integer(0, 255, "W"));
        actions.push(programme(START_HEART_RATE, "Start a heart rate programme", vec![pulse]));
        actions.push(programme(START_POWER, "Start a power programme", vec![power]));
    }
    actions.into_iter().map(|action| action.group("Workout")).collect()
}

fn controls(family: FitShow) -> Vec<Action> {
    let set = |key, label, args: Vec<Setting>| {
        Action { args, ..Action::new(key, label) }
            .arg(Setting::new(WAIT, "Wait until it is reached and held", Kind::Switch).default(true))
            .help(family.pick(
                "Only while running. It is kept within the machine's range.",
                "Only while running. A speed above the machine's range is refused; anything else is kept within it.",
            ))
            .group("Controls")
    };
    let by = |setting: Setting, kind| Setting { kind, ..setting }.default(0);
    let levels = || Kind::integer(-100, 100, "");
    let first = family.pick(by(resistance(), levels()), by(speed(), Kind::number(-5, 5, 0.01, "km/h")));
    let mph = Setting::new("speed_mph", "Speed", Kind::number(0, 25.5, 0.1, "mph"));
    let mut actions = family.pick(
        vec![set(SET_RESISTANCE, "Set resistance", vec![resistance()])],
        vec![set(SET_SPEED, "Set speed", vec![speed()]), set(SET_SPEED_MPH, "Set speed in mph", vec![mph])],
    );
    actions.push(set(SET_INCLINE, "Set incline", vec![incline()]));
    actions.push(set(STEP, "Step up or down", vec![first, by(incline(), levels())]));
    actions
}

fn acceptance(family: FitShow) -> Action {
    let test = Action::new(ACCEPTANCE, "Acceptance test")
        .help("Starts the machine, steps through each range, checks that each target is reached and held, and stops.")
        .group("Test")
        .arg(Setting::new("serial", "Serial number on the frame", Kind::text(64, Utf8)).default(""))
        .arg(Setting::new("points", "Targets in each range", Kind::integer(2, 32, "")).default(4));
    family.pick(test.clone(), test.arg(speed_cap()).risk(FULL_SPEED))
}
