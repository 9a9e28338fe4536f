//! `org.bluez.Adapter1`.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use tokio::task::JoinHandle;
use zbus::message::Header;
use zbus::object_server::SignalEmitter;
use zbus::zvariant::OwnedValue;
use zbus::{Connection, interface};

use crate::BluezError;
use crate::device::Peer;

const ADVERT_PERIOD: Duration = Duration::from_millis(250);

pub struct Adapter {
    powered: bool,
    peers: Vec<Arc<Peer>>,
    /// The client that is scanning, and the task that lets it hear adverts.
    scan: Option<(String, JoinHandle<()>)>,
}

impl Adapter {
    pub fn new(powered: bool, peers: Vec<Arc<Peer>>) -> Self {
        Self { powered, peers, scan: None }
    }

    pub async fn switch(&mut self, on: bool, emitter: &SignalEmitter<'_>) -> zbus::Result<()> {
        self.powered = on;
        if !on {
            self.stop_discovery();
            for peer in &self.peers {
                peer.set_connected(emitter.connection(), false).await?;
            }
        }
        self.powered_changed(emitter).await
    }
}

#[interface(name = "org.bluez.Adapter1")]
impl Adapter {
    fn start_discovery(
        &mut self,
        #[zbus(connection)] bus: &Connection,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), BluezError> {
        let client = header.sender().map(ToString::to_string).unwrap_or_default();
        if !self.powered {
            return Err(BluezError::NotReady("Resource Not Ready".into()));
        }
        if self.scan.as_ref().is_some_and(|(scanning, _)| *scanning == client) {
            return Err(BluezError::InProgress("Operation already in progress".into()));
        }
        self.stop_discovery();
        let bus = bus.clone();
        let peers = self.peers.clone();
        let advertise = async move {
            loop {
                for peer in &peers {
                    if peer.advertise(&bus).await.is_err() {
                        return;
                    }
                }
                tokio::time::sleep(ADVERT_PERIOD).await;
            }
        };
        self.scan = Some((client, tokio::spawn(advertise)));
        Ok(())
    }

    fn stop_discovery(&mut self) {
        if let Some((_, task)) = self.scan.take() {
            task.abort();
        }
    }

    fn set_discovery_filter(&self, _filter: HashMap<String, OwnedValue>) {}

    /// btleplug switches the adapter on before it scans. A radio that the user has blocked refuses.
    #[zbus(property)]
    fn set_powered(&self, on: bool) -> zbus::fdo::Result<()> {
        if on == self.powered { Ok(()) } else { Err(zbus::fdo::Error::Failed("Blocked through rfkill".into())) }
    }

    #[zbus(property)]
    fn powered(&self) -> bool {
        self.powered
    }

    #[zbus(property)]
    fn discovering(&self) -> bool {
        self.scan.is_some()
    }

    #[zbus(property)]
    fn address(&self) -> &str {
        "C0:00:00:00:00:01"
    }

    #[zbus(property)]
    fn address_type(&self) -> &str {
        "public"
    }

    #[zbus(property)]
    fn name(&self) -> &str {
        "bench"
    }

    #[zbus(property)]
    fn alias(&self) -> &str {
        "bench"
    }

    #[zbus(property)]
    fn modalias(&self) -> &str {
        "usb:v1D6Bp0246d0542"
    }
}
