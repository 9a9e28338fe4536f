//! The rows that are waiting to be sent, and the parcels that they are sent in.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use bringup_files::Draft;
use bringup_protocols::Result;
use rusqlite::Connection;
use rusqlite::types::Value as Sql;

use super::kinds::{self, BATCH, BENCH, DELETION, Kind, PLACEHOLDER};
use super::rows::{self, Fields, Stored};
use super::{Fact, merge};
use crate::storing::stream::Owner;
use crate::{DeviceKey, IsCancelled, Store, backup};

/// Facts that are merged in one transaction. It may be empty.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Parcel {
    /// With the devices, downloads and runs that they belong to.
    pub facts: Vec<Fact>,
    /// How many waiting rows it deals with.
    pub rows: u64,
    /// How many of them are left out, since they no longer match their digests.
    pub damaged: u64,
    /// In the outbox.
    pub(super) last_row: i64,
}

impl Parcel {
    /// A parcel ends with the fact that takes it past this size. That bounds the memory of a merge, and
    /// the time for which it keeps other jobs from writing.
    pub const BYTES: usize = 1 << 20;
    /// A parcel has no more facts than this, apart from those that they belong to.
    pub const FACTS: usize = 2000;
}

/// Puts every row in the outbox.
pub fn fill(db: &Connection) -> rusqlite::Result<()> {
    db.execute("DELETE FROM outbox", [])?;
    for Kind { name, table, key: (key, _), .. } in kinds::ALL {
        db.execute(&format!("INSERT INTO outbox (kind, key) SELECT ?, {key} FROM {table} AS t ORDER BY 2"), [name])?;
    }
    pass_over_new_rows(db)
}

/// Adds the new rows of the two tables that have no trigger for it.
pub fn gather(db: &Connection) -> rusqlite::Result<()> {
    db.execute_batch(
        "INSERT OR IGNORE INTO outbox (kind, key)
             SELECT 'batch', id FROM batches WHERE id > (SELECT last_batch FROM sync_state);
         INSERT OR IGNORE INTO outbox (kind, key)
             SELECT 'raw_data', id FROM raw_data WHERE id > (SELECT last_raw_data FROM sync_state);",
    )?;
    pass_over_new_rows(db)
}

/// Keeps [`gather`] from adding the rows that those tables have now.
pub fn pass_over_new_rows(db: &Connection) -> rusqlite::Result<()> {
    db.execute_batch(
        "UPDATE sync_state SET last_batch = coalesce((SELECT max(id) FROM batches), 0),
                               last_raw_data = coalesce((SELECT max(id) FROM raw_data), 0)",
    )
}

/// Call [`gather`] before rows are removed and this afterwards, since new rows may get their ids.
pub fn forget_removed(db: &Connection) -> rusqlite::Result<()> {
    for Kind { name, table, key: (_, find), .. } in kinds::ALL {
        let find = find.replace("?1", "outbox.key");
        db.execute(
            &format!("DELETE FROM outbox WHERE kind = ? AND NOT EXISTS (SELECT 1 FROM {table} AS t WHERE {find})"),
            [name],
        )?;
    }
    pass_over_new_rows(db)
}

pub fn count(db: &Connection) -> rusqlite::Result<u64> {
    let select = "SELECT (SELECT count(*) FROM outbox WHERE kind != ?)
                         + (SELECT count(*) FROM batches WHERE id > last_batch)
                         + (SELECT count(*) FROM raw_data WHERE id > last_raw_data) FROM sync_state";
    db.query_row(select, [BENCH.name], |row| row.get(0).map(i64::unsigned_abs))
}

/// The first rows of the outbox after this one, or `None` if there are no more.
pub fn parcel(db: &Connection, after: i64) -> rusqlite::Result<Option<Parcel>> {
    let mut packing = Packing { db, parcel: Parcel::default(), bytes: 0, devices: HashMap::new(), ids: HashSet::new() };
    let mut select = db.prepare_cached("SELECT id, kind, key FROM outbox WHERE id > ? ORDER BY id LIMIT ?")?;
    let mut waiting = select.query([after, Parcel::FACTS as i64])?;
    while packing.bytes < Parcel::BYTES
        && let Some(row) = waiting.next()?
    {
        let (id, kind, key): (i64, String, Sql) = row.try_into()?;
        packing.parcel.last_row = id;
        packing.parcel.rows += u64::from(kind != BENCH.name);
        if let Some(kind) = kinds::ALL.into_iter().find(|known| known.name == kind)
            && let Some(stored) = rows::by_key(db, kind, &key)?
        {
            packing.add(kind, stored)?;
        }
    }
    Ok(Some(packing.parcel).filter(|parcel| parcel.last_row > after))
}

struct Packing<'a> {
    db: &'a Connection,
    parcel: Parcel,
    bytes: usize,
    /// The ids of the devices that are in it, by their rows.
    devices: HashMap<i64, Vec<u8>>,
    ids: HashSet<Vec<u8>>,
}

impl Packing<'_> {
    fn add(&mut self, kind: &Kind, Stored { mut fact, device, parent, .. }: Stored) -> rusqlite::Result<()> {
        if (kind.is(&kinds::UNIT) && fact.version == PLACEHOLDER) || !self.ids.insert(fact.id.clone()) {
            return Ok(());
        }
        // On a server, a damaged batch would take the place of another bench's good copy.
        if let Some(device) = device.filter(|_| kind.is(&BATCH)) {
            let owner = Owner::find(self.db, DeviceKey(device))?;
            let verify = |fields| merge::verified_batch(&owner, parent.as_deref(), &fact, &fields).map(drop);
            if Fields::of(kind, &fact).and_then(verify).is_err() {
                self.parcel.damaged += 1;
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
        self.parcel.facts.push(fact);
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
    /// Of the copy, so it comes first and is closed before that is removed.
    store: Store,
    _copy: Draft,
    last_row: i64,
    rows: u64,
}

impl BackupFacts {
    /// Checks the backup and upgrades a copy of it beside the database. Neither of the two is changed.
    pub fn open(database: &Path, backup: &Path, is_cancelled: IsCancelled) -> Result<Self> {
        let copy = backup::CheckedBackup::new(database, backup, is_cancelled)?.into_copy();
        let mut store = Store::open_scratch(copy.path())?;
        let rows = store.write(|db| {
            fill(db)?;
            db.execute("DELETE FROM outbox WHERE kind = ?", [DELETION.name])?;
            count(db)
        })?;
        Ok(Self { store, _copy: copy, last_row: 0, rows })
    }

    /// The sum of [`Parcel::rows`] over all parcels.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// `None` after the last one.
    pub fn next_parcel(&mut self) -> Result<Option<Parcel>> {
        let next = self.store.read(|db| parcel(db, self.last_row))?;
        Ok(next.inspect(|parcel| self.last_row = parcel.last_row))
    }
}
