//! The id and the name that tell this bench's records from those of another.

use std::path::Path;
use std::time::UNIX_EPOCH;

use bringup_protocols::Result;
use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, Row, params};
use serde::Serialize;
use ts_rs::TS;

use crate::Store;
use crate::sqlite::column::Time;

/// One database file, and so as a rule one computer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, TS)]
#[non_exhaustive]
pub struct BenchName {
    /// As [`Store::bench_id`] gives it there.
    pub id: String,
    /// Until it is changed, the computer's name and the start of the id.
    pub name: String,
}

fn bench_name(row: &Row) -> rusqlite::Result<BenchName> {
    Ok(BenchName { id: row.get(0)?, name: row.get(1)? })
}

/// What stays the same while a file is written or renamed, and differs in a copy of it.
fn file_identity(path: &Path) -> String {
    match path.metadata().ok().and_then(|file| file.created().ok()?.duration_since(UNIX_EPOCH).ok()) {
        Some(created) => created.as_nanos().to_string(),
        None => path.canonicalize().unwrap_or_else(|_| path.into()).to_string_lossy().into_owned(),
    }
}

fn is_named_for(db: &Connection, file: &str) -> rusqlite::Result<bool> {
    db.query_row("SELECT file IS ? FROM bench", [file], |row| row.get(0))
}

impl Store {
    /// Gives the bench a new id and name if its file is new, is a copy, or was restored from another file's backup.
    pub(crate) fn name_bench(&mut self, path: &Path) -> Result<()> {
        let file = file_identity(path);
        if self.read(|db| is_named_for(db, &file))? {
            return Ok(());
        }
        let computer = whoami::hostname().unwrap_or_else(|_| "bench".into());
        self.write(|db| {
            if !is_named_for(db, &file)? {
                db.execute("UPDATE bench SET uid = lower(hex(randomblob(16))), file = ?", [&file])?;
                db.execute("INSERT INTO benches SELECT uid, ? || '-' || substr(uid, 1, 4), 0 FROM bench", [computer])?;
            }
            Ok(())
        })
    }

    /// The id that was made for this database file. Records, downloads and annotations that are made here carry it.
    pub fn bench_id(&self) -> Result<String> {
        self.read(|db| db.query_row("SELECT uid FROM bench", [], |row| row.get(0)))
    }

    /// This bench's id and name.
    pub fn this_bench(&self) -> Result<BenchName> {
        let select = "SELECT uid, coalesce(name, substr(uid, 1, 8)) FROM bench LEFT JOIN benches USING (uid)";
        self.read(|db| db.query_row(select, [], bench_name))
    }

    /// Names this bench. The new name also shows on its earlier records.
    pub fn rename_bench(&mut self, name: &str) -> Result<()> {
        let rename = "INSERT INTO benches SELECT uid, ?1, ?2 FROM bench WHERE true
                      ON CONFLICT DO UPDATE SET name = ?1, revision = max(revision + 1, ?2) WHERE name != ?1";
        self.write(|db| db.execute(rename, params![name, Time(Timestamp::now())]).map(drop))
    }

    /// The bench that made a record. `None` for one that came in a bundle or is older than bench ids.
    pub fn job_bench(&self, id: &str) -> Result<Option<BenchName>> {
        let select =
            "SELECT bench, coalesce(name, substr(bench, 1, 8)) FROM jobs LEFT JOIN benches ON benches.uid = bench
                      WHERE jobs.uid = ? AND bench IS NOT NULL";
        self.read(|db| db.prepare_cached(select)?.query_row([id], bench_name).optional())
    }
}
