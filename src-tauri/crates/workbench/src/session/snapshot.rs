//! What a connection knows without sending anything.

use bringup_protocols::machine::Machine;
use bringup_protocols::net::Arrival;
use bringup_protocols::{Sighting, StatusFlag};
use bringup_store::DeviceKey;

use super::Session;

/// The device's latest advert and machine state.
pub(crate) struct Snapshot {
    pub device: DeviceKey,
    pub sighting: Option<Sighting>,
    pub advertised_flags: Vec<StatusFlag>,
    pub machine: Option<Machine>,
}

impl Session {
    /// What the listener had counted when the driver last read a frame. `None` on other links.
    pub(crate) fn last_arrival(&mut self) -> Option<Arrival> {
        self.cx.link().arrival()
    }

    pub(crate) fn snapshot(&mut self) -> Snapshot {
        let advert = self.cx.link().advert();
        let sighting = advert.as_ref().and_then(|advert| self.family.sight(advert));
        let advertised_flags = advert.map(|advert| self.family.advertised_flags(&advert)).unwrap_or_default();
        Snapshot { device: self.device, sighting, advertised_flags, machine: self.driver.machine() }
    }
}
