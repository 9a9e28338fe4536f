//! What a listener writes: the messages of many devices in one transaction, and their traffic and state.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bringup_protocols::{Batch, Identity, Result, Status};
use jiff::Timestamp;
use rusqlite::{Connection, params};
use smallvec::SmallVec;

use crate::column::{Json, Time};
use crate::failure::explain;
use crate::inbox::{self, FILED_TOGETHER, Inbox};
pub use crate::packed::Packed;
use crate::samples::{self, Destination, RawRow};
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
    histories: SmallVec<[(&'static str, Destination); 1]>,
}

impl Rows {
    fn history(&mut self, db: &Connection, device: DeviceKey, key: &'static str) -> rusqlite::Result<&mut Destination> {
        let known = self.histories.iter().position(|(history, _)| *history == key);
        let place = known.unwrap_or(self.histories.len());
        if known.is_none() {
            self.histories.push((key, Destination::find(db, device, key)?));
        }
        Ok(&mut self.histories[place].1)
    }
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
    /// Stands in for the batches.
    packed: Option<Packed>,
}

impl Delivery {
    pub fn new(source: Arc<Source>, time: Timestamp, batches: Vec<Batch>) -> Self {
        Self { source, time, batches, new: 0, packed: None }
    }

    /// If it is one batch of one record, keeps that in its stored form alone. This costs far less
    /// where the record was just made than on the database's thread after a wait.
    pub fn pack(&mut self) {
        if let [batch] = &self.batches[..]
            && let Some(packed) = Packed::new(batch, self.time)
        {
            (self.packed, self.batches) = (Some(packed), Vec::new());
        }
    }

    /// What [`Self::pack`] made.
    pub fn take_packed(&mut self) -> Option<Packed> {
        self.packed.take()
    }

    /// Leaves its raw bytes in `raw`, for the caller to store.
    fn store<'a>(
        &'a mut self,
        db: &Connection,
        Memory { era, inbox, .. }: &mut Memory,
        is_crowded: bool,
        raw: &mut Vec<RawRow<'a>>,
    ) -> rusqlite::Result<()> {
        let rows = &mut *self.source.rows_in(*era);
        let device = self.source.device(db, rows)?;
        if let Some(packed) = &self.packed {
            let to = rows.history(db, device, packed.history)?;
            self.new = store_packed(db, inbox, to, packed, is_crowded)?;
            raw.extend(samples::raw_row(to.stream, None, self.time, packed.raw()));
        }
        for (index, batch) in self.batches.iter().enumerate() {
            let to = rows.history(db, device, batch.history)?;
            inbox.hurry(db, to.stream)?;
            let new = samples::store(db, to, self.time, batch)?;
            raw.extend(samples::raw_row(to.stream, None, self.time, &batch.raw));
            if index == 0 {
                self.new = new;
            }
        }
        Ok(())
    }
}

/// Returns 1 if it was new. It is unpacked only if it may be a repeat or may need a new channel.
fn store_packed(
    db: &Connection,
    inbox: &mut Inbox,
    to: &mut Destination,
    packed: &Packed,
    is_crowded: bool,
) -> rusqlite::Result<u64> {
    let sample = packed.sample();
    let is_plain = to.known_keys == Some(packed.keys) && sample.time > inbox.latest(db, to.stream)?;
    if is_plain && is_crowded {
        inbox.put(to.stream, sample);
        return Ok(1);
    }
    inbox.hurry(db, to.stream)?;
    if is_plain {
        return samples::file(db, to.stream, &[sample]).map(|()| 1);
    }
    let new = samples::store_records(db, to, &[packed.unpack()?], Timestamp::UNIX_EPOCH)?;
    // A repeat makes no channels.
    if new > 0 {
        to.known_keys = Some(packed.keys);
    }
    Ok(new)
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
    /// Checkpoints less often, and caches a whole commit. More would not help: SQLite walks all of
    /// its cache at most commits.
    pub fn expect_many_devices(&mut self) -> Result<()> {
        let pragmas =
            "PRAGMA cache_size = -2000; PRAGMA wal_autocheckpoint = 16000; PRAGMA journal_size_limit = 80000000;";
        self.connection.execute_batch(pragmas).map_err(|error| explain(&error))
    }

    /// Stores all of them or none, with one sync to disk.
    pub fn deliver(&mut self, deliveries: &mut [&mut Delivery]) -> Result<()> {
        let count = deliveries.len();
        self.take_in(|db, memory| {
            let mut raw = Vec::with_capacity(count);
            for delivery in deliveries {
                delivery.store(db, memory, count >= CROWD, &mut raw)?;
            }
            samples::keep_raw(db, &raw)?;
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
