//! Values to try, made from a catalogue's types.

use bringup_protocols::catalogue::{Encoding, Kind, Setting};
use bringup_protocols::{Value, Values, number};
use serde_json::json;

/// For fields with rules that their type does not tell.
pub fn fixed_sample(owner: &str, key: &str) -> Option<Value> {
    Some(match (owner, key) {
        ("alarms" | "reminders", "type") => json!("custom"),
        ("step", "incline") => json!(1),
        (_, "trigger") => json!("social"),
        (_, "address") => json!("C0:11:22:33:44:55"),
        ("set_speed", "speed_kmh") | (_, "speed_mph") | ("segments", "speed_kmh") => json!(4),
        ("set_resistance" | "segments", "resistance") | ("set_incline" | "segments", "incline") => json!(3),
        _ => return None,
    })
}

/// A valid value that is not the current one. Numbers move by one step, so that limits keep their order.
pub fn different_value(owner: &str, setting: &Setting, current: Option<&Value>) -> Value {
    if let Some(value) = fixed_sample(owner, setting.key) {
        return value;
    }
    let unlike = |all: Vec<Value>| all.into_iter().find(|value| Some(value) != current).unwrap();
    match &setting.kind {
        Kind::Switch => unlike(vec![json!(true), json!(false)]),
        Kind::Number { min, max, step, .. } => {
            let old = current.and_then(Value::as_f64).unwrap_or(*min).max(*min);
            number(if old + step <= *max { old + step } else { max - step })
        }
        Kind::Choice { options } => unlike(options.iter().rev().map(|option| option.value.clone()).collect()),
        Kind::Flags { options } => unlike(options.iter().rev().map(|option| json!([option.value])).collect()),
        Kind::Text { max_bytes, encoding: Encoding::Ascii, .. } => "7".repeat(*max_bytes).into(),
        Kind::Text { max_bytes, encoding, .. } => encoding.cut(&"Ж冷x".repeat(*max_bytes), *max_bytes).into(),
        Kind::Secret { max_bytes, .. } => "246813".chars().cycle().take(*max_bytes).collect::<String>().into(),
        Kind::TimeOfDay => unlike(vec![json!("21:45"), json!("06:15")]),
        Kind::Date => json!("2026-10-25"),
        Kind::Weekdays => unlike(vec![json!(["tue", "sun"]), json!(["mon"])]),
        Kind::Clock => json!("now"),
        Kind::List { fields, min, .. } => {
            let row = fields.iter().map(|field| (field.key.to_owned(), different_value(setting.key, field, None)));
            vec![Value::from(row.collect::<Values>()); if setting.key == "segments" { 8 } else { *min.max(&1) }].into()
        }
        Kind::File { .. } => json!(concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml")),
        other => panic!("there is no sample of {other:?}"),
    }
}
