//! What users give us, read and checked before any device is touched.

pub(crate) mod decoder;
pub(crate) mod profile;
pub mod tables;
pub(crate) mod target;
pub(crate) mod units;
