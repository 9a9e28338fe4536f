//! Adding what another bench's backup has and this bench lacks.

use std::path::PathBuf;
use std::sync::Arc;

use bringup_protocols::Result;
use bringup_store::{BackupFacts, MergeCount};
use serde::Serialize;
use ts_rs::TS;

use super::damage_warning;
use crate::Workbench;
use crate::common::database::blocking;
use crate::common::job;

/// What a backup added.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct MergedBackup {
    /// The file's name.
    pub file: String,
    /// The facts in it.
    pub received: u64,
    /// How many of them were not here before.
    pub new: u64,
    /// What was left out, and why.
    pub warnings: Vec<String>,
    /// Whether no fact was left out for being damaged.
    pub complete: bool,
}

impl Workbench {
    /// Merges a backup of either format, which is checked first and never changed. It deletes nothing. If it
    /// is broken off, what it has added stays, and merging the file again adds the rest.
    pub async fn merge_backup(&self, path: PathBuf) -> Result<MergedBackup> {
        let file = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let database = self.database_path().to_owned();
        let is_cancelled = job::current_cancellation().unwrap_or_else(|| Arc::new(|| false));
        let mut backup = blocking(move || BackupFacts::open(&database, &path, is_cancelled)).await?;
        let received = backup.rows();
        let mut count = MergeCount::default();
        loop {
            let (rest, chunk) = blocking(move || backup.next_chunk().map(|chunk| (backup, chunk))).await?;
            backup = rest;
            let Some(chunk) = chunk else { break };
            count.damaged += chunk.damaged;
            count += self.database.write(move |store| store.merge_from_backup(&chunk.facts)).await?;
        }
        let deleted = (count.deleted_before > 0).then(|| {
            format!("Facts that were deleted on all benches that sync were left out: {}.", count.deleted_before)
        });
        let warnings = deleted.into_iter().chain(damage_warning(count.damaged, "in the file")).collect();
        Ok(MergedBackup { file, received, new: count.added, warnings, complete: count.damaged == 0 })
    }
}
