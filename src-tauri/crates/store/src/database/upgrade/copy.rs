//! The copy that is made before an upgrade, which the older Bringup can still open.

use std::fs;
use std::path::Path;

use bringup_files::{Draft, cannot_write};
use bringup_protocols::{Code, Error, Result};
use rusqlite::backup::{Backup, StepResult};
use rusqlite::{Connection, OpenFlags, ffi};

use super::{MAKE_ROOM, UpgradeProgress};
use crate::sqlite::errors::explain;

const PAGES_PER_STEP: i32 = 4096;

/// The caller holds the write lock of `original`, so that it cannot change while it is copied.
pub fn write(original: &Path, copy: &Path, progress: &mut dyn FnMut(UpgradeProgress)) -> Result<()> {
    let mut attempt = || {
        let draft = Draft::new(copy)?;
        // The copy holds the same positions and health data, so it gets the same permissions.
        let restricted = fs::metadata(original).and_then(|file| fs::set_permissions(draft.path(), file.permissions()));
        restricted.map_err(|cause| cannot_write(copy, cause))?;
        copy_pages(original, draft.path(), progress).map_err(|error| explain(&error))?;
        draft.finish()
    };
    attempt().map_err(|Error { message: cause, .. }| {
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
