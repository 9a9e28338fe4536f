//! The copy that is made before an upgrade, which the older Bringup can still open.

use std::fs;
use std::path::Path;

use bringup_protocols::{Code, Error, Result};
use rusqlite::backup::{Backup, StepResult};
use rusqlite::{Connection, OpenFlags, ffi};

use super::{MAKE_ROOM, UpgradeProgress};
use crate::failure::explain;

const PAGES_PER_STEP: i32 = 4096;

/// The caller holds the right to write to `original`, so that does not change, and no other program
/// is writing the same copy. The copy appears whole or not at all.
pub fn write(original: &Path, copy: &Path, progress: &mut dyn FnMut(UpgradeProgress)) -> Result<()> {
    let unfinished = copy.with_added_extension("tmp");
    // An upgrade that was killed may have left one.
    let _ = fs::remove_file(&unfinished);
    let result = copy_pages(original, &unfinished, progress)
        .map_err(|error| explain(&error).message)
        .and_then(|()| publish(original, &unfinished, copy).map_err(|error| format!("{error}.")));
    result.map_err(|cause| {
        let _ = fs::remove_file(&unfinished);
        let message =
            format!("The database needs an upgrade, but could not be copied to {} first: {cause}", copy.display());
        Error::new(Code::Database, message).next_step(MAKE_ROOM)
    })
}

fn copy_pages(original: &Path, copy: &Path, progress: &mut dyn FnMut(UpgradeProgress)) -> rusqlite::Result<()> {
    let from = Connection::open_with_flags(original, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    let mut to = Connection::open(copy)?;
    to.execute_batch("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")?;
    let backup = Backup::new(&from, &mut to)?;
    loop {
        let step = backup.step(PAGES_PER_STEP)?;
        let pages = backup.progress();
        let total = pages.pagecount.unsigned_abs().into();
        let done = total - u64::from(pages.remaining.unsigned_abs()).min(total);
        progress(UpgradeProgress { stage: "Copying the database before its upgrade", done, total });
        match step {
            StepResult::Done => return Ok(()),
            StepResult::More => {}
            _ => return Err(rusqlite::Error::SqliteFailure(ffi::Error::new(ffi::SQLITE_BUSY), None)),
        }
    }
}

fn publish(original: &Path, unfinished: &Path, copy: &Path) -> std::io::Result<()> {
    fs::File::options().write(true).open(unfinished)?.sync_all()?;
    // The copy holds the same positions and health data, so it is open to nobody else.
    fs::set_permissions(unfinished, fs::metadata(original)?.permissions())?;
    fs::rename(unfinished, copy)?;
    // Not every system can sync a folder.
    let _ = copy.canonicalize().and_then(|copy| fs::File::open(copy.parent().unwrap_or(&copy))?.sync_all());
    Ok(())
}
