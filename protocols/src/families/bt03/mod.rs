//! TZONE's Bluetooth loggers: the BT03 and BT07 for temperature, and the BT06, which adds humidity.

mod advert;
mod calendar;
mod catalogue;
mod clock;
mod command;
mod decode;
mod download;
mod driver;
mod exchange;
mod fetch;
mod history;
mod model;
mod reconcile;
mod recording;
mod save;
mod settings;
mod sim;
mod temperature;
#[cfg(test)]
mod tests;
mod transfer;

use std::sync::LazyLock;

use model::Model;

use crate::ble::{Advert, Characteristic, Route, Uuid};
use crate::decode::Decoded;
use crate::health::Health;
use crate::simulator::{Options, Simulator};
use crate::{Catalogue, Driver, Family, Result, Sender, Sighting, StatusFlag, Values};

pub const FAMILIES: &[&dyn Family] = &[&BT03, &BT06];

// These really start with 6c, not with the 6e of Nordic's UART service.
const SERVICE: Uuid = Uuid(0x6c400001_b5a3_f393_e0a9_e50e24dcca9e);
const WRITE: Uuid = Uuid(0x6c400002_b5a3_f393_e0a9_e50e24dcca9e);
const NOTIFY: Uuid = Uuid(0x6c400003_b5a3_f393_e0a9_e50e24dcca9e);

pub struct LoggerFamily {
    model: Model,
    catalogue: &'static LazyLock<Catalogue>,
    alarms: &'static [&'static str],
    demos: &'static [&'static str],
}

/// Also the BT07, which has the same protocol, and the adverts of models that are sent no commands.
pub const BT03: LoggerFamily = LoggerFamily {
    model: Model::BT03,
    catalogue: &catalogue::BT03,
    alarms: &[catalogue::LOW, catalogue::HIGH],
    demos: &[
        "id=DE300001&name=Vaccine fridge&description=Pharmacy, back room&live&rate=8000",
        "id=DE300002&name=Freezer 2&scene=freezer&interval=600&clock_error=-47&live&rate=8000",
        "id=DE300003&name=Store PIN123456&scene=room&password=123456&live&rate=8000",
        "id=DE300004&name=Van 12&scene=faulty&battery=2.55&live&rate=8000",
        "id=DE370001&model=bt07&name=Cool box 7&interval=600&live&rate=8000",
    ],
};

pub const BT06: LoggerFamily = LoggerFamily {
    model: Model::BT06,
    catalogue: &catalogue::BT06,
    alarms: &[catalogue::LOW, catalogue::HIGH, catalogue::LOW_HUMIDITY, catalogue::HIGH_HUMIDITY],
    demos: &["id=DE360001&name=Dry store&description=Warehouse, aisle 4&scene=room&live&rate=8000"],
};

impl Family for LoggerFamily {
    fn catalogue(&self) -> &'static Catalogue {
        LazyLock::force(self.catalogue)
    }

    fn sight(&self, advert: &Advert) -> Option<Sighting> {
        let is_ours = |beacon: &advert::Beacon| (beacon.model == Model::BT06) == (self.model == Model::BT06);
        advert::Beacon::of(advert).filter(is_ours).map(|beacon| beacon.sighting())
    }

    fn advertised_flags(&self, advert: &Advert) -> Vec<StatusFlag> {
        advert::Beacon::of(advert).map(|beacon| beacon.flags()).unwrap_or_default()
    }

    fn route(&self, gatt: &[Characteristic]) -> Option<Route> {
        Route::find(gatt, SERVICE, WRITE, NOTIFY)
    }

    fn decode(&self, from: Sender, frame: &[u8]) -> Result<Decoded> {
        decode::frame(from, frame, self.model.usual_layout())
    }

    /// One decoder reads the adverts of all models.
    fn decode_advert(&self, payload: &[u8]) -> Option<Result<Decoded>> {
        (self.model == Model::BT03).then(|| advert::decode(payload))
    }

    fn reconcile(&self, changes: &mut Values, current: &Values) -> Result<()> {
        reconcile::reconcile(changes, current)
    }

    fn health(&self) -> Health {
        let (low, high) = self.model.range_c();
        Health {
            // A lithium coin cell stays near 3 V for most of its life and then falls quickly.
            low_battery_v: Some(2.6),
            sensors: &["temperature_c", "humidity_pct"],
            rated_c: Some((low.into(), high.into())),
            steady_history: Some(catalogue::READINGS),
            capacity: Some(self.model.capacity() as u64),
            alarms: self.alarms,
            ..Health::of(self.catalogue())
        }
    }

    fn driver(&self) -> Box<dyn Driver> {
        Box::new(driver::LoggerDriver::new(self.model))
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        Ok(Box::new(sim::Logger::new(self.model, options)?))
    }

    fn demos(&self) -> &'static [&'static str] {
        self.demos
    }
}
