//! From a target to an identified device: find it, connect, and probe for its family.

mod serial;

use std::sync::Arc;

use bringup_protocols::ble::Advert;
use bringup_protocols::sim::{SimDevice, SimLink};
use bringup_protocols::{
    Clock, Code, Context, Driver, Error, Family, Identity, Link, Medium, Purpose, Result, Sighting, Values, families,
    family,
};
use bringup_transport::ble::{BleLink, Heard};

use super::discovery::{best_sighting, ble_target};
use super::simulated_backlog::SimulatedBacklog;
use crate::capture::{self, Capture, ReplayInfo, Sides, captured};
use crate::common::simulator_mark::DeviceAddress;
use crate::session::recorder::Recorder;
use crate::{Job, Session, Target, Workbench};

/// A device that has been found, and has been sent nothing yet.
pub struct Located {
    pub(crate) target: Target,
    pub(super) endpoint: Endpoint,
    /// Known from the user, the simulator or a sure advert.
    family: Option<&'static dyn Family>,
    pub(crate) sighting: Option<Sighting>,
    /// The id that the device must have.
    wanted_id: Option<String>,
    pub(crate) capture: Option<Capture>,
    /// Set if its simulator plays a capture.
    replayed: Option<ReplayInfo>,
}

/// Where a link to the device can be opened.
pub(super) enum Endpoint {
    Ble(Heard),
    Net(crate::listener::NetworkDevice),
    Serial { path: String, baud_rate: Option<u32> },
    Sim(SimDevice),
}

/// A device that has answered its family's probe.
pub(super) struct Identified {
    pub family: &'static dyn Family,
    pub driver: Box<dyn Driver>,
    pub identity: Identity,
    pub recorder: Arc<Recorder>,
}

impl Located {
    /// The families that it may be of. There is at least one.
    pub(super) fn candidates(&self) -> Vec<&'static dyn Family> {
        self.family.map_or_else(|| families().to_vec(), |family| vec![family])
    }

    /// The identity under which the device is stored. One on a serial port that has no id of its own is
    /// named after the port, and a replayed one as it was when it was captured.
    pub(super) fn with_final_id(&self, identity: Identity) -> Identity {
        match (&self.endpoint, identity.device_id.strip_suffix(Identity::UNIDENTIFIED)) {
            (Endpoint::Serial { path, .. }, Some(start)) => {
                Identity { device_id: format!("{start}{}", serial::port_name(path)), ..identity }
            }
            _ => match self.replayed.as_ref().and_then(|replayed| replayed.device_id.clone()) {
                Some(device_id) => Identity { device_id, ..identity },
                None => identity,
            },
        }
    }

    fn clock(&self) -> Clock {
        if let Endpoint::Sim(device) = &self.endpoint { device.clock() } else { Clock::default() }
    }

    fn medium(&self) -> Medium {
        match &self.endpoint {
            Endpoint::Ble(_) => Medium::Ble,
            Endpoint::Net(_) => Medium::Network,
            Endpoint::Serial { .. } => Medium::Serial,
            Endpoint::Sim(device) => device.medium(),
        }
    }

    /// The family, if it is known without connecting.
    pub fn family(&self) -> Option<&'static dyn Family> {
        self.family
    }

    /// Names the device that is meant. On a link that hears several, only that one is talked to.
    /// On any other, connecting fails if another device answers.
    #[must_use]
    pub fn for_device(self, device_id: Option<&str>) -> Self {
        Self { wanted_id: device_id.map(|id| id.trim().to_owned()), ..self }
    }

    /// The simulator behind a `sim:` target.
    pub fn simulator(&self) -> Option<&SimDevice> {
        if let Endpoint::Sim(device) = &self.endpoint { Some(device) } else { None }
    }

    fn is_simulated(&self) -> bool {
        match &self.endpoint {
            Endpoint::Sim(_) => true,
            Endpoint::Net(device) => device.is_simulated(),
            Endpoint::Serial { path, .. } => DeviceAddress::Port(path).is_simulated(),
            Endpoint::Ble(_) => false,
        }
    }

    /// Refuses bad changes before any byte is sent, where the family is known by then.
    pub fn check(&self, changes: &Values) -> Result<()> {
        let Some(family) = self.family else { return Ok(()) };
        family.reconcile(&mut family.catalogue().check(changes)?, &Values::new())
    }
}

