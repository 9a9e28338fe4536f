//! Copying the whole database out, and back in.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use bringup_files::{Draft, cannot_write};
use bringup_protocols::{Code, Error, Result};
use jiff::Timestamp;
use rusqlite::backup::{Backup, StepResult};
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::open::APPLICATION_ID;
use crate::Store;
use crate::sqlite::cancel::{self, IsCancelled};
use crate::sqlite::errors::explain;
use crate::sqlite::transactions::DURABLE_COMMITS;

/// The suffixes of the files of a database. The last two exist only while it is open.
const FILE_SUFFIXES: [&str; 3] = ["", "-wal", "-shm"];
/// Enough for a short command that happens to be running to finish.
const WAIT_FOR_OTHERS: Duration = Duration::from_secs(1);

fn suffixed(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

impl Store {
    /// Writes the database as of one moment to a single file, which appears whole or not at all.
    pub fn back_up(&self, path: &Path) -> Result<()> {
        let real = |path: &Path| path.canonicalize().ok();
        let own = Path::new(self.connection.path().unwrap_or_default());
        if real(path).is_some() && FILE_SUFFIXES.iter().any(|suffix| real(&suffixed(own, suffix)) == real(path)) {
            return Err(
                Error::invalid(format!("{} is the database.", path.display())).next_step("Choose another file.")
            );
        }
        let draft = Draft::new(path)?;
        let name = draft.path().to_str().ok_or_else(|| cannot_write(path, "its name is not Unicode"))?;
        self.connection.execute("VACUUM INTO ?", [name]).map_err(|error| cannot_write(path, error))?;
        draft.finish()
    }

    /// Replaces the database with a backup, once that has passed its checks. See [`CheckedBackup::restore`].
    pub fn restore(database: &Path, backup: &Path) -> Result<Option<PathBuf>> {
        CheckedBackup::new(database, backup, Arc::new(|| false))?.restore()
    }
}

/// A copy of a backup that is undamaged and has today's format, ready to replace a database.
pub struct CheckedBackup {
    copy: Draft,
    database: PathBuf,
}

impl CheckedBackup {
    /// Changes neither the backup nor the database.
    pub fn new(database: &Path, backup: &Path, is_cancelled: IsCancelled) -> Result<Self> {
        if let Some(folder) = database.parent() {
            fs::create_dir_all(folder).map_err(|error| cannot_write(folder, error))?;
        }
        let copy = checked_copy(backup, database, is_cancelled.clone());
        if is_cancelled() {
            return Err(cancel::cancelled());
        }
        Ok(Self { copy: copy?, database: database.to_owned() })
    }

    pub(crate) fn into_copy(self) -> Draft {
        self.copy
    }

    /// Returns the file in which the replaced database is kept, if there was one. A damaged database can
    /// be replaced. One that is open elsewhere cannot: that program would store its readings under
    /// whichever devices have its keys in the backup.
    pub fn restore(self) -> Result<Option<PathBuf>> {
        let database = self.database.as_path();
        if !database.exists() {
            FILE_SUFFIXES.iter().for_each(|suffix| _ = fs::remove_file(suffixed(database, suffix)));
            return self.copy.finish().map(|()| None);
        }
        let stamp = Timestamp::now().strftime("%Y%m%dT%H%M%S%.3fZ");
        let kept = database.with_extension(format!("before-restore-{stamp}.sqlite"));
        if is_unreadable(database) {
            if let Some(busy) = open_exclusively(database).err().filter(|error| error.code == Code::Busy) {
                return Err(busy);
            }
            for suffix in FILE_SUFFIXES.iter().filter(|suffix| suffixed(database, suffix).exists()) {
                fs::rename(suffixed(database, suffix), suffixed(&kept, suffix)).map_err(|e| cannot_write(&kept, e))?;
            }
            return self.copy.finish().map(|()| Some(kept));
        }
        // This refuses another program's database, and one from a newer release.
        drop(Store::open(database)?);
        let mut live = open_exclusively(database)?;
        let open = |path: &Path| Connection::open(path).map_err(|error| explain(&error));
        let old = Draft::new(&kept)?;
        copy(&live, &mut open(old.path())?).map_err(|error| cannot_write(&kept, error))?;
        old.finish()?;
        copy(&open(self.copy.path())?, &mut live).map_err(|error| explain(&error))?;
        Ok(Some(kept))
    }
}

/// The only connection to the database, for as long as it lives. With a write-ahead log every connection
/// holds a shared lock even while it is idle, so this also sees programs of earlier releases.
fn open_exclusively(database: &Path) -> Result<Connection> {
    let open = || -> rusqlite::Result<Connection> {
        let db = Connection::open(database)?;
        db.busy_timeout(WAIT_FOR_OTHERS)?;
        db.execute_batch(&format!("PRAGMA locking_mode = EXCLUSIVE; {DURABLE_COMMITS} BEGIN EXCLUSIVE; COMMIT"))?;
        Ok(db)
    };
    open().map_err(|error| match error.sqlite_error_code() {
        Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => {
            Error::new(Code::Busy, "Another program is using the database, so it cannot be replaced.").next_step(
                "Close the app, listeners and other commands that use it, and try again. Nothing was changed.",
            )
        }
        _ => explain(&error),
    })
}

/// Copies every page in one transaction, so that other connections never see a half-copied database.
fn copy(from: &Connection, to: &mut Connection) -> rusqlite::Result<()> {
    match Backup::new(from, to)?.step(-1)? {
        StepResult::Done => Ok(()),
        _ => Err(rusqlite::Error::SqliteFailure(rusqlite::ffi::Error::new(rusqlite::ffi::SQLITE_BUSY), None)),
    }
}

fn is_damage(error: &rusqlite::Error) -> bool {
    matches!(error.sqlite_error_code(), Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase))
}

