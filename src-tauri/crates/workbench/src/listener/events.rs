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
const MAX_RECENT: usize = 100;

/// Something that happened on the listener, with when and to whom.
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

/// The kind of an [`Event`], with its details.
#[derive(Clone, Debug, Serialize, TS)]
#[serde(tag = "event", rename_all = "snake_case")]
#[ts(rename = "ListenerHappening")]
#[non_exhaustive]
pub enum Happening {
    /// A device waits for the user to accept it.
    Pending,
    /// A device has been let in.
    Connected,
    /// A message was accepted.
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
    /// A packet or a whole connection was refused.
    Refused { error: Error },
    /// The database failed, so the message was not acknowledged.
    NotStored { error: Error },
    /// A device's connection has ended.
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
    /// The latest events other than messages, for a screen that is opened later.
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

    pub fn emit(&self, event: Event) {
        let event = Arc::new(event);
        if !matches!(event.happening, Happening::Message { .. }) {
            let mut recent = self.recent.lock();
            recent.truncate(MAX_RECENT - 1);
            recent.push_front(event.clone());
        }
        let _ = self.sender.send(event);
    }

    /// The newest first.
    pub fn recent(&self) -> Vec<Event> {
        self.recent.lock().iter().map(|event| Event::clone(event)).collect()
    }
}
