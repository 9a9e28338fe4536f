//! A fitness band on BLE service ff00.

mod actions;
mod alarms;
mod catalogue;
mod decode;
mod download;
mod driver;
mod frame;
mod readings;
mod settings;
mod sim;
#[cfg(test)]
mod tests;
mod wire;

use crate::ble::{Advert, Characteristic, Route};
use crate::decode::Decoded;
use crate::health::Health;
use crate::simulator::{Options, Simulator};
use crate::wearable::{ff00, history};
use crate::{Catalogue, Driver, Family, Result, Sender, Sighting};

pub const FAMILIES: &[&dyn Family] = &[&BandFf00];

pub struct BandFf00;

impl Family for BandFf00 {
    fn catalogue(&self) -> &'static Catalogue {
        &catalogue::CATALOGUE
    }

    fn sight(&self, advert: &Advert) -> Option<Sighting> {
        ff00::sight(advert)
    }

    fn route(&self, gatt: &[Characteristic]) -> Option<Route> {
        ff00::route(gatt, ff00::FF01, ff00::FF02)
    }

    fn decode(&self, from: Sender, frame: &[u8]) -> Result<Decoded> {
        decode::frame(from, frame)
    }

    fn is_known_command(&self, from: Sender, bytes: &[u8]) -> bool {
        decode::is_known(from, bytes)
    }

    fn erased_by(&self, action: &str) -> Option<&'static [&'static str]> {
        match action {
            "reset" => Some(&[]),
            "erase_steps" => Some(&[history::STEPS, history::DAILY]),
            "erase_sleep" => Some(&[history::SLEEP]),
            _ => None,
        }
    }

    fn health(&self) -> Health {
        Health { checksums: true, ..Health::of(self.catalogue()) }
    }

    fn transient_actions(&self) -> &'static [&'static str] {
        &[
            "find",
            "notify",
            "clear_notification",
            "call",
            "test_motion",
            "test_key",
            "show_serial",
            "sleep_mode",
            "show_pairing_code",
        ]
    }

    fn driver(&self) -> Box<dyn Driver> {
        Box::<wire::Band>::default()
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        Ok(Box::new(sim::SimBand::new(options)?))
    }

    fn demos(&self) -> &'static [&'static str] {
        &["id=DEMOBAND00001&events=45", "id=DEMOBAND00002&battery=7&clock_error=-3600&ignore_writes"]
    }
}
