//! What a listener writes: the messages of many devices in one transaction, and their traffic and state.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bringup_protocols::{Batch, Identity, Result, Status};
use jiff::Timestamp;
use rusqlite::{Connection, params};

use crate::column::{Json, Time};
use crate::failure::explain;
use crate::inbox::{self, FILED_TOGETHER, Inbox};
use crate::packed::Packed;
use crate::samples::{self, Destination};
use crate::{DeviceKey, Frame, Store, devices, traffic};

/// From this many messages in one commit, the inbox writes fewer pages than it costs.
const CROWD: usize = 8;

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

/// Names one [`Memory`].
type Era = u64;

/// It holds until a commit fails, or samples or devices are written in any other way: by another
/// connection, as a restore does, or by a download or a deletion through this one.
pub(crate) struct Memory {
    era: Era,
    data_version: i64,
    inbox: Inbox,
}

impl Memory {
    fn new(db: &Connection, data_version: i64) -> rusqlite::Result<Self> {
        static ERAS: AtomicU64 = AtomicU64::new(1);
        inbox::empty(db)?;
        Ok(Self { era: ERAS.fetch_add(1, Ordering::Relaxed), data_version, inbox: Inbox::default() })
    }
}

impl Source {
    pub fn new(protocol: &'static str, identity: Identity, simulated: bool, target: String) -> Self {
        Self { protocol, identity, simulated, target, rows: Mutex::default() }
    }

    fn rows_in(&self, era: Era) -> MutexGuard<'_, Rows> {
        let mut rows = self.rows.lock().unwrap_or_else(PoisonError::into_inner);
        if rows.era != era {
            *rows = Rows { era, ..Rows::default() };
        }
        rows
    }

    fn device(&self, db: &Connection, rows: &mut Rows) -> rusqlite::Result<DeviceKey> {
        if let Some(device) = rows.device {
            return Ok(device);
        }
        let device = devices::meet(db, self.protocol, &self.identity, self.simulated, &self.target, false)?;
        Ok(*rows.device.insert(device))
    }
}

/// The batches of one message.
pub struct Delivery {
    source: Arc<Source>,
    time: Timestamp,
    pub batches: Vec<Batch>,
    /// How many records of the first batch were new, once it is stored.
    pub new: u64,
    /// The only record of the first batch, which has been taken out of it.
    packed: Option<Packed>,
}

impl Delivery {
    pub fn new(source: Arc<Source>, time: Timestamp, batches: Vec<Batch>) -> Self {
        Self { source, time, batches, new: 0, packed: None }
    }

    /// If the first batch has one record, keeps that in its stored form alone. This costs far less
    /// where the record was just made than on the database's thread after a wait.
    pub fn pack(&mut self) {
        if let Some(batch) = self.batches.first_mut()
            && let [record] = &batch.records[..]
            && let Some(packed) = Packed::new(record, self.time)
        {
            (self.packed, batch.records) = (Some(packed), Vec::new());
        }
    }

    fn store(&mut self, db: &Connection, memory: &mut Memory, is_crowded: bool) -> rusqlite::Result<()> {
        let rows = &mut *self.source.rows_in(memory.era);
        let device = self.source.device(db, rows)?;
        for (index, batch) in self.batches.iter().enumerate() {
            let known = rows.histories.iter().position(|(history, _)| *history == batch.history);
            let place = known.unwrap_or(rows.histories.len());
            if known.is_none() {
                rows.histories.push((batch.history, Destination::find(db, device, batch.history)?));
            }
            let (inbox, to) = (&mut memory.inbox, &mut rows.histories[place].1);
            let new = match self.packed.as_ref().filter(|_| index == 0) {
                Some(packed) if is_crowded && packed.may_wait(db, inbox, to)? => {
                    inbox.put(to.stream, packed.sample.clone());
                    samples::store_the_rest(db, to, None, self.time, batch, 1)?
                }
                packed => {
                    inbox.hurry(db, to.stream)?;
                    let whole = packed.map(|packed| packed.unpack(batch)).transpose()?;
                    let new = samples::store(db, to, None, self.time, whole.as_ref().unwrap_or(batch))?;
                    to.known_keys = packed.map_or(to.known_keys, |packed| Some(packed.keys));
                    new
                }
            };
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
    /// Checkpoints less often. A larger cache would not help: SQLite walks all of it at most commits.
    pub fn expect_many_devices(&mut self) -> Result<()> {
        let pragmas = "PRAGMA wal_autocheckpoint = 16000; PRAGMA journal_size_limit = 80000000;";
        self.connection.execute_batch(pragmas).map_err(|error| explain(&error))
    }

    /// Stores all of them or none, with one sync to disk.
    pub fn deliver(&mut self, deliveries: &mut [&mut Delivery]) -> Result<()> {
        let count = deliveries.len();
        self.take_in(|db, memory| {
            deliveries.iter_mut().try_for_each(|delivery| delivery.store(db, memory, count >= CROWD))?;
            memory.inbox.close(db, count.div_ceil(FILED_TOGETHER))
        })
    }

    /// Unless there is a crowd of them, it also empties the inbox, which brings the counts of records up to date.
    pub fn update_sources(&mut self, updates: &[Update]) -> Result<()> {
        self.take_in(|db, memory| {
            updates.iter().try_for_each(|update| update.store(db, memory.era))?;
            memory.inbox.close(db, if updates.len() < CROWD { usize::MAX } else { 0 })
        })
    }

    fn take_in(&mut self, work: impl FnOnce(&Connection, &mut Memory) -> rusqlite::Result<()>) -> Result<()> {
        let remembered = self.intake.take();
        let memory = self.write(|db| {
            let data_version = db.prepare_cached("PRAGMA data_version")?.query_row([], |row| row.get(0))?;
            let valid = remembered.filter(|memory| memory.data_version == data_version);
            let mut memory = valid.map_or_else(|| Memory::new(db, data_version), Ok)?;
            work(db, &mut memory).map(|()| memory)
        })?;
        self.intake = Some(memory);
        Ok(())
    }
}
