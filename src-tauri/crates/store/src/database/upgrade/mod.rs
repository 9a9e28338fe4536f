//! Bringing a file up to today's format, in one transaction: a kill or a full disk leaves it as it was.

mod copy;
mod format_2;

use std::path::{Path, PathBuf};
use std::time::Duration;

use bringup_protocols::Result;
use rusqlite::{Connection, ErrorCode, Transaction, TransactionBehavior};

use crate::sqlite::errors::explain;

/// Today's format, as `PRAGMA user_version` has it.
pub const FORMAT: i64 = 2;
/// Released formats are never changed, only added to.
const FORMAT_1: &str =
    concat!("PRAGMA application_id = 1112690256;", include_str!("../../../migrations/001-initial.sql"));
/// Another program may be upgrading the same file, and a large one takes minutes.
const LOCK_TIMEOUT: Duration = Duration::from_secs(20 * 60);
const MAKE_ROOM: &str =
    "Nothing was changed. Its upgrade needs free space on the disk of about four times the database's size.";

/// How far the upgrade of an older database has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UpgradeProgress {
    /// What is being done, in words.
    pub stage: &'static str,
    /// How much of this stage is done, in pages or samples.
    pub done: u64,
    /// How much there is to do in this stage.
    pub total: u64,
}

/// Where the upgrade of this database leaves a copy of it in format 1.
pub fn copy_path(database: &Path) -> PathBuf {
    let mut name = database.as_os_str().to_owned();
    name.push(".format-1");
    name.into()
}

/// `original` is the file to copy first, or `None` if it is a copy itself.
pub fn run(db: &Connection, original: Option<&Path>, progress: &mut dyn FnMut(UpgradeProgress)) -> Result<()> {
    let failed = |error: rusqlite::Error| match error.sqlite_error_code() {
        Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => explain(&error).next_step(MAKE_ROOM),
        _ => explain(&error),
    };
    db.busy_timeout(LOCK_TIMEOUT).map_err(failed)?;
    // With the legacy rule, a user's own view of `samples` does not follow the old table when that is renamed.
    db.execute_batch("PRAGMA cache_size = -32000; PRAGMA legacy_alter_table = ON").map_err(failed)?;
    let transaction = Transaction::new_unchecked(db, TransactionBehavior::Immediate).map_err(failed)?;
    let format: i64 = db.query_row("PRAGMA user_version", [], |row| row.get(0)).map_err(failed)?;
    match (format, original) {
        (0, _) => db.execute_batch(FORMAT_1).map_err(failed)?,
        (1, Some(original)) => copy::write(original, &copy_path(original), progress)?,
        _ => {}
    }
    if format < FORMAT {
        format_2::apply(db, progress).and_then(|()| db.pragma_update(None, "user_version", FORMAT)).map_err(failed)?;
    }
    transaction.commit().and_then(|()| db.execute_batch("PRAGMA legacy_alter_table = OFF")).map_err(failed)?;
    if format == 1 {
        // The upgrade has rewritten every sample, so the write-ahead log is large and is emptied now. That fails if
        // another program is reading, and a later checkpoint then does it.
        let _ = db
            .busy_timeout(Duration::ZERO)
            .and_then(|()| db.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |_| Ok(())));
    }
    Ok(())
}
