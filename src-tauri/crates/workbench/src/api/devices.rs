//! Calls about the bench as a whole: what it can do and what is within reach.

use std::collections::HashMap;
use std::time::Duration;

use bringup_protocols::{Badge, Catalogue, Error, Result, Tone, families, family};
use bringup_store::DeviceKey;
use parking_lot::Mutex;
use serde::Serialize;
use tokio_util::task::AbortOnDropHandle;
use ts_rs::TS;

use super::Api;
use crate::qualification::{CalibrationState, DeviceCalibration};
use crate::{Checkup, Device, Nearby};

/// Scanning goes on for this long after the window last asked what is nearby.
const SCAN_LEASE: Duration = Duration::from_secs(5);

calls! {
    about() -> About;
    nearby(demos: bool) -> Surroundings;
    devices() -> Vec<Device>;
    stored_devices(limit: Option<u32>, wanted: Vec<String>) -> StoredDevices;
    doctor() -> Vec<Checkup>;
}

#[derive(Serialize, TS)]
struct About {
    version: &'static str,
    database: String,
    /// The IANA name of the bench's zone, if it has one.
    zone: Option<String>,
    catalogues: Vec<&'static Catalogue>,
    /// The catalogue of loggers that are known only from files.
    imported: &'static Catalogue,
}

#[derive(Serialize, TS)]
struct Surroundings {
    /// Why Bluetooth cannot be used, if it cannot.
    bluetooth: Option<Error>,
    devices: Vec<Nearby>,
    /// What the list shows beside each device, by its target.
    marks: HashMap<String, NearbyMarks>,
}

#[derive(Serialize, TS)]
struct NearbyMarks {
    /// `None` if the advert does not tell.
    low_battery: Option<bool>,
    can_collect: bool,
}

#[derive(Serialize, TS)]
struct StoredDevices {
    devices: Vec<Device>,
    /// Only for the devices that have a low battery or a calibration that is due.
    marks: Vec<StoredMarks>,
}

#[derive(Serialize, TS)]
struct StoredMarks {
    device: DeviceKey,
    /// Whether the battery was low when it was last read.
    low_battery: bool,
    /// Set if its calibration is due.
    calibration: Option<Badge>,
}

fn is_battery_low(protocol: &str, percent: Option<f64>, volts: Option<f64>) -> Option<bool> {
    family(protocol).ok()?.health().is_battery_low(percent, volts)
}

impl NearbyMarks {
    fn of(nearby: &Nearby) -> Self {
        let [percent, volts] = ["battery_pct", "battery_v"].map(|key| nearby.sighting.readings.number(key));
        Self {
            low_battery: nearby.protocol.and_then(|protocol| is_battery_low(protocol, percent, volts)),
            can_collect: nearby.can_be_collected(),
        }
    }
}

impl StoredDevices {
    fn new(devices: Vec<Device>, calibrations: &[DeviceCalibration]) -> Self {
        let badges = calibrations.iter().filter_map(|entry| match entry.state {
            CalibrationState::DueSoon => {
                Some((entry.device, Badge { label: "Calibration due soon", tone: Tone::Warning }))
            }
            CalibrationState::Overdue => Some((entry.device, Badge { label: "Calibration overdue", tone: Tone::Bad })),
            CalibrationState::Valid | CalibrationState::Replaced => None,
        });
        let mut due: HashMap<DeviceKey, Badge> = badges.collect();
        let marks = devices.iter().map(|Device { key, protocol, status, .. }| StoredMarks {
            device: *key,
            low_battery: is_battery_low(protocol, status.battery_pct, status.battery_v).unwrap_or(false),
            calibration: due.remove(key),
        });
        let marks = marks.filter(|marks| marks.low_battery || marks.calibration.is_some()).collect();
        Self { devices, marks }
    }
}

#[derive(Default)]
pub(super) struct ScanLease(Mutex<Option<AbortOnDropHandle<()>>>);

impl Api {
    async fn about(&self) -> Result<About> {
        Ok(About {
            version: env!("CARGO_PKG_VERSION"),
            database: self.bench.database_path().display().to_string(),
            zone: self.bench.zone.iana_name().map(str::to_owned),
            catalogues: families().iter().map(|family| family.catalogue()).collect(),
            imported: bringup_protocols::imported::catalogue(),
        })
    }

    async fn nearby(&self, demos: bool) -> Result<Surroundings> {
        let scan = self.bench.bluetooth.scan().await;
        let lease = tokio::spawn(async move {
            tokio::time::sleep(SCAN_LEASE).await;
            drop(scan);
        });
        *self.scan.0.lock() = Some(AbortOnDropHandle::new(lease));
        let bluetooth = self.bench.bluetooth.check().await.err();
        let mut devices = if bluetooth.is_none() { self.bench.heard() } else { Vec::new() };
        devices.extend(self.bench.on_the_network());
        match self.bench.ports().await {
            Ok(ports) => devices.extend(ports),
            Err(error) => tracing::warn!(%error, "serial ports were not listed"),
        }
        if demos {
            devices.extend(self.bench.demos()?);
        }
        let marks = devices.iter().map(|nearby| (nearby.target.clone(), NearbyMarks::of(nearby))).collect();
        Ok(Surroundings { bluetooth, devices, marks })
    }

    /// The stored devices, the most recently seen first.
    async fn stored_devices(&self, limit: Option<u32>, wanted: Vec<String>) -> Result<StoredDevices> {
        let calibrations = self.bench.current_calibrations().await?;
        let devices = match limit {
            Some(limit) => self.bench.database.read(move |store| store.recent_devices(limit, &wanted)).await?,
            None => self.bench.devices().await?,
        };
        Ok(StoredDevices::new(devices, &calibrations))
    }

    async fn doctor(&self) -> Result<Vec<Checkup>> {
        Ok(self.bench.doctor().await)
    }

    async fn devices(&self) -> Result<Vec<Device>> {
        self.bench.devices().await
    }
}
