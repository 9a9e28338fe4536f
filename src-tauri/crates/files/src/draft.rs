//! A file in the making, which takes its name only when it is whole.
//!
//! It lies in a hidden folder beside its destination, with a lock file that its writer holds. The system
//! frees that lock however the writer ends, which tells a killed program's draft from a running one's.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use bringup_protocols::Result;
use tempfile::TempDir;

use crate::cannot_write;
use crate::write::rename_error;

const PREFIX: &str = ".bringup-";
const SUFFIX: &str = ".tmp";
const LOCK: &str = "lock";

/// A file that is being written. Dropping it removes the draft and whatever was made beside it, such as SQLite's
/// journal.
pub struct Draft {
    // Declared first, so that it is closed before its folder is removed, as Windows demands.
    _lock: File,
    _folder: TempDir,
    path: PathBuf,
    name: PathBuf,
    destination: PathBuf,
}

impl Draft {
    /// Starts an empty draft. A new file gets ordinary permissions and a replaced one keeps its own.
    /// A link is followed.
    pub fn new(name: &Path) -> Result<Self> {
        match fs::metadata(name) {
            Ok(found) if found.is_dir() => return Err(cannot_write(name, "it is a folder")),
            Ok(found) if !found.is_file() => return Err(cannot_write(name, "it is not an ordinary file")),
            Ok(found) if found.permissions().readonly() => return Err(cannot_write(name, "it is read-only")),
            _ => {}
        }
        let destination = fs::canonicalize(name).unwrap_or_else(|_| name.to_owned());
        remove_abandoned_drafts(&destination);
        Self::start(name, destination).map_err(|cause| cannot_write(name, cause))
    }

    fn start(name: &Path, destination: PathBuf) -> io::Result<Self> {
        // Otherwise the error would name the hidden folder, which means nothing to a user.
        fs::metadata(folder_of(&destination))?;
        let folder = tempfile::Builder::new().prefix(PREFIX).suffix(SUFFIX).tempdir_in(folder_of(&destination))?;
        let mut lock = File::create_new(folder.path().join(LOCK))?;
        // Where locks do not work, `is_abandoned` cannot take this one either, so it leaves the draft alone.
        let _ = lock.lock();
        lock.write_all(b"locked")?;
        let path = folder.path().join("draft");
        let file = File::create_new(&path)?;
        if let Ok(replaced) = fs::metadata(&destination) {
            // Some file systems, such as FAT, have no permissions to keep.
            let _ = file.set_permissions(replaced.permissions());
        }
        Ok(Self { _lock: lock, _folder: folder, path, name: name.to_owned(), destination })
    }

    /// Where to write the content.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Syncs the draft and renames it over its destination. Close it first.
    pub fn finish(self) -> Result<()> {
        let synced = File::options().write(true).open(&self.path).and_then(|file| file.sync_all());
        synced.map_err(|cause| cannot_write(&self.name, cause))?;
        fs::rename(&self.path, &self.destination).map_err(|cause| rename_error(&self.name, &cause))?;
        // Makes the rename durable where folders can be synced. The file is whole either way.
        let _ = File::open(folder_of(&self.destination)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Removes the drafts that killed programs have left in the folder that holds `neighbour`.
pub fn remove_abandoned_drafts(neighbour: &Path) {
    for entry in fs::read_dir(folder_of(neighbour)).into_iter().flatten().flatten() {
        let is_draft =
            entry.file_name().to_str().is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX));
        if is_draft && entry.file_type().is_ok_and(|kind| kind.is_dir()) && is_abandoned(&entry.path()) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

fn is_abandoned(folder: &Path) -> bool {
    match File::options().write(true).open(folder.join(LOCK)) {
        Ok(lock) if lock.metadata().is_ok_and(|found| found.len() > 0) => lock.try_lock().is_ok(),
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => false,
        // Its writer has not taken the lock yet, or was killed just before it would have.
        _ => {
            let age = fs::metadata(folder).and_then(|found| found.modified()).ok().and_then(|time| time.elapsed().ok());
            age.is_some_and(|age| age > Duration::from_secs(3600))
        }
    }
}
