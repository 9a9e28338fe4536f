//! TZONE TAG11 LoRa sensor, through a serial bridge that passes raw radio frames.

mod driver;
mod frame;
mod settings;
mod sim;
#[cfg(test)]
mod tests;

use crate::decode::Decoded;
use crate::health::Health;
use crate::simulator::{Options, Simulator};
use crate::{Catalogue, Driver, Family, Result, Sender, Values};

pub const FAMILIES: &[&dyn Family] = &[&Tag11];

pub struct Tag11;

impl Family for Tag11 {
    fn catalogue(&self) -> &'static Catalogue {
        &settings::CATALOGUE
    }

    fn baud_rates(&self) -> &'static [u32] {
        &[115_200, 9600]
    }

    fn decode(&self, from: Sender, bytes: &[u8]) -> Result<Decoded> {
        frame::decode(from, bytes)
    }

    fn reconcile(&self, changes: &mut Values, current: &Values) -> Result<()> {
        settings::reconcile(changes, current)
    }

    fn health(&self) -> Health {
        Health {
            low_battery_v: Some(3.0),
            downloads: false,
            steady_history: Some(crate::tracker::content::READINGS),
            checksums: true,
            ..Health::of(self.catalogue())
        }
    }

    fn driver(&self) -> Box<dyn Driver> {
        Box::<driver::Gateway>::default()
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        Ok(Box::new(sim::Tag::new(options)?))
    }

    fn demos(&self) -> &'static [&'static str] {
        &["id=11DE0001"]
    }
}
