//! The listener for trackers and network loggers: TCP and UDP on one port.
//!
//! Each connection is a `conversation`, which lets its device in by the `policy`, has the
//! `committer` store its messages, and only then answers them. The `roster` knows each device's
//! state and holds its traffic until that is stored. A driver reaches a device through a `link`.

mod budget;
mod committer;
mod conversation;
mod dial;
mod events;
mod hub;
mod link;
mod policy;
mod roster;
mod sockets;
mod view;
mod wire;

use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bringup_protocols::{Clock, Code, Error, Result};
use bringup_store::trackers::Rule;
use bringup_transport::net::{self, Port};
pub use events::{Event, Happening};
use hub::Hub;
pub(crate) use link::Remote;
use policy::Policy;
use tokio::sync::broadcast;
use tokio_util::task::AbortOnDropHandle;
pub(crate) use view::ListenerState;

use crate::database::blocking;
use crate::{Workbench, lock};

pub const DEFAULT_BIND: SocketAddr = SocketAddr::V4(SocketAddrV4::new(Ipv4Addr::LOCALHOST, 20332));
/// How long a job waits for a device to get in touch.
pub const DEFAULT_WAIT: Duration = Duration::from_secs(60);

/// Start from the default and set what differs.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    pub bind: SocketAddr,
    /// Ids to let in for this run, besides those that the user has accepted for good.
    pub allow: Vec<String>,
    /// Ids with the password that each must log in with, for this run.
    pub passwords: Vec<(String, String)>,
    pub accept_all: bool,
    /// Store data but do not acknowledge it, so that devices keep their backlog.
    pub observe: bool,
    /// TCP connections and UDP senders together.
    pub max_connections: usize,
    pub max_pending: usize,
    pub idle: Duration,
    /// It was opened for a job's own device, whose data is acknowledged only while the job does more than look.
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

/// A listener that has its port. It runs until [`Workbench::stop_listening`].
pub struct Started {
    pub address: SocketAddr,
    /// What to enter in a device. Empty while only this computer can connect.
    pub reachable_at: Vec<SocketAddr>,
    /// Everything from the start. A reader that falls behind misses events, and holds nothing up.
    pub events: broadcast::Receiver<Arc<Event>>,
}

/// The bench's listener.
#[derive(Clone, Default)]
pub(crate) struct Listening(Arc<Mutex<Slot>>);

#[derive(Default)]
struct Slot {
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

impl Listening {
    fn running(&self) -> Option<(SocketAddr, Arc<Hub>)> {
        lock(&self.0).running.as_ref().map(|running| (running.address, running.hub.clone()))
    }
}

impl Workbench {
    pub async fn listen(&self, options: Options) -> Result<Started> {
        self.start_listener(options, self.listener_rules().await?).await
    }

    async fn start_listener(&self, mut options: Options, rules: Vec<Rule>) -> Result<Started> {
        options.max_connections = net::allow_connections(options.max_connections);
        let given = options.clone();
        let policy = blocking(move || Policy::new(&given, rules)).await?;
        self.database.write(|store| store.expect_many_devices()).await?;
        let port = Port::bind(options.bind).await?;
        let hub = Hub::start(self, options, policy, Clock::default(), None).await?;
        let address = port.address;
        let slot = &mut *lock(&self.listening.0);
        if let Some(running) = &slot.running {
            return Err(Error::new(Code::Busy, format!("Bringup is already listening on {}.", running.address)));
        }
        let events = hub.events.subscribe();
        let sockets = AbortOnDropHandle::new(tokio::spawn(sockets::serve(hub.clone(), port)));
        slot.running = Some(Running { address, hub, sockets });
        Ok(Started { address, reachable_at: net::reachable_at(address), events })
    }

    /// Hangs up on every device. Whatever was not acknowledged, they will send again.
    pub async fn stop_listening(&self) {
        let Some(Running { hub, sockets, .. }) = lock(&self.listening.0).running.take() else { return };
        hub.stopped.cancel();
        let _ = sockets.await;
        // A flush that has nothing to store lets the store tidy up, so a second one follows.
        hub.flush().await;
        hub.flush().await;
    }

    /// Lets a job on a `net:` target open a port for that device alone, if no listener is running.
    pub fn listen_on_demand(&self, bind: SocketAddr, wait: Duration) {
        lock(&self.listening.0).on_demand = Some((bind, wait));
    }

    async fn listener_rules(&self) -> Result<Vec<Rule>> {
        self.database.read(|store| store.listener_rules()).await
    }

    /// Accepts a device or turns it away, for good. `None` makes it pending again.
    pub async fn decide_on(&self, device_id: String, allowed: Option<bool>) -> Result<()> {
        self.change_rule(device_id, move |rule| rule.allowed = allowed).await
    }

    /// Only a salted hash is kept.
    pub async fn require_password(&self, device_id: String, password: Option<String>) -> Result<()> {
        let hash = blocking(move || password.as_deref().map(policy::hash).transpose()).await?;
        self.change_rule(device_id, move |rule| rule.password_hash = hash).await
    }

    async fn change_rule(&self, device_id: String, change: impl FnOnce(&mut Rule) + Send + 'static) -> Result<()> {
        let device_id = policy::checked_id(&device_id)?.to_owned();
        let rule = self.database.write(move |store| store.change_listener_rule(&device_id, change)).await?;
        if let Some((_, hub)) = self.listening.running() {
            hub.policy.send_modify(|policy| policy.set(rule));
        }
        Ok(())
    }

    pub(crate) fn set_listener_mode(&self, accept_all: bool, observe: bool) {
        if let Some((_, hub)) = self.listening.running() {
            hub.policy.send_modify(|policy| (policy.accept_all, policy.observe) = (accept_all, observe));
        }
    }
}
