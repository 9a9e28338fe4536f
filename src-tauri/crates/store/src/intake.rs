//! What a listener writes: the messages of many devices in one transaction, and their traffic and state.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bringup_protocols::{Batch, Identity, Record, Result, Status};
use jiff::Timestamp;
use rusqlite::{Connection, Transaction, params};

use crate::sqlite::column::{Json, Time};
use crate::sqlite::errors::{explain, file_fault};
use crate::storing::arrivals;
use crate::storing::stream::Owner;
use crate::tables::{devices, traffic};
use crate::{DeviceKey, Frame, Store, TrafficEntry};

/// A device that sends to a listener.
#[derive(Debug)]
pub struct Source {
    pub protocol: &'static str,
    pub identity: Identity,
    pub simulated: bool,
    pub target: String,
    is_identity_stored: AtomicBool,
}

impl Source {
    pub fn new(protocol: &'static str, identity: Identity, simulated: bool, target: String) -> Self {
        Self { protocol, identity, simulated, target, is_identity_stored: AtomicBool::new(false) }
    }

    /// Its row is looked up each time, since a deletion or a restore may have replaced it.
    fn device(&self, db: &Connection) -> rusqlite::Result<DeviceKey> {
        let known = devices::find(db, self.protocol, &self.identity.device_id, self.simulated)?;
        match (known, self.is_identity_stored.swap(true, Ordering::Relaxed)) {
            (Some(device), true) => Ok(device),
            _ => devices::upsert(db, self.protocol, &self.identity, self.simulated, &self.target, false),
        }
    }
}

/// One message from a network device, as the batches to store. It has nothing to do with [`crate::Delivery`],
/// which is the content of a support bundle.
pub struct Delivery {
    source: Arc<Source>,
    time: Timestamp,
    pub batches: Vec<Batch>,
    /// How many records of the first batch were new, once it is stored.
    pub new: u64,
    /// What [`Self::pack`] set aside.
    packed: Option<Record>,
}

impl Delivery {
    pub fn new(source: Arc<Source>, time: Timestamp, batches: Vec<Batch>) -> Self {
        Self { source, time, batches, new: 0, packed: None }
    }

    fn store(&mut self, db: &Connection) -> rusqlite::Result<()> {
        let Source { protocol, identity, simulated, .. } = &*self.source;
        let owner = Owner::new(self.source.device(db)?, protocol, &identity.device_id, *simulated);
        for (index, batch) in self.batches.iter().enumerate() {
            let new = arrivals::receive(db, &owner, None, self.time, batch)?;
            if index == 0 {
                self.new = new;
            }
        }
        Ok(())
    }

    /// If the message is one batch of one record, keeps a copy of the record for [`Self::take_packed`].
    #[deprecated(note = "it no longer saves any work: read the record from `batches`")]
    pub fn pack(&mut self) {
        if let [Batch { records, files, .. }] = &self.batches[..]
            && let ([record @ Record { provisional: false, .. }], []) = (&records[..], &files[..])
        {
            self.packed = Some(Record { time: record.time.or(Some(self.time)), ..record.clone() });
        }
    }

    /// What [`Self::pack`] kept.
    #[deprecated(note = "read the record from `batches`")]
    #[expect(deprecated)]
    pub fn take_packed(&mut self) -> Option<Packed> {
        self.packed.take().map(Packed)
    }
}

/// The only record of a message.
#[deprecated(note = "use the `Record` itself")]
pub struct Packed(Record);

#[expect(deprecated)]
impl Packed {
    pub fn record(&self) -> Result<Record> {
        Ok(self.0.clone())
    }

    pub fn time(&self) -> Option<Timestamp> {
        self.0.time
    }

