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
}

impl FakeBluez {
    /// The devices get the addresses F0:00:00:00:00:01 and up.
    pub async fn start(radio: Radio, devices: Vec<SimDevice>) -> Result<Self> {
        let bus = Bus::start(radio == Radio::Denied)?;
        let connection = zbus::connection::Builder::address(bus.address.as_str())?
            .serve_at("/", zbus::fdo::ObjectManager)?
            .build()
            .await?;
        if radio != Radio::Missing {
            let peers = devices.into_iter().zip(1..).map(|(sim, number)| Arc::new(Peer::new(sim, number))).collect();
            connection.object_server().at(ADAPTER_PATH, Adapter::new(radio != Radio::Off, peers)).await?;
        }
        if radio != Radio::NoService {
            connection.request_name("org.bluez").await?;
        }
        Ok(Self { bus, connection })
    }

    pub fn address(&self) -> &str {
        &self.bus.address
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
