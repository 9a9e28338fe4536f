//! `backup`, `restore`, `delete` and `deletions`.

use std::path::PathBuf;

use bringup_protocols::{Code, Error, Result};
use clap::Subcommand;
use serde_json::json;

use crate::console::Console;
use crate::context::Context;

#[derive(Subcommand)]
pub enum Maintenance {
    /// Copy the database to one file
    Backup {
        /// The backup to write, such as bringup.sqlite
        file: PathBuf,
    },
    /// Replace the database with a backup, keeping a copy of it
    Restore {
        /// The backup. No other program may have the database open
        file: PathBuf,
        /// Do not ask
        #[arg(long, short)]
        yes: bool,
    },
    /// Delete everything stored about a device, for good
    Delete {
        /// As `bringup devices` or `bringup records` lists it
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
    pub async fn run(self, context: &Context) -> Result<bool> {
        let Context { bench, console } = context;
        match self {
            Self::Backup { file } => {
                context.job().cancellable(bench.back_up(file.clone())).await?;
                console.result(&json!({ "backup": file.to_string_lossy() }), || format!("Wrote {}.", file.display()));
            }
            Self::Restore { file, yes } => {
                confirm(console, yes, "This replaces the whole database. A copy of it is kept.").await?;
                let kept = context
                    .job()
                    .cancellable(bench.restore(file.clone()))
                    .await?
                    .map(|kept| kept.display().to_string());
                console.result(&json!({ "restored": file.to_string_lossy(), "kept": kept }), || match &kept {
                    Some(kept) => format!("Restored. The database as it was is in {kept}."),
                    None => "Restored.".into(),
                });
            }
            Self::Delete { device_id, protocol, reason, yes } => {
                let reason = reason.unwrap_or_default();
                let other_benches = bench.sync_status().await?.deletion_reach;
                let done = if bench.unreached_devices().await?.iter().any(|id| id.eq_ignore_ascii_case(&device_id)) {
                    let warning = format!(
                        "This deletes the job records of {device_id}, which was never reached, for good. {other_benches}"
                    );
                    confirm(console, yes, &warning).await?;
                    bench.delete_unreached_device(device_id, reason).await?
                } else {
                    let device = bench.device(&device_id, protocol.as_deref()).await?;
                    let warning = format!(
                        "This deletes all about {} for good: {} records, its logs and its job records. {other_benches}",
                        device.identity.device_id, device.records
                    );
                    confirm(console, yes, &warning).await?;
                    bench.delete_device(device.key, reason).await?
                };
                let id = &done.entry.device_id;
                console.result(&done, || {
                    format!("{id}: deleted. {other_benches} Earlier backups, bundles and reports still hold its data.")
                });
                done.warning.iter().for_each(|warning| console.note(warning));
                return Ok(done.warning.is_none());
            }
            Self::Deletions => {
                let zone = context.display_zone().await;
                let header = ["TIME", "PROTOCOL", "DEVICE", "RECORDS", "REASON"];
                console.table(header, &bench.deletions().await?, |entry| {
                    let time = crate::time::show(entry.time, &zone);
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

async fn confirm(console: &Console, yes: bool, warning: &str) -> Result<()> {
    if yes {
        return Ok(());
    } else if !console.can_ask() {
        return Err(Error::new(Code::NeedsConfirmation, warning).next_step("Add --yes to go on."));
    }
    console.note(warning);
    console.confirm("Go on?").await?.then_some(()).ok_or_else(|| Error::new(Code::Cancelled, "Nothing was changed."))
}
