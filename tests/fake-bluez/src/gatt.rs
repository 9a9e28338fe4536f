//! `org.bluez.GattService1` and `org.bluez.GattCharacteristic1`.

use std::collections::HashMap;
use std::sync::Arc;

use bringup_protocols::Chunk;
use bringup_protocols::ble::{Characteristic as Row, Uuid};
use zbus::zvariant::OwnedValue;
use zbus::{Connection, interface};

use crate::BluezError;
use crate::device::Peer;

fn service_path(peer: &Peer, table: &[Row], index: usize) -> String {
    let first = table.iter().position(|row| row.service == table[index].service).unwrap_or(index);
    format!("{}/service{first:04x}", peer.path)
}

pub fn characteristic_path(peer: &Peer, table: &[Row], index: usize) -> String {
    format!("{}/char{index:04x}", service_path(peer, table, index))
}

pub async fn publish(bus: &Connection, peer: &Arc<Peer>) -> zbus::Result<()> {
    let table = peer.sim.gatt();
    for (index, row) in table.iter().enumerate() {
        bus.object_server().at(service_path(peer, &table, index), Service(row.service)).await?;
        let characteristic = Characteristic { peer: peer.clone(), row: *row };
        bus.object_server().at(characteristic_path(peer, &table, index), characteristic).await?;
    }
    Ok(())
}

struct Service(Uuid);

#[interface(name = "org.bluez.GattService1")]
impl Service {
    #[zbus(property, name = "UUID")]
    fn uuid(&self) -> String {
        self.0.to_string()
    }

    #[zbus(property)]
    fn primary(&self) -> bool {
        true
    }
}

struct Characteristic {
    peer: Arc<Peer>,
    row: Row,
}

impl Characteristic {
    fn check(&self, is_allowed: bool) -> Result<(), BluezError> {
        match (self.peer.is_connected(), is_allowed) {
            (false, _) => Err(BluezError::Failed("Not connected".into())),
            (_, false) => Err(BluezError::Failed("Operation is not supported".into())),
            _ => Ok(()),
        }
    }
}

#[interface(name = "org.bluez.GattCharacteristic1")]
impl Characteristic {
    async fn write_value(
        &self,
        #[zbus(connection)] bus: &Connection,
        bytes: Vec<u8>,
        options: HashMap<String, OwnedValue>,
    ) -> Result<(), BluezError> {
        let is_command = options.get("type").and_then(|kind| <&str>::try_from(kind).ok()) == Some("command");
        let has_flag = if is_command { self.row.write_without_response } else { self.row.write };
        self.check(has_flag && bytes.len() <= self.peer.sim.max_payload())?;
        let usual = self.peer.sim.family().route(&self.peer.sim.gatt()).map(|route| route.write);
        let chunk = Chunk { bytes, characteristic: Some(self.row.uuid).filter(|uuid| Some(*uuid) != usual) };
        Ok(self.peer.step(bus, |sim| sim.write(&chunk)).await?)
    }

    fn read_value(&self, _options: HashMap<String, OwnedValue>) -> Result<Vec<u8>, BluezError> {
        self.check(self.row.read)?;
        self.peer.sim.read(self.row.uuid).ok_or_else(|| BluezError::Failed("Read not permitted".into()))
    }

    async fn start_notify(&self) -> Result<(), BluezError> {
        self.check(self.row.notify)?;
        self.peer.subscribed.lock().await.insert(self.row.uuid);
        Ok(())
    }

    #[zbus(property, name = "UUID")]
    fn uuid(&self) -> String {
        self.row.uuid.to_string()
    }

    #[zbus(property)]
    fn flags(&self) -> Vec<&str> {
        let Row { read, write, write_without_response, notify, .. } = self.row;
        let flags =
            [(read, "read"), (write, "write"), (write_without_response, "write-without-response"), (notify, "notify")];
        flags.into_iter().filter_map(|(has, name)| has.then_some(name)).collect()
    }

    #[zbus(property, name = "MTU")]
    fn mtu(&self) -> u16 {
        self.peer.sim.max_payload() as u16 + 3
    }
}
