//! Files that appear whole or not at all.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use bringup_protocols::{Code, Error, Result};

/// Lets `fill` write a temporary file beside `path`, then syncs it and renames it over `path`.
/// If anything fails, `path` is as it was and the temporary file is gone.
///
/// A new file gets ordinary permissions and a replaced one keeps its own. A link is followed.
/// A pipe or device cannot be replaced, so it is written directly.
pub fn write_atomically<T>(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let failed = |cause: io::Error| cannot_write(path, cause);
    let existing = fs::metadata(path).ok();
    match &existing {
        Some(found) if found.is_dir() => return Err(cannot_write(path, "it is a folder")),
        Some(found) if !found.is_file() => {
            return fill_file(path, &File::options().write(true).open(path).map_err(failed)?, fill);
        }
        Some(found) if found.permissions().readonly() => return Err(cannot_write(path, "it is read-only")),
        _ => {}
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));

    // Opened here because tempfile's own files are private to their owner.
    let temporary = tempfile::Builder::new()
        .prefix(".bringup-")
        .suffix(".tmp")
        .make_in(folder, |name| File::create_new(name))
        .map_err(failed)?;
    if let Some(found) = existing {
        // Some file systems, such as FAT, have no permissions to keep.
        let _ = temporary.as_file().set_permissions(found.permissions());
    }
    let value = fill_file(path, temporary.as_file(), fill)?;
    temporary.as_file().sync_all().map_err(failed)?;
    temporary.persist(&target).map_err(|refusal| failed(refusal.error))?;
    // Makes the rename durable where folders can be synced. The file is whole either way.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(value)
}

pub(crate) fn cannot_write(path: &Path, cause: impl Display) -> Error {
    Error::new(Code::File, format!("Could not write {}: {cause}.", path.display()))
}

fn fill_file<T>(path: &Path, file: &File, fill: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let mut out = BufWriter::new(Watched { file, failure: None });
    let filled =
        fill(&mut out).and_then(|value| out.flush().map(|()| value).map_err(|cause| cannot_write(path, cause)));
    match &out.get_ref().failure {
        Some(cause) => Err(cannot_write(path, cause)),
        None => filled,
    }
}

/// Remembers a failed write, so that the error names the file whatever `fill` made of it.
struct Watched<'a> {
    file: &'a File,
    failure: Option<String>,
}

impl Write for Watched<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).inspect_err(|cause| {
            if cause.kind() != io::ErrorKind::Interrupted {
                self.failure = Some(cause.to_string());
            }
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
