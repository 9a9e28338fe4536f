//! Letting a device in, keeping it waiting, or turning it away.

use std::sync::Arc;

use bringup_protocols::net::{Carrier, Message, Peer, Verdict};
use bringup_protocols::{Code, Error, Result};
use tokio::time::sleep;

use super::{AdmittedDevice, Conversation};
use crate::listener::Happening;
use crate::listener::budget::ALLOWANCE;
use crate::listener::devices::Received;
use crate::listener::hub::PendingDevice;

pub(super) enum Admission {
    Accepted,
    /// The user has yet to decide, and the connection may carry other devices meanwhile.
    Pending,
    /// The device was turned away, which ends a TCP connection.
    Rejected,
}

impl Conversation<'_> {
    /// Whether this very peer has been let in under the rules as they stand.
    pub(super) fn is_admitted(&self, peer: &Arc<Peer>) -> bool {
        let is_this_peer = |admitted: &AdmittedDevice| Arc::ptr_eq(&admitted.peer, peer) || admitted.peer == *peer;
        self.admitted.as_ref().is_some_and(is_this_peer) && !self.policy.has_changed().unwrap_or(true)
    }

    /// On a connection that can carry only one device, this waits until the user has decided.
    pub(super) async fn admit(&mut self, peer: &Arc<Peer>, message: &Message) -> Result<Admission> {
        let id = &peer.identity.device_id;
        self.relay.has_named_any = true;
        self.relay.has_one_device |= message.is_login && self.wire.carrier() == Carrier::Tcp;
        let is_same = |admitted: &&AdmittedDevice| {
            admitted.peer.identity.device_id == *id && admitted.peer.password() == peer.password()
        };
        let mut verified_hash =
            self.admitted.as_ref().filter(is_same).and_then(|admitted| admitted.verified_hash.clone());
        loop {
            let (allowed, hash) = {
                let policy = self.policy.borrow_and_update();
                self.observe = policy.observe;
                (policy.allows(id), policy.password_hash(id))
            };
            if allowed == Some(false) {
                let error = Error::new(Code::Refused, "This device has been turned away.");
                return self.reject(peer, message, Verdict::Rejected, error).await;
            }
            if let (Some(hash), Some(given)) =
                (hash.filter(|hash| Some(hash) != verified_hash.as_ref()), peer.password())
            {
                if !self.hub.check_password(hash.clone(), given.to_vec()).await {
                    let why = if given.is_empty() {
                        "The device gave no password."
                    } else {
                        "The device gave a wrong password."
                    };
                    let error =
                        Error::new(Code::WrongPassword, why).next_step("Set the same one in the device and here.");
                    return self.reject(peer, message, Verdict::WrongPassword, error).await;
                }
                verified_hash = Some(hash);
            }
            if allowed.is_some() {
                self.accept(peer, verified_hash);
                return Ok(Admission::Accepted);
            } else if !self.relay.has_one_device {
                self.list_as_pending(peer);
                return Ok(Admission::Pending);
            }
            self.wait_for_user(peer).await?;
        }
    }

    fn accept(&mut self, peer: &Arc<Peer>, verified_hash: Option<String>) {
        let is_same_device =
            self.admitted.as_ref().is_some_and(|admitted| admitted.peer.identity.device_id == peer.identity.device_id);
        if !is_same_device {
            self.disconnect_device();
        }
        let source = Arc::new(self.hub.source(self.family, peer, self.is_simulated));
        let device = self.hub.devices.get_or_insert(self.family, source.clone());
        let source = {
            let mut state = device.state.lock();
            if state.source.identity != source.identity || state.source.simulated != source.simulated {
                state.source = source;
            }
            state.writer = Some(self.writer.clone());
            state.from = self.from.into();
            state.source.clone()
        };
        self.admitted = Some(AdmittedDevice { peer: peer.clone(), verified_hash, source, device, is_announced: false });
        if !is_same_device {
            self.emit(None, Happening::Connected);
        }
    }

    async fn reject(&mut self, peer: &Peer, message: &Message, verdict: Verdict, error: Error) -> Result<Admission> {
        let now = self.hub.clock.now();
        let devices = &self.hub.devices;
        let reply = self.codec.reply(message, verdict, now);
        // Only an id that the user has named gets here, so strangers cannot fill the log.
        let device =
            devices.get_or_insert(self.family, Arc::new(self.hub.source(self.family, peer, self.is_simulated)));
        {
            let state = &mut *device.state.lock();
            state.refusal = Some(error.to_string());
            state.refused += 1;
            if devices.may_log(state, now, false) {
                devices.log_received(state, now, Received::Refused, error.message.clone(), &message.shown());
                if !reply.is_empty() {
                    devices.log_sent(state, now, "Error code".into(), &reply);
                }
            }
        }
        self.emit(Some(peer), Happening::Refused { error });
        self.replies.expect_more = false;
        self.replies.push(reply, self.wire.carrier());
        self.send_replies().await.map(|()| Admission::Rejected)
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
        self.disconnect_device();
        let id = &peer.identity.device_id;
        let hub = self.hub;
        let _pending_permit = hub.add_pending(self.pending_device(peer))?;
        self.emit(Some(peer), Happening::Pending);
        let gone = || Error::new(Code::LinkLost, "The device left while it was pending.");
        let mut idle_timeout = std::pin::pin!(sleep(hub.options.idle));
        let mut read = 0;
        while self.policy.borrow().allows(id).is_none() {
            tokio::select! {
                _ = self.policy.changed() => {}
                () = &mut idle_timeout => return Err(gone()),
                bytes = self.wire.read(), if read < ALLOWANCE => {
                    let bytes = bytes.ok_or_else(gone)?;
                    read += bytes.len();
                    self.codec.push(&bytes);
                }
            }
        }
        Ok(())
    }
}
