//! Switching captures on, and saving them.

use std::path::{Path, PathBuf};

use bringup_protocols::Result;

use super::Workbench;
use crate::{SavedCapture, Target};

impl Workbench {
    /// While this is on, every connection is captured, and every download fetches the whole history.
    pub fn set_capturing(&self, is_on: bool) {
        self.captures.set_on(is_on);
    }

    /// Whether [`Self::set_capturing`] has turned capturing on.
    pub fn is_capturing(&self) -> bool {
        self.captures.is_on()
    }

    /// Writes what has been captured of one target.
    pub async fn save_capture(&self, target: &Target, path: PathBuf) -> Result<SavedCapture> {
        let capture = self.captures.find(target)?;
        self.check_output(&path)?;
        capture.save(path).await
    }

    /// Writes a file for each device that was captured: the first to `path`, and the others beside
    /// it with `-2`, `-3` and so on in their names.
    pub async fn save_captures(&self, path: &Path) -> Result<Vec<SavedCapture>> {
        let mut saved = Vec::new();
        for (number, capture) in (1..).zip(self.captures.all()) {
            let path = numbered(path, number);
            self.check_output(&path)?;
            saved.push(capture.save(path).await?);
        }
        Ok(saved)
    }
}

fn numbered(path: &Path, number: usize) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number}"));
    if let Some(extension) = path.extension() {
        name.push(".");
        name.push(extension);
    }
    if number == 1 { path.to_owned() } else { path.with_file_name(name) }
}
