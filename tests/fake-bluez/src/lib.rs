//! A stand-in for BlueZ on a private D-Bus, with simulated devices in range.
//!
//! A program started with [`FakeBluez::address`] as `DBUS_SYSTEM_BUS_ADDRESS` runs its real
//! Bluetooth code against it.
#![cfg(target_os = "linux")]

mod adapter;
mod bus;
mod device;
mod gatt;

use std::sync::Arc;
use std::sync::atomic::Ordering;

use adapter::Adapter;
use bringup_protocols::sim::SimDevice;
use bus::Bus;
use device::Peer;
use zbus::Connection;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

const ADAPTER_PATH: &str = "/org/bluez/hci0";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Radio {
    On,
    Off,
    /// BlueZ runs but has no adapter.
    Missing,
    /// The bus refuses calls to BlueZ, as it does for a user outside the bluetooth group.
    Denied,
    /// Nothing on the bus is BlueZ.
    NoService,
}

pub struct FakeBluez {
    bus: Bus,
    connection: Connection,
    peers: Vec<Arc<Peer>>,
}

impl FakeBluez {
    /// The devices get the addresses F0:00:00:00:00:01 and up.
    pub async fn start(radio: Radio, devices: Vec<SimDevice>) -> Result<Self> {
        let bus = Bus::start(radio == Radio::Denied)?;
        let connection = zbus::connection::Builder::address(bus.address.as_str())?
            .serve_at("/", zbus::fdo::ObjectManager)?
            .build()
            .await?;
        let peers: Vec<_> =
            devices.into_iter().zip(1..).map(|(sim, number)| Arc::new(Peer::new(sim, number))).collect();
        if radio != Radio::Missing {
            connection.object_server().at(ADAPTER_PATH, Adapter::new(radio != Radio::Off, peers.clone())).await?;
        }
        if radio != Radio::NoService {
            connection.request_name("org.bluez").await?;
        }
        Ok(Self { bus, connection, peers })
    }

    pub fn address(&self) -> &str {
        &self.bus.address
    }

    /// Holds back the devices' adverts, as a long advert interval does, or lets them through again.
    pub fn set_quiet(&self, is_quiet: bool) {
        self.peers.iter().for_each(|peer| peer.is_quiet.store(is_quiet, Ordering::SeqCst));
    }

    /// Each device's first connections succeed, and list no services.
    pub fn hide_services(&self, connections: u64) {
        self.peers.iter().for_each(|peer| peer.empty_tables.store(connections, Ordering::SeqCst));
    }

    /// Switching off also ends the scan and every link.
    pub async fn set_powered(&self, on: bool) -> Result<()> {
        let adapter = self.connection.object_server().interface::<_, Adapter>(ADAPTER_PATH).await?;
        Ok(adapter.get_mut().await.switch(on, adapter.signal_emitter()).await?)
    }
}

/// BlueZ's own error names, which btleplug passes on.
#[derive(Debug, zbus::DBusError)]
#[zbus(prefix = "org.bluez.Error")]
enum BluezError {
    #[zbus(error)]
    ZBus(zbus::Error),
    Failed(String),
    NotReady(String),
    InProgress(String),
}