fn is_unreadable(database: &Path) -> bool {
    Connection::open(database).and_then(|db| schema(&db)).is_err_and(|error| is_damage(&error))
}

fn schema(db: &Connection) -> rusqlite::Result<Vec<String>> {
    db.prepare("SELECT name FROM sqlite_schema")?.query_map([], |row| row.get(0))?.collect()
}

fn checked_copy(backup: &Path, database: &Path, is_cancelled: IsCancelled) -> Result<Draft> {
    let refuse = |why: &str| Error::invalid(format!("{} {why}", backup.display())).next_step("Nothing was changed.");
    let damaged = || refuse("is damaged, or is not a backup of Bringup's database.");
    let failed = |error: rusqlite::Error| if is_damage(&error) { damaged() } else { explain(&error) };
    fs::metadata(backup).map_err(|error| refuse(&format!("cannot be read: {error}.")))?;
    if !backup.is_file() {
        return Err(damaged());
    }
    let source = Connection::open_with_flags(backup, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(failed)?;
    if source.query_row("PRAGMA application_id", [], |row| row.get::<_, i64>(0)).map_err(failed)? != APPLICATION_ID {
        return Err(damaged());
    }
    let scratch = Draft::new(database)?;
    let mut db = Connection::open(scratch.path()).map_err(failed)?;
    copy(&source, &mut db).map_err(failed)?;
    cancel::watch(&mut db, Some(is_cancelled))?;
    let integrity_checks = "SELECT (SELECT group_concat(integrity_check) FROM pragma_integrity_check) = 'ok'
                        AND NOT EXISTS (SELECT * FROM pragma_foreign_key_check)";
    if !db.query_row(integrity_checks, [], |row| row.get(0)).unwrap_or(false) {
        return Err(damaged());
    }
    drop(db);
    let upgraded = Store::open_scratch(scratch.path()).map_err(|error| match error.code {
        Code::DatabaseTooNew => refuse("was written by a newer Bringup. Install that to use it."),
        _ => error,
    })?;
    let found = upgraded.read(schema)?;
    let needed = Store::open(Path::new(":memory:"))?.read(schema)?;
    drop(upgraded);
    needed.iter().all(|name| found.contains(name)).then_some(scratch).ok_or_else(damaged)
}
