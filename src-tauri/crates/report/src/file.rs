//! Saving a report or an export.

use std::io::Write;
use std::path::Path;

use bringup_protocols::Result;

/// Lets `fill` write a temporary file, which then replaces `path`. If anything fails, `path` is as it was.
///
/// It is a function of this crate, not a re-export, because `cargo semver-checks` cannot follow one into another crate.
pub fn write_atomically<T>(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    bringup_files::write_atomically(path, fill)
}
