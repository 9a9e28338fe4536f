//! The rules between a logger's settings.

use serde_json::Value;

use super::catalogue::{HIGH, HIGH_HUMIDITY, LOW, LOW_HUMIDITY};
use super::temperature::TemperatureUnit;
use crate::{Error, Result, Values, number};

pub fn reconcile(changes: &mut Values, current: &Values) -> Result<()> {
    // Limits are only known to mean °C on a logger that is in Celsius.
    if changes.has_any(&[LOW, HIGH]) && current.text("unit") == Ok("f") {
        changes.entry("unit").or_insert_with(|| "c".into());
        if changes.text("unit") == Ok("c") {
            carry_over_other_limit(changes, current)?;
        }
    }
    check_order(changes, current, [LOW, HIGH], "°C")?;
    check_order(changes, current, [LOW_HUMIDITY, HIGH_HUMIDITY], "%")?;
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

fn check_order(changes: &Values, current: &Values, [low_key, high_key]: [&str; 2], unit: &str) -> Result<()> {
    let limit = |key| changes.get(key).or(current.get(key)).and_then(Value::as_f64);
    match limit(low_key).zip(limit(high_key)) {
        Some((low, high)) if low >= high && changes.has_any(&[low_key, high_key]) => {
            Err(Error::invalid(format!("{low_key} ({low} {unit}) must be below {high_key} ({high} {unit}).")))
        }
        _ => Ok(()),
    }
}

/// When a logger leaves Fahrenheit, a limit of 46.4 that is left alone would become 46.4 °C and never
/// alarm. The limit that is being replaced shows which unit the old numbers are in, if it lies near
/// its new value in just one of them. The other limit then joins the changes, where the user sees it.
fn carry_over_other_limit(changes: &mut Values, current: &Values) -> Result<()> {
    let (given, other) = if changes.contains_key(LOW) { (LOW, HIGH) } else { (HIGH, LOW) };
    let Some(old_other) = current.number(other).ok().filter(|_| !changes.contains_key(other)) else { return Ok(()) };
    let replaced = current.number(given).ok().zip(changes.number(given).ok());
    let carried =
        replaced.and_then(|(old, new_c)| TemperatureUnit::of(old, new_c, 3.0)).map(|unit| unit.to_celsius(old_other));
    let Some(celsius) = carried.filter(|celsius| (-35.0..=70.0).contains(celsius)) else {
        let cause = format!("The logger is in Fahrenheit, and its other limit, {old_other}, may be in °F or °C.");
        return Err(Error::invalid(cause).next_step(format!("Give {other} as well.")));
    };
    changes.set(other, number((celsius * 10.0).round() / 10.0));
    Ok(())
}
