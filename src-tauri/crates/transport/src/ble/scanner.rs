//! Keeps the latest advert of each device in range.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bringup_protocols::ble::{Advert, Uuid};
use btleplug::api::{BDAddr, Central, CentralEvent, CentralState, Peripheral, PeripheralProperties};
use btleplug::platform::{Adapter, PeripheralId};
use futures::{Stream, StreamExt};
use parking_lot::Mutex;
use tokio::sync::{Notify, watch};
use tokio::time::Instant;

use super::failure::{CALL_LIMIT, with_timeout};

/// Phones change their address every few minutes, so the table must forget.
const FORGET_AFTER: Duration = Duration::from_secs(300);

/// A device's latest advert, and when and how well it was heard.
#[derive(Clone, Debug)]
pub struct Heard {
    /// The address, or on macOS an id that only this computer knows.
    pub handle: String,
    pub advert: Advert,
    pub rssi_dbm: Option<i16>,
    pub at: Instant,
    pub(super) id: PeripheralId,
}

#[derive(Default)]
pub struct Scanner {
    heard: Mutex<HashMap<PeripheralId, Heard>>,
    /// Devices whose properties have changed since they were last read.
    changed: Mutex<HashSet<PeripheralId>>,
    wake: Notify,
    /// The adapter has gone down, which ends every scan.
    interrupted: AtomicBool,
    /// Ticks whenever some link may have ended.
    pub disconnects: watch::Sender<()>,
}

impl Scanner {
    pub fn all(&self) -> Vec<Heard> {
        let mut heard = self.heard.lock();
        heard.retain(|_, device| device.at.elapsed() < FORGET_AFTER);
        heard.values().cloned().collect()
    }

    pub fn get(&self, id: &PeripheralId) -> Option<Heard> {
        self.heard.lock().get(id).cloned()
    }

    pub fn was_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::SeqCst)
    }

    pub fn take_interruption(&self) -> bool {
        self.interrupted.swap(false, Ordering::SeqCst)
    }

    /// Notes the adapter's events. It awaits nothing else, since Windows and macOS drop events that are not taken in time.
    pub async fn drain(self: Arc<Self>, mut events: impl Stream<Item = CentralEvent> + Unpin) {
        while let Some(event) = events.next().await {
            match event {
                CentralEvent::DeviceDiscovered(id)
                | CentralEvent::DeviceUpdated(id)
                | CentralEvent::DeviceConnected(id)
                | CentralEvent::ManufacturerDataAdvertisement { id, .. }
                | CentralEvent::ServiceDataAdvertisement { id, .. }
                | CentralEvent::ServicesAdvertisement { id, .. }
                | CentralEvent::RssiUpdate { id, .. } => {
                    self.changed.lock().insert(id);
                    self.wake.notify_one();
                }
                CentralEvent::DeviceDisconnected(_) => self.disconnects.send_replace(()),
                CentralEvent::StateUpdate(CentralState::PoweredOff | CentralState::Unknown) => {
                    self.interrupted.store(true, Ordering::SeqCst);
                    self.disconnects.send_replace(());
                }
                _ => {}
            }
        }
    }

    fn remember(&self, mut new: Heard) {
        let mut all = self.heard.lock();
        // A device that Windows or macOS had forgotten comes back without its advert.
        if let Some(old) = all.remove(&new.id).filter(|_| new.rssi_dbm.is_none() && new.advert.manufacturer.is_empty())
        {
            new.advert = Advert { name: new.advert.name.or(old.advert.name), ..old.advert };
        }
        all.insert(new.id.clone(), new);
    }

    /// Reads the properties of changed devices. Events alone will not do: a discovery carries no data.
    pub async fn read_changes(self: Arc<Self>, adapter: Adapter) {
        loop {
            self.wake.notified().await;
            let changed = std::mem::take(&mut *self.changed.lock());
            for id in changed {
                if let Ok(Some(properties)) = with_timeout(CALL_LIMIT, properties_if_in_range(&adapter, &id)).await {
                    self.remember(heard(id, properties));
                }
            }
            // In a crowded room this bounds the work, however many adverts there are.
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }
}

/// Linux also lists devices that it heard long ago. They have no signal strength, and are left out.
/// Other systems get no such filter: on macOS an advert that holds only a name has no strength either.
async fn properties_if_in_range(
    adapter: &Adapter,
    id: &PeripheralId,
) -> btleplug::Result<Option<PeripheralProperties>> {
    let peripheral = adapter.peripheral(id).await?;
    let Some(properties) = peripheral.properties().await? else { return Ok(None) };
    let may_be_replayed = cfg!(target_os = "linux") && properties.rssi.is_none();
    Ok((!may_be_replayed || peripheral.is_connected().await?).then_some(properties))
}

fn heard(id: PeripheralId, properties: PeripheralProperties) -> Heard {
    let address = (properties.address != BDAddr::default()).then(|| properties.address.to_string());
    // For a device with no name, BlueZ makes one up from the address.
    let is_real = |name: &String| Some(name.replace('-', ":")) != address;
    let advert = Advert {
        name: properties.advertisement_name.or(properties.local_name).and_then(unpadded).filter(is_real),
        manufacturer: properties.manufacturer_data.into_iter().collect(),
        services: properties.services.iter().map(|uuid| Uuid(uuid.as_u128())).collect(),
        service_data: properties.service_data.into_iter().map(|(uuid, data)| (Uuid(uuid.as_u128()), data)).collect(),
        address: address.clone(),
    };
    Heard {
        handle: address.unwrap_or_else(|| id.to_string()),
        advert,
        rssi_dbm: properties.rssi,
        at: Instant::now(),
        id,
    }
}

/// Firmware pads a name with 00 or FF, and each system turns FF into something else.
fn unpadded(name: String) -> Option<String> {
    let name = name.trim_end_matches(['\0', '\u{FF}', char::REPLACEMENT_CHARACTER, ' ']);
    (!name.is_empty()).then(|| name.to_owned())
}
