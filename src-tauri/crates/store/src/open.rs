//! Opening a file and bringing it up to date.

use std::path::Path;
use std::time::Duration;

use bringup_protocols::{Code, Error, Result};
use rusqlite::Connection;
use rusqlite::config::DbConfig;
use rusqlite_migration::{M, Migrations};

use crate::Store;
use crate::failure::explain;

/// Released migrations are never changed, only added to.
const MIGRATIONS: &[M] =
    &[M::up(concat!("PRAGMA application_id = 1112690256;", include_str!("../migrations/001-initial.sql")))];
/// "BRNP", as the first migration sets it.
pub const APPLICATION_ID: i64 = 0x4252_4E50;
const BUSY_TIMEOUT: Duration = Duration::from_secs(15);

impl Store {
    /// Opens the file, creating it and its folder if need be. A file from a newer release or
    /// another program is refused untouched.
    pub fn open(path: &Path) -> Result<Self> {
        if let Some(folder) = path.parent() {
            std::fs::create_dir_all(folder).map_err(|error| {
                Error::new(Code::Database, format!("The folder {} cannot be made: {error}.", folder.display()))
            })?;
        }
        // Two programs that find a new file at once race to set it up. The loser looks again.
        let mut result = connect(path);
        for _ in 0..5 {
            if !result.as_ref().is_err_and(|failure| failure.may_be_a_race) {
                break;
            }
            std::thread::sleep(Duration::from_millis(100));
            result = connect(path);
        }
        let named =
            |Failure { error, .. }| Error { message: format!("{}: {}", path.display(), error.message), ..error };
        let store = Self { connection: result.map_err(named)?, intake: None };
        // For the counts of records after a listener was killed. Whatever reads samples reports a failure.
        let _ = store.catch_up();
        Ok(store)
    }
}

struct Failure {
    error: Error,
    may_be_a_race: bool,
}

fn connect(path: &Path) -> Result<Connection, Failure> {
    let refuse = |error| Failure { error, may_be_a_race: false };
    let unreadable = |error| refuse(explain(&error));
    let mut connection = Connection::open(path).map_err(unreadable)?;
    connection.busy_timeout(BUSY_TIMEOUT).map_err(unreadable)?;
    // Otherwise a statement with a bound LIMIT is parsed again each time that it runs.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true).map_err(unreadable)?;
    connection.set_prepared_statement_cache_capacity(64);
    let (application, version, tables): (i64, i64, i64) = connection
        .query_row(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
             FROM pragma_application_id, pragma_user_version",
            [],
            |row| row.try_into(),
        )
        .map_err(unreadable)?;
    let latest = MIGRATIONS.len() as i64;
    if version > latest && (application == APPLICATION_ID || tables == 0) {
        let message = format!("This database has format {version}, and this Bringup knows formats up to {latest}.");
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
    // FULL: a commit survives a power cut, so a device may be told to erase what it holds.
    connection
        .execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;")
        .map_err(|error| racing(explain(&error)))?;
    // A long recording fills the cache with pages that are never read again. This is half the default.
    connection.execute_batch("PRAGMA cache_size = -1000").map_err(|error| racing(explain(&error)))?;
    if version < latest {
        Migrations::from_slice(MIGRATIONS).to_latest(&mut connection).map_err(|error| match error {
            rusqlite_migration::Error::RusqliteError { err, .. } => racing(explain(&err)),
            other => refuse(Error::new(Code::Database, format!("The database could not be upgraded: {other}."))),
        })?;
    }
    Ok(connection)
}
