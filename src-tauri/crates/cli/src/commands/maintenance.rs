//! `import`, `backup`, `restore`, `delete` and `deletions`.

use std::path::PathBuf;

use bringup_protocols::{Code, Error, Result};
use clap::Subcommand;
use serde_json::json;

use crate::console::Console;
use crate::shell::Shell;

#[derive(Subcommand)]
pub enum Maintenance {
    /// Add a support bundle to the database
    Import { bundle: PathBuf },
    /// Copy the database to one file
    Backup { file: PathBuf },
    /// Replace the database with a backup, keeping a copy of it
    Restore {
        file: PathBuf,
        /// Do not ask
        #[arg(long, short)]
        yes: bool,
    },
    /// Delete everything stored about a device, for good
    Delete {
        device_id: String,
        /// Needed if devices of several families have this id
        #[arg(long)]
        protocol: Option<String>,
        /// Kept in the deletion log, so name no person in it
        #[arg(long)]
        reason: Option<String>,
        /// Do not ask
        #[arg(long, short)]
        yes: bool,
    },
    /// List the devices whose data was deleted
    Deletions,
}

impl Maintenance {
    pub async fn run(self, Shell { bench, console }: &Shell) -> Result<bool> {
        match self {
            Self::Import { bundle } => {
                let done = bench.import_bundle(bundle).await?;
                console.result(&done, || match done.changed {
                    true => format!("{}: imported {} records, {} new.", done.device_id, done.records, done.new),
                    false => format!("{}: already imported; nothing changed.", done.device_id),
                });
            }
            Self::Backup { file } => {
                bench.back_up(file.clone()).await?;
                console.result(&json!({ "backup": file.to_string_lossy() }), || format!("Wrote {}.", file.display()));
            }
            Self::Restore { file, yes } => {
                agree(console, yes, "This replaces the whole database. A copy of it is kept.").await?;
                let kept = bench.restore(file.clone()).await?.map(|kept| kept.display().to_string());
                console.result(&json!({ "restored": file.to_string_lossy(), "kept": kept }), || match &kept {
                    Some(kept) => format!("Restored. The database as it was is in {kept}."),
                    None => "Restored.".into(),
                });
            }
            Self::Delete { device_id, protocol, reason, yes } => {
                let device = bench.device(&device_id, protocol.as_deref()).await?;
                let (id, records) = (device.identity.device_id, device.records);
                let warning =
                    format!("This deletes all about {id} for good: {records} records, its logs and its job records.");
                agree(console, yes, &warning).await?;
                let done = bench.delete_device(device.key, reason.unwrap_or_default()).await?;
                console.result(&done, || {
                    format!("{id}: deleted. Earlier backups, bundles and reports still hold its data.")
                });
                done.warning.iter().for_each(|warning| console.note(warning));
                return Ok(done.warning.is_none());
            }
            Self::Deletions => {
                let header = ["TIME (UTC)", "PROTOCOL", "DEVICE", "RECORDS", "REASON"];
                console.table(header, &bench.deletions().await?, |entry| {
                    let time = entry.time.strftime("%Y-%m-%d %H:%M").to_string();
                    [
                        time,
                        entry.protocol.clone(),
                        entry.device_id.clone(),
                        entry.records.to_string(),
                        entry.reason.clone(),
                    ]
                });
            }
        }
        Ok(true)
    }
}

async fn agree(console: &Console, yes: bool, warning: &str) -> Result<()> {
    if yes {
        return Ok(());
    } else if !console.can_ask() {
        return Err(Error::new(Code::NeedsConfirmation, warning).next_step("Add --yes to go on."));
    }
    console.note(warning);
    console.confirm("Go on?").await?.then_some(()).ok_or_else(|| Error::new(Code::Cancelled, "Nothing was changed."))
}
