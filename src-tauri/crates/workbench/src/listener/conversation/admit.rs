//! Letting a device in, keeping it waiting, or turning it away.

use std::sync::Arc;

use bringup_protocols::net::{Carrier, Message, Peer, Verdict};
use bringup_protocols::{Code, Error, Result};
use tokio::time::sleep;

use super::{Conversation, Guest};
use crate::listener::Happening;
use crate::listener::budget::ALLOWANCE;
use crate::listener::hub::PendingDevice;
use crate::listener::roster::Received;

pub(super) enum Admission {
    Accepted,
    /// The user has yet to decide, and the connection may carry other devices meanwhile.
    Pending,
    /// A TCP connection ends with that.
    TurnedAway,
}

impl Conversation<'_> {
    /// Whether this very peer has been let in under the rules as they stand.
    pub(super) fn is_admitted(&self, peer: &Arc<Peer>) -> bool {
        let is_guest = |guest: &Guest| Arc::ptr_eq(&guest.peer, peer) || guest.peer == *peer;
        self.guest.as_ref().is_some_and(is_guest) && !self.policy.has_changed().unwrap_or(true)
    }

    /// On a connection that can carry only one device, this waits until the user has decided.
    pub(super) async fn admit(&mut self, peer: &Arc<Peer>, message: &Message) -> Result<Admission> {
        let id = &peer.identity.device_id;
        self.relay.has_named_any = true;
        self.relay.has_one_device |= message.is_login && self.wire.carrier() == Carrier::Tcp;
        let is_same = |guest: &&Guest| guest.peer.identity.device_id == *id && guest.peer.password() == peer.password();
        let mut proved = self.guest.as_ref().filter(is_same).and_then(|guest| guest.proved.clone());
        loop {
            let (allowed, hash) = {
                let policy = self.policy.borrow_and_update();
                self.observe = policy.observe;
                (policy.allows(id), policy.password_hash(id))
            };
            if allowed == Some(false) {
                let error = Error::new(Code::Refused, "This device has been turned away.");
                return self.turn_away(peer, message, Verdict::Rejected, error).await;
            }
            if let (Some(hash), Some(given)) = (hash.filter(|hash| Some(hash) != proved.as_ref()), peer.password()) {
                if !self.hub.check_password(hash.clone(), given.to_vec()).await {
                    let why = if given.is_empty() {
                        "The device gave no password."
                    } else {
                        "The device gave a wrong password."
                    };
                    let error =
                        Error::new(Code::WrongPassword, why).next_step("Set the same one in the device and here.");
                    return self.turn_away(peer, message, Verdict::WrongPassword, error).await;
                }
                proved = Some(hash);
            }
            if allowed.is_some() {
                self.welcome(peer, proved);
                return Ok(Admission::Accepted);
            } else if !self.relay.has_one_device {
                self.list_as_pending(peer);
                return Ok(Admission::Pending);
            }
            self.wait_for_user(peer).await?;
        }
    }

    fn welcome(&mut self, peer: &Arc<Peer>, proved: Option<String>) {
        let is_back = self.guest.as_ref().is_some_and(|guest| guest.peer.identity.device_id == peer.identity.device_id);
        if !is_back {
            self.part();
        }
        let source = Arc::new(self.hub.source(self.family, peer, self.is_simulated));
        let unit = self.hub.roster.unit(self.family, source.clone());
        let source = {
            let mut state = unit.state.lock();
            if state.source.identity != source.identity || state.source.simulated != source.simulated {
                state.source = source;
            }
            state.line = Some(self.line.clone());
            state.from = self.from.into();
            state.source.clone()
        };
        self.guest = Some(Guest { peer: peer.clone(), proved, source, unit, is_announced: false });
        if !is_back {
            self.tell(None, Happening::Connected);
        }
    }

    async fn turn_away(&mut self, peer: &Peer, message: &Message, verdict: Verdict, error: Error) -> Result<Admission> {
        let now = self.hub.clock.now();
        let roster = &self.hub.roster;
        let reply = self.session.reply(message, verdict, now);
        // Only an id that the user has named gets here, so strangers cannot fill the log.
        let unit = roster.unit(self.family, Arc::new(self.hub.source(self.family, peer, self.is_simulated)));
        {
            let state = &mut *unit.state.lock();
            state.refusal = Some(error.to_string());
            state.refused += 1;
            if roster.may_log(state, now, false) {
                roster.log_received(state, now, Received::Refused, error.message.clone(), &message.shown());
                if !reply.is_empty() {
                    roster.log_sent(state, now, "Error code".into(), &reply);
                }
            }
        }
        self.tell(Some(peer), Happening::Refused { error });
        self.replies.expect_more = false;
        self.replies.push(reply, self.wire.carrier());
        self.send_replies().await.map(|()| Admission::TurnedAway)
    }

    pub(super) fn pending_device(&self, peer: &Peer) -> PendingDevice {
        PendingDevice {
            protocol: self.family.catalogue().id,
            device_id: peer.identity.device_id.clone(),
            model: peer.identity.model.clone(),
            from: self.from.into(),
            time: self.hub.clock.now(),
        }
    }

    /// Returns when the user has decided. Meanwhile it reads only enough to notice a hang-up.
    async fn wait_for_user(&mut self, peer: &Peer) -> Result<()> {
        self.part();
        let id = &peer.identity.device_id;
        let hub = self.hub;
        let _place = hub.keep_waiting(self.pending_device(peer))?;
        self.tell(Some(peer), Happening::Pending);
        let gone = || Error::new(Code::LinkLost, "The device left while it was pending.");
        let mut patience = std::pin::pin!(sleep(hub.options.idle));
        let mut read = 0;
        while self.policy.borrow().allows(id).is_none() {
            tokio::select! {
                _ = self.policy.changed() => {}
                () = &mut patience => return Err(gone()),
                bytes = self.wire.read(), if read < ALLOWANCE => {
                    let bytes = bytes.ok_or_else(gone)?;
                    read += bytes.len();
                    self.session.push(&bytes);
                }
            }
        }
        Ok(())
    }
}
