//! Replies that are due, and acknowledgements that are withheld while a job must leave the device unchanged.

use bringup_protocols::Result;
use bringup_protocols::net::{Carrier, Message};

use super::Conversation;

/// The most bytes of replies that wait for the end of a burst.
const DEFERRED_BYTES: usize = 256 << 10;
/// The most messages whose acknowledgement is withheld. A device sends any others again.
const WITHHELD: usize = 256;

#[derive(Default)]
pub(super) struct Replies {
    /// The last read filled its buffer, so the sender may be in the middle of a burst.
    pub expect_more: bool,
    /// Replies that wait to be written: joined into one for TCP, and one for each datagram for UDP.
    due: Vec<Vec<u8>>,
    withheld: Vec<Message>,
}

impl Replies {
    pub fn push(&mut self, reply: Vec<u8>, carrier: Carrier) {
        match self.due.last_mut() {
            _ if reply.is_empty() => {}
            Some(joined) if carrier == Carrier::Tcp => joined.extend(reply),
            _ => self.due.push(reply),
        }
    }

    /// Keeps what is needed to acknowledge a stored message later. A resend needs no second acknowledgement.
    pub fn withhold(&mut self, message: &Message) {
        if !message.is_repeat && self.withheld.len() < WITHHELD {
            let mut envelope = message.clone();
            envelope.frame = Vec::new();
            envelope.batches = Vec::new();
            self.withheld.push(envelope);
        }
    }

    pub fn forget_withheld(&mut self) {
        self.withheld.clear();
    }
}

impl Conversation<'_> {
    /// Whether data that is stored now may be acknowledged.
    pub(super) fn may_acknowledge(&self) -> bool {
        !self.observe && self.admitted.as_ref().is_none_or(|admitted| admitted.device.acknowledges())
    }

    /// Makes the withheld acknowledgements due, once the job allows data to be acknowledged.
    pub(super) fn acknowledge_withheld(&mut self) {
        if self.replies.withheld.is_empty() || !self.may_acknowledge() {
            return;
        }
        let now = self.hub.clock.now();
        for message in std::mem::take(&mut self.replies.withheld) {
            let reply = self.codec.acknowledge_later(&message, now);
            if let Some(admitted) = self.admitted.as_ref().filter(|_| !reply.is_empty()) {
                let meaning = "Stored earlier, and now acknowledged".into();
                self.hub.devices.log_sent(&mut admitted.device.state.lock(), now, meaning, &reply);
            }
            self.replies.push(reply, self.wire.carrier());
        }
    }

    /// Writes what is due, unless a burst is still coming in. A reply to a sender that has already
    /// closed resets the connection, and its system then discards all that it has not sent yet.
    pub(super) async fn send_replies(&mut self) -> Result<()> {
        let has_room = self.replies.due.first().is_none_or(|joined| joined.len() < DEFERRED_BYTES);
        if self.replies.expect_more && has_room && !self.codec.is_over() && self.wire.has_bytes_waiting() {
            return Ok(());
        }
        for reply in std::mem::take(&mut self.replies.due) {
            self.wire.reply(&reply).await?;
        }
        Ok(())
    }
}
