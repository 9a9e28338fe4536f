//! What users give us, read and checked before any device is touched.

pub(crate) mod alarm_rule;
pub(crate) mod decoder;
pub(crate) mod ids;
pub(crate) mod misplaced_password;
pub(crate) mod period;
pub(crate) mod profile;
mod spreadsheet;
pub mod tables;
pub(crate) mod target;
mod text;
pub(crate) mod units;
