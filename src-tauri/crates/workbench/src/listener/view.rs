//! The listener as the screens show it.

use bringup_protocols::{Medium, Record, Result, Sighting, Status};
use bringup_transport::net;
use jiff::Timestamp;
use serde::Serialize;
use ts_rs::TS;

use super::Event;
use super::hub::PendingDevice;
use super::roster::Unit;
use crate::{Nearby, Workbench, lock};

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
struct HeardDevice {
    protocol: &'static str,
    device_id: String,
    model: String,
    target: String,
    connected: bool,
    from: String,
    #[ts(type = "string")]
    seen: Timestamp,
    last_message: &'static str,
    last_reply: &'static str,
    received: u64,
    refused: u64,
    /// Why the last packet that was refused was.
    refusal: Option<String>,
    status: Status,
    #[ts(type = "Record<string, unknown>")]
    readings: Record,
}

fn heard(unit: &Unit) -> Option<HeardDevice> {
    let state = lock(&unit.state);
    Some(HeardDevice {
        seen: state.seen?,
        protocol: state.source.protocol,
        device_id: state.source.identity.device_id.clone(),
        model: state.source.identity.model.clone(),
        target: state.source.target.clone(),
        connected: state.line.is_some(),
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

impl Workbench {
    pub(crate) async fn listener_state(&self) -> Result<ListenerState> {
        let rules = self.listener_rules().await?.into_iter().map(|rule| ListenerRule {
            has_password: rule.password_hash.is_some(),
            device_id: rule.device_id,
            allowed: rule.allowed,
        });
        let port = self.listening.running().map(|(address, hub)| {
            let (accept_all, observe) = {
                let policy = hub.policy.borrow();
                (policy.accept_all, policy.observe)
            };
            OpenPort {
                address: address.to_string(),
                reachable_at: net::reachable_at(address).iter().map(ToString::to_string).collect(),
                accept_all,
                observe,
                pending: hub.pending(),
                devices: hub.roster.all().iter().filter_map(|unit| heard(unit)).collect(),
                events: hub.events.recent(),
            }
        });
        let interfaces = net::interfaces().into_iter().map(|(name, ip)| (name, ip.to_string())).collect();
        Ok(ListenerState { port, interfaces, rules: rules.collect() })
    }

    /// The devices that the listener has heard, for the list of those within reach.
    pub(crate) fn on_the_network(&self) -> Vec<Nearby> {
        let units = self.listening.running().map(|(_, hub)| hub.roster.all()).unwrap_or_default();
        let nearby = |device: HeardDevice| Nearby {
            protocol: Some(device.protocol),
            sighting: Sighting {
                model: device.model,
                device_id: Some(device.device_id),
                readings: headlines(device.protocol, device.readings),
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
        units.iter().filter_map(|unit| heard(unit)).map(nearby).collect()
    }
}

/// The one value that fits in a row of a list, beside an IMEI. Half a position says nothing there.
fn headlines(protocol: &str, readings: Record) -> Record {
    let live = bringup_protocols::family(protocol).map_or(&[][..], |family| &family.catalogue().live);
    let keys = live.iter().map(|channel| channel.key).filter(|key| !matches!(*key, "lat" | "lon" | "course_deg"));
    let values = keys.filter_map(|key| Some((key.into(), readings.get(key)?.clone()))).take(1).collect();
    Record { values, ..Record::default() }
}
