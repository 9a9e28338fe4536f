//! A cell that should hold a measurement.

use bringup_report::Unit;

/// Words that stand where a sensor gave no value.
const FAULTS: &[&str] = &[
    "nan",
    "na",
    "nc",
    "nd",
    "null",
    "none",
    "nil",
    "err",
    "error",
    "fehler",
    "fault",
    "fail",
    "failed",
    "invalid",
    "inf",
    "ol",
    "open",
    "short",
    "over",
    "under",
    "hi",
    "lo",
    "nodata",
    "missing",
    "sensorerror",
    "sensorfault",
    "e",
    "x",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scale {
    Celsius,
    Fahrenheit,
    Kelvin,
}

impl Scale {
    /// A text that is a unit and nothing else, such as `C`, `°F` or `deg C`.
    pub fn named(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace('℃', "c").replace('℉', "f");
        let letters: String = text.chars().filter(|c| c.is_alphanumeric() && !matches!(c, 'º' | 'â')).collect();
        let degrees = ["degrees", "degree", "deg", "grad", "o"].iter().find_map(|word| letters.strip_prefix(word));
        match degrees.unwrap_or(&letters) {
            // The second "с" is the Cyrillic letter.
            "c" | "с" | "celsius" | "celcius" | "centigrade" => Some(Self::Celsius),
            "f" | "fahrenheit" => Some(Self::Fahrenheit),
            "k" | "kelvin" => Some(Self::Kelvin),
            _ => None,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Celsius => "°C",
            Self::Fahrenheit => "°F",
            Self::Kelvin => "K",
        }
    }

    /// Converts and rounds to a ten-thousandth of a degree, so that 46.4 °F is 8 °C and not a hair above a limit.
    pub fn to_celsius(self, value: f64) -> f64 {
        let celsius = match self {
            Self::Celsius => value,
            Self::Fahrenheit => (value - 32.0) / 1.8,
            Self::Kelvin => value - 273.15,
        };
        (celsius * 1e4).round() / 1e4 + 0.0
    }
}

impl From<Unit> for Scale {
    fn from(unit: Unit) -> Self {
        match unit {
            Unit::C => Self::Celsius,
            Unit::F => Self::Fahrenheit,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell<'a> {
    Empty,
    /// A number and the text after it, which should be its unit.
    Number(f64, &'a str),
    /// A mark for no reading, such as `--.-` or `Err`.
    Fault,
    /// Words, such as the name of an event.
    Text,
    /// It has digits but is no number.
    Garbled,
}

impl<'a> Cell<'a> {
    /// A comma and a full stop are both decimal signs: no temperature has a thousands separator.
    pub fn parse(text: &'a str) -> Self {
        if text.is_empty() {
            return Self::Empty;
        }
        if let Ok(number) = text.parse::<f64>() {
            return if number.is_finite() { Self::Number(number, "") } else { Self::Fault };
        }
        let negative = text.strip_prefix(['-', '−', '–', '‐', '‑', '－']);
        let unsigned = negative.or(text.strip_prefix('+')).unwrap_or(text).trim_start();
        let length = unsigned.bytes().take_while(|byte| byte.is_ascii_digit() || matches!(byte, b'.' | b',')).count();
        let (digits, after) = unsigned.split_at(length);
        if let Ok(number) = digits.replace(',', ".").parse::<f64>()
            && number.is_finite()
            && !after.contains(|c: char| c.is_ascii_digit())
        {
            // Some programs mark a reading that is out of limits.
            let unit = after.trim_matches(|c: char| c.is_whitespace() || matches!(c, '*' | '!'));
            return Self::Number(if negative.is_some() { -number } else { number }, unit);
        }
        let letters = text.chars().filter(|c| c.is_alphabetic()).collect::<String>().to_lowercase();
        let has_digits = text.contains(|c: char| c.is_numeric());
        if text.starts_with(['<', '>', '#'])
            || FAULTS.contains(&letters.as_str()) && text.starts_with(char::is_alphabetic)
        {
            Self::Fault
        } else if has_digits && letters.chars().count() < 4 || has_decimals(text) {
            Self::Garbled
        } else if letters.is_empty() || Scale::named(&letters).is_some() {
            Self::Fault
        } else {
            Self::Text
        }
    }

    pub fn number(self) -> Option<f64> {
        match self {
            Self::Number(number, _) => Some(number),
            _ => None,
        }
    }
}

fn has_decimals(text: &str) -> bool {
    text.as_bytes().windows(3).any(|three| matches!(three, [b'0'..=b'9', b'.' | b',', b'0'..=b'9']))
}

/// Numbers such as -888.88 and 9999, which programs write for no reading.
pub(super) fn is_placeholder(number: f64) -> bool {
    matches!(number.abs().trunc() as i64, 888 | 999 | 3276 | 6553 | 2000..)
}
