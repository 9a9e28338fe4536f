//! A lock that keeps two programs from working on the same run or sync. In a run, a unit would get its actions twice.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use bringup_protocols::{Code, Error, Result};

/// A locked file beside the database. The system lets the lock go if the program is killed.
pub struct RunLock {
    path: PathBuf,
    _file: File,
}

impl RunLock {
    /// Fails if another program has the lock. Returns `None` where no file can be made or locked, and the work then
    /// goes ahead without one.
    pub fn acquire(database: &Path, run: &str) -> Result<Option<Self>> {
        let name: String = run.chars().filter(char::is_ascii_alphanumeric).collect();
        let path = database.with_added_extension(format!("run-{name}"));
        let Ok(file) = File::create(&path) else { return Ok(None) };
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => Err(Error::new(Code::Busy, "This run is already being worked on.")
                .next_step("Let it finish, or cancel it where it was started.")),
            locked => Ok(Some(Self { path, _file: file }).filter(|_| locked.is_ok())),
        }
    }
}

impl Drop for RunLock {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.path);
    }
}
