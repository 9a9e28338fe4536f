//! The store, for async code.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use bringup_protocols::{Code, Error, Result};
use bringup_store::Store;
use parking_lot::{Mutex, RwLock};
use tokio::task::{JoinHandle, spawn_blocking};

use crate::Progress;
use crate::common::job;

/// How long closing waits for the work in hand. A write that another program still blocks is then abandoned.
const WAIT_AT_CLOSE: Duration = Duration::from_secs(10);

type UpgradeWatcher = Arc<dyn Fn(Option<Progress>) + Send + Sync>;

/// The file is opened on first use, so that a job that stores nothing needs none.
#[derive(Clone)]
pub(crate) struct Database {
    path: Arc<PathBuf>,
    writer: Arc<Mutex<Option<Store>>>,
    /// Connections of their own, so that a long export never holds up a commit.
    readers: Arc<Mutex<Vec<Store>>>,
    /// True once the database is closed for good. All work holds the read lock, so whoever takes the write
    /// lock waits for that work and can then close the connections.
    is_closed: Arc<RwLock<bool>>,
    upgrade_watcher: Arc<Mutex<Option<UpgradeWatcher>>>,
}

impl Database {
    pub fn new(path: PathBuf) -> Self {
        Self {
            path: Arc::new(path),
            writer: Arc::default(),
            readers: Arc::default(),
            is_closed: Arc::default(),
            upgrade_watcher: Arc::default(),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn watch_upgrade(&self, watcher: UpgradeWatcher) {
        *self.upgrade_watcher.lock() = Some(watcher);
    }

    fn open(&self) -> Result<Store> {
        let Some(watcher) = self.upgrade_watcher.lock().clone() else { return Store::open(&self.path) };
        let mut is_upgrading = false;
        let store = Store::open_with_progress(&self.path, &mut |step| {
            is_upgrading = true;
            watcher(Some(Progress { stage: step.stage, done: step.done, total: Some(step.total) }));
        });
        if is_upgrading {
            watcher(None);
        }
        store
    }

    /// Runs the work on the one writing connection. Once begun, it runs to its end even if the future is dropped.
    pub async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Store) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.start_write(work).await
    }

    /// Like [`Self::write`], but the work is queued before this returns. The future only waits for its result.
    pub fn start_write<T, F>(&self, work: F) -> impl Future<Output = Result<T>> + use<T, F>
    where
        T: Send + 'static,
        F: FnOnce(&mut Store) -> Result<T> + Send + 'static,
    {
        let work = cancellable(work);
        let this = self.clone();
        joined(spawn_blocking(move || {
            this.while_open(|| {
                let mut writer = this.writer.lock();
                let store = match &mut *writer {
                    Some(store) => store,
                    closed => closed.insert(this.open()?),
                };
                work(store)
            })
        }))
    }

    /// Runs the work on a connection of its own, so that it holds up no write.
    pub async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Store) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let work = cancellable(work);
        let this = self.clone();
        blocking(move || {
            this.while_open(|| {
                let idle = this.readers.lock().pop();
                let mut store = idle.map_or_else(|| this.open(), Ok)?;
                let result = work(&mut store);
                this.readers.lock().push(store);
                result
            })
        })
        .await
    }

    /// Keeps the connections from being closed while the work runs, or fails if they are closed for good.
    fn while_open<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let is_closed = self.is_closed.read();
        if *is_closed { Err(Error::new(Code::Cancelled, "Bringup is closing.")) } else { work() }
    }

    /// Waits for running work, and then runs `work` with no connection open. Later work opens new connections.
    pub async fn while_closed<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let this = self.clone();
        blocking(move || {
            let _alone = this.is_closed.write();
            this.drop_connections();
            work()
        })
        .await
    }

    /// Waits for the work in hand, and refuses any more.
    pub async fn close(&self) {
        let this = self.clone();
        let closing = blocking(move || {
            *this.is_closed.write() = true;
            this.drop_connections();
            bringup_files::remove_abandoned_drafts(&this.path);
            Ok(())
        });
        let _ = tokio::time::timeout(WAIT_AT_CLOSE, closing).await;
    }

    /// Closes the connections one after another. SQLite moves its write-ahead log into the file only when
    /// a closing connection finds that it is the last.
    fn drop_connections(&self) {
        self.readers.lock().clear();
        *self.writer.lock() = None;
    }
}

/// Within [`crate::Job::cancellable`], makes the work end when the job is cancelled.
fn cancellable<T, F: FnOnce(&mut Store) -> Result<T>>(work: F) -> impl FnOnce(&mut Store) -> Result<T> {
    let cancellation = job::current_cancellation();
    move |store| match cancellation {
        Some(is_cancelled) => store.cancellable(is_cancelled, work),
        None => work(store),
    }
}

/// Runs work that may block on a thread of its own.
pub(crate) async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    joined(spawn_blocking(work)).await
}

async fn joined<T>(task: JoinHandle<Result<T>>) -> Result<T> {
    task.await.unwrap_or_else(|error| Err(Error::new(Code::Internal, format!("A background task failed: {error}."))))
}
