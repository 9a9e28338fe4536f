//! `org.bluez.Device1`, in front of a simulator.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use bringup_protocols::ble::{Advert, Uuid};
use bringup_protocols::sim::{Delivery, SimDevice};
use tokio::sync::Mutex;
use zbus::zvariant::Value;
use zbus::{Connection, interface};

use crate::{ADAPTER_PATH, BluezError, gatt};

pub struct Peer {
    pub sim: SimDevice,
    pub path: String,
    number: u8,
    connected: AtomicBool,
    /// How many of the next connections show no services.
    pub empty_tables: AtomicU64,
    /// It does not advertise.
    pub is_quiet: AtomicBool,
    /// Counts connections, so that the ticker of an old one stops.
    generation: AtomicU64,
    /// Held while sending, which keeps notifications in order.
    pub subscribed: Mutex<HashSet<Uuid>>,
}

impl Peer {
    pub fn new(sim: SimDevice, number: u8) -> Self {
        Self {
            sim,
            path: format!("{ADAPTER_PATH}/dev_F0_00_00_00_00_{number:02X}"),
            number,
            connected: AtomicBool::new(false),
            empty_tables: AtomicU64::new(0),
            is_quiet: AtomicBool::new(false),
            generation: AtomicU64::new(0),
            subscribed: Mutex::default(),
        }
    }

    pub fn is_connected(&self) -> bool {
        self.connected.load(Ordering::SeqCst)
    }

    /// The first advert makes the device appear. A connected device does not advertise.
    pub async fn advertise(self: &Arc<Self>, bus: &Connection) -> zbus::Result<()> {
        let is_silent = self.is_connected() || self.is_quiet.load(Ordering::SeqCst);
        if is_silent || bus.object_server().at(self.path.as_str(), Device(self.clone())).await? {
            return Ok(());
        }
        let changes = [
            ("RSSI", Device(self.clone()).rssi().into()),
            ("ManufacturerData", Device(self.clone()).manufacturer_data().into()),
        ];
        announce(bus, &self.path, "org.bluez.Device1", changes.into()).await
    }

    pub async fn set_connected(&self, bus: &Connection, connected: bool) -> zbus::Result<()> {
        if self.connected.swap(connected, Ordering::SeqCst) == connected {
            return Ok(());
        }
        self.generation.fetch_add(1, Ordering::SeqCst);
        let changes = [("Connected", connected.into()), ("ServicesResolved", connected.into())];
        announce(bus, &self.path, "org.bluez.Device1", changes.into()).await
    }

    /// Runs one step of the simulator and passes on what it sends to those who subscribed.
    pub async fn step(&self, bus: &Connection, step: impl FnOnce(&SimDevice) -> Vec<Delivery>) -> zbus::Result<()> {
        let subscribed = self.subscribed.lock().await;
        let table = self.sim.gatt();
        let usual = self.sim.family().route(&table).and_then(|route| route.notify.first().copied());
        let usual = usual.or(table.iter().find(|row| row.notify).map(|row| row.uuid));
        for delivery in step(&self.sim) {
            let Delivery::Chunk(chunk) = delivery else { return self.set_connected(bus, false).await };
            let source = chunk.characteristic.or(usual).filter(|uuid| subscribed.contains(uuid));
            if let Some(index) = table.iter().position(|row| Some(row.uuid) == source) {
                let path = gatt::characteristic_path(self, &table, index);
                announce(bus, &path, "org.bluez.GattCharacteristic1", [("Value", chunk.bytes.into())].into()).await?;
            }
        }
        Ok(())
    }

    async fn tick(self: Arc<Self>, bus: Connection) {
        let generation = self.generation.load(Ordering::SeqCst);
        while let Some(period) = self.sim.tick_period() {
            tokio::time::sleep(period).await;
            if self.generation.load(Ordering::SeqCst) != generation || self.step(&bus, SimDevice::tick).await.is_err() {
                return;
            }
        }
    }
}

async fn announce(
    bus: &Connection,
    path: &str,
    interface: &str,
    changes: HashMap<&str, Value<'_>>,
) -> zbus::Result<()> {
    let body = (interface, changes, Vec::<String>::new());
    bus.emit_signal(None::<&str>, path, "org.freedesktop.DBus.Properties", "PropertiesChanged", &body).await
}

struct Device(Arc<Peer>);

impl Device {
    fn advert(&self) -> Advert {
        self.0.sim.advert().unwrap_or_default()
    }
}

#[interface(name = "org.bluez.Device1")]
impl Device {
    async fn connect(&self, #[zbus(connection)] bus: &Connection) -> Result<(), BluezError> {
        if self.0.is_connected() {
            return Ok(());
        }
        // What the device sends before anyone has subscribed is lost, as on the air.
        self.0.sim.connect().map_err(|_| BluezError::Failed("le-connection-abort-by-local".into()))?;
        self.0.subscribed.lock().await.clear();
        if self.0.empty_tables.fetch_update(Ordering::SeqCst, Ordering::SeqCst, |left| left.checked_sub(1)).is_err() {
            gatt::publish(bus, &self.0).await?;
        }
        self.0.set_connected(bus, true).await?;
        tokio::spawn(self.0.clone().tick(bus.clone()));
        Ok(())
    }

    async fn disconnect(&self, #[zbus(connection)] bus: &Connection) -> Result<(), BluezError> {
        Ok(self.0.set_connected(bus, false).await?)
    }

    #[zbus(property)]
    fn address(&self) -> String {
        format!("F0:00:00:00:00:{:02X}", self.0.number)
    }

    #[zbus(property)]
    fn address_type(&self) -> &str {
        "random"
    }

    #[zbus(property)]
    fn name(&self) -> String {
        self.advert().name.unwrap_or_else(|| self.address().replace(':', "-"))
    }

    #[zbus(property, name = "RSSI")]
    fn rssi(&self) -> i16 {
        -48 - 7 * i16::from(self.0.number % 7)
    }

    #[zbus(property)]
    fn manufacturer_data(&self) -> HashMap<u16, Value<'static>> {
        self.advert().manufacturer.into_iter().map(|(company, data)| (company, data.into())).collect()
    }

    #[zbus(property)]
    fn service_data(&self) -> HashMap<String, Value<'static>> {
        self.advert().service_data.into_iter().map(|(uuid, data)| (uuid.to_string(), data.into())).collect()
    }

    #[zbus(property, name = "UUIDs")]
    fn uuids(&self) -> Vec<String> {
        self.advert().services.iter().map(ToString::to_string).collect()
    }

    #[zbus(property)]
    fn connected(&self) -> bool {
        self.0.is_connected()
    }

    #[zbus(property)]
    fn services_resolved(&self) -> bool {
        self.0.is_connected()
    }

    #[zbus(property)]
    fn paired(&self) -> bool {
        false
    }

    #[zbus(property)]
    fn trusted(&self) -> bool {
        false
    }

    #[zbus(property)]
    fn blocked(&self) -> bool {
        false
    }

    #[zbus(property)]
    fn legacy_pairing(&self) -> bool {
        false
    }
}
