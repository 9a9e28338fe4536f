//! The transactions in which every query and every change runs.

use bringup_protocols::Result;
use rusqlite::{Connection, Transaction, TransactionBehavior};

use super::errors::explain;
use crate::Store;

/// Makes a commit survive a power cut, so that a device may be told to erase what it holds. On macOS only
/// `fullfsync` makes the drive empty its own cache; other systems ignore that setting.
pub const DURABLE_COMMITS: &str = "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;";

impl Store {
    /// Runs queries that all see the database at one moment.
    pub(crate) fn read<T>(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T> {
        let run = || work(&*self.connection.unchecked_transaction()?);
        run().map_err(|error| explain(&error))
    }

    /// Runs a transaction, which is on disk when this returns.
    pub(crate) fn write<T>(&mut self, work: impl FnOnce(&Transaction) -> rusqlite::Result<T>) -> Result<T> {
        self.transact(work).map_err(|error| explain(&error))
    }

    /// [`Self::write`], with SQLite's own error.
    pub(crate) fn transact<T>(
        &mut self,
        work: impl FnOnce(&Transaction) -> rusqlite::Result<T>,
    ) -> rusqlite::Result<T> {
        let transaction = self.connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let result = work(&transaction)?;
        transaction.commit().map(|()| result)
    }
}
