//! Opening a file and bringing it up to date.

use std::path::{Path, PathBuf};
use std::time::Duration;

use bringup_protocols::{Code, Error, Result};
use rusqlite::Connection;
use rusqlite::config::DbConfig;

use super::upgrade::{self, FORMAT, UpgradeProgress};
use crate::Store;
use crate::sqlite::errors::explain;
use crate::sqlite::transactions::DURABLE_COMMITS;

/// "BRNP", as the first migration sets it.
pub const APPLICATION_ID: i64 = 0x4252_4E50;
const BUSY_TIMEOUT: Duration = Duration::from_secs(15);

impl Store {
    /// Opens the file, creating it and its folder if need be. A file from a newer release or
    /// another program is refused untouched. One from an older release is copied and then upgraded.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_with_progress(path, &mut |_| {})
    }

    /// Like [`Self::open`]. `progress` is called only if an older file has to be upgraded.
    pub fn open_with_progress(path: &Path, progress: &mut dyn FnMut(UpgradeProgress)) -> Result<Self> {
        let mut store = Self::open_file(path, Some(path), progress)?;
        // A file that cannot be written can still be read, and makes no records that would need the name.
        let _ = store.name_bench(path);
        Ok(store)
    }

    /// Opens a scratch copy of a database, which needs no further copy before an upgrade.
    pub(crate) fn open_scratch(path: &Path) -> Result<Self> {
        Self::open_file(path, None, &mut |_| {})
    }

    /// The copy that the upgrade of this database left beside it, if there is one.
    pub(crate) fn copy_from_before_upgrade(database: &Path) -> Option<PathBuf> {
        Some(upgrade::copy_path(database)).filter(|copy| copy.exists())
    }

    fn open_file(path: &Path, original: Option<&Path>, progress: &mut dyn FnMut(UpgradeProgress)) -> Result<Self> {
        if let Some(folder) = path.parent() {
            std::fs::create_dir_all(folder).map_err(|error| {
                Error::new(Code::Database, format!("The folder {} cannot be made: {error}.", folder.display()))
            })?;
        }
        // Two programs that find a new file at once race to set it up. The one that loses tries again.
        let mut result = connect(path);
        for _ in 0..5 {
            if !result.as_ref().is_err_and(|failure| failure.may_be_a_race) {
                break;
            }
            std::thread::sleep(Duration::from_millis(100));
            result = connect(path);
        }
        let upgrade = |(connection, format): (Connection, i64)| {
            if format < FORMAT {
                upgrade::run(&connection, original, progress)?;
            }
            // A long recording fills the cache with pages that are never read again. This is half the default.
            let tuned = connection.execute_batch("PRAGMA cache_size = -1000");
            tuned.and_then(|()| connection.busy_timeout(BUSY_TIMEOUT)).map_err(|error| explain(&error))?;
            Ok(Self { connection })
        };
        let named = |error: Error| Error { message: format!("{}: {}", path.display(), error.message), ..error };
        result.map_err(|failure| failure.error).and_then(upgrade).map_err(named)
    }
}

struct Failure {
    error: Error,
    may_be_a_race: bool,
}

/// Returns the connection and the file's format, which is 0 for a new file.
fn connect(path: &Path) -> Result<(Connection, i64), Failure> {
    let refuse = |error| Failure { error, may_be_a_race: false };
    let unreadable = |error| refuse(explain(&error));
    let connection = Connection::open(path).map_err(unreadable)?;
    connection.busy_timeout(BUSY_TIMEOUT).map_err(unreadable)?;
    // Otherwise a statement with a bound LIMIT is parsed again each time that it runs.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true).map_err(unreadable)?;
    connection.set_prepared_statement_cache_capacity(128);
    let (application, version, tables): (i64, i64, i64) = connection
        .query_row(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
             FROM pragma_application_id, pragma_user_version",
            [],
            |row| row.try_into(),
        )
        .map_err(unreadable)?;
    if version > FORMAT && (application == APPLICATION_ID || tables == 0) {
        let message = format!("This database has format {version}, and this Bringup knows formats up to {FORMAT}.");
        return Err(refuse(
            Error::new(Code::DatabaseTooNew, message).next_step("Install the newer Bringup that wrote it."),
        ));
    }
    if application != APPLICATION_ID && tables > 0 {
        return Err(refuse(
            Error::new(Code::Database, "This database is not Bringup's.").next_step("Choose another file."),
        ));
    }

    let racing = |error| Failure { error, may_be_a_race: true };
    connection
        .execute_batch(&format!("{DURABLE_COMMITS} PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON;"))
        .map_err(|error| racing(explain(&error)))?;
    Ok((connection, version))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commits_are_synced_through_the_cache_of_the_drive() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(&folder.path().join("db")).unwrap();
        let setting = |name| store.connection.pragma_query_value(None, name, |row| row.get::<_, i64>(0)).unwrap();
        // 2 stands for FULL.
        assert_eq!([setting("synchronous"), setting("fullfsync")], [2, 1]);
    }
}
