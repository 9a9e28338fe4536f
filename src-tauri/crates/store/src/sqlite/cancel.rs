//! Breaking off a long query.

use std::sync::Arc;

use bringup_protocols::{Code, Error, Result};
use rusqlite::Connection;

use crate::Store;
use crate::sqlite::errors::explain;

/// Asked often during long work, which is broken off once it answers true.
pub type IsCancelled = Arc<dyn Fn() -> bool + Send + Sync>;

/// Steps of SQLite's virtual machine. The rollback after an interruption takes far fewer, so it is never interrupted.
const STEPS_BETWEEN_CHECKS: i32 = 500;

pub(crate) fn cancelled() -> Error {
    Error::new(Code::Cancelled, "Cancelled.")
}

pub(crate) fn watch(db: &mut Connection, is_cancelled: Option<IsCancelled>) -> Result<()> {
    let handler = is_cancelled.map(|is_cancelled| move || is_cancelled());
    db.progress_handler(STEPS_BETWEEN_CHECKS, handler).map_err(|error| explain(&error))
}

impl Store {
    /// Runs work that fails with [`Code::Cancelled`] soon after it is cancelled. Its open transaction is undone.
    pub fn cancellable<T>(
        &mut self,
        is_cancelled: IsCancelled,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if is_cancelled() {
            return Err(cancelled());
        }
        watch(&mut self.connection, Some(is_cancelled.clone()))?;
        let result = work(self);
        watch(&mut self.connection, None)?;
        result.map_err(|error| if is_cancelled() { cancelled() } else { error })
    }
}
