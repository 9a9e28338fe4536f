//! What every other folder uses, and what knows nothing of them: the database handle, progress and
//! cancelling, alarms, preferences and the log.

pub(crate) mod alarms;
pub(crate) mod database;
pub(crate) mod job;
pub mod log;
pub(crate) mod preferences;
pub(crate) mod simulator_mark;
pub(crate) mod traffic;
