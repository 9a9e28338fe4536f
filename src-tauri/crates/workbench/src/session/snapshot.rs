//! What a connection knows without sending anything.

use bringup_protocols::Sighting;
use bringup_protocols::machine::Machine;
use bringup_protocols::net::Arrival;
use bringup_store::DeviceKey;

use super::Session;

/// The device's latest advert and machine state.
pub(crate) struct Snapshot {
    pub device: DeviceKey,
    pub sighting: Option<Sighting>,
    pub machine: Option<Machine>,
}

impl Session {
    /// What the listener had counted when the driver last read a frame. `None` on other links.
    pub(crate) fn last_arrival(&mut self) -> Option<Arrival> {
        self.cx.link().arrival()
    }

    pub(crate) fn snapshot(&mut self) -> Snapshot {
        let sighting = self.cx.link().advert().and_then(|advert| self.family.sight(&advert));
        Snapshot { device: self.device, sighting, machine: self.driver.machine() }
    }
}
