//! FitShow consoles, over UART and BLE. Bikes (with ellipticals, rowers and steppers) and
//! treadmills share a frame and a way of working, but not their commands.

mod acceptance;
mod acceptance_plan;
mod advert;
mod catalogue;
mod command;
mod decode;
mod driver;
mod exchange;
mod frame;
mod limits;
mod monitor;
mod programme;
mod report;
mod sim;
mod speed_limit;
mod stop;
mod target;
#[cfg(test)]
mod tests;
mod workout;

use crate::ble::{Advert, Characteristic, Route, Uuid};
use crate::decode::Decoded;
use crate::simulator::{Options, Simulator};
use crate::{Catalogue, Driver, Family, Result, Sender, Sighting};

pub const FAMILIES: &[&dyn Family] = &[&BIKE, &TREADMILL];

/// Service, write and notify characteristic, best first.
const ROUTES: [[u16; 3]; 3] = [[0xFFF0, 0xFFF2, 0xFFF1], [0xFFE0, 0xFFE1, 0xFFE4], [0xAE00, 0xAE01, 0xAE02]];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FitShow {
    Bike,
    Treadmill,
}

pub const BIKE: FitShow = FitShow::Bike;
pub const TREADMILL: FitShow = FitShow::Treadmill;

impl FitShow {
    fn pick<T>(self, bike: T, treadmill: T) -> T {
        if self == Self::Bike { bike } else { treadmill }
    }

    fn noun(self) -> &'static str {
        self.pick("bike", "treadmill")
    }
}

impl Family for FitShow {
    fn catalogue(&self) -> &'static Catalogue {
        self.pick::<&'static Catalogue>(&catalogue::BIKE, &catalogue::TREADMILL)
    }

    fn sight(&self, advert: &Advert) -> Option<Sighting> {
        advert::sight(*self, advert)
    }

    fn route(&self, gatt: &[Characteristic]) -> Option<Route> {
        let mut routes = ROUTES.into_iter().map(|route| route.map(Uuid::short));
        routes.find_map(|[service, write, notify]| Route::find(gatt, service, write, notify))
    }

    fn baud_rates(&self) -> &'static [u32] {
        &[9600, 115_200, 4800, 19_200, 38_400]
    }

    fn stop_frame(&self) -> Option<Vec<u8>> {
        Some(command::Command::stop(*self).frame(&[]))
    }

    fn decode(&self, from: Sender, frame: &[u8]) -> Result<Decoded> {
        decode::frame(*self, from, frame)
    }

    fn is_known_command(&self, from: Sender, bytes: &[u8]) -> bool {
        // A console answers a command that it does not know with the bare command byte.
        let is_refusal = |body: &[u8]| from == Sender::Device && body.len() == 1;
        frame::open(bytes).is_ok_and(|body| !is_refusal(body) && command::Command::of(*self, body).is_some())
    }

    fn driver(&self) -> Box<dyn Driver> {
        Box::new(driver::Console::new(*self))
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        Ok(Box::new(sim::SimConsole::new(*self, options)?))
    }

    fn demos(&self) -> &'static [&'static str] {
        self.pick(&["id=DE0B0001", "id=DE0B0002&stuck=9"], &["id=DE070001", "id=DE070002&miles"])
    }
}
