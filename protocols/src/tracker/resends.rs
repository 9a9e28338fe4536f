//! Recognises a resent message that has no time of its own, so that it gets the same time and is stored once.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};

use jiff::Timestamp;

use super::limits::{REMEMBERED_DEVICES, RESEND_WINDOW};

/// The arrival time of each device's last message that had no time of its own. A listener shares one of these
/// between its sessions, because a resend often comes on a new connection. Clones share their memory.
///
/// Nothing in such a message tells a resend from a new reading with the same values. It counts as a resend if it
/// directly follows an identical one, and that one is unacknowledged or was acknowledged only just now.
#[derive(Clone, Debug, Default)]
pub struct Arrivals(Arc<Mutex<HashMap<String, LastUndated>>>);

#[derive(Debug)]
struct LastUndated {
    fingerprint: u64,
    time: Timestamp,
    acknowledged: Option<Timestamp>,
}

impl Arrivals {
    pub(crate) fn time(&self, device: &str, fingerprint: u64, now: Timestamp) -> Timestamp {
        let mut devices = self.lock();
        let recent = |then| now.duration_since(then).unsigned_abs() <= RESEND_WINDOW;
        let mut time = now;
        match devices.get(device) {
            Some(last) if last.fingerprint == fingerprint && last.acknowledged.is_none_or(recent) => return last.time,
            // Each message gets its own millisecond. Otherwise, of three messages A, B, A in one millisecond, the
            // second A would be dropped as a copy of the first.
            Some(last) if recent(last.time) && now.as_millisecond() <= last.time.as_millisecond() => {
                time = Timestamp::from_millisecond(last.time.as_millisecond() + 1).unwrap_or(now);
            }
            Some(_) => {}
            // Forgetting can only store a message twice, never lose one.
            None if devices.len() >= REMEMBERED_DEVICES => devices.clear(),
            None => {}
        }
        devices.insert(device.to_owned(), LastUndated { fingerprint, time, acknowledged: None });
        time
    }

    pub(crate) fn acknowledged(&self, device: &str, fingerprint: u64, now: Timestamp) {
        if let Some(last) = self.lock().get_mut(device).filter(|last| last.fingerprint == fingerprint) {
            last.acknowledged.get_or_insert(now);
        }
    }

    /// The device has moved on to other data.
    pub(crate) fn forget(&self, device: &str) {
        self.lock().remove(device);
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<String, LastUndated>> {
        crate::lock(&self.0)
    }
}
