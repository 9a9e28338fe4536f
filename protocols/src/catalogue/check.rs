//! Turns what a user typed, or a program sent, into a setting's JSON form, or says why not.

use std::collections::BTreeSet;

use serde_json::Value;

use super::kind::plain;
use super::{Encoding, Kind, Setting, WEEKDAYS};
use crate::typed::{self, Amount, ParseFailure};
use crate::{Error, Result, Values, number};

impl Kind {
    /// Returns the value in its JSON form. `name` is how a refusal refers to it.
    pub fn check(&self, name: &str, value: &Value) -> Result<Value> {
        if let Self::List { fields, min, max } = self
            && let Some(rows) = rows(value).filter(|rows| (*min..=*max).contains(&rows.len()))
        {
            let check = |(n, row)| self::fields(fields, row, &format!("{name} entry {}", n + 1)).map(Value::from);
            return rows.iter().enumerate().map(check).collect();
        }
        self.accept(value).ok_or_else(|| {
            if let Some(error) = self.ambiguity(value) {
                return Error { message: format!("{name}: {}", error.message), ..error };
            }
            let given = match (self, value) {
                (Self::Secret { .. } | Self::List { .. }, _) => String::new(),
                (Self::Text { max_bytes, encoding, cut: false }, Value::String(text))
                    if encoding.byte_length(text) > *max_bytes =>
                {
                    format!("; this is {} bytes", encoding.byte_length(text))
                }
                (Self::Text { .. }, Value::String(text)) if text.contains(char::is_control) => {
                    ", without control characters".into()
                }
                _ => format!(", not {value}"),
            };
            let allowed = self.allowed_in_fahrenheit(value).unwrap_or_else(|| self.allowed());
            Error::invalid(format!("{name} must be {allowed}{given}."))
        })
    }

    /// The allowed range in °F, for a user who typed °F. It names no step, since such a value is rounded to the
    /// step of the device.
    fn allowed_in_fahrenheit(&self, value: &Value) -> Option<String> {
        let Self::Number { min, max, unit: "°C", can_be_off, .. } = self else { return None };
        let text = typed::normalise(value.as_str()?);
        let is_fahrenheit = text.ends_with("°f") || (text.ends_with('f') && typed::celsius(&text).is_ok());
        let [min, max] = [min, max].map(|celsius| (celsius * 18.0 + 320.0).round() / 10.0);
        is_fahrenheit.then(|| format!("from {min} to {max} °F{}", if *can_be_off { ", or off" } else { "" }))
    }

    fn ambiguity(&self, value: &Value) -> Option<Error> {
        let text = value.as_str()?;
        let failure = match self {
            Self::Number { unit, .. } => typed::amount(text, unit).err(),
            Self::Date => typed::whole_date(text).err(),
            _ => None,
        };
        failure.filter(|why| matches!(why, ParseFailure::Ambiguous(..))).map(|why| why.explain(text, ""))
    }

    fn accept(&self, value: &Value) -> Option<Value> {
        let word = typed::normalise(&plain(value));
        match self {
            Self::Switch => match word.as_str() {
                "true" | "on" | "yes" | "1" => Some(true.into()),
                "false" | "off" | "no" | "0" => Some(false.into()),
                _ => None,
            },
            Self::Number { can_be_off: true, .. } if word == "off" => Some("off".into()),
            Self::Number { min, max, step, unit, .. } => {
                let Amount { value: given, may_be_rounded } = typed::amount(&word, unit).ok()?;
                let steps = given / step;
                let nearest = (steps.round() * step * 1e6).round() / 1e6;
                let fits = match may_be_rounded {
                    true => (*min..=*max).contains(&nearest),
                    false => (*min..=*max).contains(&given) && (steps - steps.round()).abs() < 1e-6,
                };
                fits.then(|| number(nearest))
            }
            Self::Choice { options } => {
                let same_number = |value: &Value| value.is_number() && value.as_f64() == typed::number(&word).ok();
                let by_value = options.iter().find(|o| plain(&o.value).to_lowercase() == word || same_number(&o.value));
                let chosen = by_value.or_else(|| options.iter().find(|o| typed::normalise(o.label) == word));
                chosen.map(|option| option.value.clone())
            }
            Self::Flags { options } => {
                subset(value, &options.iter().map(|o| (plain(&o.value), o.label)).collect::<Vec<_>>())
            }
            Self::Weekdays => {
                let names = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
                subset(value, &WEEKDAYS.map(str::to_owned).into_iter().zip(names).collect::<Vec<_>>())
            }
            Self::Text { max_bytes, encoding, cut } => {
                let text = (value.is_string() || value.is_number()).then(|| plain(value))?;
                let forbidden = |c: char| c.is_control() && !(*cut && c == '\n');
                let clean = !text.contains(forbidden) && (*encoding != Encoding::Ascii || text.is_ascii());
                let fitted = encoding.cut(&text, *max_bytes);
                (clean && (*cut || fitted == text)).then(|| fitted.into())
            }
            Self::Secret { min_bytes, max_bytes, digits_only } => {
                let text = value.as_str()?;
                let allowed = |c: char| if *digits_only { c.is_ascii_digit() } else { !c.is_control() };
                ((*min_bytes..=*max_bytes).contains(&text.len()) && text.chars().all(allowed)).then(|| text.into())
            }
            Self::TimeOfDay => {
                let time =
                    typed::time_of_day(&word).filter(|time| time.second() == 0 && time.subsec_nanosecond() == 0)?;
                Some(format!("{:02}:{:02}", time.hour(), time.minute()).into())
            }
            Self::Date => typed::date(&word).ok().map(|date| date.to_string().into()),
            Self::Clock => (word == "now").then(|| "now".into()),
            Self::File { .. } => (value.is_string() || value.get("hex").is_some()).then(|| value.clone()),
            Self::List { .. } => None,
        }
    }
}

