//! Where each frame names its sender, one connection or address may be a relay for many devices.
//! One that is pending must not hold up the others, so its messages are set aside.

use std::collections::HashSet;

use bringup_protocols::Result;
use bringup_protocols::net::Peer;
use tokio::sync::{OwnedSemaphorePermit, watch};

use super::Conversation;
use super::acknowledge::{CommitGroup, Incoming};
use super::admit::Admission;
use crate::listener::Happening;
use crate::listener::policy::Policy;

/// The memory for messages that are set aside. Further ones get no reply, so their senders keep them.
const HELD_BYTES: usize = 256 << 10;

pub(super) struct Relay {
    /// A device has logged in, and no other may speak on this connection.
    pub has_one_device: bool,
    /// Some device has given its id, so the connection is no longer closed for staying anonymous.
    pub has_named_any: bool,
    held: Vec<Incoming>,
    held_bytes: usize,
    /// The ids that have been announced as pending.
    announced: HashSet<String>,
    /// Held while a device on this connection is pending.
    pending_permit: Option<OwnedSemaphorePermit>,
    policy: watch::Receiver<Policy>,
}

impl Relay {
    pub fn new(policy: watch::Receiver<Policy>) -> Self {
        Self {
            has_one_device: false,
            has_named_any: false,
            held: Vec::new(),
            held_bytes: 0,
            announced: HashSet::new(),
            pending_permit: None,
            policy,
        }
    }

    pub fn hold(&mut self, incoming: Incoming) {
        // Once a message does not fit, no later one is held either. In protocols whose replies carry no
        // number, the device would take the reply to the later message for that of the dropped one.
        self.held_bytes = self.held_bytes.saturating_add(incoming.size);
        if self.pending_permit.is_some() && self.held_bytes <= HELD_BYTES {
            self.held.push(incoming);
        }
    }

    /// Whether the user may have decided on a device that is pending.
    pub fn has_policy_changed(&self) -> bool {
        self.pending_permit.is_some() && self.policy.has_changed().unwrap_or(false)
    }

    /// Ends when [`Self::has_policy_changed`] would become true.
    pub async fn policy_changed(&mut self) {
        if self.pending_permit.is_none() || self.policy.changed().await.is_err() {
            std::future::pending().await
        }
    }
}

impl Conversation<'_> {
    pub(super) fn list_as_pending(&mut self, peer: &Peer) {
        self.relay.pending_permit = None;
        let pending_permit = self.hub.add_pending(self.pending_device(peer));
        let announced = &mut self.relay.announced;
        let is_first_time =
            announced.len() <= self.hub.options.max_pending && announced.insert(peer.identity.device_id.clone());
        let happening = match pending_permit {
            Ok(pending_permit) => {
                self.relay.pending_permit = Some(pending_permit);
                Happening::Pending
            }
            Err(error) => Happening::Refused { error },
        };
        if is_first_time {
            self.emit(Some(peer), happening);
        }
    }

    /// Deals again with each message that was set aside.
    pub(super) async fn retry_pending(&mut self) -> Result<()> {
        self.relay.policy.mark_unchanged();
        self.relay.pending_permit = None;
        self.relay.held_bytes = 0;
        for incoming in std::mem::take(&mut self.relay.held) {
            let Some(peer) = incoming.message.peer.clone().filter(|_| !self.codec.is_over()) else { continue };
            match self.admit(&peer, &incoming.message).await? {
                Admission::Accepted => {
                    self.store_and_reply(&mut CommitGroup::from_iter([incoming]), self.hub.clock.now(), None).await?;
                }
                Admission::Pending => self.relay.hold(incoming),
                Admission::Rejected => {}
            }
        }
        Ok(())
    }
}
