//! The store, for async code.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use bringup_protocols::{Code, Error, Result};
use bringup_store::Store;

use crate::lock;

/// The file is opened on first use, so that a job that stores nothing needs none.
#[derive(Clone)]
pub(crate) struct Database {
    path: Arc<PathBuf>,
    writer: Arc<Mutex<Option<Store>>>,
    /// Connections of their own, so that a long export never holds up a commit.
    readers: Arc<Mutex<Vec<Store>>>,
}

impl Database {
    pub fn new(path: PathBuf) -> Self {
        Self { path: Arc::new(path), writer: Arc::default(), readers: Arc::default() }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The work runs to its end even if the future is dropped.
    pub async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Store) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let this = self.clone();
        blocking(move || {
            let mut writer = lock(&this.writer);
            let store = match &mut *writer {
                Some(store) => store,
                closed => closed.insert(Store::open(&this.path)?),
            };
            work(store)
        })
        .await
    }

    pub async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Store) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let this = self.clone();
        blocking(move || {
            let idle = lock(&this.readers).pop();
            let mut store = idle.map_or_else(|| Store::open(&this.path), Ok)?;
            let result = work(&mut store);
            lock(&this.readers).push(store);
            result
        })
        .await
    }
}

pub(crate) async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let joined = tokio::task::spawn_blocking(work).await;
    joined.unwrap_or_else(|error| Err(Error::new(Code::Internal, format!("A background task failed: {error}."))))
}
