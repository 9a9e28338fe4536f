//! Where each frame names its sender, one connection or address may be a relay for many devices.
//! One that is pending must not hold up the others, so its messages are set aside.

use std::collections::HashSet;

use bringup_protocols::Result;
use bringup_protocols::net::Peer;
use tokio::sync::{OwnedSemaphorePermit, watch};

use super::Conversation;
use super::admit::Admission;
use super::settle::{Parcel, Round};
use crate::listener::Happening;
use crate::listener::policy::Policy;

/// The memory for messages that are set aside. Further ones get no reply, so their senders keep them.
const HELD_BYTES: usize = 256 << 10;

pub(super) struct Relay {
    /// A device has logged in, and no other may speak on this connection.
    pub has_one_device: bool,
    pub has_named_any: bool,
    held: Vec<Parcel>,
    held_bytes: usize,
    /// The ids that have been announced as pending.
    announced: HashSet<String>,
    /// This connection's place among those that may wait.
    place: Option<OwnedSemaphorePermit>,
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
            place: None,
            policy,
        }
    }

    pub fn hold(&mut self, parcel: Parcel) {
        // A reply without a number would pass for that of an earlier message that was left out,
        // so nothing more is held once one did not fit.
        self.held_bytes = self.held_bytes.saturating_add(parcel.weight);
        if self.place.is_some() && self.held_bytes <= HELD_BYTES {
            self.held.push(parcel);
        }
    }

    /// Whether the user may have decided on a device that is pending.
    pub fn has_news(&self) -> bool {
        self.place.is_some() && self.policy.has_changed().unwrap_or(false)
    }

    /// Ends when [`Self::has_news`] would become true.
    pub async fn policy_changed(&mut self) {
        if self.place.is_none() || self.policy.changed().await.is_err() {
            std::future::pending().await
        }
    }
}

impl Conversation<'_> {
    pub(super) fn list_as_pending(&mut self, peer: &Peer) {
        self.relay.place = None;
        let place = self.hub.keep_waiting(self.pending_device(peer));
        let announced = &mut self.relay.announced;
        let is_news =
            announced.len() <= self.hub.options.max_pending && announced.insert(peer.identity.device_id.clone());
        let happening = match place {
            Ok(place) => {
                self.relay.place = Some(place);
                Happening::Pending
            }
            Err(error) => Happening::Refused { error },
        };
        if is_news {
            self.tell(Some(peer), happening);
        }
    }

    /// Deals again with each message that was set aside.
    pub(super) async fn retry_pending(&mut self) -> Result<()> {
        self.relay.policy.mark_unchanged();
        self.relay.place = None;
        self.relay.held_bytes = 0;
        for parcel in std::mem::take(&mut self.relay.held) {
            let Some(peer) = parcel.message.peer.clone().filter(|_| !self.session.is_over()) else { continue };
            match self.admit(&peer, &parcel.message).await? {
                Admission::Accepted => {
                    self.settle(&mut Round::from_iter([parcel]), self.hub.clock.now(), None).await?;
                }
                Admission::Pending => self.relay.hold(parcel),
                Admission::TurnedAway => {}
            }
        }
        Ok(())
    }
}
