//! The listener as the screens show it.

use bringup_protocols::{Record, Result, Status};
use bringup_transport::net;
use jiff::Timestamp;
use serde::Serialize;
use ts_rs::TS;

use super::devices::KnownDevice;
use super::hub::{Hub, PendingDevice};
use super::{Event, Listener};

#[derive(Serialize, TS)]
pub(crate) struct ListenerState {
    /// `None` while it is stopped.
    port: Option<OpenPort>,
    /// This computer's network addresses, each after the name of its interface.
    interfaces: Vec<(String, String)>,
    rules: Vec<ListenerRule>,
}

#[derive(Serialize, TS)]
struct OpenPort {
    address: String,
    /// What to enter in a device.
    reachable_at: Vec<String>,
    accept_all: bool,
    observe: bool,
    pending: Vec<PendingDevice>,
    devices: Vec<HeardDevice>,
    /// The newest first.
    events: Vec<Event>,
}

#[derive(Serialize, TS)]
struct ListenerRule {
    device_id: String,
    allowed: Option<bool>,
    has_password: bool,
}

#[derive(Serialize, TS)]
pub(crate) struct HeardDevice {
    pub protocol: &'static str,
    pub device_id: String,
    pub model: String,
    pub target: String,
    connected: bool,
    pub from: String,
    #[ts(type = "string")]
    pub seen: Timestamp,
    last_message: &'static str,
    last_reply: &'static str,
    received: u64,
    refused: u64,
    /// The reason for the latest refusal.
    refusal: Option<String>,
    status: Status,
    #[ts(type = "Record<string, unknown>")]
    pub readings: Record,
}

fn heard(device: &KnownDevice) -> Option<HeardDevice> {
    let state = device.state.lock();
    Some(HeardDevice {
        seen: state.seen?,
        protocol: state.source.protocol,
        device_id: state.source.identity.device_id.clone(),
        model: state.source.identity.model.clone(),
        target: state.source.target.clone(),
        connected: state.writer.is_some(),
        from: state.from.clone(),
        last_message: state.last_message,
        last_reply: state.last_reply,
        received: state.received,
        refused: state.refused,
        refusal: state.refusal.clone(),
        status: state.latest.status(),
        readings: state.latest.values().clone(),
    })
}

impl Listener {
    pub async fn view(&self) -> Result<ListenerState> {
        let rules = self.stored_rules().await?.into_iter().map(|rule| ListenerRule {
            has_password: rule.password_hash.is_some(),
            device_id: rule.device_id,
            allowed: rule.allowed,
        });
        let port = self.running().map(|(address, hub)| {
            let accept_all = hub.policy.borrow().accept_all;
            let observe = hub.policy.borrow().observe;
            OpenPort {
                address: address.to_string(),
                reachable_at: net::reachable_at(address).iter().map(ToString::to_string).collect(),
                accept_all,
                observe,
                pending: hub.pending(),
                devices: heard_devices(&hub),
                events: hub.events.recent(),
            }
        });
        let interfaces = net::interfaces().into_iter().map(|(name, ip)| (name, ip.to_string())).collect();
        Ok(ListenerState { port, interfaces, rules: rules.collect() })
    }

    /// The devices that the running listener has heard.
    pub fn heard_devices(&self) -> Vec<HeardDevice> {
        self.running().map(|(_, hub)| heard_devices(&hub)).unwrap_or_default()
    }
}

fn heard_devices(hub: &Hub) -> Vec<HeardDevice> {
    hub.devices.all().iter().filter_map(|device| heard(device)).collect()
}
