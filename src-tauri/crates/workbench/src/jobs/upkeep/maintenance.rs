//! Looking after the database: backups, and deleting a device's data.

use std::path::PathBuf;

use bringup_protocols::Result;
pub use bringup_store::{Deleted, Deletion};
use bringup_store::{DeviceKey, Store};

use crate::Workbench;
use crate::database::blocking;

impl Workbench {
    /// Other jobs may go on meanwhile.
    pub async fn back_up(&self, path: PathBuf) -> Result<()> {
        self.check_output_as(&path, crate::FileKind::Database)?;
        self.database.read(move |store| store.back_up(&path)).await
    }

    /// Returns the file that keeps the replaced database, if there was one. End all sessions
    /// first: a [`DeviceKey`] means nothing in the restored database.
    pub async fn restore(&self, backup: PathBuf) -> Result<Option<PathBuf>> {
        let database = self.database_path().to_owned();
        blocking(move || Store::restore(&database, &backup)).await
    }

    /// Deletes for good, and leaves an entry in the deletion log.
    pub async fn delete_device(&self, device: DeviceKey, reason: String) -> Result<Deleted> {
        self.database.write(move |store| store.delete_device(device, reason.trim())).await
    }

    /// Newest first.
    pub async fn deletions(&self) -> Result<Vec<Deletion>> {
        self.database.read(|store| store.deletions()).await
    }
}
