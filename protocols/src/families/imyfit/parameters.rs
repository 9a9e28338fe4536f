//! The numbered parameters. A value carries no length, so each id's size must be known.

use std::sync::LazyLock;

use serde_json::Value;

use crate::catalogue::{Encoding, Kind, Risk, Setting};
use crate::wearable::{Block, Field, Table, setting};
use crate::{Error, Result, Values};

pub const CLIENT_ID: u8 = 0x0F;
pub const PASSWORD_ID: u8 = 0x12;
pub const PASSWORD: &str = "mqtt.password";
pub const PASSWORD_BYTES: usize = 48;
/// Reserved, of one byte each.
const UNUSED: [u8; 2] = [0x09, 0x0A];
const HEART_RATE_INTERVAL: &str = "sampling.heart_rate_interval_min";

const LANGUAGES: Table =
    Table(&[(0, "zh", "Chinese (simplified)"), (1, "en", "English"), (3, "zh-Hant", "Chinese (traditional)")]);

const SERVER: Risk = Risk::strands("A wrong value cuts the terminal off from its server, which also receives its SOS.");
const SAFETY: Risk = Risk::silences("This can silence a safety alarm, so that nobody is alerted.");

/// Every parameter but the password, by id.
pub static PARAMETERS: LazyLock<Vec<(u8, Block)>> = LazyLock::new(|| [general(), server(), alarms()].concat());

/// Height, weight, sex and age, which have a command of their own.
pub static WEARER: LazyLock<Block> = LazyLock::new(|| {
    let settings = [setting::height(), setting::weight(1.0), setting::sex(false), setting::age(1, 120)];
    Block::new(settings.into_iter().zip(0..).map(|(setting, at)| Field::new(at, setting.together("wearer"))))
});

pub fn block(id: u8) -> Option<&'static Block> {
    PARAMETERS.iter().find(|(known, _)| *known == id).map(|(_, block)| block)
}

pub fn size(id: u8) -> Option<usize> {
    match id {
        PASSWORD_ID => Some(PASSWORD_BYTES),
        _ if UNUSED.contains(&id) => Some(1),
        _ => block(id).map(Block::size),
    }
}

pub fn password() -> Setting {
    let kind = Kind::Secret { min_bytes: 0, max_bytes: PASSWORD_BYTES, digits_only: false };
    Setting::new(PASSWORD, "Password", kind).group("MQTT server").risk(SERVER)
}

pub fn password_bytes(password: &str) -> Vec<u8> {
    let mut bytes = password.as_bytes().to_vec();
    bytes.resize(PASSWORD_BYTES, 0);
    bytes
}

fn one(id: u8, setting: Setting) -> (u8, Block) {
    (id, Block::new([Field::new(0, setting)]))
}

fn general() -> Vec<(u8, Block)> {
    let switch = |key, label| setting::switch(key, label).group("Sampling");
    let minutes = [(5, "5 minutes"), (10, "10 minutes"), (15, "15 minutes"), (20, "20 minutes"), (30, "30 minutes")];
    let interval = |key, label| {
        let setting = Setting::new(key, label, Kind::choice(minutes)).group("Sampling");
        Block::new([Field::new(0, setting).codes(&minutes.map(|(minutes, _)| minutes))])
    };
    let dates = Kind::choice([("month_day", "Month, day"), ("day_month", "Day, month")]);
    let heart_rate = setting::whole(HEART_RATE_INTERVAL, "Heart rate interval", 1, 60, "min")
        .help("From 5 to 60 minutes. 1 means continuously, which few terminals can.");
    // Not a switch, since a terminal may report FF for "unknown".
    let indoor =
        Setting::new("indoor_switching", "Indoor and outdoor switching", Kind::choice([("off", "Off"), ("on", "On")]));
    vec![
        (0x06, Block::new([Field::new(0, setting::language(LANGUAGES)).table(LANGUAGES)])),
        one(0x00, setting::time_format()),
        one(0x05, Setting::new("display.date_format", "Date format", dates).group("Display")),
        one(0x01, setting::units()),
        one(0x04, switch("sampling.heart_rate_enabled", "Measure heart rate regularly")),
        one(0x02, heart_rate.group("Sampling")),
        one(0x08, switch("sampling.spo2_enabled", "Measure blood oxygen regularly")),
        (0x07, interval("sampling.spo2_interval_min", "Blood oxygen interval")),
        one(0x0C, switch("sampling.blood_pressure_enabled", "Measure blood pressure regularly")),
        (0x0B, interval("sampling.blood_pressure_interval_min", "Blood pressure interval")),
        one(0x03, switch("sampling.fatigue_enabled", "Monitor fatigue")),
        one(0x15, indoor.group("Sampling")),
    ]
}

