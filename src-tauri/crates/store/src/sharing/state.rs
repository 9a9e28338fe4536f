//! Which server this file syncs with, and how far it has come.
//!
//! This lives in the same file as the facts and changes in the same transactions. So it stays true
//! through a kill, and in a copy or a restored backup.

use bringup_protocols::Result;
use jiff::Timestamp;
use rusqlite::{Connection, params};

use super::Fact;
use super::merge::{self, MergeCount, MergeSource};
use super::outbox::{self, FactChunk};
use crate::Store;
use crate::sqlite::column::{Columns, Time};
use crate::sqlite::errors::explain;

/// A commit on the server. A server that no longer has it was restored or replaced.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ServerMark {
    /// The position of the last fact that it added.
    pub position: i64,
    /// Random, and made by the server.
    pub token: String,
}

impl ServerMark {
    /// A mark as the server has reported it.
    pub fn new(position: i64, token: String) -> Self {
        Self { position, token }
    }
}

/// What this database knows of its server.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyncState {
    /// Without its password.
    pub url: Option<String>,
    /// Whether the app syncs by itself.
    pub in_background: bool,
    /// When a sync last ran to its end.
    pub last_sync: Option<Timestamp>,
    /// The position on the server up to which every fact has been merged.
    pub fetched: i64,
    /// The latest commit that this file knows of. `None` until the first sync has reached the server.
    pub mark: Option<ServerMark>,
    /// How many facts have not been sent. `None` until the first sync, when all are sent.
    pub waiting: Option<u64>,
}

pub fn has_synced(db: &Connection) -> rusqlite::Result<bool> {
    db.query_row("SELECT mark_token IS NOT NULL FROM sync_state", [], |row| row.get(0))
}

fn advance_mark(db: &Connection, mark: &ServerMark) -> rusqlite::Result<()> {
    let update = "UPDATE sync_state SET mark_position = ?1, mark_token = ?2 WHERE mark_position < ?1";
    db.execute(update, params![mark.position, mark.token]).map(drop)
}

impl Store {
    /// The server, and how far this database has come with it.
    pub fn sync_state(&self) -> Result<SyncState> {
        self.read(|db| {
            db.query_row("SELECT * FROM sync_state", [], |row| {
                let position: Option<i64> = row.get("mark_position")?;
                let mark = position.zip(row.get("mark_token")?).map(|(position, token)| ServerMark { position, token });
                Ok(SyncState {
                    url: row.get("url")?,
                    in_background: row.get("in_background")?,
                    last_sync: row.maybe_time("last_sync")?,
                    fetched: row.get("fetched")?,
                    waiting: mark.as_ref().map(|_| outbox::count(db)).transpose()?,
                    mark,
                })
            })
        })
    }

    /// The caller has taken the password out of the URL.
    pub fn set_sync_url(&mut self, url: &str) -> Result<()> {
        self.write(|db| db.execute("UPDATE sync_state SET url = ?", [url]).map(drop))
    }

    /// Sets [`SyncState::in_background`].
    pub fn set_sync_in_background(&mut self, is_on: bool) -> Result<()> {
        self.write(|db| db.execute("UPDATE sync_state SET in_background = ?", [is_on]).map(drop))
    }

    /// Makes this a bench that has never synced, except that deletions that were shared still hold.
    pub fn forget_sync_server(&mut self) -> Result<()> {
        self.write(|db| {
            db.execute_batch("DELETE FROM outbox; DELETE FROM sync_state; INSERT INTO sync_state DEFAULT VALUES")
        })
    }

    /// For a server that this file does not know: everything is to be fetched, and everything sent.
    pub fn start_sync_afresh(&mut self, head: &ServerMark) -> Result<()> {
        self.write(|db| {
            let update = "UPDATE sync_state SET fetched = 0, mark_position = ?, mark_token = ?";
            db.execute(update, params![head.position, head.token])?;
            outbox::enqueue_all(db)
        })
    }

    /// Merges the server's facts up to the position `fetched`, which is no later than `head`.
    pub fn merge_from_server(&mut self, facts: &[Fact], fetched: i64, head: &ServerMark) -> Result<MergeCount> {
        self.connection.pragma_update(None, "secure_delete", true).map_err(|error| explain(&error))?;
        self.write(|db| {
            outbox::enqueue_new_rows(db)?;
            let count = merge::merge(db, facts, MergeSource::Server)?;
            outbox::skip_new_rows(db)?;
            db.execute("UPDATE sync_state SET fetched = ?", [fetched])?;
            advance_mark(db, head).map(|()| count)
        })
    }

    /// Lines up all that is new for [`Self::waiting_chunk`]. Returns how many facts are waiting.
    pub fn enqueue_unsent(&mut self) -> Result<u64> {
        self.write(|db| outbox::enqueue_new_rows(db).and_then(|()| outbox::count(db)))
    }

    /// The next facts to send. The same chunk is returned until [`Self::note_sent`] is called.
    pub fn waiting_chunk(&self) -> Result<Option<FactChunk>> {
        self.read(|db| outbox::chunk(db, 0))
    }

    /// The server has the chunk, at the positions after `before` and up to `head`.
    pub fn note_sent(&mut self, chunk: &FactChunk, before: i64, head: &ServerMark) -> Result<()> {
        self.write(|db| {
            db.execute("DELETE FROM outbox WHERE id <= ?", [chunk.last_row])?;
            // If no other bench came in between, there is no need to fetch these back.
            db.execute("UPDATE sync_state SET fetched = ? WHERE fetched = ?", [head.position, before])?;
            advance_mark(db, head)
        })
    }

    /// Sets [`SyncState::last_sync`] to now.
    pub fn note_sync_finished(&mut self) -> Result<()> {
        self.write(|db| db.execute("UPDATE sync_state SET last_sync = ?", [Time(Timestamp::now())]).map(drop))
    }
}
