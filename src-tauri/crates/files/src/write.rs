//! Files that appear whole or not at all.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use bringup_protocols::{Code, Error, Result};

use crate::Draft;

/// Lets `fill` write a [`Draft`], which then replaces `path`. If anything fails, `path` is as it was.
///
/// A pipe or device cannot be replaced, so it is written directly.
pub fn write_atomically<T>(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let open = |file: &Path| File::options().write(true).open(file).map_err(|cause| cannot_write(path, cause));
    if fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        return fill_file(path, &open(path)?, fill);
    }
    let draft = Draft::new(path)?;
    let value = fill_file(path, &open(draft.path())?, fill)?;
    draft.finish().map(|()| value)
}

/// [`write_atomically`], for content that is ready.
pub fn write_bytes(path: &Path, bytes: &[u8]) -> Result<()> {
    write_atomically(path, |out| out.write_all(bytes).map_err(|cause| cannot_write(path, cause)))
}

/// The error for a file that could not be written. `cause` completes a sentence.
pub fn cannot_write(path: &Path, cause: impl Display) -> Error {
    Error::new(Code::File, format!("Could not write {}: {cause}.", path.display()))
}

/// Why a finished draft could not take its name.
pub(crate) fn rename_error(path: &Path, cause: &io::Error) -> Error {
    // Windows replaces no file that a viewer has open. It reports a sharing violation (32), a locked
    // range (33) or a mapped file (1224), and for a rename most often just "access denied" (5).
    match cause.raw_os_error().filter(|_| cfg!(windows)) {
        Some(32 | 33 | 1224) => cannot_write(path, "another program has it open")
            .next_step("Close it there, as in a PDF viewer or Excel, or choose another name."),
        Some(5) => cannot_write(path, "another program has it open, or you may not replace it")
            .next_step("Close it there, as in a PDF viewer or Excel, or choose another name."),
        _ => cannot_write(path, cause),
    }
}

fn fill_file<T>(path: &Path, file: &File, fill: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let mut out = BufWriter::new(ErrorTrackingWriter { file, failure: None });
    let filled =
        fill(&mut out).and_then(|value| out.flush().map(|()| value).map_err(|cause| cannot_write(path, cause)));
    match &out.get_ref().failure {
        Some(cause) => Err(cannot_write(path, cause)),
        None => filled,
    }
}

/// Remembers a failed write, so that the error names the file whatever `fill` made of it.
struct ErrorTrackingWriter<'a> {
    file: &'a File,
    failure: Option<String>,
}

impl Write for ErrorTrackingWriter<'_> {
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
