//! The store, for async code.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::time::Duration;

use bringup_protocols::{Code, Error, Result};
use bringup_store::Store;

use crate::{Progress, job, lock};

/// A write that is still waiting for another program by then is given up with the process.
const WAIT_AT_CLOSE: Duration = Duration::from_secs(10);

type UpgradeWatcher = Arc<dyn Fn(Option<Progress>) + Send + Sync>;

/// The file is opened on first use, so that a job that stores nothing needs none.
#[derive(Clone)]
pub(crate) struct Database {
    path: Arc<PathBuf>,
    writer: Arc<Mutex<Option<Store>>>,
    /// Connections of their own, so that a long export never holds up a commit.
    readers: Arc<Mutex<Vec<Store>>>,
    /// Held shared by all work, and alone to close the connections. True once they are closed for good.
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
        *lock(&self.upgrade_watcher) = Some(watcher);
    }

    fn open(&self) -> Result<Store> {
        let Some(watcher) = lock(&self.upgrade_watcher).clone() else { return Store::open(&self.path) };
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

    /// The work runs to its end even if the future is dropped.
    pub async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Store) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let work = cancellable(work);
        self.while_open(move |this| {
            let mut writer = lock(&this.writer);
            let store = match &mut *writer {
                Some(store) => store,
                closed => closed.insert(this.open()?),
            };
            work(store)
        })
        .await
    }

    pub async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Store) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let work = cancellable(work);
        self.while_open(move |this| {
            let idle = lock(&this.readers).pop();
            let mut store = idle.map_or_else(|| this.open(), Ok)?;
            let result = work(&mut store);
            lock(&this.readers).push(store);
            result
        })
        .await
    }

    async fn while_open<T: Send + 'static>(&self, work: impl FnOnce(&Self) -> Result<T> + Send + 'static) -> Result<T> {
        let this = self.clone();
        blocking(move || {
            let is_closed = this.is_closed.read().unwrap_or_else(PoisonError::into_inner);
            if *is_closed { Err(Error::new(Code::Cancelled, "Bringup is closing.")) } else { work(&this) }
        })
        .await
    }

    /// Waits for the work in hand, and runs this with no connection open. Later work opens new ones.
    pub async fn while_closed<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let this = self.clone();
        blocking(move || {
            let _alone = this.is_closed.write().unwrap_or_else(PoisonError::into_inner);
            this.drop_connections();
            work()
        })
        .await
    }

    /// Waits for the work in hand, and refuses any more.
    pub async fn close(&self) {
        let this = self.clone();
        let closing = blocking(move || {
            *this.is_closed.write().unwrap_or_else(PoisonError::into_inner) = true;
            this.drop_connections();
            bringup_files::remove_abandoned_drafts(&this.path);
            Ok(())
        });
        let _ = tokio::time::timeout(WAIT_AT_CLOSE, closing).await;
    }

    /// One after another, since only a connection that finds itself the last folds the log into the file.
    fn drop_connections(&self) {
        lock(&self.readers).clear();
        *lock(&self.writer) = None;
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

pub(crate) async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let joined = tokio::task::spawn_blocking(work).await;
    joined.unwrap_or_else(|error| Err(Error::new(Code::Internal, format!("A background task failed: {error}."))))
}
