//! The devices that a listener has let in: their state, their traffic, and the way to reach them.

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

/// Frames logged between two flushes: of one device, and of all. Refusals get twice the room.
const LOGGED_PER_UNIT: usize = 500;
const LOGGED: usize = 1000;
/// A longer frame is logged by its start. What it held is stored whole.
const LOGGED_BYTES: usize = 4096;
const PRUNE_EVERY: usize = 300;
/// The longest frame that is kept for a driver that comes later, and that is passed to one that is there.
const REPLAYED_BYTES: usize = 32 << 10;
const TAPPED_BYTES: usize = 256 << 10;
/// Devices that stay listed after hanging up, beyond the limit on connections.
const ABSENT: usize = 100;

/// Bytes for the device, and who waits to hear that they are written.
pub type Order = (Vec<u8>, oneshot::Sender<Result<()>>);
/// A frame that was taken. `None` says that the device has hung up.
pub type Heard = Option<(Arrival, Vec<u8>)>;

/// What a frame from a device turned out to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Received {
    New,
    /// The device had sent this data before.
    Repeat,
    Refused,
}

pub struct Unit {
    pub family: &'static dyn Family,
    pub state: Mutex<State>,
    /// Whether its data is acknowledged. It is not while a job only looks at the device.
    acknowledges: AtomicBool,
}

impl Unit {
    pub fn acknowledges(&self) -> bool {
        self.acknowledges.load(Ordering::Relaxed)
    }

    pub fn set_acknowledging(&self, acknowledges: bool) {
        let did_before = self.acknowledges.swap(acknowledges, Ordering::Relaxed);
        if let (true, false, Some(line)) = (acknowledges, did_before, &self.state.lock().line) {
            // Any order makes the conversation send the acknowledgements that it has withheld.
            let _ = line.try_send((Vec::new(), oneshot::channel().0));
        }
    }
}

pub struct State {
    pub source: Arc<Source>,
    /// Its newest connection.
    pub line: Option<mpsc::Sender<Order>>,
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
    login: Heard,
    readings: VecDeque<(Arrival, Vec<u8>)>,
    /// The last frame of any other kind, which names a device that never logs in.
    other: Heard,
    tap: Option<broadcast::Sender<Heard>>,
    traffic: Vec<TrafficEntry>,
    unlogged: u64,
    since_pruning: usize,
    pub is_changed: bool,
}

impl State {
    /// Keeps a frame for drivers.
    pub fn hear(&mut self, arrival: Arrival, frame: Vec<u8>, is_login: bool, has_readings: bool) {
        if frame.len() <= TAPPED_BYTES
            && self.tap.as_ref().is_some_and(|tap| tap.send(Some((arrival, frame.clone()))).is_err())
        {
            self.tap = None;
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

    /// What a driver needs to catch up, and all that comes after it.
    pub fn tap(&mut self) -> (VecDeque<(Arrival, Vec<u8>)>, broadcast::Receiver<Heard>) {
        let past = self.login.iter().chain(&self.other).chain(self.readings.iter().rev());
        let received = self.received;
        let new = self.new;
        let past = past.map(|(arrival, frame)| (Arrival { received, new, ..*arrival }, frame.clone())).collect();
        (past, self.tap.get_or_insert_with(|| broadcast::Sender::new(256)).subscribe())
    }

    /// Returns whether this was the device's newest connection.
    pub fn hang_up(&mut self, line: &mpsc::Sender<Order>) -> bool {
        let was_newest = self.line.take_if(|newest| newest.same_channel(line)).is_some();
        if let (true, Some(tap)) = (was_newest, &self.tap) {
            let _ = tap.send(None);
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

pub struct Roster {
    units: Mutex<BTreeMap<(String, &'static str), Arc<Unit>>>,
    capacity: usize,
    /// Whether a device is acknowledged before any job has asked for that.
    acknowledges: bool,
    logged: AtomicUsize,
    /// A device has been heard for the first time on a connection.
    pub arrived: Notify,
}

impl Roster {
    pub fn new(connections: usize, acknowledges: bool) -> Self {
        let capacity = connections.saturating_add(ABSENT);
        Self { units: Mutex::default(), capacity, acknowledges, logged: AtomicUsize::new(0), arrived: Notify::new() }
    }

    pub fn all(&self) -> Vec<Arc<Unit>> {
        self.units.lock().values().cloned().collect()
    }

    pub fn model_of(&self, protocol: &'static str, device_id: &str) -> Option<String> {
        let unit = self.units.lock().get(&(policy::key(device_id), protocol))?.clone();
        Some(unit.state.lock().source.identity.model.clone())
    }

    /// The unit for a source. Makes room by forgetting the device that has been away for longest.
    pub fn unit(&self, family: &'static dyn Family, source: Arc<Source>) -> Arc<Unit> {
        let mut units = self.units.lock();
        let key = (policy::key(&source.identity.device_id), source.protocol);
        if units.len() >= self.capacity && !units.contains_key(&key) {
            let unused = units.iter().filter(|(_, unit)| Arc::strong_count(unit) == 1);
            if let Some(oldest) = unused.min_by_key(|(_, unit)| unit.state.lock().seen).map(|(key, _)| key.clone()) {
                units.remove(&oldest);
            }
        }
        let state = || State {
            source,
            line: None,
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
            tap: None,
            traffic: Vec::new(),
            unlogged: 0,
            since_pruning: PRUNE_EVERY,
            is_changed: false,
        };
        let unit = || Arc::new(Unit { family, state: Mutex::new(state()), acknowledges: self.acknowledges.into() });
        units.entry(key).or_insert_with(unit).clone()
    }

    /// Whether there is room in the log for a frame and its reply. Readings matter more than the
    /// log, so a flood leaves a gap in it, which the next frame that is logged owns up to.
    pub fn may_log(&self, state: &mut State, time: Timestamp, ok: bool) -> bool {
        let room = if ok { 1 } else { 2 };
        if state.traffic.len() >= room * LOGGED_PER_UNIT || self.logged.load(Ordering::Relaxed) >= room * LOGGED {
            state.unlogged += 1;
            return false;
        }
        if let count @ 1.. = std::mem::take(&mut state.unlogged) {
            self.log_sent(state, time, format!("The listener was too busy to log {count} messages"), &[]);
        }
        true
    }

    /// Logs what the listener or a driver sent to the device.
    pub fn log_sent(&self, state: &mut State, time: Timestamp, meaning: String, bytes: &[u8]) {
        let frame = state.log_frame(time, Sender::Host, meaning, bytes);
        self.log(state, TrafficEntry::new(frame, false));
    }

    /// Logs what the device sent.
    pub fn log_received(&self, state: &mut State, time: Timestamp, kind: Received, meaning: String, bytes: &[u8]) {
        let frame = Frame { ok: kind != Received::Refused, ..state.log_frame(time, Sender::Device, meaning, bytes) };
        self.log(state, TrafficEntry::new(frame, kind == Received::Repeat));
    }

    fn log(&self, state: &mut State, entry: TrafficEntry) {
        state.traffic.push(entry);
        state.is_changed = true;
        self.logged.fetch_add(1, Ordering::Relaxed);
    }

    pub fn take_updates(&self) -> Vec<SourceUpdate> {
        let updates = self.all().iter().filter_map(|unit| unit.state.lock().take_update()).collect();
        self.logged.store(0, Ordering::Relaxed);
        updates
    }
}