impl Workbench {
    /// Finds the device that a target names, and sends it nothing. Naming its `protocol` skips detection.
    pub async fn locate(&self, target: &Target, protocol: Option<&str>, job: &Job) -> Result<Located> {
        let named = protocol.map(family).transpose()?;
        let asked = target;
        let mut replayed = None;
        let (target, endpoint, advert, found) = match target {
            Target::Replay(path) => {
                let (device, replay) = capture::replay(path).await?;
                (target.clone(), Endpoint::Sim(device.clone()), device.advert(), replayed.insert(replay).family)
            }
            Target::Sim { protocol, options } => {
                let device = self.simulators.get(protocol, options)?;
                (target.clone(), Endpoint::Sim(device.clone()), device.advert(), Some(device.family()))
            }
            Target::Net(id) => {
                let device = self.listener.find_device(id, named, job).await?;
                (device.target(), Endpoint::Net(device.clone()), None, Some(device.family()))
            }
            Target::Serial { path, baud_rate } => {
                (target.clone(), Endpoint::Serial { path: path.clone(), baud_rate: *baud_rate }, None, None)
            }
            Target::Ble(name) => {
                let heard = job.guard(self.search(name, job)).await?;
                let sure = best_sighting(&heard.advert).filter(|(_, sighting)| !sighting.tentative);
                (ble_target(&heard), Endpoint::Ble(heard.clone()), Some(heard.advert), sure.map(|(family, _)| family))
            }
        };
        if let Some((named, found)) =
            named.zip(found).map(|(a, b)| (a.catalogue(), b.catalogue())).filter(|(a, b)| a.id != b.id)
        {
            return Err(Error::new(Code::WrongDevice, format!("This is a {}, not a {}.", found.name, named.name)));
        }
        let family = named.or(found);
        let sighting = family.zip(advert.as_ref()).and_then(|(family, advert)| family.sight(advert));
        let mut located = Located { target, endpoint, family, sighting, wanted_id: None, capture: None, replayed };
        located.capture = self.captures.for_connection(asked, located.medium(), located.clock().now(), &self.zone);
        if let Some(capture) = &located.capture {
            capture.set_candidates(&located.candidates());
            capture.advert(advert.as_ref());
        }
        Ok(located)
    }

    /// Connects and identifies, sending only reads. A password is used if the device has one.
    pub async fn connect(&self, located: &Located, password: Option<&str>, job: &Job) -> Result<Session> {
        if let Some(reason) = located.sighting.as_ref().and_then(|sighting| sighting.unsupported.clone()) {
            return Err(Error::new(Code::Unsupported, reason));
        }
        if let Some(password) = password
            && let Some(kind) = located.family.and_then(|family| family.catalogue().password.as_ref())
        {
            kind.check("The password", &password.into())?;
        }
        let password = password.or(located.replayed.as_ref().and_then(|replayed| replayed.password.as_deref()));
        job.stage("Connecting");
        tracing::info!(target = %located.target, "Connecting");
        let hinted = |error: Error| match located.family.and_then(|family| family.catalogue().connect_hint) {
            Some(hint) if matches!(error.code, Code::ConnectFailed | Code::NoReply) => error.next_step(hint),
            _ => error,
        };
        let mut cx = self.open_link(located, job).await.map_err(hinted)?;
        let identified = match &located.endpoint {
            Endpoint::Serial { baud_rate, .. } => self.search_port(located, &mut cx, *baud_rate, job).await,
            _ => self.probe(located, &mut cx, job).await.map_err(hinted),
        };
        self.open_session(located, cx, identified, job).await?.into_ready(password, job).await
    }

    /// Opens a link to the device, and sends nothing.
    pub(super) async fn open_link(&self, located: &Located, job: &Job) -> Result<Context> {
        if located.replayed.as_ref().is_some_and(|replayed| !replayed.was_connected) {
            let cause = "The captured job never got a connection to the device. Its log says why.";
            return Err(Error::new(Code::ConnectFailed, cause));
        }
        let mut sides = Sides::Both;
        let link: Box<dyn Link> = match &located.endpoint {
            Endpoint::Net(device) => device.link(),
            Endpoint::Sim(device) if device.family().server().is_some() => {
                sides = Sides::Host;
                job.guard(self.listener.link_to_simulator(device, &located.target, located.capture.clone())).await?
            }
            Endpoint::Sim(device) => Box::new(SimLink::connect(device)?),
            Endpoint::Serial { path, baud_rate } => Box::new(job.guard(serial::open(located, path, *baud_rate)).await?),
            Endpoint::Ble(heard) => Box::new(job.guard(BleLink::connect(&self.bluetooth, heard.clone())).await?),
        };
        let link = captured(link, located.capture.as_ref(), sides);
        let zone = located.replayed.as_ref().map_or(&self.zone, |replayed| &replayed.zone).clone();
        let mut cx = Context::new(link, self.recorder(located, located.candidates()[0]), located.clock(), zone);
        cx.set_purpose(Purpose::Look);
        cx.set_wanted_device(located.wanted_id.clone());
        Ok(cx)
    }

