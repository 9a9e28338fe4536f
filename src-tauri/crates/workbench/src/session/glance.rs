//! What a connection knows without sending anything.

use bringup_protocols::Sighting;
use bringup_protocols::machine::Machine;
use bringup_store::DeviceKey;

use super::Session;

pub(crate) struct Glance {
    pub device: DeviceKey,
    pub sighting: Option<Sighting>,
    pub machine: Option<Machine>,
}

impl Session {
    /// Stores all the traffic so far.
    pub(crate) async fn flush_traffic(&mut self) {
        self.cx.link().flush().await;
        self.recorder.flush().await;
    }

    pub(crate) fn glance(&mut self) -> Glance {
        let sighting = self.cx.link().advert().and_then(|advert| self.family.sight(&advert));
        Glance { device: self.device, sighting, machine: self.driver.machine() }
    }
}
