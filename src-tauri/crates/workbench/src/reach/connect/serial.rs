//! Serial ports: connecting to what is on one, and putting a simulator on one.

use std::sync::Arc;

use bringup_protocols::{Clock, Code, Context, Error, Result, Sink, families};
use bringup_transport::serial::{Detected, SerialLink, detect};

use super::Located;
use crate::session::recorder::Recorder;
use crate::{Job, Session, Workbench};

/// The id of a device that has none of its own.
const UNIDENTIFIED: &str = "unidentified";

impl Workbench {
    /// Opens this port and no other, and finds the rate and the family with reads alone.
    pub(super) async fn connect_serial(
        &self,
        located: &Located,
        path: &str,
        baud_rate: Option<u32>,
        job: &Job,
    ) -> Result<Session> {
        let mut candidates = located.family.map_or_else(|| families().to_vec(), |family| vec![family]);
        candidates.retain(|family| !family.baud_rates().is_empty());
        let Some(&first) = candidates.first() else {
            return Err(Error::invalid("This protocol does not run over a serial port."));
        };
        let recorder = |family| Arc::new(Recorder::new(self.database.clone(), family, located.target.to_string()));
        let link = job.guard(SerialLink::open(path, baud_rate.unwrap_or(first.baud_rates()[0]))).await?;
        let search = recorder(first);
        search.explain_with(&candidates);
        search.begin(job, "Finding the baud rate and the device");
        let mut cx = Context::new(Box::new(link), search.clone(), Clock::default(), self.zone.clone());

        let identified = async {
            let detected = job.guard(detect(&mut cx, &candidates, baud_rate)).await;
            search.flush().await;
            let Detected { family, driver, mut identity, .. } = detected?;
            let (recorder, reported_id) = (recorder(family), identity.device_id.clone());
            if reported_id == UNIDENTIFIED {
                identity.device_id = port_name(path);
            }
            recorder.begin(job, "Identifying");
            let device = self.remember(located, family, &identity, &recorder).await?;
            for batch in search.take_early() {
                recorder.commit(batch).await?;
            }
            Ok::<_, Error>((family, driver, recorder, device, identity, reported_id))
        };
        match identified.await {
            Ok((family, driver, recorder, device, identity, reported_id)) => {
                cx.set_sink(recorder.clone());
                let session = Session::new(self.database.clone(), family, driver, cx, recorder, device, identity);
                Ok(session.reporting_as(reported_id))
            }
            Err(error) => {
                cx.link().close().await;
                Err(error)
            }
        }
    }

    /// Serves `PROTOCOL[?option=value&...]` on a pseudo-terminal, whose path goes to `ready`, until
    /// the job is cancelled or the simulator drops its link.
    #[cfg(unix)]
    pub async fn simulate_on_pty(&self, device: &str, job: &Job, ready: impl FnOnce(&str)) -> Result<()> {
        use bringup_protocols::Medium;
        use bringup_protocols::sim::SimDevice;

        let (protocol, options) = device.split_once('?').unwrap_or((device, ""));
        let family = bringup_protocols::family(protocol)?;
        if family.baud_rates().is_empty() {
            return Err(Error::invalid(format!("A {} has no serial port.", family.catalogue().name)));
        }
        // A simulator that also has a radio is put on a wire by one of these options.
        let wired = ["", "link=serial", "spp"].into_iter().find_map(|option| {
            SimDevice::new(family, &format!("{options}&{option}")).ok().filter(|sim| sim.medium() == Medium::Serial)
        });
        let pty =
            bringup_transport::serial::Pty::serve(wired.map_or_else(|| SimDevice::new(family, options), Ok)?, None)?;
        ready(pty.path());
        let served = job.guard(async {
            while pty.is_serving() {
                tokio::time::sleep(std::time::Duration::from_millis(100)).await;
            }
            Ok(())
        });
        served.await.or_else(|error| if error.code == Code::Cancelled { Ok(()) } else { Err(error) })
    }

    #[cfg(not(unix))]
    pub async fn simulate_on_pty(&self, _device: &str, _job: &Job, _ready: impl FnOnce(&str)) -> Result<()> {
        Err(Error::new(Code::Unsupported, "This system has no pseudo-terminals.").next_step("Use a sim: target."))
    }
}

/// `rfcomm0` or `COM7`.
fn port_name(path: &str) -> String {
    path.trim_start_matches("/dev/").trim_start_matches(['/', '\\', '.']).replace(['/', '\\'], "-")
}
