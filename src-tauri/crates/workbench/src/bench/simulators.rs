//! The simulated devices of this run. Each keeps its state for as long as the program runs.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::Arc;

use bringup_protocols::sim::SimDevice;
use bringup_protocols::{Code, Error, Result, family};
use parking_lot::Mutex;

use super::Workbench;
use crate::listener::run_simulated_tracker;
use crate::{Job, Target};

/// The running simulators, by protocol and options. Clones share them.
#[derive(Clone, Default)]
pub(crate) struct Simulators(Arc<Mutex<HashMap<(String, String), SimDevice>>>);

impl Simulators {
    /// The simulator with these options, which is started at the first call. `demo=N` stands for the options of the
    /// family's Nth demo device.
    pub fn get(&self, protocol: &str, options: &str) -> Result<SimDevice> {
        let mut running = self.0.lock();
        let key = (protocol.to_owned(), options.to_owned());
        if let Some(device) = running.get(&key) {
            return Ok(device.clone());
        }
        let family = family(protocol)?;
        let demos = family.demos();
        let expand = |option| match str::strip_prefix(option, "demo=") {
            None => Ok(option),
            Some(number) => (number.parse::<usize>().ok().and_then(|n| demos.get(n.checked_sub(1)?).copied()))
                .ok_or_else(|| Error::invalid(format!("The simulator option demo must be 1 to {}.", demos.len()))),
        };
        let options = options.split('&').map(expand).collect::<Result<Vec<_>>>()?.join("&");
        // A device that keeps local time gets this computer's UTC offset, unless its options give another.
        let minutes = jiff::tz::TimeZone::system().to_offset(jiff::Timestamp::now()).seconds() / 60;
        let device = SimDevice::new(family, &format!("utc_offset={}&{options}", minutes.clamp(-720, 840)))?;
        running.insert(key, device.clone());
        Ok(device)
    }
}

impl Workbench {
    /// The simulated device that a `sim:` target reaches on this bench, to see what became of it.
    pub fn simulator(&self, target: &Target) -> Result<SimDevice> {
        match target {
            Target::Sim { protocol, options } => self.simulators.get(protocol, options),
            _ => Err(Error::invalid(format!("{target} is not a simulator."))),
        }
    }

    /// Runs `PROTOCOL[?option=value&...]` against the listener at `address` until the job is cancelled.
    /// It is an error if the first connection fails. After that it connects again whenever the link drops.
    pub async fn simulate_tracker(
        &self,
        simulator: &str,
        address: &str,
        job: &Job,
        connected: impl Fn(SocketAddr),
    ) -> Result<()> {
        let Target::Sim { protocol, options } = format!("sim:{}", simulator.trim_start_matches("sim:")).parse()? else {
            return Err(Error::invalid("That is not a simulator."));
        };
        let device = self.simulators.get(&protocol, &options)?;
        if device.family().server().is_none() {
            return Err(Error::invalid(format!(
                "A {} does not connect to a listener.",
                device.family().catalogue().name
            )));
        }
        let ended = job.guard(run_simulated_tracker(&device, address, connected)).await;
        ended.or_else(|error| if error.code == Code::Cancelled { Ok(()) } else { Err(error) })
    }
}
