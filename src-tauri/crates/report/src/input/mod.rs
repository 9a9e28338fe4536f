//! What a caller gives: a logger's readings, and the user's options and limits.

pub mod data;
pub mod limits;
pub mod options;
pub mod single_sensor;