fn server() -> Vec<(u8, Block)> {
    let field = |setting: Setting| Field::new(0, setting.group("MQTT server").risk(SERVER));
    let text = |key, label, bytes, encoding| field(Setting::new(key, label, Kind::text(bytes, encoding)));
    let fields = [
        (0x0D, text("mqtt.host", "Host", 48, Encoding::Ascii)),
        (0x0E, field(setting::whole("mqtt.port", "Port", 1, 65_535, "")).width(2)),
        (CLIENT_ID, text("mqtt.client_id", "Client id", 40, Encoding::Utf8)),
        (0x10, field(setting::whole("mqtt.qos", "Quality of service", 0, 2, ""))),
        (0x13, text("mqtt.subscribe_topic", "Topic to subscribe to", 48, Encoding::Utf8)),
        (0x14, text("mqtt.publish_topic", "Topic to publish to", 48, Encoding::Utf8)),
        (0x11, text("mqtt.user", "User", 48, Encoding::Utf8)),
    ];
    fields.map(|(id, field)| (id, Block::new([field]))).into()
}

/// The limits of an alarm come in pairs: low, then high.
fn alarms() -> Vec<(u8, Block)> {
    let marked = |setting: Setting| setting.group("Safety alarms").risk(SAFETY);
    let switch = |id, key, label| one(id, marked(setting::switch(key, label)));
    let limits = |id, kind: Kind, width: usize, per_unit, names: &[(&'static str, &'static str)]| {
        let field = |(&(key, label), place): (_, usize)| {
            Field::new(place * width, marked(Setting::new(key, label, kind.clone()))).width(width).per_unit(per_unit)
        };
        (id, Block::new(names.iter().zip(0..).map(field)))
    };
    let heart_rate =
        [("alarm.heart_rate_low_bpm", "Lowest heart rate"), ("alarm.heart_rate_high_bpm", "Highest heart rate")];
    let spo2 = [("alarm.spo2_low_pct", "Lowest blood oxygen"), ("alarm.spo2_high_pct", "Highest blood oxygen")];
    let pressure = [
        ("alarm.systolic_low_mmhg", "Lowest systolic pressure"),
        ("alarm.systolic_high_mmhg", "Highest systolic pressure"),
        ("alarm.diastolic_low_mmhg", "Lowest diastolic pressure"),
        ("alarm.diastolic_high_mmhg", "Highest diastolic pressure"),
    ];
    let temperature =
        [("alarm.temperature_low_c", "Lowest temperature"), ("alarm.temperature_high_c", "Highest temperature")];
    let air = [
        ("alarm.air_pressure_low_hpa", "Lowest air pressure"),
        ("alarm.air_pressure_high_hpa", "Highest air pressure"),
    ];
    let falls = Kind::choice([("normal", "Normal"), ("strict", "Strict"), ("elderly", "Elderly wearer")]);
    vec![
        switch(0x17, "alarm.heart_rate_enabled", "Heart rate alarm"),
        limits(0x16, Kind::integer(0, 255, "bpm"), 1, 1.0, &heart_rate),
        switch(0x19, "alarm.spo2_enabled", "Blood oxygen alarm"),
        limits(0x18, Kind::integer(0, 100, "%"), 1, 1.0, &spo2),
        switch(0x1B, "alarm.blood_pressure_enabled", "Blood pressure alarm"),
        limits(0x1A, Kind::integer(0, 255, "mmHg"), 1, 1.0, &pressure),
        switch(0x1D, "alarm.temperature_enabled", "Temperature alarm"),
        limits(0x1C, Kind::number(0, 60, 0.01, "°C"), 2, 100.0, &temperature),
        switch(0x1F, "alarm.air_pressure_enabled", "Air pressure alarm"),
        limits(0x1E, Kind::integer(0, 2000, "hPa"), 2, 1.0, &air),
        switch(0x21, "alarm.fall_enabled", "Fall alarm"),
        one(0x20, marked(Setting::new("alarm.fall_mode", "Fall detection", falls))),
    ]
}

pub fn reconcile(changes: &Values, current: &Values) -> Result<()> {
    if changes.number(HEART_RATE_INTERVAL).is_ok_and(|minutes| (2.0..5.0).contains(&minutes)) {
        return Err(Error::invalid(format!("{HEART_RATE_INTERVAL} must be from 5 to 60, or 1 for continuously.")));
    }
    let limit = |key: &str| changes.get(key).or(current.get(key)).and_then(Value::as_f64);
    for keys in PARAMETERS.iter().map(|(_, block)| block.keys()) {
        for pair @ [low, high] in keys.as_chunks().0 {
            if changes.has_any(pair)
                && let Some((from, to)) = limit(low).zip(limit(high))
                && from >= to
            {
                return Err(Error::invalid(format!("{low} ({from}) must be below {high} ({to}).")));
            }
        }
    }
    Ok(())
}
