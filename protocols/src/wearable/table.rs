//! Names for the numbers and bits that devices use.

use serde_json::Value;

use crate::catalogue::{Kind, WEEKDAYS};
use crate::{Error, Result};

/// Rows of code, value and label. For flags, the code is the number of the bit. A value may have
/// several codes: all are read, and the first is written.
#[derive(Clone, Copy, Debug)]
pub struct Table(pub &'static [(u8, &'static str, &'static str)]);

impl Table {
    pub fn choice(self) -> Kind {
        Kind::choice(self.options())
    }

    pub fn flags(self) -> Kind {
        Kind::flags(self.options())
    }

    fn options(self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let firsts = self.0.iter().filter(move |(code, value, _)| self.code(value) == Ok(*code));
        firsts.map(|(_, value, label)| (*value, *label))
    }

    pub fn code(self, value: &str) -> Result<u8> {
        let row = self.0.iter().find(|row| row.1 == value);
        row.map(|row| row.0).ok_or_else(|| Error::invalid(format!("The device has no code for {value:?}.")))
    }

    pub fn find(self, code: u8) -> Option<&'static str> {
        self.0.iter().find(|row| row.0 == code).map(|row| row.1)
    }

    /// The value of a code. An unknown one is shown as it is, never as some other option.
    pub fn value(self, code: u8) -> String {
        self.find(code).map_or_else(|| unknown(code.into()), str::to_owned)
    }

    pub fn label(self, code: u8) -> String {
        self.0.iter().find(|row| row.0 == code).map_or_else(|| unknown(code.into()), |row| row.2.to_owned())
    }
}

pub(super) fn unknown(code: u64) -> String {
    format!("unknown code {code}")
}

/// The days of a mask whose bit 0 is Monday. Bit 7 is ignored.
pub fn weekday_names(mask: u8) -> Value {
    WEEKDAYS.iter().enumerate().filter(|(bit, _)| mask >> bit & 1 == 1).map(|(_, day)| *day).collect()
}

/// A mask whose bit 0 is Monday.
pub fn weekday_bits(days: &[&str]) -> u8 {
    WEEKDAYS.iter().enumerate().map(|(bit, day)| u8::from(days.contains(day)) << bit).sum()
}
