//! Reading samples back: as rows, as charts and as recordings. Nothing here writes.

pub mod chart;
pub mod integrity;
pub mod recordings;
mod resume;
pub mod samples;