/// Reads an array, or names joined by commas, and returns the values in the order of `known`. Each entry of `known` is
/// a value and its label.
fn subset(value: &Value, known: &[(String, &str)]) -> Option<Value> {
    let given: Vec<String> = match value {
        Value::Array(items) => items.iter().map(plain).collect(),
        Value::String(text) if text.trim().starts_with('[') => serde_json::from_str(text).ok()?,
        Value::String(text) if matches!(typed::normalise(text).as_str(), "" | "none") => Vec::new(),
        Value::String(text) => text.split([',', ';']).map(str::to_owned).collect(),
        _ => return None,
    };
    let position = |name: &String| {
        let name = typed::normalise(name);
        let by_value = known.iter().position(|(value, _)| value.eq_ignore_ascii_case(&name));
        by_value.or_else(|| known.iter().position(|(_, label)| typed::normalise(label) == name))
    };
    let chosen = given.iter().map(position).collect::<Option<BTreeSet<_>>>()?;
    Some(chosen.into_iter().map(|at| Value::from(known[at].0.as_str())).collect())
}

/// An array of objects, or the JSON text of one.
fn rows(value: &Value) -> Option<Vec<Values>> {
    match value {
        Value::String(text) => serde_json::from_str(text).ok(),
        other => serde_json::from_value(other.clone()).ok(),
    }
}

/// Checks a set of fields, all of which need a value or a default.
pub(super) fn fields(fields: &[Setting], given: &Values, owner: &str) -> Result<Values> {
    if let Some(key) = given.keys().find(|key| fields.iter().all(|field| field.key != *key)) {
        return Err(unknown(owner, "value", key, fields.iter().map(|field| field.key)));
    }
    let mut checked = Values::new();
    for field in fields {
        let Some(value) = given.get(field.key).or(field.default.as_ref()) else {
            return Err(Error::invalid(format!("{owner} needs {}: {}.", field.key, field.kind.allowed())));
        };
        checked.set(field.key, field.kind.check(&format!("{owner}: {}", field.key), value)?);
    }
    Ok(checked)
}

pub(super) fn unknown<'a>(owner: &str, what: &str, key: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let known = known.collect::<Vec<_>>().join(", ");
    let hint = if known.is_empty() { "It has none.".to_owned() } else { format!("It has: {known}.") };
    Error::invalid(format!("{owner} has no {what} called {key:?}.")).next_step(hint)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn accepted(kind: &Kind, value: Value) -> Value {
        kind.check("x", &value).unwrap()
    }

    fn refused(kind: &Kind, value: Value) -> String {
        kind.check("x", &value).unwrap_err().message
    }

    #[test]
    fn numbers() {
        let limit = Kind::number(-35, 70, 0.1, "°C").or_off();
        assert_eq!(accepted(&limit, json!(" -2,5 ")), json!(-2.5));
        assert_eq!(accepted(&limit, json!("0.3")), json!(0.3));
        assert_eq!(accepted(&limit, json!(8.0)), json!(8));
        assert_eq!(accepted(&limit, json!("OFF")), json!("off"));
        for bad in [json!("NaN"), json!("inf"), json!(70.1), json!(""), json!(null), json!(true), json!("1,000")] {
            assert!(limit.check("x", &bad).is_err(), "{bad}");
        }
        assert_eq!(
            refused(&limit, json!(2.55)),
            "x must be a number from -35 to 70 °C in steps of 0.1, or off, not 2.55."
        );
    }

    #[test]
    fn text_is_counted_in_encoded_bytes() {
        let name = Kind::text(5, Encoding::Utf8);
        assert_eq!(accepted(&name, json!("Kühl")), json!("Kühl"));
        assert_eq!(refused(&name, json!("Kühle")), "x must be text of at most 5 bytes in UTF-8; this is 6 bytes.");
        assert!(refused(&name, json!("a\0b")).contains("control characters"));
        assert_eq!(accepted(&Kind::message(5, Encoding::Utf8), json!("冷库门")), json!("冷"));
        assert_eq!(accepted(&Kind::message(4, Encoding::Utf16), json!("a😀")), json!("a"));
        assert!(Kind::text(9, Encoding::Ascii).check("x", &json!("é")).is_err());
    }

    #[test]
    fn a_refused_secret_is_not_repeated() {
        let pin = Kind::Secret { min_bytes: 6, max_bytes: 6, digits_only: true };
        assert_eq!(accepted(&pin, json!("012345")), json!("012345"));
        assert_eq!(refused(&pin, json!("12345a")), "x must be exactly 6 digits.");
    }

    #[test]
    fn lists_check_each_entry_and_fill_defaults() {
        let alarms = Kind::list(
            0,
            1,
            [Setting::new("time", "", Kind::TimeOfDay), Setting::new("days", "", Kind::Weekdays).default("sun,Mon")],
        );
        assert_eq!(
            accepted(&alarms, json!(r#"[{"time": "7:05"}]"#)),
            json!([{"time": "07:05", "days": ["mon", "sun"]}])
        );
        assert_eq!(
            refused(&alarms, json!([{"time": "24:00"}])),
            r#"x entry 1: time must be a time of day such as 07:30, not "24:00"."#
        );
        assert_eq!(refused(&alarms, json!([{}, {}])), "x must be a list of 0 to 1 entries with time, days.");
    }
}