    /// Whether it is later than the other, and has a value for just the same keys.
    pub fn supersedes(&self, other: &Self) -> bool {
        let has_same_keys = self.0.values.iter().map(|(key, _)| key).eq(other.0.values.iter().map(|(key, _)| key));
        has_same_keys && self.0.time > other.0.time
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

/// Like [`Update`], with traffic that keeps the flags of each [`TrafficEntry`].
#[non_exhaustive]
pub struct SourceUpdate {
    /// The device that it is about.
    pub source: Arc<Source>,
    /// When it was last heard. `None` for a device that was turned away, which gets no row.
    pub seen: Option<Timestamp>,
    /// Its new status. `None` keeps the stored one.
    pub status: Option<Status>,
    /// Its traffic since the last update, oldest first.
    pub traffic: Vec<TrafficEntry>,
    /// Whether to delete its oldest frames, which costs too much to do each time.
    pub prune: bool,
}

impl From<&Update> for SourceUpdate {
    fn from(Update { source, seen, status, frames, prune }: &Update) -> Self {
        let traffic = frames.iter().cloned().map(TrafficEntry::from_format_1).collect();
        Self { source: source.clone(), seen: *seen, status: status.clone(), traffic, prune: *prune }
    }
}

impl SourceUpdate {
    /// An update that changes nothing yet.
    pub fn new(source: Arc<Source>) -> Self {
        Self { source, seen: None, status: None, traffic: Vec::new(), prune: false }
    }

    fn store(&self, db: &Connection) -> rusqlite::Result<()> {
        let mut device = None;
        if let Some(seen) = self.seen {
            let key = *device.insert(self.source.device(db)?);
            db.prepare_cached("UPDATE devices SET last_seen = ?, status = coalesce(?, status) WHERE id = ?")?
                .execute(params![Time(seen), self.status.as_ref().map(Json), key.0])?;
        }
        self.traffic.iter().try_for_each(|entry| traffic::insert(db, &self.source.target, device, entry))?;
        if self.prune {
            traffic::prune(db, &self.source.target)?;
        }
        Ok(())
    }
}

impl Store {
    /// Checkpoints less often, and caches a whole commit: about one 4 kB page for each of a thousand devices.
    pub fn expect_many_devices(&mut self) -> Result<()> {
        let pragmas =
            "PRAGMA cache_size = -6000; PRAGMA wal_autocheckpoint = 16000; PRAGMA journal_size_limit = 80000000;";
        self.connection.execute_batch(pragmas).map_err(|error| explain(&error))
    }

    /// Stores all of them or none, with one sync to disk.
    pub fn deliver(&mut self, deliveries: &mut [&mut Delivery]) -> Result<()> {
        self.write(|db| deliveries.iter_mut().try_for_each(|delivery| delivery.store(db)))
    }

    /// Stores each device's deliveries whole or not at all, nearly always with one sync to disk for all
    /// of them. A fault in one device's data fails no other. Returns a result for each device.
    pub fn deliver_each(&mut self, devices: &mut [&mut [Delivery]]) -> Vec<Result<()>> {
        let store_all =
            |db: &Transaction| devices.iter_mut().flat_map(|own| own.iter_mut()).try_for_each(|it| it.store(db));
        match self.transact(store_all) {
            Err(error) if file_fault(&error).is_none() && devices.len() > 1 => {
                let (left, right) = devices.split_at_mut(devices.len() / 2);
                [self.deliver_each(left), self.deliver_each(right)].concat()
            }
            result => vec![result.map_err(|error| explain(&error)); devices.len()],
        }
    }

    /// Like [`Self::store_source_updates`], for frames that come without the flags of a [`TrafficEntry`].
    pub fn update_sources(&mut self, updates: &[Update]) -> Result<()> {
        self.store_source_updates(&updates.iter().map(SourceUpdate::from).collect::<Vec<_>>())
    }

    /// Stores the state and the traffic of all these devices in one transaction.
    pub fn store_source_updates(&mut self, updates: &[SourceUpdate]) -> Result<()> {
        self.write(|db| updates.iter().try_for_each(|update| update.store(db)))
    }

    /// Moves as much of the write-ahead log into the database as can be without waiting.
    #[deprecated(note = "SQLite checkpoints by itself")]
    pub fn checkpoint_ahead(&self) -> Result<()> {
        self.connection.query_row("PRAGMA wal_checkpoint(PASSIVE)", [], |_| Ok(())).map_err(|error| explain(&error))
    }
}
