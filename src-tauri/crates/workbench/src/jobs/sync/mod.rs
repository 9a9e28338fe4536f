//! Several benches, one set of records: merging another bench's backup, and syncing with PostgreSQL.
//!
//! Both hand chunks of facts to the store's one merge function. Each chunk is committed together with
//! the position that it leads to, so a sync may be broken off anywhere and the next one goes on.

mod address;
mod backup;
mod exchange;
mod failure;
mod password;
mod server;
mod tls;

use bringup_protocols::{Error, Result};
pub use bringup_store::BenchName;
use bringup_store::JobRecord;
use jiff::Timestamp;
use serde::Serialize;
use ts_rs::TS;

pub use self::address::ServerAddress;
pub use self::backup::MergedBackup;
pub use self::exchange::Synced;
use self::server::Server;
use crate::{Job, Workbench};

const MAX_NAME_CHARACTERS: usize = 40;

/// This bench and its server, as far as is known without the network.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct SyncStatus {
    /// This bench's id and name.
    pub bench: BenchName,
    /// The server's URL without its password, or `None` if no server is set up.
    pub url: Option<String>,
    /// Whether the app syncs by itself.
    pub in_background: bool,
    /// When a sync last ran to its end.
    #[ts(type = "string | null")]
    pub last_sync: Option<Timestamp>,
    /// How many facts have not been sent. `None` until the first sync, which sends all.
    pub waiting: Option<u64>,
    /// How far a deletion would reach now, for the question that comes before one.
    pub deletion_reach: String,
}

/// A record and the bench that made it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RecordWithBench {
    /// The record.
    #[serde(flatten)]
    pub record: JobRecord,
    /// The bench that made it, or `None` for a record that came in a bundle or from a database of format 1.
    pub bench: Option<BenchName>,
}

impl Workbench {
    /// Where syncing stands. It does not contact the server.
    pub async fn sync_status(&self) -> Result<SyncStatus> {
        let (bench, state) = self.database.read(|store| Ok((store.this_bench()?, store.sync_state()?))).await?;
        let deletion_reach = if state.mark.is_some() {
            "With the next sync it also reaches the server and every other bench. What this bench has not received yet is kept."
        } else {
            "It reaches this bench only, which does not sync. A later sync or import may bring the data back."
        };
        Ok(SyncStatus {
            bench,
            url: state.url,
            in_background: state.in_background,
            last_sync: state.last_sync,
            waiting: state.waiting,
            deletion_reach: deletion_reach.into(),
        })
    }

    /// The server that is remembered.
    pub async fn sync_address(&self) -> Result<ServerAddress> {
        let url = self.database.read(|store| store.sync_state()).await?.url.ok_or_else(|| {
            Error::invalid("This bench has no server yet.")
                .next_step("Give its URL once, such as postgres://bench@db.example.com/shop.")
        })?;
        url.parse()
    }

    /// Signs in, makes Bringup's tables if there are none, and checks the rights to them. It moves no facts.
    pub async fn test_sync_server(&self, address: &ServerAddress, job: &Job) -> Result<()> {
        job.guard(Server::connect(address)).await.map(drop)
    }

    /// Remembers the server, without its password, if it passes [`Self::test_sync_server`].
    pub async fn set_sync_server(&self, address: &ServerAddress, job: &Job) -> Result<()> {
        self.test_sync_server(address, job).await?;
        self.remember_server(address).await
    }

    async fn remember_server(&self, address: &ServerAddress) -> Result<()> {
        let url = address.to_string();
        self.database.write(move |store| store.set_sync_url(&url)).await
    }

    /// Stops syncing. Nothing is deleted, here or there, and what is waiting is not sent.
    pub async fn forget_sync_server(&self) -> Result<()> {
        self.database.write(|store| store.forget_sync_server()).await
    }

    /// Sets whether the app syncs by itself.
    pub async fn set_sync_in_background(&self, is_on: bool) -> Result<()> {
        self.database.write(move |store| store.set_sync_in_background(is_on)).await
    }

    /// Sets the name that this bench's records show, here and on the other benches.
    pub async fn rename_bench(&self, name: &str) -> Result<()> {
        let name = name.trim().to_owned();
        if name.is_empty() || name.chars().count() > MAX_NAME_CHARACTERS || name.contains(char::is_control) {
            return Err(Error::invalid(format!(
                "A bench's name is one line of 1 to {MAX_NAME_CHARACTERS} characters."
            )));
        }
        self.database.write(move |store| store.rename_bench(&name)).await
    }

    /// Adds to each record the bench that made it.
    pub async fn with_benches(&self, records: Vec<JobRecord>) -> Result<Vec<RecordWithBench>> {
        self.database
            .read(move |store| {
                let with_bench =
                    |record: JobRecord| Ok(RecordWithBench { bench: store.job_bench(&record.id)?, record });
                records.into_iter().map(with_bench).collect()
            })
            .await
    }
}

/// What to tell the user about facts that were left out.
fn damage_warning(damaged: u64, place: &str) -> Option<String> {
    (damaged > 0).then(|| {
        format!(
            "Damaged facts {place} were left out: {damaged}. A download that lacks one of them reads as incomplete."
        )
    })
}
