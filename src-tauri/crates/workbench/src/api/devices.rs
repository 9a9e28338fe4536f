//! Calls about the bench as a whole: what it can do and what is within reach.

use std::sync::Mutex;
use std::time::Duration;

use bringup_protocols::{Catalogue, Error, Result, families};
use serde::Serialize;
use tokio_util::task::AbortOnDropHandle;
use ts_rs::TS;

use super::Api;
use crate::{Checkup, Device, Nearby, lock};

/// Scanning goes on for this long after the window last asked what is nearby.
const SCAN_LEASE: Duration = Duration::from_secs(5);

calls! {
    about() -> About;
    nearby(demos: bool) -> Surroundings;
    devices() -> Vec<Device>;
    doctor() -> Vec<Checkup>;
}

#[derive(Serialize, TS)]
struct About {
    version: &'static str,
    database: String,
    /// The IANA name of the bench's zone, if it has one.
    zone: Option<String>,
    catalogues: Vec<&'static Catalogue>,
}

#[derive(Serialize, TS)]
struct Surroundings {
    /// Why Bluetooth cannot be used, if it cannot.
    bluetooth: Option<Error>,
    devices: Vec<Nearby>,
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
        })
    }

    async fn nearby(&self, demos: bool) -> Result<Surroundings> {
        let scan = self.bench.bluetooth.scan().await;
        let lease = tokio::spawn(async move {
            tokio::time::sleep(SCAN_LEASE).await;
            drop(scan);
        });
        *lock(&self.scan.0) = Some(AbortOnDropHandle::new(lease));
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
        Ok(Surroundings { bluetooth, devices })
    }

    async fn doctor(&self) -> Result<Vec<Checkup>> {
        Ok(self.bench.doctor().await)
    }

    async fn devices(&self) -> Result<Vec<Device>> {
        self.bench.devices().await
    }
}
