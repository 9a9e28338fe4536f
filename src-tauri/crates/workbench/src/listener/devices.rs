//! The devices that a listener has let in: their state, their traffic, and their connections.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use bringup_protocols::net::Arrival;
use bringup_protocols::net::Latest;
use bringup_protocols::{Family, Result, Sender};
use bringup_store::intake::{Source, SourceUpdate};
use bringup_store::{Frame, TrafficEntry};
use jiff::Timestamp;
use parking_lot::Mutex;
use tokio::sync::{Notify, broadcast, mpsc, oneshot};

use super::policy;

/// How many frames of one device are logged between two flushes. Refused frames may fill twice this.
const MAX_LOGGED_PER_DEVICE: usize = 500;
/// The same limit for all devices together.
const MAX_LOGGED: usize = 1000;
/// A longer frame is logged by its start. What it held is stored whole.
const LOGGED_BYTES: usize = 4096;
/// A device's oldest stored traffic is deleted each time that this many frames have been added.
const PRUNE_EVERY: usize = 300;
/// The longest frame that is kept for a driver that connects later.
const REPLAYED_BYTES: usize = 32 << 10;
/// The longest frame that is passed on to a connected driver.
const FORWARDED_BYTES: usize = 256 << 10;
/// Devices that stay listed after hanging up, beyond the limit on connections.
const MAX_ABSENT: usize = 100;

/// Bytes for the device, and who waits to hear that they are written.
pub type WriteRequest = (Vec<u8>, oneshot::Sender<Result<()>>);
/// An accepted frame on its way to a driver. `None` says that the device has hung up.
pub type Forwarded = Option<(Arrival, Vec<u8>)>;

/// What a frame from a device turned out to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Received {
    New,
    /// The device had sent this data before.
    Repeat,
    Refused,
}

/// A device that has named itself to the listener. It outlasts its connections.
pub struct KnownDevice {
    pub family: &'static dyn Family,
    pub state: Mutex<DeviceState>,
    /// Whether its data is acknowledged. It is not while a job only looks at the device.
    acknowledges: AtomicBool,
}

impl KnownDevice {
    pub fn acknowledges(&self) -> bool {
        self.acknowledges.load(Ordering::Relaxed)
    }

    pub fn set_acknowledging(&self, acknowledges: bool) {
        let did_before = self.acknowledges.swap(acknowledges, Ordering::Relaxed);
        if acknowledges
            && !did_before
            && let Some(writer) = &self.state.lock().writer
        {
            // Any write request, even an empty one, makes the conversation send the acknowledgements that it has withheld.
            let _ = writer.try_send((Vec::new(), oneshot::channel().0));
        }
    }
}

pub struct DeviceState {
    pub source: Arc<Source>,
    /// Takes bytes for its newest connection. `None` while it is not connected.
    pub writer: Option<mpsc::Sender<WriteRequest>>,
    pub from: String,
    /// `None` for a device that has only ever been turned away.
    pub seen: Option<Timestamp>,
    pub latest: Latest,
    pub last_message: &'static str,
    pub last_reply: &'static str,
    pub refusal: Option<String>,
    pub refused: u64,
    pub received: u64,
    pub new: u64,
    login: Forwarded,
    /// Its two latest frames with readings, the newest first.
    readings: VecDeque<(Arrival, Vec<u8>)>,
    /// The last frame that is neither a login nor readings. It tells a driver the id of a device that never logs in.
    other: Forwarded,
    subscribers: Option<broadcast::Sender<Forwarded>>,
    traffic: Vec<TrafficEntry>,
    /// How many messages were left out of the log since the last one that went in.
    unlogged: u64,
    since_pruning: usize,
    /// Whether the next flush has anything to store for it.
    pub is_changed: bool,
}

impl DeviceState {
    /// Passes a frame on to the connected drivers, and keeps it if a later driver will need it.
    pub fn forward(&mut self, arrival: Arrival, frame: Vec<u8>, is_login: bool, has_readings: bool) {
        if frame.len() <= FORWARDED_BYTES
            && self
                .subscribers
                .as_ref()
                .is_some_and(|subscribers| subscribers.send(Some((arrival, frame.clone()))).is_err())
        {
            self.subscribers = None;
        }
        if is_login {
            self.login = Some((arrival, frame));
        } else if frame.len() > REPLAYED_BYTES {
            self.readings.clear();
        } else if has_readings {
            self.readings.truncate(1);
            self.readings.push_front((arrival, frame));
            self.other = None;
        } else if self.login.is_none() && self.readings.is_empty() {
            self.other = Some((arrival, frame));
        }
    }

    /// Returns the kept frames that a new driver needs to catch up, and a receiver of all later ones.
    pub fn subscribe(&mut self) -> (VecDeque<(Arrival, Vec<u8>)>, broadcast::Receiver<Forwarded>) {
        let past = self.login.iter().chain(&self.other).chain(self.readings.iter().rev());
        let received = self.received;
        let new = self.new;
        let past = past.map(|(arrival, frame)| (Arrival { received, new, ..*arrival }, frame.clone())).collect();
        (past, self.subscribers.get_or_insert_with(|| broadcast::Sender::new(256)).subscribe())
    }

    /// Returns whether this was the device's newest connection.
    pub fn hang_up(&mut self, writer: &mpsc::Sender<WriteRequest>) -> bool {
        let was_newest = self.writer.take_if(|newest| newest.same_channel(writer)).is_some();
        if was_newest && let Some(subscribers) = &self.subscribers {
            let _ = subscribers.send(None);
        }
        was_newest
    }

