//! Handing over a cold room: calibrations, accuracy checks and mapping studies.

mod accuracy;

mod demo;
mod mapping;
mod study;

use bringup_protocols::{Error, Result};
use bringup_store::{DeviceKey, Store};

pub use self::accuracy::AccuracyRequest;
pub use self::demo::DemoRoom;
pub use self::mapping::{MappingRequest, PlacedLogger, Places};
pub use self::study::{PreparedStudy, PrintableStudy, SavedStudy};
pub use super::calibration::{CalibrationEntry, CalibrationState, DeviceCalibration};

/// A device that is named twice would count twice.
fn check_distinct(store: &Store, devices: &[DeviceKey], advice: &str) -> Result<()> {
    match (1..devices.len()).find(|index| devices[..*index].contains(&devices[*index])) {
        Some(index) => {
            let id = store.device(devices[index])?.identity.device_id;
            Err(Error::invalid(format!("The logger {id} is named twice.")).next_step(advice))
        }
        None => Ok(()),
    }
}