    pub(super) fn recorder(&self, located: &Located, family: &'static dyn Family) -> Arc<Recorder> {
        let recorder = Recorder::new(self.database.clone(), family, located.target.to_string());
        Arc::new(recorder.with_capture(located.capture.clone(), located.replayed.is_some()))
    }

    /// Tries each family that the link's shape allows, until one's probe is answered.
    async fn probe(&self, located: &Located, cx: &mut Context, job: &Job) -> Result<Identified> {
        let is_ble = cx.link().medium() == Medium::Ble;
        let gatt = cx.link().gatt();
        let mut candidates = located.candidates();
        candidates.retain(|family| !is_ble || family.route(&gatt).is_some());
        candidates.retain(|family| located.family.is_some() || family.catalogue().media.contains(&located.medium()));
        self.resolve_ambiguity(&mut candidates, &gatt, &located.target).await?;
        let advert = cx.link().advert().unwrap_or_default();
        candidates.sort_by_key(|family| family.sight(&advert).is_none());

        let mut failure = unsupported(&advert);
        for family in candidates {
            let recorder = self.recorder(located, family);
            let mut driver = family.driver();
            recorder.begin_stage(job, "Identifying");
            cx.set_sink(recorder.clone());
            let identify = async {
                if let Some(route) = family.route(&gatt) {
                    cx.link().select(&route).await?;
                }
                driver.identify(cx).await
            };
            let error = match job.guard(identify).await {
                Ok(identity) => return Ok(Identified { family, driver, identity, recorder }),
                Err(error) => error,
            };
            recorder.flush().await;
            match error.code {
                _ if located.family.is_some() => return Err(error),
                Code::WrongDevice | Code::NoReply => {}
                // A device may answer another family's probe with nonsense, so the search goes on. The
                // error is kept in case no family is found, since it tells the user more than "unsupported"
                // does.
                Code::CorruptFrame => failure = error,
                _ => return Err(error),
            }
        }
        Err(failure)
    }

    /// Stores an identified device in the database, and opens its session. On any failure, the link is closed.
    pub(super) async fn open_session(
        &self,
        located: &Located,
        mut cx: Context,
        identified: Result<Identified>,
        job: &Job,
    ) -> Result<Session> {
        let stored = async {
            let identified = identified?;
            let identity = located.with_final_id(identified.identity.clone());
            let Identity { device_id, model, firmware, .. } = &identity;
            tracing::info!(target = %located.target, device_id, model, firmware, "Identified");
            located.capture.iter().for_each(|capture| capture.identified(identified.family, device_id));
            let device =
                job.guard(self.store_device(located, identified.family, &identity, &identified.recorder)).await?;
            Ok((identified, identity, device))
        };
        match stored.await {
            Ok((Identified { family, driver, identity: reported, recorder }, identity, device)) => {
                cx.set_sink(recorder.clone());
                let mut session = Session::new(self.database.clone(), family, driver, cx, recorder, device, identity);
                if let Some(tracker) = located.simulator().filter(|_| family.server().is_some())
                    && let Some(backlog) = SimulatedBacklog::new(tracker, located.replayed.is_some())
                {
                    session.set_history_source(Arc::new(backlog));
                }
                Ok(session.with_reported_id(reported.device_id))
            }
            Err(error) => {
                cx.link().close().await;
                Err(error)
            }
        }
    }

    async fn store_device(
        &self,
        located: &Located,
        family: &'static dyn Family,
        identity: &Identity,
        recorder: &Recorder,
    ) -> Result<bringup_store::DeviceKey> {
        if let Some(wanted) = located.wanted_id.as_ref().filter(|id| !id.eq_ignore_ascii_case(&identity.device_id)) {
            let cause = format!("Device {} answers in place of {wanted}.", identity.device_id);
            return Err(Error::new(Code::WrongDevice, cause));
        }
        recorder.send_alarms_to(self.alarms.clone(), &identity.device_id);
        let identity = identity.clone();
        let target = located.target.to_string();
        let simulated = located.is_simulated();
        let device = self
            .database
            .write(move |store| store.upsert_device(family.catalogue().id, &identity, simulated, &target))
            .await?;
        recorder.set_device(device);
        recorder.flush().await;
        Ok(device)
    }
}

fn unsupported(advert: &Advert) -> Error {
    let name = advert.name.as_ref().map_or("This device".into(), |name| format!("{name:?}"));
    Error::new(Code::Unsupported, format!("{name} does not answer like any device that Bringup supports."))
}