    /// A frame for the log, cut to the length that the log keeps.
    fn log_frame(&self, time: Timestamp, from: Sender, mut meaning: String, bytes: &[u8]) -> Frame {
        if bytes.len() > LOGGED_BYTES {
            meaning += &format!(" (the first {LOGGED_BYTES} of {} bytes)", bytes.len());
        }
        let bytes = bytes[..bytes.len().min(LOGGED_BYTES)].to_vec();
        Frame { time, protocol: self.source.protocol.into(), from, ok: true, meaning, bytes }
    }

    fn take_update(&mut self) -> Option<SourceUpdate> {
        if !std::mem::take(&mut self.is_changed) {
            return None;
        }
        let mut update = SourceUpdate::new(self.source.clone());
        update.seen = self.seen;
        update.traffic = std::mem::take(&mut self.traffic);
        self.since_pruning += update.traffic.len();
        update.prune = self.since_pruning > PRUNE_EVERY;
        if update.prune {
            self.since_pruning = 0;
        }
        update.status = Some(&self.latest).filter(|latest| !latest.is_empty()).map(|latest| latest.status());
        Some(update)
    }
}

pub struct DeviceTable {
    devices: Mutex<BTreeMap<(String, &'static str), Arc<KnownDevice>>>,
    capacity: usize,
    /// Whether a device is acknowledged before any job has asked for that.
    acknowledges: bool,
    logged: AtomicUsize,
    /// Notified when the first message of a device on a connection has been dealt with.
    pub arrived: Notify,
}

impl DeviceTable {
    pub fn new(connections: usize, acknowledges: bool) -> Self {
        let capacity = connections.saturating_add(MAX_ABSENT);
        Self { devices: Mutex::default(), capacity, acknowledges, logged: AtomicUsize::new(0), arrived: Notify::new() }
    }

    pub fn all(&self) -> Vec<Arc<KnownDevice>> {
        self.devices.lock().values().cloned().collect()
    }

    pub fn model_of(&self, protocol: &'static str, device_id: &str) -> Option<String> {
        let device = self.devices.lock().get(&(policy::key(device_id), protocol))?.clone();
        Some(device.state.lock().source.identity.model.clone())
    }

    /// The entry for a source. A full table makes room by forgetting the device that has been away for longest.
    pub fn get_or_insert(&self, family: &'static dyn Family, source: Arc<Source>) -> Arc<KnownDevice> {
        let mut devices = self.devices.lock();
        let key = (policy::key(&source.identity.device_id), source.protocol);
        if devices.len() >= self.capacity && !devices.contains_key(&key) {
            let unused = devices.iter().filter(|(_, device)| Arc::strong_count(device) == 1);
            if let Some(oldest) = unused.min_by_key(|(_, device)| device.state.lock().seen).map(|(key, _)| key.clone())
            {
                devices.remove(&oldest);
            }
        }
        let state = || DeviceState {
            source,
            writer: None,
            from: String::new(),
            seen: None,
            latest: Latest::default(),
            last_message: "",
            last_reply: "",
            refusal: None,
            refused: 0,
            received: 0,
            new: 0,
            login: None,
            readings: VecDeque::new(),
            other: None,
            subscribers: None,
            traffic: Vec::new(),
            unlogged: 0,
            since_pruning: PRUNE_EVERY,
            is_changed: false,
        };
        let device =
            || Arc::new(KnownDevice { family, state: Mutex::new(state()), acknowledges: self.acknowledges.into() });
        devices.entry(key).or_insert_with(device).clone()
    }

    /// Whether there is room in the log for a frame and its reply. Readings matter more than the
    /// log, so a flood leaves a gap in it, and a note before the next logged frame says how large.
    pub fn may_log(&self, state: &mut DeviceState, time: Timestamp, ok: bool) -> bool {
        let room = if ok { 1 } else { 2 };
        if state.traffic.len() >= room * MAX_LOGGED_PER_DEVICE
            || self.logged.load(Ordering::Relaxed) >= room * MAX_LOGGED
        {
            state.unlogged += 1;
            return false;
        }
        if let count @ 1.. = std::mem::take(&mut state.unlogged) {
            self.log_sent(state, time, format!("The listener was too busy to log {count} messages"), &[]);
        }
        true
    }

    /// Logs what the listener or a driver sent to the device.
    pub fn log_sent(&self, state: &mut DeviceState, time: Timestamp, meaning: String, bytes: &[u8]) {
        let frame = state.log_frame(time, Sender::Host, meaning, bytes);
        self.log(state, TrafficEntry::new(frame, false));
    }

    /// Logs what the device sent.
    pub fn log_received(
        &self,
        state: &mut DeviceState,
        time: Timestamp,
        kind: Received,
        meaning: String,
        bytes: &[u8],
    ) {
        let frame = Frame { ok: kind != Received::Refused, ..state.log_frame(time, Sender::Device, meaning, bytes) };
        self.log(state, TrafficEntry::new(frame, kind == Received::Repeat));
    }

    fn log(&self, state: &mut DeviceState, entry: TrafficEntry) {
        state.traffic.push(entry);
        state.is_changed = true;
        self.logged.fetch_add(1, Ordering::Relaxed);
    }

    pub fn take_updates(&self) -> Vec<SourceUpdate> {
        let updates = self.all().iter().filter_map(|device| device.state.lock().take_update()).collect();
        self.logged.store(0, Ordering::Relaxed);
        updates
    }
}
