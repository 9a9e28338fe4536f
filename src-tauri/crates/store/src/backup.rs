//! Copying the whole database out, and back in.

use std::fs;
use std::path::{Path, PathBuf};

use bringup_protocols::{Code, Error, Result};
use jiff::Timestamp;
use rusqlite::backup::{Backup, StepResult};
use rusqlite::{Connection, ErrorCode, OpenFlags};

use crate::failure::explain;
use crate::open::APPLICATION_ID;
use crate::{Store, new_uid};

/// A database is its file and, while it is open, two more.
const PARTS: [&str; 3] = ["", "-wal", "-shm"];

fn suffixed(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// A database beside another, which is removed unless it has been renamed.
struct Scratch(PathBuf);

impl Scratch {
    fn beside(path: &Path) -> Self {
        Self(suffixed(path, &format!(".{}.tmp", new_uid())))
    }

    fn become_file(&self, path: &Path) -> Result<()> {
        let synced = fs::File::options().write(true).open(&self.0).and_then(|file| file.sync_all());
        synced.and_then(|()| fs::rename(&self.0, path)).map_err(|error| cannot_write(path, error))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        PARTS.iter().for_each(|part| _ = fs::remove_file(suffixed(&self.0, part)));
    }
}

fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(Code::File, format!("Could not write {}: {cause}.", path.display()))
}

impl Store {
    /// Writes the database as of one moment to a single file, which appears whole or not at all.
    pub fn back_up(&self, path: &Path) -> Result<()> {
        let real = |path: &Path| path.canonicalize().ok();
        let own = Path::new(self.connection.path().unwrap_or_default());
        if real(path).is_some() && PARTS.iter().any(|part| real(&suffixed(own, part)) == real(path)) {
            return Err(
                Error::invalid(format!("{} is the database.", path.display())).next_step("Choose another file.")
            );
        }
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return Err(cannot_write(path, "it is not an ordinary file"));
        }
        let scratch = Scratch::beside(path);
        fs::File::create_new(&scratch.0).map_err(|error| cannot_write(path, error))?;
        let name = scratch.0.to_str().ok_or_else(|| cannot_write(path, "its name is not Unicode"))?;
        self.connection.execute("VACUUM INTO ?", [name]).map_err(|error| cannot_write(path, error))?;
        scratch.become_file(path)
    }

    /// Replaces the database with a backup, once that has passed its checks. Returns the file in
    /// which the replaced database is kept, if there was one. A damaged database can be replaced.
    pub fn restore(database: &Path, backup: &Path) -> Result<Option<PathBuf>> {
        if let Some(folder) = database.parent() {
            fs::create_dir_all(folder).map_err(|error| cannot_write(folder, error))?;
        }
        let checked = checked_copy(backup, database)?;
        if !database.exists() {
            PARTS.iter().for_each(|part| _ = fs::remove_file(suffixed(database, part)));
            return checked.become_file(database).map(|()| None);
        }
        let stamp = Timestamp::now().strftime("%Y%m%dT%H%M%S%.3fZ");
        let kept = database.with_extension(format!("before-restore-{stamp}.sqlite"));
        if is_unreadable(database) {
            for part in PARTS.iter().filter(|part| suffixed(database, part).exists()) {
                fs::rename(suffixed(database, part), suffixed(&kept, part)).map_err(|e| cannot_write(&kept, e))?;
            }
            return checked.become_file(database).map(|()| Some(kept));
        }
        let mut live = Self::open(database)?.connection;
        let (old, open) = (Scratch::beside(database), |path: &Path| Connection::open(path).map_err(|e| explain(&e)));
        copy(&live, &mut open(&old.0)?).map_err(|error| cannot_write(&kept, error))?;
        old.become_file(&kept)?;
        copy(&open(&checked.0)?, &mut live).map_err(|error| explain(&error))?;
        Ok(Some(kept))
    }
}

/// Copies every page in one transaction, so that other connections see the old or the new.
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

/// A copy of the backup that is sound and has today's format. The backup itself is only read.
fn checked_copy(backup: &Path, database: &Path) -> Result<Scratch> {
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
    let scratch = Scratch::beside(database);
    let mut db = Connection::open(&scratch.0).map_err(failed)?;
    copy(&source, &mut db).map_err(failed)?;
    let soundness = "SELECT (SELECT group_concat(integrity_check) FROM pragma_integrity_check) = 'ok'
                        AND NOT EXISTS (SELECT * FROM pragma_foreign_key_check)";
    if !db.query_row(soundness, [], |row| row.get(0)).unwrap_or(false) {
        return Err(damaged());
    }
    drop(db);
    let upgraded = Store::open(&scratch.0).map_err(|error| match error.code {
        Code::DatabaseTooNew => refuse("was written by a newer Bringup. Install that to restore it."),
        _ => error,
    })?;
    let (found, needed) = (upgraded.read(schema)?, Store::open(Path::new(":memory:"))?.read(schema)?);
    drop(upgraded);
    needed.iter().all(|name| found.contains(name)).then_some(scratch).ok_or_else(damaged)
}
