//! Looking after the database: backups, and deleting a device's data.

use std::path::PathBuf;
use std::sync::Arc;

use bringup_protocols::{Code, Error, Result};
use bringup_store::{CheckedBackup, DeviceKey};
pub use bringup_store::{Deleted, Deletion};

use crate::common::database::blocking;
use crate::common::job;
use crate::{FileKind, Workbench};

impl Workbench {
    /// Copies the database to one file. Other jobs may go on meanwhile.
    pub async fn back_up(&self, path: PathBuf) -> Result<()> {
        self.check_output_as(&path, FileKind::Database)?;
        // Opening a missing database would create it, so a slip in its name would replace a good backup with an
        // empty one.
        if !self.database_path().metadata().is_ok_and(|found| found.len() > 0) {
            let message =
                format!("There is no database at {}, so there is nothing to back up.", self.database_path().display());
            return Err(Error::new(Code::NotFound, message).next_step("Check --db or BRINGUP_DB. No file was changed."));
        }
        self.database.read(move |store| store.back_up(&path)).await
    }

    /// Returns the file that keeps the replaced database, if there was one. It is refused while another
    /// program has the database open. End this bench's sessions first: a [`DeviceKey`] means nothing
    /// in the restored database.
    pub async fn restore(&self, backup: PathBuf) -> Result<Option<PathBuf>> {
        self.restore_checked(self.check_backup(backup).await?).await
    }

    /// The part of a restore that changes nothing, and so can be cancelled.
    pub(crate) async fn check_backup(&self, backup: PathBuf) -> Result<CheckedBackup> {
        let database = self.database_path().to_owned();
        let is_cancelled = job::current_cancellation().unwrap_or_else(|| Arc::new(|| false));
        blocking(move || CheckedBackup::new(&database, &backup, is_cancelled)).await
    }

    pub(crate) async fn restore_checked(&self, backup: CheckedBackup) -> Result<Option<PathBuf>> {
        self.database.while_closed(|| backup.restore()).await
    }

    /// Deletes for good, and leaves an entry in the deletion log and a mark in each of the device's batches.
    pub async fn delete_device(&self, device: DeviceKey, reason: String) -> Result<Deleted> {
        let deleted = self.database.write(move |store| store.delete_device(device, reason.trim())).await?;
        self.forget_deleted_rule(&deleted.entry.device_id).await;
        Ok(deleted)
    }

    /// The ids that have job records, although no job ever reached a device by them.
    pub async fn unreached_devices(&self) -> Result<Vec<String>> {
        self.database.read(|store| store.unreached_devices()).await
    }

    /// [`Self::delete_device`] for one of [`Self::unreached_devices`].
    pub async fn delete_unreached_device(&self, device_id: String, reason: String) -> Result<Deleted> {
        let deleted =
            self.database.write(move |store| store.delete_unreached_device(&device_id, reason.trim())).await?;
        self.forget_deleted_rule(&deleted.entry.device_id).await;
        Ok(deleted)
    }

    /// Removes a deleted device's rule from a running listener, which has its own copy. The deletion stands even if
    /// this fails.
    async fn forget_deleted_rule(&self, device_id: &str) {
        let rules = self.access().await;
        if rules.is_ok_and(|rules| rules.iter().all(|rule| !rule.device_id.eq_ignore_ascii_case(device_id))) {
            let _ = self.decide_on(device_id.into(), None).await;
        }
    }

    /// The deletion log, newest first.
    pub async fn deletions(&self) -> Result<Vec<Deletion>> {
        self.database.read(|store| store.deletions()).await
    }

    /// Stops the listener and closes the database for good, which leaves it as one file unless another
    /// program has it open. Call it before the process ends.
    pub async fn close(&self) {
        self.stop_listening().await;
        self.database.close().await;
    }
}
