//! `sync`: exchanges records with the shop's server.

use bringup_protocols::{Code, Result};
use bringup_workbench::sync::{ServerAddress, SyncStatus};
use clap::Args;

use crate::context::Context;
use crate::time;

#[derive(Args)]
pub struct SyncWithServer {
    /// Such as postgres://bench@db.example.com/shop. It is remembered without its password [default: the last one]
    url: Option<String>,
    /// Give this bench the name that its records show, such as Van
    #[arg(long)]
    name: Option<String>,
    /// Do not sync: show this bench's name, its server, the last sync and what is waiting
    #[arg(long, conflicts_with = "url")]
    status: bool,
    /// Stop syncing with the server. Nothing is deleted
    #[arg(long, conflicts_with = "url")]
    forget: bool,
}

impl SyncWithServer {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let Context { bench, console, .. } = context;
        let given: Option<ServerAddress> = self.url.map(|url| url.parse()).transpose()?;
        if let Some(name) = &self.name {
            bench.rename_bench(name).await?;
        }
        if self.forget {
            bench.forget_sync_server().await?;
        }
        let address = match given {
            Some(address) => address,
            None if self.status || self.forget || self.name.is_some() => {
                print_status(context, &bench.sync_status().await?).await;
                return Ok(true);
            }
            None => bench.sync_address().await?,
        };
        let job = context.job();
        let synced = match bench.sync(&address, &job).await {
            Err(error) if error.code == Code::Locked && console.can_ask() => {
                let password = job.guard(console.ask_secret(format!("Password of {}: ", address.account()))).await?;
                bench.sync(&address.with_password(password), &job).await
            }
            result => result,
        }?;
        synced.warnings.iter().for_each(|warning| console.note(warning));
        console.result(&synced, || match (synced.sent, synced.received, synced.deletions) {
            (0, 0, _) => "Up to date.".into(),
            (sent, received, 0) => format!("Facts sent: {sent}. Received: {received}."),
            (sent, received, deletions) => {
                format!("Facts sent: {sent}. Received: {received}, of which deletions: {deletions}.")
            }
        });
        Ok(synced.complete)
    }
}

async fn print_status(context: &Context, status: &SyncStatus) {
    if context.console.json {
        return context.console.object(status);
    }
    let zone = context.display_zone().await;
    let last_sync = status.last_sync.map_or("never".into(), |time| time::show(time, &zone));
    let rows = [
        ("Bench", status.bench.name.clone()),
        ("Server", status.url.clone().unwrap_or("none".into())),
        ("Last sync", last_sync),
        ("Waiting", status.waiting.map_or("everything".into(), |count| count.to_string())),
    ];
    context.console.table([""; 2], &rows, |(label, value)| [(*label).into(), value.clone()]);
}
