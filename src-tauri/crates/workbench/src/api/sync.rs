//! Calls for sharing work with other benches.

use std::path::PathBuf;

use bringup_protocols::Result;
use parking_lot::Mutex;

use super::Api;
use crate::Job;
use crate::sync::{BenchName, MergedBackup, ServerAddress, SyncStatus, Synced};

/// The name that a sync's progress events carry in place of a device's target.
const PROGRESS_TARGET: &str = "sync";

calls! {
    sync_status() -> SyncStatus;
    test_sync_server(url: String, password: Option<String>) -> ();
    set_sync_server(url: String, password: Option<String>) -> ();
    forget_sync_server() -> ();
    set_sync_in_background(on: bool) -> ();
    rename_bench(name: String) -> ();
    sync_now() -> Synced;
    cancel_sync() -> ();
    merge_backup(path: PathBuf) -> MergedBackup;
    record_bench(record: String) -> Option<BenchName>;
}

#[derive(Default)]
pub(super) struct Syncing {
    /// Shared by all the calls that wait for the server, until it is cancelled.
    job: Mutex<Option<Job>>,
    /// The server with the password that was typed for it. It is kept in memory until the app is closed.
    signed_in: Mutex<Option<ServerAddress>>,
}

impl Api {
    fn sync_job(&self) -> Job {
        self.syncing.job.lock().get_or_insert_with(|| self.events.job(PROGRESS_TARGET)).clone()
    }

    /// A password that was typed earlier goes only to the server that it was typed for.
    fn signed_in(&self, address: ServerAddress) -> ServerAddress {
        let known = self.syncing.signed_in.lock().clone();
        known.filter(|known| !address.has_password() && known.to_string() == address.to_string()).unwrap_or(address)
    }

    fn typed_address(&self, url: &str, password: Option<String>) -> Result<ServerAddress> {
        let address: ServerAddress = url.parse()?;
        Ok(match password.filter(|password| !password.is_empty()) {
            Some(password) => address.with_password(password),
            None => self.signed_in(address),
        })
    }

    async fn sync_status(&self) -> Result<SyncStatus> {
        self.bench.sync_status().await
    }

    async fn test_sync_server(&self, url: String, password: Option<String>) -> Result<()> {
        self.bench.test_sync_server(&self.typed_address(&url, password)?, &self.sync_job()).await
    }

    async fn set_sync_server(&self, url: String, password: Option<String>) -> Result<()> {
        let address = self.typed_address(&url, password)?;
        self.bench.set_sync_server(&address, &self.sync_job()).await?;
        *self.syncing.signed_in.lock() = Some(address);
        Ok(())
    }

    async fn forget_sync_server(&self) -> Result<()> {
        self.cancel_sync().await?;
        *self.syncing.signed_in.lock() = None;
        self.bench.forget_sync_server().await
    }

    async fn set_sync_in_background(&self, on: bool) -> Result<()> {
        self.bench.set_sync_in_background(on).await
    }

    async fn rename_bench(&self, name: String) -> Result<()> {
        self.bench.rename_bench(&name).await
    }

    async fn sync_now(&self) -> Result<Synced> {
        let job = self.sync_job();
        self.bench.sync(&self.signed_in(self.bench.sync_address().await?), &job).await
    }

    pub(super) async fn cancel_sync(&self) -> Result<()> {
        if let Some(job) = self.syncing.job.lock().take() {
            job.cancel();
        }
        Ok(())
    }

    async fn merge_backup(&self, path: PathBuf) -> Result<MergedBackup> {
        self.check_granted(&path)?;
        self.file_job().cancellable(self.bench.merge_backup(path)).await
    }

    async fn record_bench(&self, record: String) -> Result<Option<BenchName>> {
        self.bench.database.read(move |store| store.job_bench(&record)).await
    }
}
