//! Where each setting lies.

use std::sync::LazyLock;

use serde_json::Value;

use super::frame;
use super::tables::{ALARM_TYPES, LANGUAGES, SWITCHES};
use crate::catalogue::{Kind, Risk, Setting};
use crate::wearable::setting::{self, switch, whole};
use crate::wearable::{Block, Field, Table};
use crate::{Result, Values};

pub const THEME: &str = "display.theme";
pub const THEME_COUNT: &str = "display.theme_count";
const SILENCES: Risk = Risk::disrupts("The watch will no longer warn its wearer of this.");
const TIMES: &str = "reminder.times";
/// Where the eight times of the reminder lie.
const TIME_BYTES: std::ops::Range<usize> = 6..22;
const HOURS: [&str; 24] = [
    "00:00", "01:00", "02:00", "03:00", "04:00", "05:00", "06:00", "07:00", "08:00", "09:00", "10:00", "11:00",
    "12:00", "13:00", "14:00", "15:00", "16:00", "17:00", "18:00", "19:00", "20:00", "21:00", "22:00", "23:00",
];

/// Settings that are read and written as a whole.
pub struct Page {
    pub code: u8,
    /// The operations that read and write it, where the command has any.
    pub get: &'static [u8],
    pub put: &'static [u8],
    /// The size on the oldest firmware.
    pub least: usize,
    pub block: Block,
}

pub static PAGES: LazyLock<[Page; 11]> = LazyLock::new(|| {
    let plain = |code, least, block| Page { code, get: &[], put: &[], least, block };
    let page = |code, get, put, least, block| Page { code, get, put, least, block };
    let apps = Field::new(0, setting::notifications(SWITCHES)).table(SWITCHES).width(4);
    [
        plain(frame::DISPLAY, 16, display()),
        plain(frame::PROFILE, 7, profile()),
        plain(frame::GOALS, 14, goals()),
        plain(frame::NOTIFICATIONS, 4, Block::new([apps])),
        plain(frame::SITTING, 5, sitting()),
        page(frame::REMINDER, &[0x01][..], &[0x02][..], 22, reminder()),
        page(frame::HEART, &[0x08], &[0x04], 3, heart_sampling()),
        page(frame::TEMPERATURE, &[0x06], &[0x04], 3, temperature_sampling()),
        page(frame::HEART, &[0x07], &[0x03], 3, heart_limits()),
        page(frame::TEMPERATURE, &[0x05], &[0x03], 3, temperature_limit()),
        page(frame::HEART, &[0x0A], &[0x09], 4, calibration()),
    ]
});

impl Page {
    pub fn settings(&self) -> impl Iterator<Item = Setting> {
        let times = || Setting::new(TIMES, "Times", Kind::list(0, 8, [setting::alarm_time()])).group("Timed reminder");
        self.block.settings().chain((self.code == frame::REMINDER).then(times))
    }

    pub fn keys(&self) -> Vec<&'static str> {
        self.block.keys().into_iter().chain((self.code == frame::REMINDER).then_some(TIMES)).collect()
    }

    pub fn read(&self, bytes: &[u8]) -> Values {
        let mut values = self.block.read(&self.without_blanks(bytes.to_vec()));
        if let (frame::REMINDER, Some(times)) = (self.code, bytes.get(TIME_BYTES)) {
            let used = times.as_chunks().0.iter().filter(|[hour, minute]| *hour < 24 && *minute < 60);
            let row = |[hour, minute]: &[u8; 2]| Values::new().with("time", format!("{hour:02}:{minute:02}"));
            values.set(TIMES, used.map(row).collect::<Value>());
        }
        values
    }

    /// A reminder that was never set is all FF, which would read as on for every day.
    fn without_blanks(&self, mut bytes: Vec<u8>) -> Vec<u8> {
        if self.code == frame::REMINDER && bytes.iter().all(|byte| *byte == 0xFF) {
            bytes.iter_mut().take(TIME_BYTES.start).for_each(|byte| *byte = 0);
        }
        bytes
    }

    /// What was read, in the form in which it is written back.
    pub fn writable(&self, mut bytes: Vec<u8>) -> Vec<u8> {
        match (self.code, self.put, &mut bytes[..]) {
            // The number of themes is only ever read.
            (frame::DISPLAY, _, [_, _, theme, ..]) => *theme &= 0x0F,
            // Some firmware reports one glucose value, but a write takes two or none.
            (frame::HEART, [0x09], [_, _, _, _, _]) => bytes.truncate(4),
            _ => {}
        }
        self.without_blanks(bytes)
    }

    pub fn write(&self, old: &[u8], changes: &Values) -> Result<Vec<u8>> {
        let mut bytes = self.block.write(old, changes)?;
        if self.code == frame::REMINDER
            && changes.contains_key(TIMES)
            && let Some(times) = bytes.get_mut(TIME_BYTES)
        {
            times.fill(0xFF);
            for (slot, row) in times.as_chunks_mut::<2>().0.iter_mut().zip(changes.list(TIMES)?) {
                *slot = row.time_of_day("time")?.into();
            }
        }
        Ok(bytes)
    }
}

