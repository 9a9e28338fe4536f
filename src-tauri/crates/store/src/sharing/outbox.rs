//! The rows that are waiting to be sent, and the chunks that they are sent in.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use bringup_files::Draft;
use bringup_protocols::Result;
use rusqlite::Connection;
use rusqlite::types::Value as Sql;

use super::kinds::{self, BATCH, BENCH, DELETION, Kind, PLACEHOLDER};
use super::rows::{self, FactRow, Fields};
use super::{Fact, merge};
use crate::storing::stream::Owner;
use crate::{CheckedBackup, DeviceKey, IsCancelled, Store};

/// Facts that are merged in one transaction. It may be empty.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FactChunk {
    /// With the devices, downloads and runs that they belong to.
    pub facts: Vec<Fact>,
    /// How many waiting rows it deals with.
    pub rows: u64,
    /// How many of them are left out, since they no longer match their digests.
    pub damaged: u64,
    /// The id of its last row in the outbox.
    pub(super) last_row: i64,
}

impl FactChunk {
    /// A chunk ends with the fact that takes it past this size. That bounds the memory of a merge, and
    /// the time for which it keeps other jobs from writing.
    pub const BYTES: usize = 1 << 20;
    /// A chunk has no more facts than this, apart from those that they belong to.
    pub const FACTS: usize = 2000;
}

/// Puts every row in the outbox.
pub fn enqueue_all(db: &Connection) -> rusqlite::Result<()> {
    db.execute("DELETE FROM outbox", [])?;
    for Kind { name, table, key: (key, _), .. } in kinds::ALL {
        db.execute(&format!("INSERT INTO outbox (kind, key) SELECT ?, {key} FROM {table} AS t ORDER BY 2"), [name])?;
    }
    skip_new_rows(db)
}

/// Adds the new rows of `batches` and `raw_data` to the outbox, since no trigger does so for those tables.
pub fn enqueue_new_rows(db: &Connection) -> rusqlite::Result<()> {
    db.execute_batch(
        "INSERT OR IGNORE INTO outbox (kind, key)
             SELECT 'batch', id FROM batches WHERE id > (SELECT last_batch FROM sync_state);
         INSERT OR IGNORE INTO outbox (kind, key)
             SELECT 'raw_data', id FROM raw_data WHERE id > (SELECT last_raw_data FROM sync_state);",
    )?;
    skip_new_rows(db)
}

/// Keeps [`enqueue_new_rows`] from adding the rows that those tables have now.
pub fn skip_new_rows(db: &Connection) -> rusqlite::Result<()> {
    db.execute_batch(
        "UPDATE sync_state SET last_batch = coalesce((SELECT max(id) FROM batches), 0),
                               last_raw_data = coalesce((SELECT max(id) FROM raw_data), 0)",
    )
}

/// Takes deleted rows out of the outbox. Call [`enqueue_new_rows`] before the deletion and this after it,
/// since SQLite may give the ids of deleted rows to new ones.
pub fn drop_removed_rows(db: &Connection) -> rusqlite::Result<()> {
    for Kind { name, table, key: (_, find), .. } in kinds::ALL {
        let find = find.replace("?1", "outbox.key");
        db.execute(
            &format!("DELETE FROM outbox WHERE kind = ? AND NOT EXISTS (SELECT 1 FROM {table} AS t WHERE {find})"),
            [name],
        )?;
    }
    skip_new_rows(db)
}

pub fn count(db: &Connection) -> rusqlite::Result<u64> {
    let select = "SELECT (SELECT count(*) FROM outbox WHERE kind != ?)
                         + (SELECT count(*) FROM batches WHERE id > last_batch)
                         + (SELECT count(*) FROM raw_data WHERE id > last_raw_data) FROM sync_state";
    db.query_row(select, [BENCH.name], |row| row.get(0).map(i64::unsigned_abs))
}

