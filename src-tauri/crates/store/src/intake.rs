//! What a listener writes: the messages of many devices in one transaction, and their traffic and state.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bringup_protocols::{Batch, Identity, Result, Status};
use jiff::Timestamp;
use rusqlite::{Connection, params};

use crate::column::{Json, Time};
use crate::failure::explain;
use crate::samples::{self, Destination};
use crate::{DeviceKey, Frame, Store, traffic};

/// A device that sends to a listener. Its rows are made, and looked up, only once.
#[derive(Debug)]
pub struct Source {
    pub protocol: &'static str,
    pub identity: Identity,
    pub simulated: bool,
    pub target: String,
    rows: Mutex<Rows>,
}

#[derive(Debug, Default)]
struct Rows {
    /// When these were looked up.
    era: Era,
    device: Option<DeviceKey>,
    histories: Vec<(&'static str, Destination)>,
}

/// Changes whenever remembered rows may have gone: another connection has written, as a restore
/// does, or a device was deleted through this one.
type Era = (i64, i64);

fn era(db: &Connection) -> rusqlite::Result<Era> {
    let version = db.prepare_cached("PRAGMA data_version")?.query_row([], |row| row.get(0))?;
    Ok((version, db.prepare_cached("SELECT count(*) FROM deletions")?.query_row([], |row| row.get(0))?))
}

impl Source {
    pub fn new(protocol: &'static str, identity: Identity, simulated: bool, target: String) -> Self {
        Self { protocol, identity, simulated, target, rows: Mutex::default() }
    }

    fn rows(&self) -> MutexGuard<'_, Rows> {
        self.rows.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn rows_in(&self, era: Era) -> MutexGuard<'_, Rows> {
        let mut rows = self.rows();
        if rows.era != era {
            *rows = Rows { era, ..Rows::default() };
        }
        rows
    }

    fn device(&self, db: &Connection, rows: &mut Rows) -> rusqlite::Result<DeviceKey> {
        if let Some(device) = rows.device {
            return Ok(device);
        }
        let (Identity { device_id, model, firmware, .. }, now) = (&self.identity, Time(Timestamp::now()));
        let mut meet = db.prepare_cached(
            "INSERT INTO devices (protocol, device_id, simulated, model, firmware, target, first_seen, last_seen)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?7)
             ON CONFLICT DO UPDATE SET model = ?4, firmware = coalesce(?5, firmware), target = ?6 RETURNING id",
        )?;
        let row = params![self.protocol, device_id, self.simulated, model, firmware, self.target, now];
        Ok(*rows.device.insert(DeviceKey(meet.query_row(row, |row| row.get(0))?)))
    }
}

/// The batches of one message.
pub struct Delivery {
    pub source: Arc<Source>,
    pub time: Timestamp,
    pub batches: Vec<Batch>,
    /// How many records of the first batch were new, once it is stored.
    pub new: u64,
}

impl Delivery {
    fn store(&mut self, db: &Connection, era: Era) -> rusqlite::Result<()> {
        let rows = &mut *self.source.rows_in(era);
        let device = self.source.device(db, rows)?;
        for (index, batch) in self.batches.iter().enumerate() {
            let known = rows.histories.iter().position(|(history, _)| *history == batch.history);
            let place = known.unwrap_or(rows.histories.len());
            if known.is_none() {
                rows.histories.push((batch.history, Destination::find(db, device, batch.history)?));
            }
            let new = samples::store(db, &mut rows.histories[place].1, None, self.time, batch)?;
            if index == 0 {
                self.new = new;
            }
        }
        Ok(())
    }
}

/// What has happened to a device since its last update.
pub struct Update {
    pub source: Arc<Source>,
    /// When it was last heard. `None` for a device that was turned away, which gets no row.
    pub seen: Option<Timestamp>,
    pub status: Option<Status>,
    pub frames: Vec<Frame>,
    /// Whether to delete its oldest frames, which costs too much to do each time.
    pub prune: bool,
}

impl Update {
    fn store(&self, db: &Connection, era: Era) -> rusqlite::Result<()> {
        let (source, mut device) = (&self.source, None);
        if let Some(seen) = self.seen {
            let key = *device.insert(source.device(db, &mut source.rows_in(era))?);
            db.prepare_cached("UPDATE devices SET last_seen = ?, status = coalesce(?, status) WHERE id = ?")?
                .execute(params![Time(seen), self.status.as_ref().map(Json), key.0])?;
        }
        self.frames.iter().try_for_each(|frame| traffic::insert(db, &source.target, device, frame))?;
        if self.prune {
            traffic::prune(db, &source.target)?;
        }
        Ok(())
    }
}

impl Store {
    /// Each device's newest readings lie on a page of their own, which every commit writes again.
    /// Room for all of those pages, and rarer checkpoints, write each of them once in place of thrice.
    pub fn expect_many_devices(&mut self) -> Result<()> {
        let pragmas =
            "PRAGMA cache_size = -16000; PRAGMA wal_autocheckpoint = 32000; PRAGMA journal_size_limit = 150000000;";
        self.connection.execute_batch(pragmas).map_err(|error| explain(&error))
    }

    /// Stores all of them or none, with one sync to disk.
    pub fn deliver(&mut self, deliveries: &mut [&mut Delivery]) -> Result<()> {
        let stored = self
            .write(|db| era(db).and_then(|era| deliveries.iter_mut().try_for_each(|delivery| delivery.store(db, era))));
        stored.inspect_err(|_| deliveries.iter().for_each(|delivery| *delivery.source.rows() = Rows::default()))
    }

    pub fn update_sources(&mut self, updates: &[Update]) -> Result<()> {
        let stored =
            self.write(|db| era(db).and_then(|era| updates.iter().try_for_each(|update| update.store(db, era))));
        stored.inspect_err(|_| updates.iter().for_each(|update| *update.source.rows() = Rows::default()))
    }
}
