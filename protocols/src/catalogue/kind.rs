//! The types that a setting can have.

use serde::Serialize;
use serde_json::Value;
use ts_rs::TS;

use super::Setting;

pub const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/// A setting's type. Each variant names its JSON form.
#[derive(Clone, Debug, Serialize, TS)]
#[serde(tag = "type", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// `true` or `false`.
    Switch,
    /// A multiple of `step`, or `"off"` where that is allowed.
    Number { min: f64, max: f64, step: f64, unit: &'static str, can_be_off: bool },
    /// The value of one option.
    Choice { options: Vec<Choice> },
    /// An array of option values, in the order of the options. Drivers keep bits that have no option.
    Flags { options: Vec<Choice> },
    /// A string. Too long a one is refused, or with `cut` shortened at a character boundary.
    Text { max_bytes: usize, encoding: Encoding, cut: bool },
    /// A string that is never shown, logged or stored.
    Secret { min_bytes: usize, max_bytes: usize, digits_only: bool },
    /// `"07:30"`.
    TimeOfDay,
    /// `"2026-10-25"`.
    Date,
    /// `["mon", "fri"]`.
    Weekdays,
    /// Written as `"now"`; read as an RFC 3339 time.
    Clock,
    /// An array of objects.
    List { fields: Vec<Setting>, min: usize, max: usize },
    /// A path. Drivers get the content through [`crate::Values::file`].
    File { max_bytes: usize },
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Choice {
    #[ts(type = "string | number")]
    pub value: Value,
    pub label: &'static str,
}

/// How a device stores text, which decides how its length is counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Encoding {
    Ascii,
    Utf8,
    Utf16,
}

impl Encoding {
    pub fn byte_length(self, text: &str) -> usize {
        match self {
            Self::Ascii | Self::Utf8 => text.len(),
            Self::Utf16 => text.encode_utf16().count() * 2,
        }
    }

    /// The longest start of `text` that fits.
    pub fn cut(self, text: &str, max_bytes: usize) -> &str {
        let mut used = 0;
        let over = text.char_indices().find(|(_, c)| {
            used += if self == Self::Utf16 { c.len_utf16() * 2 } else { c.len_utf8() };
            used > max_bytes
        });
        over.map_or(text, |(index, _)| &text[..index])
    }
}

fn options<V: Into<Value>>(pairs: impl IntoIterator<Item = (V, &'static str)>) -> Vec<Choice> {
    pairs.into_iter().map(|(value, label)| Choice { value: value.into(), label }).collect()
}

impl Kind {
    pub fn integer(min: impl Into<f64>, max: impl Into<f64>, unit: &'static str) -> Self {
        Self::number(min, max, 1.0, unit)
    }

    pub fn number(min: impl Into<f64>, max: impl Into<f64>, step: f64, unit: &'static str) -> Self {
        Self::Number { min: min.into(), max: max.into(), step, unit, can_be_off: false }
    }

    /// Lets a number also be `"off"`.
    #[must_use]
    pub fn or_off(mut self) -> Self {
        if let Self::Number { can_be_off, .. } = &mut self {
            *can_be_off = true;
        }
        self
    }

    pub fn choice<V: Into<Value>>(pairs: impl IntoIterator<Item = (V, &'static str)>) -> Self {
        Self::Choice { options: options(pairs) }
    }

    pub fn flags(pairs: impl IntoIterator<Item = (&'static str, &'static str)>) -> Self {
        Self::Flags { options: options(pairs) }
    }

    /// A name or an id: refused when too long.
    pub fn text(max_bytes: usize, encoding: Encoding) -> Self {
        Self::Text { max_bytes, encoding, cut: false }
    }

    /// A message: shortened when too long.
    pub fn message(max_bytes: usize, encoding: Encoding) -> Self {
        Self::Text { max_bytes, encoding, cut: true }
    }

    pub fn list(min: usize, max: usize, fields: impl IntoIterator<Item = Setting>) -> Self {
        Self::List { fields: fields.into_iter().collect(), min, max }
    }

    /// A value as a technician would read it: `8 °C`, `High: also guards history`.
    pub fn show(&self, value: &Value) -> String {
        let label = |options: &[Choice], value: &Value| {
            options.iter().find(|option| option.value == *value).map_or_else(|| plain(value), |o| o.label.into())
        };
        match (self, value) {
            (_, Value::Null) => "unknown".into(),
            (_, Value::Bool(on)) => if *on { "on" } else { "off" }.into(),
            (_, Value::Array(items)) if items.is_empty() => "none".into(),
            (_, Value::String(text)) if text.is_empty() => "empty".into(),
            (Self::Number { unit, .. }, Value::Number(number)) => format!("{number} {unit}").trim_end().into(),
            (Self::Choice { options }, _) => label(options, value),
            (Self::Flags { options }, Value::Array(items)) => {
                items.iter().map(|item| label(options, item)).collect::<Vec<_>>().join(", ")
            }
            (Self::List { fields, .. }, Value::Array(rows)) => {
                let cells =
                    |row: &Value| fields.iter().map(|f| f.kind.show(&row[f.key])).collect::<Vec<_>>().join(" · ");
                rows.iter().map(cells).collect::<Vec<_>>().join("; ")
            }
            (_, Value::Array(items)) => items.iter().map(plain).collect::<Vec<_>>().join(", "),
            _ => plain(value),
        }
    }

    /// What is allowed, worded to follow "must be".
    pub fn allowed(&self) -> String {
        let names = |options: &[Choice]| options.iter().map(|o| plain(&o.value)).collect::<Vec<_>>().join(", ");
        match self {
            Self::Switch => "on or off".into(),
            Self::Number { min, max, step, unit, can_be_off } => {
                let (whole, steps) =
                    if *step == 1.0 { ("whole ", String::new()) } else { ("", format!(" in steps of {step}")) };
                let range = format!("a {whole}number from {min} to {max} {unit}");
                format!("{}{steps}{}", range.trim_end(), if *can_be_off { ", or off" } else { "" })
            }
            Self::Choice { options } => format!("one of {}", names(options)),
            Self::Flags { options } => format!("any of {}", names(options)),
            Self::Text { max_bytes, encoding, .. } => match encoding {
                Encoding::Ascii => format!("ASCII text of at most {max_bytes} characters"),
                Encoding::Utf8 => format!("text of at most {max_bytes} bytes in UTF-8"),
                Encoding::Utf16 => format!("text of at most {max_bytes} bytes in UTF-16"),
            },
            Self::Secret { min_bytes, max_bytes, digits_only } => {
                let unit = if *digits_only { "digits" } else { "bytes of text" };
                if min_bytes == max_bytes {
                    format!("exactly {max_bytes} {unit}")
                } else {
                    format!("{min_bytes} to {max_bytes} {unit}")
                }
            }
            Self::TimeOfDay => "a time of day such as 07:30".into(),
            Self::Date => "a date such as 2026-10-25".into(),
            Self::Weekdays => format!("any of {}", WEEKDAYS.join(", ")),
            Self::Clock => "now".into(),
            Self::List { fields, min, max } => {
                let keys: Vec<_> = fields.iter().map(|field| field.key).collect();
                format!("a list of {min} to {max} entries with {}", keys.join(", "))
            }
            Self::File { max_bytes } => format!("a file of at most {max_bytes} bytes"),
        }
    }
}

/// A value as a user would type it: a string without its quotes.
pub(super) fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}
