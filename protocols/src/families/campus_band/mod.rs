//! A band for pupils, which shows their name and class and takes messages from school, over BLE.

mod actions;
mod catalogue;
mod decode;
mod download;
mod driver;
mod frame;
mod history;
mod readings;
mod settings;
mod sim;
#[cfg(test)]
mod tests;
mod wire;

use crate::ble::{Advert, Characteristic, Route, Uuid};
use crate::decode::Decoded;
use crate::simulator::{Options, Simulator};
use crate::{Catalogue, Driver, Family, Result, Sender, Sighting, hex};

pub const FAMILIES: &[&dyn Family] = &[&CampusBand];

const SERVICE: Uuid = Uuid(0x8f400001_cfb4_14a3_f1ba_f61f35cddbaf);
const WRITE: Uuid = Uuid(0x8f400002_cfb4_14a3_f1ba_f61f35cddbaf);
const NOTIFY: Uuid = Uuid(0x8f400003_cfb4_14a3_f1ba_f61f35cddbaf);
const MODEL: &str = "Student band";

pub struct CampusBand;

impl Family for CampusBand {
    fn catalogue(&self) -> &'static Catalogue {
        &catalogue::CATALOGUE
    }

    /// The manufacturer data is the band's address, under an id that is no company's.
    fn sight(&self, advert: &Advert) -> Option<Sighting> {
        let device_id = advert.manufacturer.values().find(|data| data.len() == 6).map(|data| hex::packed(data));
        let is_own_address = device_id.is_some() && device_id == advert.address.as_ref().map(|a| a.replace(':', ""));
        let sighting = Sighting { model: MODEL.into(), device_id, tentative: true, ..Sighting::default() };
        // Other products send their address in the same way, but those name their own services.
        (advert.services.contains(&SERVICE) || is_own_address && advert.services.is_empty()).then_some(sighting)
    }

    fn route(&self, gatt: &[Characteristic]) -> Option<Route> {
        Route::find(gatt, SERVICE, WRITE, NOTIFY)
    }

    fn decode(&self, from: Sender, frame: &[u8]) -> Result<Decoded> {
        decode::frame(from, frame)
    }

    fn is_known_command(&self, _from: Sender, bytes: &[u8]) -> bool {
        matches!(*bytes, [_, command, key, ..] if command == frame::MTU || frame::name([command, key]).is_some())
    }

    fn transient_actions(&self) -> &'static [&'static str] {
        &["find", "notify", "call", "school_message", "measure"]
    }

    fn driver(&self) -> Box<dyn Driver> {
        Box::<driver::BandDriver>::default()
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        Ok(Box::new(sim::Band::new(options)?))
    }

    fn demos(&self) -> &'static [&'static str] {
        &["id=DE0600000001&events=20"]
    }
}
