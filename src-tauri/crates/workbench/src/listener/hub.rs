//! What all of a listener's conversations share.

use std::collections::HashMap;
use std::sync::{Arc, Weak};
use std::time::Duration;

use bringup_protocols::net::{Arrivals, Peer};
use bringup_protocols::{Clock, Code, Error, Family, Result};
use bringup_store::intake::Source;
use jiff::Timestamp;
use parking_lot::Mutex;
use serde::Serialize;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, watch};
use tokio_util::sync::CancellationToken;
use ts_rs::TS;

use super::budget::Budget;
use super::committer::Committer;
use super::devices::DeviceTable;
use super::events::{Event, Events, Happening};
use super::password_hash;
use super::policy::{self, Policy};
use super::{Listener, Options};
use crate::Target;
use crate::common::alarms::Alarms;
use crate::common::database::{Database, blocking};

const FLUSH_PERIOD: Duration = Duration::from_secs(1);
/// With more devices than this to write each second, flushes are spaced out: readings come first.
const UPDATES_PER_PERIOD: usize = 250;

/// A device that waits for the user to accept it or turn it away.
#[derive(Clone, Debug, Serialize, TS)]
pub struct PendingDevice {
    pub protocol: &'static str,
    pub device_id: String,
    pub model: String,
    pub from: String,
    #[ts(type = "string")]
    pub time: Timestamp,
}

pub struct Hub {
    pub options: Options,
    pub clock: Clock,
    pub policy: watch::Sender<Policy>,
    pub arrivals: Arrivals,
    pub budget: Budget,
    pub committer: Committer,
    pub events: Events,
    pub devices: DeviceTable,
    pub alarms: Alarms,
    pub stopped: CancellationToken,
    database: Database,
    /// The models that the database has, by protocol and by id in lower case.
    known_models: HashMap<(String, String), String>,
    /// Set if this hub serves one simulator in place of a port.
    simulator: Option<Target>,
    /// The devices that await the user's decision. They stay listed after hanging up, which most soon do if unanswered.
    pending: Mutex<HashMap<String, PendingDevice>>,
    /// A permit for each connection that may wait for the user's decision.
    waiting: Arc<Semaphore>,
    /// Limits how many passwords are hashed at once, so that logins cannot take every processor.
    hashing: Semaphore,
    /// Flushes take turns, which keeps the stored traffic in order.
    flushing: tokio::sync::Mutex<()>,
}

impl Hub {
    pub async fn start(
        listener: &Listener,
        options: Options,
        policy: Policy,
        clock: Clock,
        simulator: Option<Target>,
    ) -> Result<Arc<Self>> {
        let database = listener.database.clone();
        let devices = database.read(|store| store.devices()).await?;
        let known = devices.into_iter().filter(|device| device.simulated == simulator.is_some());
        let known_models =
            known.map(|device| ((device.protocol, policy::key(&device.identity.device_id)), device.identity.model));
        let hub = Arc::new(Self {
            clock,
            policy: watch::Sender::new(policy),
            arrivals: Arrivals::default(),
            budget: Budget::new(),
            committer: Committer::start(database.clone()),
            events: Events::new(),
            devices: DeviceTable::new(options.max_connections, !options.is_for_jobs),
            alarms: listener.alarms.clone(),
            known_models: known_models.collect(),
            stopped: CancellationToken::new(),
            database,
            simulator,
            pending: Mutex::default(),
            waiting: Arc::new(Semaphore::new(options.max_pending.min(Semaphore::MAX_PERMITS))),
            hashing: Semaphore::new(2),
            flushing: tokio::sync::Mutex::default(),
            options,
        });
        tokio::spawn(flush_regularly(Arc::downgrade(&hub)));
        Ok(hub)
    }

    /// The peer as the store knows it. If its login names only a general model, the more exact one that
    /// is already known is kept.
    pub fn source(&self, family: &dyn Family, peer: &Peer, is_simulated: bool) -> Source {
        let protocol = family.catalogue().id;
        let mut identity = peer.identity.clone();
        let known = self.devices.model_of(protocol, &identity.device_id);
        let stored = || self.known_models.get(&(protocol.to_owned(), policy::key(&identity.device_id))).cloned();
        if let Some(known) = known.or_else(stored).filter(|known| family.can_pass_for(known, &identity.model)) {
            identity.model = known;
        }
        let target = self.simulator.clone().unwrap_or_else(|| Target::Net(identity.device_id.clone()));
        Source::new(protocol, identity, is_simulated, target.to_string())
    }

    /// Stores traffic and state. No acknowledgement depends on them, so a failure only gets logged.
    /// Returns how many devices had something to store.
    pub async fn flush(&self) -> usize {
        let _turn = self.flushing.lock().await;
        let updates = self.devices.take_updates();
        let count = updates.len();
        if count > 0
            && let Err(error) = self.database.write(move |store| store.store_source_updates(&updates)).await
        {
            tracing::warn!(%error, "traffic was not stored");
        }
        count
    }

    /// Reports a connection that was refused before its protocol and its device were known.
    pub fn refuse_unknown(&self, from: String, error: Error) {
        let happening = Happening::Refused { error };
        self.events.emit(Event { happening, time: self.clock.now(), from, protocol: None, device_id: None });
    }

    pub async fn check_password(&self, hash: String, password: Vec<u8>) -> bool {
        let _turn = self.hashing.acquire().await;
        blocking(move || Ok(password_hash::matches(&hash, &password))).await.unwrap_or(false)
    }

    /// Lists a device as pending. Its connection may wait for as long as it holds the permit.
    pub fn add_pending(&self, device: PendingDevice) -> Result<OwnedSemaphorePermit> {
        let limit = self.options.max_pending;
        let permit = self.waiting.clone().try_acquire_owned().map_err(|_| {
            Error::new(Code::Busy, format!("Pending devices are over the limit of {limit}."))
                .next_step("Accept or turn away those that are waiting.")
        })?;
        let mut pending = self.pending.lock();
        pending.insert(policy::key(&device.device_id), device);
        if pending.len() > limit
            && let Some(oldest) = pending.iter().min_by_key(|(_, device)| device.time).map(|(key, _)| key.clone())
        {
            pending.remove(&oldest);
        }
        Ok(permit)
    }

    pub fn pending(&self) -> Vec<PendingDevice> {
        let mut pending: Vec<_> = self.pending.lock().values().cloned().collect();
        pending.retain(|device| self.policy.borrow().allows(&device.device_id).is_none());
        pending.sort_by(|a, b| a.device_id.cmp(&b.device_id));
        pending
    }
}

async fn flush_regularly(hub: Weak<Hub>) {
    let mut periods = 1;
    loop {
        tokio::time::sleep(FLUSH_PERIOD * periods).await;
        let Some(hub) = hub.upgrade() else { return };
        periods = hub.flush().await.div_ceil(UPDATES_PER_PERIOD).clamp(1, 4) as u32;
    }
}