fn display() -> Block {
    let shown = |key, label, kind| Setting::new(key, label, kind).group("Display");
    let wrist = Kind::choice([("unset", "Not set"), ("left", "Left"), ("right", "Right")]);
    let water = Kind::choice([("ml", "Millilitres"), ("oz", "Ounces"), ("cup", "Cups")]);
    Block::new([
        Field::new(3, setting::language(LANGUAGES)).table(LANGUAGES),
        Field::new(5, setting::time_format()).codes(&[1, 0]),
        Field::new(4, setting::units()),
        Field::new(10, setting::temperature_unit()),
        Field::new(11, shown("display.water_unit", "Water unit", water)).codes(&[0, 1, 3]),
        Field::new(0, setting::brightness(0, 100, "%")),
        Field::new(1, shown("display.timeout_s", "Screen stays on for", Kind::integer(1, 255, "s"))),
        Field::new(6, setting::wrist_wake()),
        Field::new(12, shown("display.always_on", "Always on", Kind::Switch).help("Only on AMOLED screens.")),
        Field::new(2, shown(THEME, "Theme", Kind::integer(0, 15, ""))).bits(0, 4),
        Field::new(2, shown(THEME_COUNT, "Themes on the watch", Kind::integer(0, 15, "")).read_only()).bits(4, 4),
        Field::new(7, shown("music_control", "Music control", Kind::Switch)),
        Field::new(9, Setting::new("user.wrist", "Wrist", wrist).group("Wearer")),
        Field::new(8, setting::notifications_enabled()),
    ])
}

fn profile() -> Block {
    Block::new([
        Field::new(0, setting::sex(true)),
        Field::new(1, setting::age(6, 100)),
        Field::new(2, setting::height()).width(2),
        Field::new(4, setting::weight(0.1)).width(2).per_unit(10.0),
        Field::new(6, setting::stride()),
    ])
}

fn goals() -> Block {
    let distance = Setting::new("goal.distance_m", "Daily distance", Kind::number(0, 1_000_000, 1000.0, "m"));
    Block::new([
        Field::new(2, switch("goal.steps_enabled", "Step goal")),
        Field::new(3, setting::step_goal(1_000_000)).width(3),
        Field::new(0, switch("goal.sleep_enabled", "Sleep goal")),
        Field::new(1, whole("goal.sleep_h", "Nightly sleep", 0, 24, "h")),
        Field::new(6, switch("goal.energy_enabled", "Energy goal")),
        Field::new(7, whole("goal.energy_kcal", "Daily energy", 0, 100_000, "kcal")).width(3),
        Field::new(10, switch("goal.distance_enabled", "Distance goal")),
        Field::new(11, distance).width(3).per_unit(0.001),
        Field::new(14, switch("goal.exercise_enabled", "Exercise goal")),
        Field::new(15, whole("goal.exercise_min", "Daily exercise", 0, 1440, "min")).width(2),
        Field::new(17, switch("goal.standing_enabled", "Standing goal")),
        Field::new(18, whole("goal.standing_min", "Daily standing", 0, 1440, "min")).width(2),
    ])
    .group("Goals")
}

fn sitting() -> Block {
    let on_the_hour = |setting| Setting { kind: Kind::choice(HOURS.map(|hour| (hour, hour))), ..setting };
    Block::new([
        Field::new(0, setting::sitting_enabled()),
        Field::new(3, setting::sitting_days()).bits(1, 7),
        Field::new(1, on_the_hour(setting::sitting_start())),
        Field::new(2, on_the_hour(setting::sitting_end())),
        Field::new(4, setting::sitting_interval(0, 1275, 5.0).help("With 0, the watch decides.")).per_unit(0.2),
    ])
}

