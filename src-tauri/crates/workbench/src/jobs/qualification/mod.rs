//! Handing over a cold room: calibrations, accuracy checks and mapping studies.

mod accuracy;
mod calibration;
mod demo;
mod mapping;

use std::path::Path;

use bringup_protocols::{Error, Result};
use bringup_report::study::StudyDocument;
use bringup_store::{DeviceKey, Store};

pub use self::accuracy::AccuracyRequest;
pub(crate) use self::calibration::calibrations;
pub use self::calibration::{CalibrationEntry, CalibrationState, DeviceCalibration};
pub use self::demo::DemoRoom;
pub use self::mapping::{MappingRequest, PlacedLogger, Places};
use crate::{FileKind, Workbench};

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

impl Workbench {
    /// Leaves the whole PDF at `path`, or what was there before.
    pub fn save_study(&self, document: &StudyDocument, path: &Path) -> Result<()> {
        self.check_output_as(path, FileKind::Pdf)?;
        bringup_files::write_bytes(path, &document.pdf()?)
    }
}
