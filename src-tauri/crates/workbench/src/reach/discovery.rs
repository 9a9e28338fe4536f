//! The devices within reach.

use std::time::Duration;

use bringup_protocols::ble::Advert;
use bringup_protocols::{Badge, Family, Medium, Record, Result, Sighting, Tone, families};
use bringup_transport::ble::Heard;
use bringup_transport::serial;
use jiff::Timestamp;
use serde::Serialize;
use ts_rs::TS;

use super::ambiguity::is_ambiguous;
use crate::common::database::blocking;
use crate::listener::HeardDevice;
use crate::{Job, Target, Workbench};

/// A device or a port that can be connected to.
#[derive(Clone, Debug, Serialize, TS)]
pub struct Nearby {
    /// `None` for a device whose advert no family recognises, or that hints at several.
    pub protocol: Option<&'static str>,
    #[serde(flatten)]
    pub sighting: Sighting,
    pub name: Option<String>,
    pub target: String,
    pub address: Option<String>,
    pub medium: Medium,
    pub simulated: bool,
    pub rssi_dbm: Option<i16>,
    /// How long ago the advert was heard.
    pub age_s: u64,
}

/// The family that is surest of an advert.
pub(crate) fn best_sighting(advert: &Advert) -> Option<(&'static dyn Family, Sighting)> {
    let sightings = families().iter().filter_map(|family| Some((*family, family.sight(advert)?)));
    sightings.min_by_key(|(_, sighting)| sighting.tentative)
}

/// The target for a device that was heard. Its advertised id is preferred, since that is the same on
/// every computer, while the system's handle may hold only on this one.
pub(crate) fn ble_target(heard: &Heard) -> Target {
    let id = best_sighting(&heard.advert).and_then(|(_, sighting)| sighting.device_id);
    Target::Ble(id.unwrap_or_else(|| heard.handle.clone()))
}

impl Workbench {
    /// Scans for a while, or until the job is cancelled.
    pub async fn scan(&self, duration: Duration, job: &Job) -> Result<Vec<Nearby>> {
        let _scan = self.bluetooth.scan().await;
        self.bluetooth.check().await?;
        job.stage("Scanning");
        let _ = tokio::time::timeout(duration, job.guard(std::future::pending::<Result<()>>())).await;
        Ok(self.heard())
    }

    /// What scans have heard lately, in a steady order.
    pub(crate) fn heard(&self) -> Vec<Nearby> {
        let nearby = |heard: Heard| {
            let (family, sighting) = best_sighting(&heard.advert).unzip();
            Nearby {
                protocol: family.filter(|_| !is_ambiguous(&heard.advert)).map(|family| family.catalogue().id),
                sighting: sighting.unwrap_or_default(),
                target: ble_target(&heard).to_string(),
                name: heard.advert.name,
                address: heard.advert.address,
                medium: Medium::Ble,
                simulated: false,
                rssi_dbm: heard.rssi_dbm,
                age_s: heard.at.elapsed().as_secs(),
            }
        };
        let mut all: Vec<_> = self.bluetooth.heard().into_iter().map(nearby).collect();
        all.sort_by(|a, b| a.target.cmp(&b.target));
        all
    }

    /// The devices that the listener has heard.
    pub(crate) fn on_the_network(&self) -> Vec<Nearby> {
        let nearby = |device: HeardDevice| Nearby {
            protocol: Some(device.protocol),
            sighting: Sighting {
                model: device.model,
                device_id: Some(device.device_id),
                readings: headline_reading(device.protocol, device.readings),
                ..Sighting::default()
            },
            name: None,
            target: device.target,
            address: Some(device.from),
            medium: Medium::Network,
            simulated: false,
            rssi_dbm: None,
            age_s: Timestamp::now().duration_since(device.seen).as_secs().max(0).unsigned_abs(),
        };
        self.listener.heard_devices().into_iter().map(nearby).collect()
    }

    /// This computer's serial ports. None is opened, so what is on them is not known.
    pub async fn ports(&self) -> Result<Vec<Nearby>> {
        let nearby = |port: serial::Port| Nearby {
            protocol: None,
            sighting: Sighting {
                badges: port.problem.iter().map(|_| Badge { label: "No permission", tone: Tone::Warning }).collect(),
                model: port.name,
                ..Sighting::default()
            },
            name: Some(port.path.clone()),
            target: Target::Serial { path: port.path, baud_rate: None }.to_string(),
            address: None,
            medium: Medium::Serial,
            simulated: false,
            rssi_dbm: None,
            age_s: 0,
        };
        Ok(blocking(serial::list).await?.into_iter().map(nearby).collect())
    }

    /// Every family's demo devices.
    pub fn demos(&self) -> Result<Vec<Nearby>> {
        let mut all = Vec::new();
        for family in families() {
            let catalogue = family.catalogue();
            for number in 1..=family.demos().len() {
                let options = format!("demo={number}");
                let device = self.simulators.get(catalogue.id, &options)?;
                let advert = device.advert().unwrap_or_default();
                let sighting = family.sight(&advert).filter(|sighting| !sighting.tentative);
                all.push(Nearby {
                    protocol: Some(catalogue.id),
                    sighting: sighting
                        .unwrap_or_else(|| Sighting { model: catalogue.name.into(), ..Sighting::default() }),
                    name: advert.name,
                    target: Target::Sim { protocol: catalogue.id.into(), options }.to_string(),
                    address: advert.address,
                    medium: device.medium(),
                    simulated: true,
                    rssi_dbm: None,
                    age_s: 0,
                });
            }
        }
        Ok(all)
    }
}

/// The one value that fits in a row of a list, beside an IMEI. Half a position says nothing there.
fn headline_reading(protocol: &str, readings: Record) -> Record {
    let live = bringup_protocols::family(protocol).map_or(&[][..], |family| &family.catalogue().live);
    let keys = live.iter().map(|channel| channel.key).filter(|key| !matches!(*key, "lat" | "lon" | "course_deg"));
    let values = keys.filter_map(|key| Some((key.into(), readings.get(key)?.clone()))).take(1).collect();
    Record { values, ..Record::default() }
}
