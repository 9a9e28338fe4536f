//! The simulated devices of this run. Each keeps its state for as long as the program runs.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use bringup_protocols::sim::SimDevice;
use bringup_protocols::{Error, Result, family};

use crate::{Target, Workbench, lock};

#[derive(Clone, Default)]
pub(crate) struct Simulators(Arc<Mutex<HashMap<(String, String), SimDevice>>>);

impl Simulators {
    /// `demo=N` stands for the options of the family's Nth demo device.
    pub fn get(&self, protocol: &str, options: &str) -> Result<SimDevice> {
        let mut running = lock(&self.0);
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
        // Unless it is told otherwise, a device that keeps local time has the bench's.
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
}
