//! The one reader for what people type: numbers, amounts with units, times and words.
//!
//! Arguments, profiles, unit lists and the app's forms all pass through it. It takes whatever Bringup prints and
//! drops no part of an input. It refuses an ambiguous text, and names both of its meanings.

mod number;
mod time;

pub(crate) use number::{Amount, ParseFailure, amount};
pub use number::{celsius, celsius_difference, number, quantity, seconds};
use serde::de::DeserializeOwned;
pub use time::{Edge, date, time, time_range, zone};
pub(crate) use time::{time_of_day, whole_date};

use crate::{Error, Result};

/// One of an enum's words as JSON has them, in any letter case and with `-` or a space for `_`.
pub fn word<T: DeserializeOwned>(text: &str) -> Result<T> {
    let word = normalise(text).trim_start_matches('°').replace(['-', ' '], "_");
    serde_json::from_value(word.into())
        .map_err(|cause| Error::invalid(format!("{text:?} is not one of the choices: {cause}.")))
}

/// In lower case, with the plain form of each character that a word processor or an input method replaces.
pub(crate) fn normalise(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\u{2010}'..='\u{2015}' | '\u{2212}' => plain.push('-'),
            // Full-width forms.
            '\u{FF01}'..='\u{FF5E}' => plain.extend(char::from_u32(u32::from(c) - 0xFEE0)),
            '\u{2019}' => plain.push('\''),
            'º' | '˚' => plain.push('°'),
            '℃' => plain.push_str("°c"),
            '℉' => plain.push_str("°f"),
            '\u{200B}'..='\u{200F}' | '\u{FEFF}' => {}
            _ => plain.push(c),
        }
    }
    plain.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

#[cfg(test)]
mod tests;
