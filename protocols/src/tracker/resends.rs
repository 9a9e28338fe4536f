//! Gives a resent message without a time of its own the time that it got before.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};

use jiff::Timestamp;

use super::limits::{REMEMBERED_DEVICES, RESEND_WINDOW};

/// Each device's last message without a time. A listener shares one between its sessions, because
/// a resend often comes on a new connection. Clones share their memory.
///
/// Nothing in such a message tells a resend from a new reading with the same values. It counts as
/// a resend if it directly follows its twin, and the twin is unacknowledged or only just came.
#[derive(Clone, Debug, Default)]
pub struct Arrivals(Arc<Mutex<HashMap<String, Last>>>);

#[derive(Debug)]
struct Last {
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
            // Two arrivals never share a millisecond, or the third of A, B, A would pass for the first.
            Some(last) if recent(last.time) && now.as_millisecond() <= last.time.as_millisecond() => {
                time = Timestamp::from_millisecond(last.time.as_millisecond() + 1).unwrap_or(now);
            }
            Some(_) => {}
            // Forgetting can only store a message twice, never lose one.
            None if devices.len() >= REMEMBERED_DEVICES => devices.clear(),
            None => {}
        }
        devices.insert(device.to_owned(), Last { fingerprint, time, acknowledged: None });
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

    fn lock(&self) -> MutexGuard<'_, HashMap<String, Last>> {
        crate::lock(&self.0)
    }
}
