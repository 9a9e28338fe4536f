//! Zhihuiju watches, over BLE.

mod actions;
mod alarms;
mod catalogue;
mod days;
mod decode;
mod download;
mod driver;
mod faces;
mod frame;
mod history;
mod measure;
mod measurements;
mod readings;
mod settings;
mod sim;
mod tables;
#[cfg(test)]
mod tests;
mod wire;
mod workouts;

use crate::ble::{Advert, Characteristic, Route, Uuid};
use crate::decode::Decoded;
use crate::health::Health;
use crate::simulator::{Options, Simulator};
use crate::wearable::ff00;
use crate::{Catalogue, Driver, Family, Result, Sender, Sighting, Values};

pub const FAMILIES: &[&dyn Family] = &[&ZhjWatch];

/// The service, write and notify characteristics of one customer's build.
const FA00: [Uuid; 3] = [Uuid::short(0xFA00), Uuid::short(0xFA02), Uuid::short(0xFA01)];

pub struct ZhjWatch;

impl Family for ZhjWatch {
    fn catalogue(&self) -> &'static Catalogue {
        &catalogue::CATALOGUE
    }

    fn sight(&self, advert: &Advert) -> Option<Sighting> {
        let hint = || Sighting { model: "Watch".into(), tentative: true, ..Sighting::default() };
        ff00::sight(advert).or_else(|| advert.services.contains(&FA00[0]).then(hint))
    }

    fn route(&self, gatt: &[Characteristic]) -> Option<Route> {
        ff00::route(gatt, ff00::FF02, ff00::FF01).or_else(|| Route::find(gatt, FA00[0], FA00[1], FA00[2]))
    }

    fn decode(&self, from: Sender, frame: &[u8]) -> Result<Decoded> {
        decode::frame(from, frame)
    }

    fn is_known_command(&self, _from: Sender, bytes: &[u8]) -> bool {
        wire::command(frame::split(bytes).0).is_some()
    }

    fn reconcile(&self, changes: &mut Values, current: &Values) -> Result<()> {
        catalogue::reconcile(changes, current)
    }

    fn erased_by(&self, action: &str) -> Option<&'static [&'static str]> {
        catalogue::erased_by(action)
    }

    fn health(&self) -> Health {
        Health { checksums: true, ..Health::of(self.catalogue()) }
    }

    fn transient_actions(&self) -> &'static [&'static str] {
        &["find", "notify", "call", "camera", "weather", "measure", "start_workout", "list_faces"]
    }

    fn driver(&self) -> Box<dyn Driver> {
        Box::<wire::Watch>::default()
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        Ok(Box::new(sim::SimWatch::new(options)?))
    }

    fn demos(&self) -> &'static [&'static str] {
        &["id=DE0004000001&events=45", "id=DE0004000002&old_firmware&battery=9&clock_error=754&days=2"]
    }
}
