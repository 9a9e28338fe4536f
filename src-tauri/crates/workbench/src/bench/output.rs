//! The check that every file passes before Bringup writes it.

use std::path::{Path, PathBuf};

use bringup_files::FileKind;
use bringup_protocols::{Error, Result};

use crate::{Profile, Workbench};

/// What is added to the database's name for each of the files that belong to it. The last is
/// the copy that an upgrade leaves.
const DATABASE_PARTS: [&str; 5] = ["", "-wal", "-shm", "-journal", ".format-1"];

impl Workbench {
    /// Refuses the database, its side files, a name that the system forbids, and `-`, which means standard output.
    pub fn check_output(&self, path: &Path) -> Result<()> {
        if path == Path::new("-") {
            return Err(Error::invalid("This is written to a file, and cannot go to standard output.")
                .next_step("Give a file's name in place of -."));
        }
        bringup_files::check_allowed_name(path)?;
        let output = resolved(path);
        let database = resolved(self.database_path());
        let is_part = |part: &&str| {
            let mut name = database.clone().into_os_string();
            name.push(part);
            // These systems' usual file systems ignore letter case.
            if cfg!(any(windows, target_os = "macos")) { name.eq_ignore_ascii_case(&output) } else { name == output }
        };
        let what = match DATABASE_PARTS.into_iter().find(is_part) {
            None => return Ok(()),
            Some("") => "is the database",
            Some(_) => "is a part of the database",
        };
        Err(Error::invalid(format!("{} {what}.", path.display())).next_step("Choose another file."))
    }

    /// [`Self::check_output`], which also refuses a name whose extension promises another format.
    /// Call it before the work, so that a slip costs no download.
    pub fn check_output_as(&self, path: &Path, kind: FileKind) -> Result<()> {
        self.check_output(path)?;
        kind.check_name(path)
    }

    /// Saves a profile's text as it is.
    pub fn save_profile(&self, profile: &Profile, path: &Path) -> Result<()> {
        self.check_output_as(path, FileKind::Toml)?;
        bringup_files::write_bytes(path, profile.text().as_bytes())
    }
}

/// Where a path leads, also if the file is not there yet, as the side files of an idle database are not.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let by_folder = || Some(resolved(path.parent()?).join(path.file_name()?));
    path.canonicalize().ok().or_else(by_folder).unwrap_or(path)
}
