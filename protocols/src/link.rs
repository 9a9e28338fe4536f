//! The pipe between a driver and a device.

use async_trait::async_trait;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::ble::{Advert, Characteristic, Route, Uuid};
use crate::{Code, Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Medium {
    Ble,
    Serial,
    Network,
}

/// Who sent a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Sender {
    Device,
    Host,
}

/// One write or notification, or what one read of a stream gave.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chunk {
    pub bytes: Vec<u8>,
    /// On BLE, the characteristic. For a write, `None` means the route's.
    pub characteristic: Option<Uuid>,
}

impl From<Vec<u8>> for Chunk {
    fn from(bytes: Vec<u8>) -> Self {
        Self { bytes, characteristic: None }
    }
}

/// The transport protocol over which a device reaches a listener.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carrier {
    Tcp,
    Udp,
}

/// When and how a frame reached the listener.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arrival {
    pub time: Timestamp,
    pub carrier: Carrier,
    /// How many readings the listener has had from the device so far, and how many were new.
    pub received: u64,
    pub new: u64,
}

/// Every method but [`Link::recv`] has its own deadline. A lost link is [`Code::LinkLost`].
#[async_trait]
pub trait Link: Send {
    fn medium(&self) -> Medium;

    /// The most bytes in one write or notification.
    fn max_payload(&self) -> usize;

    async fn send(&mut self, chunk: &Chunk) -> Result<()>;

    /// Waits for bytes. Dropping the future loses none.
    async fn recv(&mut self) -> Result<Chunk>;

    /// Connects to the same device afresh, on the same route.
    async fn reconnect(&mut self) -> Result<()>;

    async fn close(&mut self);

    /// False once the link is known to have ended, as it may while idle.
    fn is_up(&self) -> bool {
        true
    }

    /// On a listener's link, when and how the chunk that [`Link::recv`] last gave reached the listener.
    fn arrival(&self) -> Option<Arrival> {
        None
    }

    /// A listener's link logs traffic itself, now and then. This stores what it has so far.
    async fn flush(&mut self) {}

    /// A listener's link acknowledges the device's data only while the purpose allows it.
    fn set_purpose(&mut self, _purpose: crate::Purpose) {}

    /// On a listener's link, the device's model as far as this and earlier connections have shown it.
    fn known_model(&self) -> Option<String> {
        None
    }

    /// The advert last heard from this device.
    fn advert(&self) -> Option<Advert> {
        None
    }

    /// The serial number of the USB adapter, for devices that report none of their own.
    fn adapter_serial(&self) -> Option<String> {
        None
    }

    /// Changes a serial port's rate, and discards what was received at the old one.
    async fn set_baud_rate(&mut self, _rate: u32) -> Result<()> {
        Err(Error::new(Code::Unsupported, "This link has no baud rate."))
    }

    fn gatt(&self) -> Vec<Characteristic> {
        Vec::new()
    }

    /// Subscribes to a route and makes it the one that writes go to.
    async fn select(&mut self, _route: &Route) -> Result<()> {
        Ok(())
    }

    async fn read(&mut self, characteristic: Uuid) -> Result<Vec<u8>> {
        Err(Error::new(Code::Unsupported, format!("This link cannot read characteristic {characteristic}.")))
    }
}
