//! What the listener tells whoever is watching. The JSON is that of `bringup listen`.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use bringup_protocols::{Error, Record};
use jiff::Timestamp;
use parking_lot::Mutex;
use serde::Serialize;
use tokio::sync::broadcast;
use ts_rs::TS;

const QUEUE: usize = 2048;
const REMEMBERED: usize = 100;

#[derive(Clone, Debug, Serialize, TS)]
#[ts(rename = "ListenerEvent")]
#[non_exhaustive]
pub struct Event {
    #[serde(flatten)]
    pub happening: Happening,
    #[ts(type = "string")]
    pub time: Timestamp,
    /// Where the device connects from, such as `192.0.2.7:40112 (TCP)`.
    pub from: String,
    pub protocol: Option<&'static str>,
    pub device_id: Option<String>,
}

#[derive(Clone, Debug, Serialize, TS)]
#[serde(tag = "event", rename_all = "snake_case")]
#[ts(rename = "ListenerHappening")]
#[non_exhaustive]
pub enum Happening {
    Pending,
    Connected,
    Message {
        message: &'static str,
        received: u64,
        new: u64,
        repeat: bool,
        acknowledged: bool,
        notes: Vec<String>,
        /// Its newest reading, unless that is very large.
        #[ts(type = "Record<string, unknown> | null")]
        latest: Option<Record>,
    },
    /// A packet or a connection.
    Refused {
        error: Error,
    },
    NotStored {
        error: Error,
    },
    Disconnected,
}

impl fmt::Display for Happening {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Pending => f.write_str("Pending: nothing is stored or acknowledged until it is allowed."),
            Self::Connected => f.write_str("Connected."),
            Self::Disconnected => f.write_str("Disconnected."),
            Self::Refused { error } => write!(f, "Refused: {error}"),
            Self::NotStored { error } => write!(f, "Not stored, and so not acknowledged: {error}"),
            Self::Message { message, received, new, acknowledged, notes, .. } => {
                f.write_str(message)?;
                if *received > 0 {
                    write!(f, ": {received} received, {new} new")?;
                }
                f.write_str(if *acknowledged { "." } else { ", not acknowledged." })?;
                notes.iter().try_for_each(|note| write!(f, " {note}"))
            }
        }
    }
}

pub struct Events {
    sender: broadcast::Sender<Arc<Event>>,
    /// The latest that were not messages.
    recent: Mutex<VecDeque<Arc<Event>>>,
}

impl Events {
    pub fn new() -> Self {
        Self { sender: broadcast::Sender::new(QUEUE), recent: Mutex::default() }
    }

    pub fn subscribe(&self) -> broadcast::Receiver<Arc<Event>> {
        self.sender.subscribe()
    }

    pub fn is_watched(&self) -> bool {
        self.sender.receiver_count() > 0
    }

    pub fn tell(&self, event: Event) {
        let event = Arc::new(event);
        if !matches!(event.happening, Happening::Message { .. }) {
            let mut recent = self.recent.lock();
            recent.truncate(REMEMBERED - 1);
            recent.push_front(event.clone());
        }
        let _ = self.sender.send(event);
    }

    /// The newest first.
    pub fn recent(&self) -> Vec<Event> {
        self.recent.lock().iter().map(|event| Event::clone(event)).collect()
    }
}
