//! A driver's link to a device on the listener. It outlasts the device's connections, since many
//! units hang up between reports.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use bringup_protocols::net::Arrival;
use bringup_protocols::sim::{SimDevice, SimLink};
use bringup_protocols::{Chunk, Code, Error, Family, Link, Medium, Purpose, Result};
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{broadcast, oneshot};
use tokio::time::{sleep, timeout};
use tokio_util::task::AbortOnDropHandle;

use super::conversation::run_conversation;
use super::devices::{Forwarded, KnownDevice};
use super::hub::Hub;
use super::policy::{self, Policy};
use super::wire::Wire;
use super::{DEFAULT_WAIT, Happening, Listener, Options};
use crate::capture::{Capture, Sides, captured};
use crate::{Job, Target};

const SIMULATOR_WAIT: Duration = Duration::from_secs(15);
const RECONNECT_PAUSE: Duration = Duration::from_secs(1);

/// A device that the listener has heard.
#[derive(Clone)]
pub(crate) struct NetworkDevice {
    hub: Arc<Hub>,
    device: Arc<KnownDevice>,
    wait: Duration,
}

impl NetworkDevice {
    pub fn family(&self) -> &'static dyn Family {
        self.device.family
    }

    pub fn target(&self) -> Target {
        Target::Net(self.device.state.lock().source.identity.device_id.clone())
    }

    pub fn is_simulated(&self) -> bool {
        self.device.state.lock().source.simulated
    }

    pub fn link(&self) -> Box<dyn Link> {
        Box::new(ListenerLink::new(self.clone(), None))
    }
}

impl Hub {
    /// Calls `look` now and whenever a device connects, until it finds something. Returns `None` after
    /// `wait`, or if the listener stops.
    async fn wait_for<T>(&self, wait: Duration, look: impl Fn() -> Option<T>) -> Option<T> {
        let found = async {
            loop {
                let arrived = self.devices.arrived.notified();
                match look() {
                    Some(found) => return found,
                    None => arrived.await,
                }
            }
        };
        self.stopped.run_until_cancelled(timeout(wait, found)).await?.ok()
    }

    /// Of the devices whose protocol and id are wanted, the one that was heard last.
    fn heard(&self, is_wanted: impl Fn(&str, &str) -> bool) -> Option<Arc<KnownDevice>> {
        let seen = |device: &Arc<KnownDevice>| {
            let state = device.state.lock();
            state.seen.filter(|_| is_wanted(state.source.protocol, &state.source.identity.device_id))
        };
        self.devices.all().into_iter().filter(|device| seen(device).is_some()).max_by_key(seen)
    }

    /// The error for a device that was waited for in vain. A recent refusal or a pending device is
    /// likelier to be the cause than the general advice.
    fn not_heard(&self, code: Code, message: String, advice: String) -> Error {
        let cause = self.events.recent().into_iter().find_map(|event| match event.happening {
            Happening::Refused { error } => Some(format!("The last refusal, of {}: {error}", event.from)),
            Happening::Pending => Some(format!("Device {} is pending.", event.device_id?)),
            _ => None,
        });
        Error::new(code, message).next_step(cause.unwrap_or(advice))
    }
}

impl Listener {
    /// Waits until the listener has heard the device.
    pub(crate) async fn find_device(
        &self,
        id: &str,
        named: Option<&'static dyn Family>,
        job: &Job,
    ) -> Result<NetworkDevice> {
        let id = policy::checked_id(id)?;
        let on_demand = self.state.lock().on_demand;
        if let Some((bind, _)) = on_demand {
            self.open_port_for_jobs(bind).await?;
        }
        let (address, hub) = self.running().ok_or_else(not_running)?;
        if on_demand.is_some() {
            hub.policy.send_modify(|policy| policy.rule(id).allowed = Some(true));
        }
        job.stage("Waiting for the device to connect");
        let wait = on_demand.map_or(DEFAULT_WAIT, |(_, wait)| wait);
        let key = policy::key(id);
        let of_family = |protocol: &str| named.is_none_or(|family| family.catalogue().id == protocol);
        let look = || {
            let same = hub.heard(|protocol, id| of_family(protocol) && policy::key(id) == key);
            same.or_else(|| hub.heard(|_, id| policy::key(id) == key))
        };
        let device = job.guard(async { Ok(hub.wait_for(wait, look).await) }).await?.ok_or_else(|| {
            let message = format!("Device {id} did not connect to {address} within {} s.", wait.as_secs_f64());
            let advice = if address.ip().is_loopback() {
                "Only this computer can reach that address. Listen on a network address, and enter it in the device."
            } else {
                "Check the server address in the device and this computer's firewall, and make the device report."
            };
            hub.not_heard(Code::NotFound, message, advice.into())
        })?;
        Ok(NetworkDevice { hub, device, wait })
    }

    /// Opens a port that lets no device in yet, not even those that the user has accepted for good.
    /// Each job then allows its own.
    async fn open_port_for_jobs(&self, bind: SocketAddr) -> Result<()> {
        let opening = self.state.lock().opening.clone();
        let _turn = opening.lock().await;
        if self.running().is_none() {
            let mut rules = self.stored_rules().await?;
            rules.iter_mut().for_each(|rule| rule.allowed = None);
            self.start_with_rules(Options { bind, is_for_jobs: true, ..Options::default() }, rules).await?;
        }
        Ok(())
    }

