//! TZONE BT03 temperature logger, over BLE.

mod advert;
mod catalogue;
mod command;
mod decode;
mod download;
mod driver;
mod exchange;
mod history;
mod recording;
mod settings;
mod sim;
mod temperature;
#[cfg(test)]
mod tests;
mod transfer;

use crate::ble::{Advert, Characteristic, Route, Uuid};
use crate::decode::Decoded;
use crate::health::Health;
use crate::sim::{Options, Simulator};
use crate::{Catalogue, Driver, Family, Result, Sender, Sighting, Values};

// These really start with 6c, not with the 6e of Nordic's UART service.
const SERVICE: Uuid = Uuid(0x6c400001_b5a3_f393_e0a9_e50e24dcca9e);
const WRITE: Uuid = Uuid(0x6c400002_b5a3_f393_e0a9_e50e24dcca9e);
const NOTIFY: Uuid = Uuid(0x6c400003_b5a3_f393_e0a9_e50e24dcca9e);

/// The most samples that a logger holds.
const CAPACITY: usize = 65_535;

pub struct Bt03;

impl Family for Bt03 {
    fn catalogue(&self) -> &'static Catalogue {
        &catalogue::CATALOGUE
    }

    fn sight(&self, advert: &Advert) -> Option<Sighting> {
        advert::Beacon::of(advert).map(|beacon| beacon.sighting())
    }

    fn route(&self, gatt: &[Characteristic]) -> Option<Route> {
        Route::find(gatt, SERVICE, WRITE, NOTIFY)
    }

    fn decode(&self, from: Sender, frame: &[u8]) -> Result<Decoded> {
        decode::frame(from, frame)
    }

    fn decode_advert(&self, payload: &[u8]) -> Option<Result<Decoded>> {
        Some(advert::decode(payload))
    }

    fn reconcile(&self, changes: &mut Values, current: &Values) -> Result<()> {
        catalogue::reconcile(changes, current)
    }

    fn health(&self) -> Health {
        Health {
            // A lithium coin cell stays near 3 V for most of its life and then falls quickly.
            low_battery_v: Some(2.6),
            sensors: &["temperature_c", "humidity_pct"],
            // The documents give no measuring range, only this one for alarm limits.
            rated_c: Some((-35.0, 70.0)),
            steady_history: Some(catalogue::READINGS),
            capacity: Some(CAPACITY as u64),
            alarms: &[catalogue::LOW, catalogue::HIGH],
            ..Health::of(self.catalogue())
        }
    }

    fn driver(&self) -> Box<dyn Driver> {
        Box::<driver::Bt03Driver>::default()
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        Ok(Box::new(sim::Logger::new(options)?))
    }

    fn demos(&self) -> &'static [&'static str] {
        &[
            "id=DE300001&name=Vaccine fridge&description=Pharmacy, back room&live&rate=8000",
            "id=DE300002&name=Freezer 2&scene=freezer&interval=600&clock_error=-47&live&rate=8000",
            "id=DE300003&name=Store PIN123456&scene=room&password=123456&live&rate=8000",
            "id=DE300004&name=Van 12&scene=faulty&battery=2.55&live&rate=8000",
        ]
    }
}
