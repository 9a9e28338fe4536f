//! The tables whose rows are written and read back as they are. Samples need more: see [`crate::storing`].

pub mod annotations;
pub mod bench;
pub mod changes;
pub mod commissioning;
pub mod devices;
pub mod downloads;
pub mod job_kinds;
pub mod jobs;
mod preferences;
mod runs;
pub mod traffic;
