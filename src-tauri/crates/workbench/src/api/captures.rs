//! Calls for captures.

use std::path::PathBuf;

use bringup_protocols::Result;

use super::Api;
use crate::SavedCapture;

calls! {
    is_capturing() -> bool;
    set_capturing(on: bool) -> ();
    save_capture(target: String, path: PathBuf) -> SavedCapture;
}

impl Api {
    async fn is_capturing(&self) -> Result<bool> {
        Ok(self.bench.is_capturing())
    }

    async fn set_capturing(&self, on: bool) -> Result<()> {
        self.bench.set_capturing(on);
        Ok(())
    }

    async fn save_capture(&self, target: String, path: PathBuf) -> Result<SavedCapture> {
        self.check_granted(&path)?;
        self.bench.save_capture(&target.parse()?, path).await
    }
}
