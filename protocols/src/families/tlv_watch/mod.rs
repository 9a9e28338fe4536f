//! Watches that run the reference firmware of the chip maker Bluetrum, over BLE.

mod actions;
mod advert;
mod catalogue;
mod decode;
mod driver;
mod frame;
mod info;
mod settings;
mod sim;
#[cfg(test)]
mod tests;
mod wire;

use crate::ble::{Advert, Characteristic, Route, Uuid};
use crate::decode::Decoded;
use crate::simulator::{Options, Simulator};
use crate::{Catalogue, Driver, Family, Result, Sender, Sighting};

pub const FAMILIES: &[&dyn Family] = &[&TlvWatch];

// These end in 9d, not in the 9e of Nordic's UART service. FitPro bands have them too.
const SERVICE: Uuid = Uuid(0x6e400001_b5a3_f393_e0a9_e50e24dcca9d);
const WRITE: Uuid = Uuid(0x6e400002_b5a3_f393_e0a9_e50e24dcca9d);
const NOTIFY: Uuid = Uuid(0x6e400003_b5a3_f393_e0a9_e50e24dcca9d);

pub struct TlvWatch;

impl Family for TlvWatch {
    fn catalogue(&self) -> &'static Catalogue {
        &catalogue::CATALOGUE
    }

    fn sight(&self, advert: &Advert) -> Option<Sighting> {
        advert::Beacon::of(advert)?.sighting()
    }

    fn route(&self, gatt: &[Characteristic]) -> Option<Route> {
        Route::find(gatt, SERVICE, WRITE, NOTIFY)
    }

    fn decode(&self, _from: Sender, frame: &[u8]) -> Result<Decoded> {
        decode::frame(frame)
    }

    fn is_known_command(&self, _from: Sender, bytes: &[u8]) -> bool {
        bytes.get(1).is_some_and(|code| frame::known_name(*code).is_some())
    }

    fn decode_advert(&self, payload: &[u8]) -> Option<Result<Decoded>> {
        Some(advert::decode(payload))
    }

    fn transient_actions(&self) -> &'static [&'static str] {
        &["notify", "call", "weather", "stop_find_phone"]
    }

    fn driver(&self) -> Box<dyn Driver> {
        Box::<driver::WatchDriver>::default()
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        Ok(Box::new(sim::Watch::new(options)?))
    }

    fn demos(&self) -> &'static [&'static str] {
        &["id=DE0500000001&bound&events=20"]
    }
}
