//! The settings that mean the same on every wearable.

use super::Table;
use crate::catalogue::{Kind, Risk, Setting};

pub const CLOCK: &str = "clock";
pub const ALARMS: &str = "alarms";
pub const NOTIFICATIONS: &str = "notifications";

pub fn switch(key: &'static str, label: &'static str) -> Setting {
    Setting::new(key, label, Kind::Switch)
}

pub fn whole(key: &'static str, label: &'static str, min: u32, max: u32, unit: &'static str) -> Setting {
    Setting::new(key, label, Kind::integer(min, max, unit))
}

pub fn clock() -> Setting {
    Setting::clock()
        .help("Sets this computer's local time. The device does not follow summer time: set it again after a change.")
        .group("Clock")
}

/// The table's values are ISO 639-1 codes, with `zh` for simplified Chinese and `zh-Hant` for traditional.
pub fn language(languages: Table) -> Setting {
    Setting::new("display.language", "Language", languages.choice()).group("Display")
}

/// The options are `12h`, `24h`.
pub fn time_format() -> Setting {
    Setting::new("display.time_format", "Time format", Kind::choice([("12h", "12-hour"), ("24h", "24-hour")]))
        .group("Display")
}

/// The options are `metric`, `imperial`.
pub fn units() -> Setting {
    Setting::new("display.units", "Units", Kind::choice([("metric", "Metric"), ("imperial", "Imperial")]))
        .group("Display")
}

/// The options are `c`, `f`.
pub fn temperature_unit() -> Setting {
    Setting::new("display.temperature_unit", "Temperature unit", Kind::choice([("c", "Celsius"), ("f", "Fahrenheit")]))
        .group("Display")
}

pub fn brightness(min: u32, max: u32, unit: &'static str) -> Setting {
    whole("display.brightness", "Brightness", min, max, unit).group("Display")
}

pub fn wrist_wake() -> Setting {
    switch("display.wrist_wake", "Wake on raising the wrist").group("Display")
}

/// The options are `male`, `female` and, where the device has it, `other`.
pub fn sex(has_other: bool) -> Setting {
    let options = [("male", "Male"), ("female", "Female"), ("other", "Other")];
    Setting::new("user.sex", "Sex", Kind::choice(options.into_iter().take(2 + usize::from(has_other)))).group("Wearer")
}

pub fn age(min: u32, max: u32) -> Setting {
    whole("user.age", "Age", min, max, "years").group("Wearer")
}

pub fn height() -> Setting {
    whole("user.height_cm", "Height", 50, 250, "cm").group("Wearer")
}

/// `step` is the finest difference that the device keeps, in kg.
pub fn weight(step: f64) -> Setting {
    Setting::new("user.weight_kg", "Weight", Kind::number(10, 250, step, "kg")).group("Wearer")
}

pub fn stride() -> Setting {
    whole("user.stride_cm", "Stride", 20, 200, "cm").group("Wearer")
}

pub fn step_goal(max: u32) -> Setting {
    whole("goal.steps", "Daily steps", 0, max, "steps").group("Goals")
}

/// `fields` are [`alarm_time`], [`alarm_days`], [`alarm_enabled`], and `type` and `text` where they exist.
pub fn alarms(max: usize, fields: impl IntoIterator<Item = Setting>) -> Setting {
    Setting::new(ALARMS, "Alarms", Kind::list(0, max, fields))
        .group("Alarms")
        .risk(Risk::discards("The alarms that the new list lacks are deleted."))
}

pub fn alarm_time() -> Setting {
    Setting::new("time", "Time", Kind::TimeOfDay)
}

pub fn alarm_days() -> Setting {
    Setting::new("days", "Days", Kind::Weekdays).default(crate::catalogue::WEEKDAYS.to_vec())
}

pub fn alarm_enabled() -> Setting {
    switch("enabled", "On").default(true)
}

pub fn dnd_enabled() -> Setting {
    switch("dnd.enabled", "Do not disturb").group("Do not disturb")
}

pub fn dnd_start() -> Setting {
    Setting::new("dnd.start", "From", Kind::TimeOfDay).group("Do not disturb")
}

pub fn dnd_end() -> Setting {
    Setting::new("dnd.end", "Until", Kind::TimeOfDay).group("Do not disturb")
}

pub fn sitting_enabled() -> Setting {
    switch("sitting.enabled", "Sitting reminder").group("Sitting reminder")
}

pub fn sitting_start() -> Setting {
    Setting::new("sitting.start", "From", Kind::TimeOfDay).group("Sitting reminder")
}

pub fn sitting_end() -> Setting {
    Setting::new("sitting.end", "Until", Kind::TimeOfDay).group("Sitting reminder")
}

pub fn sitting_days() -> Setting {
    Setting::new("sitting.days", "Days", Kind::Weekdays).group("Sitting reminder")
}

pub fn sitting_interval(min: u32, max: u32, step: f64) -> Setting {
    Setting::new("sitting.interval_min", "Remind after", Kind::number(min, max, step, "min")).group("Sitting reminder")
}

/// Sources are `call`, `missed_call`, `sms`, `email`, `calendar`, `other`, and apps by their lower-case names.
pub fn notifications(sources: Table) -> Setting {
    Setting::new(NOTIFICATIONS, "Notifications", sources.flags()).group("Notifications")
}

pub fn notifications_enabled() -> Setting {
    switch("notifications_enabled", "Show notifications").group("Notifications")
}