/// The next chunk of the outbox after the row `after`, or `None` if there are no more rows.
pub fn chunk(db: &Connection, after: i64) -> rusqlite::Result<Option<FactChunk>> {
    let mut builder =
        ChunkBuilder { db, chunk: FactChunk::default(), bytes: 0, devices: HashMap::new(), ids: HashSet::new() };
    let mut select = db.prepare_cached("SELECT id, kind, key FROM outbox WHERE id > ? ORDER BY id LIMIT ?")?;
    let mut waiting = select.query([after, FactChunk::FACTS as i64])?;
    while builder.bytes < FactChunk::BYTES
        && let Some(row) = waiting.next()?
    {
        let (id, kind, key): (i64, String, Sql) = row.try_into()?;
        builder.chunk.last_row = id;
        builder.chunk.rows += u64::from(kind != BENCH.name);
        if let Some(kind) = kinds::ALL.into_iter().find(|known| known.name == kind)
            && let Some(stored) = rows::by_key(db, kind, &key)?
        {
            builder.add(kind, stored)?;
        }
    }
    Ok(Some(builder.chunk).filter(|chunk| chunk.last_row > after))
}

struct ChunkBuilder<'a> {
    db: &'a Connection,
    chunk: FactChunk,
    bytes: usize,
    /// The ids of the devices that are in it, by their rows.
    devices: HashMap<i64, Vec<u8>>,
    ids: HashSet<Vec<u8>>,
}

impl ChunkBuilder<'_> {
    fn add(&mut self, kind: &Kind, FactRow { mut fact, device, parent, .. }: FactRow) -> rusqlite::Result<()> {
        if (kind.is(&kinds::UNIT) && fact.version == PLACEHOLDER) || !self.ids.insert(fact.id.clone()) {
            return Ok(());
        }
        // On a server, a damaged batch would take the place of another bench's good copy.
        if let Some(device) = device.filter(|_| kind.is(&BATCH)) {
            let owner = Owner::find(self.db, DeviceKey(device))?;
            let verify = |fields| merge::verified_batch(&owner, parent.as_deref(), &fact, &fields).map(drop);
            if Fields::of(kind, &fact).and_then(verify).is_err() {
                self.chunk.damaged += 1;
                return Ok(());
            }
        }
        fact.device = device.map(|device| self.add_device(device)).transpose()?;
        if let Some((kind, uid)) = kind.parent.zip(parent)
            && fact.parent.as_ref().is_some_and(|id| !self.ids.contains(id))
            && let Some(stored) = rows::by_key(self.db, kind, &uid)?
        {
            self.add(kind, stored)?;
        }
        self.bytes += fact.size();
        self.chunk.facts.push(fact);
        Ok(())
    }

    fn add_device(&mut self, row: i64) -> rusqlite::Result<Vec<u8>> {
        if let Some(id) = self.devices.get(&row) {
            return Ok(id.clone());
        }
        let stored = rows::device(self.db, row)?;
        let id = stored.fact.id.clone();
        self.devices.insert(row, id.clone());
        self.add(&kinds::DEVICE, stored).map(|()| id)
    }
}

/// The facts of a backup of either format, without its deletions.
pub struct BackupFacts {
    /// Declared before `_copy`, so that the connection is closed before its file is removed.
    store: Store,
    _copy: Draft,
    last_row: i64,
    rows: u64,
}

impl BackupFacts {
    /// Checks the backup and upgrades a copy of it beside the database. Neither of the two is changed.
    pub fn open(database: &Path, backup: &Path, is_cancelled: IsCancelled) -> Result<Self> {
        let copy = CheckedBackup::new(database, backup, is_cancelled)?.into_copy();
        let mut store = Store::open_scratch(copy.path())?;
        let rows = store.write(|db| {
            enqueue_all(db)?;
            db.execute("DELETE FROM outbox WHERE kind = ?", [DELETION.name])?;
            count(db)
        })?;
        Ok(Self { store, _copy: copy, last_row: 0, rows })
    }

    /// The sum of [`FactChunk::rows`] over all chunks.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// `None` after the last one.
    pub fn next_chunk(&mut self) -> Result<Option<FactChunk>> {
        let next = self.store.read(|db| chunk(db, self.last_row))?;
        Ok(next.inspect(|chunk| self.last_row = chunk.last_row))
    }
}
