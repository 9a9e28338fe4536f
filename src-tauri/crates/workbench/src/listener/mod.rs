//! The listener for trackers and network loggers: TCP and UDP on one port.
//!
//! Each connection is a `conversation`, which lets its device in by the `policy`, has the
//! `committer` store its messages, and only then answers them. The table in `devices` knows each device's
//! state and holds its traffic until that is stored. A driver reaches a device through a `link`.

mod budget;
mod committer;
mod conversation;
mod devices;
mod dial;
mod events;
mod hub;
mod link;
mod password_hash;
mod policy;
mod sockets;
mod view;
mod wire;

use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};
use std::sync::Arc;
use std::time::Duration;

use bringup_protocols::{Clock, Code, Error, Result};
use bringup_store::trackers::Rule;
use bringup_transport::net::{self, Port};
pub(crate) use dial::run_simulated_tracker;
pub use events::{Event, Happening};
use hub::Hub;
pub(crate) use link::NetworkDevice;
use parking_lot::Mutex;
use policy::Policy;
use tokio::sync::broadcast;
use tokio_util::task::AbortOnDropHandle;
pub(crate) use view::{HeardDevice, ListenerState};

use crate::common::alarms::Alarms;
use crate::common::database::{Database, blocking};

/// Where the listener binds unless it is told otherwise. Only this computer can reach it.
pub const DEFAULT_BIND: SocketAddr = SocketAddr::V4(SocketAddrV4::new(Ipv4Addr::LOCALHOST, 20332));
/// How long a job waits for a device to get in touch.
pub const DEFAULT_WAIT: Duration = Duration::from_secs(60);

/// How a listener runs. Start from the default and set what differs.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The address and port for both TCP and UDP.
    pub bind: SocketAddr,
    /// Ids to let in for this run, besides those that the user has accepted for good.
    pub allow: Vec<String>,
    /// Ids with the password that each must log in with, for this run.
    pub passwords: Vec<(String, String)>,
    /// Let in every device that has not been turned away.
    pub accept_all: bool,
    /// Store data but do not acknowledge it, so that devices keep their backlog.
    pub observe: bool,
    /// The limit on TCP connections and UDP senders together.
    pub max_connections: usize,
    /// How many connections may wait for the user's decision.
    pub max_pending: usize,
    /// A connection that is silent for this long is closed.
    pub idle: Duration,
    /// Set if a job opened the listener for its own device. Data is then not acknowledged while the job only reads.
    pub(crate) is_for_jobs: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            bind: DEFAULT_BIND,
            allow: Vec::new(),
            passwords: Vec::new(),
            accept_all: false,
            observe: false,
            max_connections: 2000,
            max_pending: 100,
            idle: Duration::from_secs(3600),
            is_for_jobs: false,
        }
    }
}

/// A listener that has its port. It runs until [`crate::Workbench::stop_listening`].
pub struct Started {
    /// Where it listens, with the port that was picked if 0 was asked for.
    pub address: SocketAddr,
    /// What to enter in a device. Empty while only this computer can connect.
    pub reachable_at: Vec<SocketAddr>,
    /// Every event from the start. A reader that falls behind misses events, and holds nothing up.
    pub events: broadcast::Receiver<Arc<Event>>,
}

/// The bench's listener, whether it is running or not. Clones share it.
#[derive(Clone)]
pub(crate) struct Listener {
    database: Database,
    alarms: Alarms,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    running: Option<Running>,
    /// Where to listen when a job names a `net:` target, and how long to wait for it.
    on_demand: Option<(SocketAddr, Duration)>,
    /// Jobs take turns at opening the port, so that all but the first find it open.
    opening: Arc<tokio::sync::Mutex<()>>,
}

struct Running {
    address: SocketAddr,
    hub: Arc<Hub>,
    sockets: AbortOnDropHandle<()>,
}

impl Listener {
    pub fn new(database: Database, alarms: Alarms) -> Self {
        Self { database, alarms, state: Arc::default() }
    }

    fn running(&self) -> Option<(SocketAddr, Arc<Hub>)> {
        self.state.lock().running.as_ref().map(|running| (running.address, running.hub.clone()))
    }

    pub async fn start(&self, options: Options) -> Result<Started> {
        self.start_with_rules(options, self.stored_rules().await?).await
    }

    async fn start_with_rules(&self, mut options: Options, rules: Vec<Rule>) -> Result<Started> {
        options.max_connections = net::allow_connections(options.max_connections);
        let given = options.clone();
        let policy = blocking(move || Policy::new(&given, rules)).await?;
        self.database.write(|store| store.expect_many_devices()).await?;
        let port = Port::bind(options.bind).await?;
        let hub = Hub::start(self, options, policy, Clock::default(), None).await?;
        let address = port.address;
        let state = &mut *self.state.lock();
        if let Some(running) = &state.running {
            return Err(Error::new(Code::Busy, format!("Bringup is already listening on {}.", running.address)));
        }
        let events = hub.events.subscribe();
        let sockets = AbortOnDropHandle::new(tokio::spawn(sockets::serve(hub.clone(), port)));
        state.running = Some(Running { address, hub, sockets });
        Ok(Started { address, reachable_at: net::reachable_at(address), events })
    }

    pub async fn stop(&self) {
        let Some(Running { hub, sockets, .. }) = self.state.lock().running.take() else { return };
        hub.stopped.cancel();
        let _ = sockets.await;
        hub.flush().await;
    }

    pub fn listen_on_demand(&self, bind: SocketAddr, wait: Duration) {
        self.state.lock().on_demand = Some((bind, wait));
    }

    async fn stored_rules(&self) -> Result<Vec<Rule>> {
        self.database.read(|store| store.listener_rules()).await
    }

    pub async fn decide_on(&self, device_id: String, allowed: Option<bool>) -> Result<()> {
        self.change_rule(device_id, move |rule| rule.allowed = allowed).await
    }

    pub async fn require_password(&self, device_id: String, password: Option<String>) -> Result<()> {
        let hash = blocking(move || password.as_deref().map(password_hash::hash).transpose()).await?;
        self.change_rule(device_id, move |rule| rule.password_hash = hash).await
    }

    async fn change_rule(&self, device_id: String, change: impl FnOnce(&mut Rule) + Send + 'static) -> Result<()> {
        let device_id = policy::checked_id(&device_id)?.to_owned();
        let rule = self.database.write(move |store| store.change_listener_rule(&device_id, change)).await?;
        if let Some((_, hub)) = self.running() {
            hub.policy.send_modify(|policy| policy.set(rule));
        }
        Ok(())
    }

    pub(crate) fn set_mode(&self, accept_all: bool, observe: bool) {
        if let Some((_, hub)) = self.running() {
            hub.policy.send_modify(|policy| {
                policy.accept_all = accept_all;
                policy.observe = observe;
            });
        }
    }
}
