//! The time of day, replaceable in tests.

use jiff::Timestamp;
use tokio::time::Instant;

/// The system clock, or one that starts at a chosen time and follows tokio's (pausable) clock.
#[derive(Clone, Copy, Debug, Default)]
pub struct Clock(Option<(Timestamp, Instant)>);

impl Clock {
    pub fn starting_at(time: Timestamp) -> Self {
        Self(Some((time, Instant::now())))
    }

    pub fn now(&self) -> Timestamp {
        match self.0 {
            Some((time, then)) => time.checked_add(then.elapsed()).unwrap_or(Timestamp::MAX),
            None => Timestamp::now(),
        }
    }
}
