//! One sync: fetch what is new, and then send what is waiting.

use std::time::Duration;

use bringup_protocols::{Code, Result};
use bringup_store::{MergeCount, ServerMark};
use serde::Serialize;
use ts_rs::TS;

use super::server::Server;
use super::{ServerAddress, damage_warning};
use crate::jobs::run_lock::RunLock;
use crate::{Job, Progress, Workbench};

const LOCK_RETRY: Duration = Duration::from_millis(200);

/// What a sync moved.
#[derive(Clone, Debug, Default, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct Synced {
    /// The facts that were new to the server.
    pub sent: u64,
    /// The facts that were new to this bench.
    pub received: u64,
    /// How many of those were deletions.
    pub deletions: u64,
    /// What the user should know, although the sync has run to its end.
    pub warnings: Vec<String>,
    /// Whether no fact was left out for being damaged.
    pub complete: bool,
}

impl Workbench {
    /// Syncs with the server, and remembers it without its password. It fails with [`Code::Locked`] if the
    /// server wants a password and none was found.
    pub async fn sync(&self, address: &ServerAddress, job: &Job) -> Result<Synced> {
        job.stage("Connecting");
        let server = job.guard(Server::connect(address)).await?;
        // Opening the database makes its folder, which the lock file needs.
        self.database.read(|_| Ok(())).await?;
        let _lock = job.guard(self.lock_sync(job)).await?;
        job.cancellable(async {
            self.remember_server(address).await?;
            let mut synced = Synced { complete: true, ..Synced::default() };
            let (fetched, head) = self.find_position(&server, job, &mut synced).await?;
            self.fetch(&server, fetched, head, job, &mut synced).await?;
            self.send(&server, job, &mut synced).await?;
            self.database.write(|store| store.note_sync_finished()).await.map(|()| synced)
        })
        .await
    }

    /// Two programs syncing one database at once would confuse how far it has fetched, so the later program waits.
    async fn lock_sync(&self, job: &Job) -> Result<Option<RunLock>> {
        loop {
            match RunLock::acquire(self.database_path(), "sync") {
                Err(error) if error.code == Code::Busy => job.stage("Waiting for another sync of this bench"),
                acquired => return acquired,
            }
            tokio::time::sleep(LOCK_RETRY).await;
        }
    }

    /// How far this bench has fetched, and the server's latest commit.
    async fn find_position(&self, server: &Server, job: &Job, synced: &mut Synced) -> Result<(i64, ServerMark)> {
        let state = self.database.read(|store| store.sync_state()).await?;
        let (head, is_known) = job.guard(server.head(state.mark.as_ref())).await?;
        if is_known {
            return Ok((state.fetched, head));
        }
        synced.warnings.extend(state.mark.map(|_| {
            "This is another server than last time, or it was restored from a backup. Everything was compared anew."
                .into()
        }));
        let start = head.clone();
        self.database.write(move |store| store.start_sync_afresh(&start)).await.map(|()| (0, head))
    }

    async fn fetch(&self, server: &Server, from: i64, head: ServerMark, job: &Job, synced: &mut Synced) -> Result<()> {
        let mut count = MergeCount::default();
        let mut fetched = from;
        while fetched < head.position {
            let total = Some(head.position.abs_diff(from));
            job.observer.progress(Progress { stage: "Fetching", done: fetched.abs_diff(from), total });
            let (facts, last) = job.guard(server.fetch(fetched, head.position)).await?;
            let head = head.clone();
            count += self.database.write(move |store| store.merge_from_server(&facts, last, &head)).await?;
            fetched = last;
        }
        synced.received = count.added;
        synced.deletions = count.deletions;
        synced.note_damage(count.damaged, "on the server");
        if count.deletions > 0 {
            job.stage("Clearing away deleted data");
            synced.warnings.extend(self.database.write(move |store| store.scrub_after_sync(count.deletions)).await?);
        }
        Ok(())
    }

    async fn send(&self, server: &Server, job: &Job, synced: &mut Synced) -> Result<()> {
        let total = self.database.write(|store| store.enqueue_unsent()).await?;
        let mut done = 0;
        let mut damaged = 0;
        while let Some(chunk) = self.database.read(|store| store.waiting_chunk()).await? {
            job.observer.progress(Progress { stage: "Sending", done, total: Some(total) });
            let receipt = job.guard(server.send(&chunk.facts)).await?;
            synced.sent += receipt.added;
            done += chunk.rows;
            damaged += chunk.damaged;
            self.database.write(move |store| store.note_sent(&chunk, receipt.before, &receipt.head)).await?;
            // A busy listener fills the outbox as fast as this empties it. The rest goes next time.
            if done > total {
                break;
            }
        }
        synced.note_damage(damaged, "on this bench");
        Ok(())
    }
}

impl Synced {
    fn note_damage(&mut self, damaged: u64, place: &str) {
        self.warnings.extend(damage_warning(damaged, place));
        self.complete &= damaged == 0;
    }
}
