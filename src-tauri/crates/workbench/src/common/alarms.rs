//! Alarms that devices raise. Bringup may have acknowledged one, so that the device tells nobody
//! else, and so it is shown whichever job happened to hear it.

use std::fmt;

use bringup_protocols::{Record, Value};
use jiff::Timestamp;
use serde::Serialize;
use tokio::sync::broadcast;
use ts_rs::TS;

const QUEUE: usize = 1024;

/// An SOS or another alarm. It is stored among the device's events.
#[derive(Clone, Debug, Serialize, TS)]
#[ts(rename = "DeviceAlarm")]
#[non_exhaustive]
pub struct Alarm {
    /// The family of the device.
    pub protocol: &'static str,
    /// The device that raised it.
    pub device_id: String,
    /// The target or the address over which it came.
    pub from: String,
    /// When it was raised, as far as the device says.
    #[ts(type = "string")]
    pub time: Timestamp,
    /// The name of the event, such as `sos`.
    pub alarm: String,
    /// The alarm in words, such as "SOS (fall)".
    pub text: String,
}

impl fmt::Display for Alarm {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Alarm from {}: {}", self.device_id, self.text)
    }
}

/// The device from which an alarm came.
#[derive(Clone)]
pub(crate) struct Origin {
    pub protocol: &'static str,
    pub device_id: String,
    pub from: String,
}

/// The channel on which alarms are raised. Clones share it.
#[derive(Clone)]
pub(crate) struct Alarms(broadcast::Sender<Alarm>);

impl Default for Alarms {
    fn default() -> Self {
        Self(broadcast::Sender::new(QUEUE))
    }
}

impl Alarms {
    pub fn subscribe(&self) -> broadcast::Receiver<Alarm> {
        self.0.subscribe()
    }

    pub fn raise(&self, Origin { protocol, device_id, from }: Origin, event: &Record) {
        let word = |key| event.get(key).and_then(Value::as_str);
        let alarm = word("event").unwrap_or("alarm").to_owned();
        let mut text = if alarm == "sos" { "SOS".to_owned() } else { alarm.replace('_', " ") };
        if let Some(detail) = word("cause").or(word("state")) {
            text += &format!(" ({detail})");
        }
        let time = event.time.filter(|_| !event.has_unset_clock()).unwrap_or_else(Timestamp::now);
        let _ = self.0.send(Alarm { protocol, device_id, from, time, alarm, text });
    }
}
