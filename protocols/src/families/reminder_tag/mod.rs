//! A pendant or tag that blinks, vibrates and beeps, over BLE or a Bluetooth serial port (SPP).

mod catalogue;
mod decode;
mod driver;
mod pattern;
mod report;
mod sim;
#[cfg(test)]
mod tests;

use report::Report;

use crate::ble::{Advert, Characteristic, Route, Uuid};
use crate::decode::Decoded;
use crate::simulator::{Options, Simulator};
use crate::{Catalogue, Driver, Family, Result, Sender, Sighting, Values};

pub const FAMILIES: &[&dyn Family] = &[&ReminderTag];

/// The tag's own characteristics sit inside the standard battery service.
const SERVICE: Uuid = Uuid::short(0x180F);
const BATTERY: Uuid = Uuid::short(0x2A19);
const REMIND: Uuid = Uuid(0x33221101_5544_7766_9988_aabbccddeeff);
const STANDBY: Uuid = Uuid(0x33221102_5544_7766_9988_aabbccddeeff);
const CONTROL: Uuid = Uuid(0x33221103_5544_7766_9988_aabbccddeeff);

/// The tag's manufacturer data is this one byte, which is too short for a company id. A stack
/// that does not drop it gives it as an id without data.
const ADVERT_MARK: u16 = 0x21;

/// On a serial port, this byte before a command stands for its characteristic.
const SPP_REMIND: u8 = 0x00;
const SPP_STANDBY: u8 = 0x01;
const SPP_BATTERY_QUERY: [u8; 3] = [0x02, 0x00, 0x00];

pub struct ReminderTag;

impl Family for ReminderTag {
    fn catalogue(&self) -> &'static Catalogue {
        &catalogue::CATALOGUE
    }

    fn sight(&self, advert: &Advert) -> Option<Sighting> {
        let marked = advert.manufacturer.get(&ADVERT_MARK).is_some_and(Vec::is_empty);
        marked.then(|| Sighting {
            model: self.catalogue().name.into(),
            device_id: advert.address_as_id(),
            tentative: true,
            ..Sighting::default()
        })
    }

    fn route(&self, gatt: &[Characteristic]) -> Option<Route> {
        let mut route = Route::find(gatt, SERVICE, REMIND, CONTROL)?;
        route.notify.extend(Route::find(gatt, SERVICE, REMIND, BATTERY).map(|_| BATTERY));
        Some(route)
    }

    /// A Bluetooth serial port ignores the rate.
    fn baud_rates(&self) -> &'static [u32] {
        &[9600]
    }

    fn decode(&self, from: Sender, frame: &[u8]) -> Result<Decoded> {
        decode::frame(from, frame)
    }

    fn is_known_command(&self, from: Sender, bytes: &[u8]) -> bool {
        from == Sender::Host || !matches!(Report::read(bytes), Ok(Report::Control([2..=u8::MAX, _])))
    }

    fn reconcile(&self, changes: &mut Values, _current: &Values) -> Result<()> {
        pattern::OUTPUTS.iter().try_for_each(|output| output.presets(changes).map(drop))
    }

    fn driver(&self) -> Box<dyn Driver> {
        Box::<driver::Tag>::default()
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        Ok(Box::new(sim::SimTag::new(options)?))
    }

    fn demos(&self) -> &'static [&'static str] {
        &["id=DE0003000001&events=20", "spp&battery=12&events=20"]
    }
}