    /// Gives a simulated tracker a listener of its own, without a socket.
    pub(crate) async fn link_to_simulator(
        &self,
        device: &SimDevice,
        target: &Target,
        capture: Option<Capture>,
    ) -> Result<Box<dyn Link>> {
        let idle = Duration::from_secs(2 * 86_400);
        let options = Options { accept_all: true, idle, is_for_jobs: true, ..Options::default() };
        let policy = Policy::new(&options, Vec::new())?;
        let hub = Hub::start(self, options, policy, device.clock(), Some(target.clone())).await?;
        let mut next = Some(SimLink::connect(device)?);
        let device = device.clone();
        let task_hub = hub.clone();
        let simulator_task = AbortOnDropHandle::new(tokio::spawn(async move {
            while let Some(link) = next {
                let link = captured(Box::new(link), capture.as_ref(), Sides::Device);
                run_conversation(&task_hub, Wire::Sim(link), "the simulator".into()).await;
                sleep(RECONNECT_PAUSE).await;
                next = SimLink::connect(&device).ok();
            }
        }));
        let Some(device) = hub.wait_for(SIMULATOR_WAIT, || hub.heard(|_, _| true)).await else {
            hub.flush().await;
            return Err(hub.not_heard(
                Code::NoReply,
                "The device did not say who it is.".into(),
                "Check its options.".into(),
            ));
        };
        Ok(Box::new(ListenerLink::new(NetworkDevice { hub, device, wait: SIMULATOR_WAIT }, Some(simulator_task))))
    }
}

fn not_running() -> Error {
    Error::new(Code::ConnectFailed, "The listener is not running.").next_step("Press Listen on the Listener screen.")
}

struct ListenerLink {
    peer: NetworkDevice,
    /// Frames from before this link was opened, from which the driver learns who the device is.
    past: VecDeque<(Arrival, Vec<u8>)>,
    coming: broadcast::Receiver<Forwarded>,
    arrival: Option<Arrival>,
    /// A command went out and nothing has been heard since. Only then is a hang-up an error.
    awaits_answer: bool,
    /// Connects the simulator to its listener, if the device is a simulator.
    simulator_task: Option<AbortOnDropHandle<()>>,
}

impl ListenerLink {
    fn new(peer: NetworkDevice, simulator_task: Option<AbortOnDropHandle<()>>) -> Self {
        let (past, coming) = peer.device.state.lock().subscribe();
        Self { peer, past, coming, arrival: None, awaits_answer: false, simulator_task }
    }
}

#[async_trait]
impl Link for ListenerLink {
    fn medium(&self) -> Medium {
        Medium::Network
    }

    fn max_payload(&self) -> usize {
        usize::MAX
    }

    async fn send(&mut self, chunk: &Chunk) -> Result<()> {
        let NetworkDevice { hub, device, wait } = &self.peer;
        let lost =
            |message: String| Error::new(Code::LinkLost, message).next_step("Make the device report, and try again.");
        let writer = hub.wait_for(*wait, || device.state.lock().writer.clone()).await.ok_or_else(|| {
            let away = lost(format!("Nothing was sent: the device did not connect within {} s.", wait.as_secs_f64()));
            if hub.stopped.is_cancelled() { not_running() } else { away }
        })?;
        let (done, written) = oneshot::channel();
        let _ = writer.send((chunk.bytes.clone(), done)).await;
        written.await.map_err(|_| lost("The device hung up before the command was sent.".into()))??;
        self.awaits_answer = true;
        Ok(())
    }

    async fn recv(&mut self) -> Result<Chunk> {
        loop {
            let heard = match self.past.pop_front() {
                Some(frame) => Ok(Some(frame)),
                None => self.peer.hub.stopped.run_until_cancelled(self.coming.recv()).await.ok_or_else(not_running)?,
            };
            match heard {
                Ok(Some((arrival, frame))) => {
                    self.arrival = Some(arrival);
                    self.awaits_answer = false;
                    return Ok(frame.into());
                }
                Ok(None) if std::mem::take(&mut self.awaits_answer) => {
                    return Err(
                        Error::new(Code::LinkLost, "The device hung up.").next_step("Wait for it to connect again.")
                    );
                }
                // Frames that an idle driver has missed are stored all the same.
                Ok(None) | Err(RecvError::Lagged(_)) => {}
                Err(RecvError::Closed) => return Err(not_running()),
            }
        }
    }

    /// Only the device can connect, and [`Self::send`] waits for that.
    async fn reconnect(&mut self) -> Result<()> {
        self.awaits_answer = false;
        if self.is_up() {
            Ok(())
        } else {
            Err(not_running().next_step("Press Listen, then disconnect and connect again."))
        }
    }

    async fn close(&mut self) {
        self.set_purpose(Purpose::Look);
        if let Some(simulator_task) = self.simulator_task.take() {
            simulator_task.abort();
            let _ = simulator_task.await;
        }
        self.flush().await;
    }

    async fn flush(&mut self) {
        self.peer.hub.flush().await;
    }

    fn is_up(&self) -> bool {
        !self.peer.hub.stopped.is_cancelled()
    }

    /// Only a listener that was opened for jobs withholds acknowledgements while a job looks. One that
    /// the user has started acknowledges unless the user has set it to observe.
    fn set_purpose(&mut self, purpose: Purpose) {
        if self.peer.hub.options.is_for_jobs {
            self.peer.device.set_acknowledging(!purpose.only_reads());
        }
    }

    fn known_model(&self) -> Option<String> {
        Some(self.peer.device.state.lock().source.identity.model.clone())
    }

    fn arrival(&self) -> Option<Arrival> {
        self.arrival
    }
}