fn reminder() -> Block {
    let types = Table(&ALARM_TYPES.0[..4]);
    let days = Setting::new("reminder.days", "Days", Kind::Weekdays).help("With no days, it reminds once.");
    Block::new([
        Field::new(0, switch("reminder.enabled", "Timed reminder")).bits(0, 1),
        Field::new(0, days).bits(1, 7),
        Field::new(1, Setting::new("reminder.type", "Type", types.choice())),
        Field::new(2, whole("reminder.target", "Target amount", 0, 1_000_000, "")).width(4),
    ])
    .group("Timed reminder")
}

fn sampling(enabled: Setting, interval_key: &'static str, interval_label: &'static str) -> Block {
    Block::new([Field::new(0, enabled), Field::new(1, whole(interval_key, interval_label, 1, 1440, "min")).width(2)])
        .group("Sampling")
}

fn heart_sampling() -> Block {
    let enabled = switch("sampling.heart_rate_enabled", "Measure heart rate automatically");
    sampling(enabled, "sampling.heart_rate_interval_min", "Heart rate interval")
}

fn temperature_sampling() -> Block {
    let enabled = switch("sampling.temperature_enabled", "Measure temperature automatically");
    sampling(enabled, "sampling.temperature_interval_min", "Temperature interval")
}

/// Each low limit with the high one that it must stay below.
pub const LIMITS: [[&str; 2]; 3] = [
    ["alarm.heart_rate_low_bpm", "alarm.heart_rate_high_bpm"],
    ["alarm.diastolic_low_mmhg", "alarm.diastolic_high_mmhg"],
    ["alarm.systolic_low_mmhg", "alarm.systolic_high_mmhg"],
];

fn heart_limits() -> Block {
    let [heart, diastolic, systolic] = LIMITS;
    let limit = |at, key, label, unit| Field::new(at, whole(key, label, 0, 250, unit).risk(SILENCES));
    Block::new([
        Field::new(0, switch("alarm.heart_rate_enabled", "Heart rate alarm").risk(SILENCES)),
        limit(2, heart[0], "Lowest heart rate", "bpm"),
        limit(1, heart[1], "Highest heart rate", "bpm"),
        Field::new(3, switch("alarm.blood_pressure_enabled", "Blood pressure alarm").risk(SILENCES)),
        limit(7, systolic[0], "Lowest systolic pressure", "mmHg"),
        limit(6, systolic[1], "Highest systolic pressure", "mmHg"),
        limit(5, diastolic[0], "Lowest diastolic pressure", "mmHg"),
        limit(4, diastolic[1], "Highest diastolic pressure", "mmHg"),
        Field::new(8, switch("alarm.spo2_enabled", "Blood oxygen alarm").risk(SILENCES)),
        Field::new(9, whole("alarm.spo2_low_pct", "Lowest blood oxygen", 0, 100, "%").risk(SILENCES)),
    ])
    .group("Health alarms")
}

fn temperature_limit() -> Block {
    let high = Setting::new("alarm.temperature_high_c", "Highest temperature", Kind::number(30, 45, 0.01, "°C"));
    Block::new([
        Field::new(0, switch("alarm.temperature_enabled", "Temperature alarm").risk(SILENCES)),
        Field::new(1, high).width(2).per_unit(100.0),
    ])
    .group("Health alarms")
}

fn calibration() -> Block {
    let reference = |at, key, label, kind| {
        Field::new(
            at,
            Setting::new(key, label, kind).help("Measured with another instrument. It shifts later readings."),
        )
    };
    let glucose = || Kind::number(0, 25.5, 0.1, "mmol/L");
    Block::new([
        reference(0, "calibration.heart_rate_bpm", "Heart rate", Kind::integer(0, 250, "bpm")),
        reference(2, "calibration.systolic_mmhg", "Systolic pressure", Kind::integer(0, 250, "mmHg")),
        reference(1, "calibration.diastolic_mmhg", "Diastolic pressure", Kind::integer(0, 250, "mmHg")),
        reference(3, "calibration.spo2_pct", "Blood oxygen", Kind::integer(0, 100, "%")),
        reference(4, "calibration.glucose_before_meal_mmol_l", "Glucose before a meal", glucose()).per_unit(10.0),
        reference(5, "calibration.glucose_after_meal_mmol_l", "Glucose after a meal", glucose()).per_unit(10.0),
    ])
    .group("Calibration")
}
