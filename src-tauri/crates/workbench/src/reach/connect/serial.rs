//! Serial ports: connecting to what is on one, and putting a simulator on one.

use bringup_protocols::{Code, Context, Error, Result};
use bringup_transport::serial::{Detected, SerialLink, detect};

use super::{Identified, Located};
use crate::{Job, Workbench};

/// Opens this port and no other.
pub(super) async fn open(located: &Located, path: &str, baud_rate: Option<u32>) -> Result<SerialLink> {
    let likeliest = located.candidates().into_iter().find_map(|family| family.baud_rates().first().copied());
    let likeliest = likeliest.ok_or_else(|| Error::invalid("This protocol does not run over a serial port."))?;
    SerialLink::open(path, baud_rate.unwrap_or(likeliest)).await
}

impl Workbench {
    /// Finds the rate and the family with reads alone.
    pub(super) async fn search_port(
        &self,
        located: &Located,
        cx: &mut Context,
        baud_rate: Option<u32>,
        job: &Job,
    ) -> Result<Identified> {
        let mut candidates = located.candidates();
        candidates.retain(|family| !family.baud_rates().is_empty());
        let search = self.recorder(located, candidates[0]);
        search.set_candidates(&candidates);
        search.begin_stage(job, "Finding the baud rate and the device");
        cx.set_sink(search.clone());
        let detected = job.guard(detect(cx, &candidates, baud_rate)).await;
        search.flush().await;
        let Detected { family, driver, identity, .. } = detected?;
        let recorder = self.recorder(located, family);
        recorder.begin_stage(job, "Identifying");
        Ok(Identified { family, driver, identity, recorder })
    }

    /// Serves `PROTOCOL[?option=value&...]` on a pseudo-terminal, whose path goes to `ready`, until
    /// the job is cancelled or the simulator drops its link.
    #[cfg(unix)]
    pub async fn simulate_on_pty(&self, device: &str, job: &Job, ready: impl FnOnce(&str)) -> Result<()> {
        use bringup_protocols::Medium;
        use bringup_protocols::sim::SimDevice;

        use crate::common::simulator_mark::{DeviceAddress, SimulatorMark};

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
        let _mark = SimulatorMark::put_on(&DeviceAddress::Port(pty.path()));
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
pub(super) fn port_name(path: &str) -> String {
    path.trim_start_matches("/dev/").trim_start_matches(['/', '\\', '.']).replace(['/', '\\'], "-")
}
