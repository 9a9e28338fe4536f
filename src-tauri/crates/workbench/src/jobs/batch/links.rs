//! How many devices are worked on at once, and when one gets another try. Batches and collections share this.

use bringup_protocols::{Code, Error, Result};
use tokio::sync::Semaphore;

use super::RunOptions;

/// How many devices are done at once unless the user says otherwise. Most adapters manage this many.
const DEFAULT_LINKS: usize = 4;
const MAX_LINKS: usize = 16;
/// How often a device is tried before a poor link fails it.
pub(crate) const ATTEMPTS: usize = 3;

/// The connections that a run may hold. Devices get them in the order in which they ask.
pub(crate) struct Links(Semaphore);

impl Links {
    pub fn new(options: &RunOptions) -> Self {
        Self(Semaphore::new(options.links.unwrap_or(DEFAULT_LINKS)))
    }

    /// Waits for a free link, and holds it while the work runs.
    pub async fn with_one<T>(&self, work: impl Future<Output = T>) -> T {
        let _link = self.0.acquire().await;
        work.await
    }
}

pub(crate) fn check_links(options: &RunOptions) -> Result<()> {
    if options.links.is_some_and(|links| !(1..=MAX_LINKS).contains(&links)) {
        return Err(Error::invalid(format!("1 to {MAX_LINKS} devices can be done at once.")));
    }
    Ok(())
}

/// Whether the error came from the link, so that a new connection may well succeed.
pub(crate) fn is_link_failure(error: &Error) -> bool {
    matches!(error.code, Code::LinkLost | Code::ConnectFailed | Code::NoReply | Code::BackupFailed)
}
