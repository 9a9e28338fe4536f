//! From a target to an identified device: find it, connect, and probe for its family.

mod serial;

use std::sync::Arc;

use bringup_protocols::ble::Advert;
use bringup_protocols::sim::{SimDevice, SimLink};
use bringup_protocols::{
    Clock, Code, Context, Error, Family, Link, Medium, Result, Sighting, Values, families, family,
};
use bringup_transport::ble::{BleLink, Heard};

use crate::reach::discovery::{ble_target, sight};
use crate::session::recorder::Recorder;
use crate::{Job, Session, Target, Workbench};

/// A device that has been found, and has been sent nothing yet.
pub struct Located {
    pub(crate) target: Target,
    pub(crate) way: Way,
    /// Known from the user, the simulator or a sure advert.
    family: Option<&'static dyn Family>,
    pub(crate) sighting: Option<Sighting>,
}

pub(crate) enum Way {
    Ble(Heard),
    Net(crate::listener::Remote),
    Serial { path: String, baud_rate: Option<u32> },
    Sim(SimDevice),
}

impl Located {
    /// The family, if it is known without connecting.
    pub fn family(&self) -> Option<&'static dyn Family> {
        self.family
    }

    /// Refuses bad changes before any byte is sent, where the family is known by then.
    pub fn check(&self, changes: &Values) -> Result<()> {
        let Some(family) = self.family else { return Ok(()) };
        family.reconcile(&mut family.catalogue().check(changes)?, &Values::new())
    }
}

impl Workbench {
    /// `protocol` skips detection.
    pub async fn locate(&self, target: &Target, protocol: Option<&str>, job: &Job) -> Result<Located> {
        let named = protocol.map(family).transpose()?;
        let (target, way, advert, found) = match target {
            Target::Sim { protocol, options } => {
                let device = self.simulators.get(protocol, options)?;
                (target.clone(), Way::Sim(device.clone()), device.advert(), Some(device.family()))
            }
            Target::Net(id) => {
                let remote = self.find_remote(id, named, job).await?;
                (remote.target(), Way::Net(remote.clone()), None, Some(remote.family()))
            }
            Target::Serial { path, baud_rate } => {
                (target.clone(), Way::Serial { path: path.clone(), baud_rate: *baud_rate }, None, None)
            }
            Target::Ble(name) => {
                let heard = job.guard(self.search(name, job)).await?;
                let sure = sight(&heard.advert).filter(|(_, sighting)| !sighting.tentative);
                (ble_target(&heard), Way::Ble(heard.clone()), Some(heard.advert), sure.map(|(family, _)| family))
            }
        };
        if let Some((named, found)) =
            named.zip(found).map(|(a, b)| (a.catalogue(), b.catalogue())).filter(|(a, b)| a.id != b.id)
        {
            return Err(Error::new(Code::WrongDevice, format!("This is a {}, not a {}.", found.name, named.name)));
        }
        let family = named.or(found);
        Ok(Located {
            target,
            way,
            family,
            sighting: family.zip(advert).and_then(|(family, advert)| family.sight(&advert)),
        })
    }

    /// Connects and identifies, sending only reads. A password is used if the device has one.
    pub async fn connect(&self, located: &Located, password: Option<&str>, job: &Job) -> Result<Session> {
        if let Some(reason) = located.sighting.as_ref().and_then(|sighting| sighting.unsupported.clone()) {
            return Err(Error::new(Code::Unsupported, reason));
        }
        if let (Some(kind), Some(password)) = (located.family.and_then(|f| f.catalogue().password.as_ref()), password) {
            kind.check("The password", &password.into())?;
        }
        job.stage("Connecting");
        let hinted = |error: Error| match located.family.and_then(|family| family.catalogue().connect_hint) {
            Some(hint) if matches!(error.code, Code::ConnectFailed | Code::NoReply) => error.next_step(hint),
            _ => error,
        };
        let (link, clock): (Box<dyn Link>, _) = match &located.way {
            Way::Net(remote) => (remote.link(), Clock::default()),
            Way::Sim(device) if device.family().server().is_some() => {
                (job.guard(self.link_to_simulator(device, &located.target)).await?, device.clock())
            }
            Way::Serial { path, baud_rate } => {
                let session = self.connect_serial(located, path, *baud_rate, job).await?;
                return session.prepared(password, job).await;
            }
            Way::Sim(device) => (Box::new(SimLink::connect(device)?), device.clock()),
            Way::Ble(heard) => (
                Box::new(job.guard(BleLink::connect(&self.bluetooth, heard.clone())).await.map_err(hinted)?),
                Clock::default(),
            ),
        };
        self.probe(located, link, clock, job).await.map_err(hinted)?.prepared(password, job).await
    }

    /// Tries each family that the link's shape allows, until one's probe is answered.
    async fn probe(&self, located: &Located, mut link: Box<dyn Link>, clock: Clock, job: &Job) -> Result<Session> {
        let (medium, gatt) = (link.medium(), link.gatt());
        let mut candidates = located.family.map_or_else(|| families().to_vec(), |family| vec![family]);
        candidates.retain(|family| medium != Medium::Ble || family.route(&gatt).is_some());
        if let Err(error) = self.settle_rivals(&mut candidates, &gatt, &located.target).await {
            link.close().await;
            return Err(error);
        }
        let advert = link.advert().unwrap_or_default();
        candidates.sort_by_key(|family| family.sight(&advert).is_none());
        let recorder = |family| Arc::new(Recorder::new(self.database.clone(), family, located.target.to_string()));
        let Some(&first) = candidates.first() else {
            link.close().await;
            return Err(unsupported(&advert));
        };

        let mut cx = Context::new(link, recorder(first), clock, self.zone.clone());
        let mut failure = unsupported(&advert);
        for &family in &candidates {
            let (recorder, mut driver) = (recorder(family), family.driver());
            recorder.begin(job, "Identifying");
            cx.set_sink(recorder.clone());
            let identify = async {
                if let Some(route) = family.route(&gatt) {
                    cx.link().select(&route).await?;
                }
                let identity = driver.identify(&mut cx).await?;
                Ok((self.remember(located, family, &identity, &recorder).await?, identity))
            };
            match job.guard(identify).await {
                Ok((device, identity)) => {
                    return Ok(Session::new(self.database.clone(), family, driver, cx, recorder, device, identity));
                }
                Err(error) => {
                    recorder.flush().await;
                    let is_another_kind = matches!(error.code, Code::WrongDevice | Code::NoReply);
                    if located.family.is_some() || !is_another_kind {
                        failure = error;
                        break;
                    }
                }
            }
        }
        cx.link().close().await;
        Err(failure)
    }

    async fn remember(
        &self,
        located: &Located,
        family: &'static dyn Family,
        identity: &bringup_protocols::Identity,
        recorder: &Recorder,
    ) -> Result<bringup_store::DeviceKey> {
        let (identity, target, simulated) =
            (identity.clone(), located.target.to_string(), matches!(located.way, Way::Sim(_)));
        let device =
            self.database.write(move |store| store.meet(family.catalogue().id, &identity, simulated, &target)).await?;
        recorder.identified(device).await?;
        recorder.flush().await;
        Ok(device)
    }
}

fn unsupported(advert: &Advert) -> Error {
    let name = advert.name.as_ref().map_or("This device".into(), |name| format!("{name:?}"));
    Error::new(Code::Unsupported, format!("{name} does not answer like any device that Bringup supports."))
}
