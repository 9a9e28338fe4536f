//! iMyFit health terminals: bands with vital-sign sensors, an SOS key and a cellular uplink, over BLE.

mod actions;
mod catalogue;
mod days;
mod decode;
mod download;
mod driver;
mod frame;
mod history;
mod parameters;
mod readings;
mod reminders;
mod sensors;
mod sim;
mod sleep;
#[cfg(test)]
mod tests;
mod wire;

use crate::ble::{Advert, Characteristic, Route, Uuid};
use crate::decode::Decoded;
use crate::health::Health;
use crate::simulator::{Options, Simulator};
use crate::{Catalogue, Driver, Family, Result, Sender, Sighting, Values};

pub const FAMILIES: &[&dyn Family] = &[&Imyfit];

// Fitness machines and many unrelated products use these three UUIDs as well.
const SERVICE: Uuid = Uuid::short(0xFFF0);
const NOTIFY: Uuid = Uuid::short(0xFFF1);
const WRITE: Uuid = Uuid::short(0xFFF2);
const HEART_RATE_SERVICE: Uuid = Uuid::short(0x180D);
const MODEL: &str = "iMyFit terminal";

pub struct Imyfit;

impl Family for Imyfit {
    fn catalogue(&self) -> &'static Catalogue {
        &catalogue::CATALOGUE
    }

    fn sight(&self, advert: &Advert) -> Option<Sighting> {
        let has_both = [SERVICE, HEART_RATE_SERVICE].iter().all(|service| advert.services.contains(service));
        has_both.then(|| Sighting {
            model: MODEL.into(),
            device_id: advert.address_as_id(),
            tentative: true,
            ..Sighting::default()
        })
    }

    fn route(&self, gatt: &[Characteristic]) -> Option<Route> {
        Route::find(gatt, SERVICE, WRITE, NOTIFY)
    }

    fn decode(&self, from: Sender, frame: &[u8]) -> Result<Decoded> {
        decode::frame(from, frame)
    }

    fn is_known_command(&self, _from: Sender, bytes: &[u8]) -> bool {
        frame::Frame::parse(bytes).is_ok_and(|parsed| frame::is_known(parsed.code))
    }

    fn reconcile(&self, changes: &mut Values, current: &Values) -> Result<()> {
        parameters::reconcile(changes, current)?;
        reminders::encode_all(changes).map(drop)
    }

    /// An MQTT broker tells its clients apart by their id and user, and usually by their topics too.
    fn belongs_to_unit(&self, key: &str) -> bool {
        let login = ["mqtt.client_id", "mqtt.user", "mqtt.subscribe_topic", "mqtt.publish_topic"];
        login.contains(&key) || crate::family::is_personal(key)
    }

    fn health(&self) -> Health {
        Health { checksums: true, ..Health::of(self.catalogue()) }
    }

    fn transient_actions(&self) -> &'static [&'static str] {
        &["find", "notify", "call", "school_message", "measure", "test_sensor", "check_alarm_device"]
    }

    fn driver(&self) -> Box<dyn Driver> {
        Box::<driver::TerminalDriver>::default()
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        Ok(Box::new(sim::Terminal::new(options)?))
    }

    fn demos(&self) -> &'static [&'static str] {
        &["id=DE0700000001&events=30"]
    }
}
