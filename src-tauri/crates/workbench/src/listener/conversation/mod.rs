//! One connection, from its first byte to hanging up.

mod acknowledge;
mod admit;
mod relay;
mod replies;

use std::sync::Arc;
use std::time::Duration;

use bringup_protocols::net::{Carrier, Detection, Peer, Session, detect};
use bringup_protocols::{Code, Error, Family, Result, Sender};
use bringup_store::intake::Source;
use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep_until, timeout_at};

use self::acknowledge::{CommitGroup, Incoming};
use self::admit::Admission;
use self::relay::Relay;
use self::replies::Replies;
use super::budget::{ALLOWANCE, Reservation};
use super::devices::{KnownDevice, WriteRequest};
use super::hub::Hub;
use super::policy::Policy;
use super::wire::{CHUNK_BYTES, Wire};
use super::{Event, Happening};
use crate::common::traffic::redacted_frame;

/// How long a connection gets to say who it is.
const IDENTIFY_LIMIT: Duration = Duration::from_secs(30);
/// A sender of datagrams never hangs up, and may move to another port, so this much silence ends its conversation.
const UDP_IDLE: Duration = Duration::from_secs(300);

struct Conversation<'a> {
    hub: &'a Hub,
    wire: &'a mut Wire,
    from: &'a str,
    family: &'static dyn Family,
    /// Cuts the bytes into messages, and words the replies.
    codec: Session,
    policy: watch::Receiver<Policy>,
    observe: bool,
    admitted: Option<AdmittedDevice>,
    /// Where drivers send their commands.
    writer: mpsc::Sender<WriteRequest>,
    reservation: Reservation,
    is_simulated: bool,
    relay: Relay,
    replies: Replies,
}

/// The device that has been let in.
struct AdmittedDevice {
    peer: Arc<Peer>,
    /// The hash that its password has matched, so that it is not hashed again for each message.
    verified_hash: Option<String>,
    source: Arc<Source>,
    device: Arc<KnownDevice>,
    /// Whether the jobs that wait for a device have been woken for this one.
    is_announced: bool,
}

/// Serves one connection to its end. `from` names the other side in events.
pub async fn run_conversation(hub: &Hub, mut wire: Wire, from: String) {
    let limit = IDENTIFY_LIMIT.min(hub.options.idle);
    let deadline = Instant::now() + limit;
    match timeout_at(deadline, recognise(hub, &mut wire)).await.unwrap_or_else(|_| Err(unidentified(limit))) {
        Ok(Some((family, codec))) => {
            let (writer, write_requests) = mpsc::channel(1);
            let mut conversation = Conversation {
                hub,
                is_simulated: wire.is_simulated(),
                wire: &mut wire,
                from: &from,
                family,
                codec,
                policy: hub.policy.subscribe(),
                observe: false,
                admitted: None,
                writer,
                reservation: Reservation::default(),
                relay: Relay::new(hub.policy.subscribe()),
                replies: Replies::default(),
            };
            match conversation.run(write_requests, deadline).await {
                Err(error) if error.code != Code::LinkLost => conversation.refuse_connection(error),
                _ => {}
            }
        }
        Ok(None) => {}
        Err(error) => hub.refuse_unknown(from, error),
    }
    wire.close().await;
}

/// Reads until the protocol is known. Returns `None` if the other side left without sending, as a port check does.
async fn recognise(hub: &Hub, wire: &mut Wire) -> Result<Option<(&'static dyn Family, Session)>> {
    let mut head = Vec::new();
    while let Some(bytes) = wire.read().await {
        head.extend(bytes);
        match detect(&head, wire.carrier()) {
            Detection::NeedMore => {}
            Detection::Refused(error) => return Err(error),
            Detection::Family(family) => {
                let mut codec = Session::open(family, wire.carrier(), &hub.arrivals)?;
                codec.push(&head);
                return Ok(Some((family, codec)));
            }
        }
    }
    let cut_short =
        || Error::corrupt(format!("The connection ended after {} bytes, too few to tell the protocol.", head.len()));
    if head.is_empty() { Ok(None) } else { Err(cut_short()) }
}

fn unidentified(limit: Duration) -> Error {
    Error::new(Code::NoReply, format!("The device did not say who it is within {} s.", limit.as_secs_f64()))
        .next_step("Check which protocol the device is set to.")
}

impl Conversation<'_> {
    async fn run(&mut self, mut write_requests: mpsc::Receiver<WriteRequest>, identify_by: Instant) -> Result<()> {
        let idle = self.hub.options.idle;
        let idle = if self.wire.carrier() == Carrier::Udp { idle.min(UDP_IDLE) } else { idle };
        // Resetting the timer for each message would be slow. It is left to expire, and is then set again
        // if the device has been heard meanwhile.
        let mut timer = std::pin::pin!(sleep_until(identify_by));
        self.replies.expect_more = self.codec.held() >= CHUNK_BYTES;
        self.read_messages().await?;
        let mut heard = Instant::now();
        while !self.codec.is_over() {
            self.hub.budget.reserve(&mut self.reservation, self.codec.held())?;
            tokio::select! {
                bytes = self.wire.read() => {
                    let Some(bytes) = bytes else {
                        self.replies.expect_more = false;
                        let mut unfinished = self.codec.finish().into_iter().map(Incoming::from).collect();
                        return self.store_and_reply(&mut unfinished, self.hub.clock.now(), None).await;
                    };
                    self.replies.expect_more = bytes.len() == CHUNK_BYTES;
                    self.codec.push(&bytes);
                    drop(bytes);
                    self.read_messages().await?;
                    heard = Instant::now();
                }
                () = self.relay.policy_changed() => {
                    Box::pin(self.retry_pending()).await?;
                }
                Some((bytes, done)) = write_requests.recv() => {
                    let written = Box::pin(self.command(bytes)).await;
                    let _ = done.send(written.clone());
                    written?;
                }
                () = &mut timer => {
                    if self.admitted.is_none() && !self.relay.has_named_any {
                        return Err(unidentified(IDENTIFY_LIMIT.min(idle)));
                    }
                    let idle = if self.admitted.is_none() && self.wire.carrier() == Carrier::Udp { IDENTIFY_LIMIT.min(idle) } else { idle };
                    if heard.elapsed() >= idle {
                        let why = format!("The device was silent for longer than the limit of {} s.", idle.as_secs_f64());
                        return if self.wire.carrier() == Carrier::Udp { Ok(()) } else { Err(Error::new(Code::Refused, why)) };
                    }
                    timer.as_mut().reset(heard + idle);
                }
            }
        }
        Ok(())
    }

    /// Deals with every whole frame that has come. Small ones that came together share a commit.
    async fn read_messages(&mut self) -> Result<()> {
        if self.relay.has_policy_changed() {
            Box::pin(self.retry_pending()).await?;
        }
        let hub = self.hub;
        let now = self.hub.clock.now();
        let mut group = CommitGroup::new();
        let mut size = 0;
        while self.codec.has_bytes() {
            let mut permit = hub.budget.reading.acquire().await.ok();
            let Some(incoming) = self.codec.next(now).map(Incoming::from) else { break };
            if let Some(peer) = incoming.message.peer.as_ref().filter(|peer| !self.is_admitted(peer)) {
                // Admission may wait for the user. Meanwhile the message counts against the shared bytes, and its
                // permit goes back, so that it holds up no other connection.
                hub.budget.reserve(&mut self.reservation, self.codec.held() + size + incoming.size)?;
                permit = None;
                size = 0;
                Box::pin(self.store_and_reply(&mut group, now, None)).await?;
                match Box::pin(self.admit(peer, &incoming.message)).await? {
                    Admission::Accepted => {}
                    Admission::Pending => {
                        self.relay.hold(incoming);
                        continue;
                    }
                    Admission::Rejected => continue,
                }
            }
            size += incoming.size;
            group.push(incoming);
            if size > ALLOWANCE {
                size = 0;
                Box::pin(self.store_and_reply(&mut group, now, permit)).await?;
            }
        }
        self.store_and_reply(&mut group, now, None).await
    }

    async fn command(&mut self, bytes: Vec<u8>) -> Result<()> {
        self.acknowledge_withheld();
        self.send_replies().await?;
        self.wire.write(&bytes).await?;
        if let Some(admitted) = self.admitted.as_ref().filter(|_| !bytes.is_empty()) {
            let frame = redacted_frame(self.family, self.hub.clock.now(), Sender::Host, bytes, &[]);
            // Bytes that cannot be read cannot have their password blanked either.
            let shown: &[u8] = if frame.ok { &frame.bytes } else { &[] };
            let meaning = if frame.ok { frame.meaning } else { "Command".into() };
            self.hub.devices.log_sent(&mut admitted.device.state.lock(), frame.time, meaning, shown);
        }
        Ok(())
    }

    fn refuse_connection(&self, error: Error) {
        if let Some(admitted) = &self.admitted {
            admitted.device.state.lock().refusal = Some(error.to_string());
        }
        self.emit(None, Happening::Refused { error });
    }

    /// Emits an event about `peer`, or else about the admitted device.
    fn emit(&self, peer: Option<&Peer>, happening: Happening) {
        let peer = peer.or(self.admitted.as_ref().map(|admitted| &*admitted.peer));
        self.hub.events.emit(Event {
            happening,
            time: self.hub.clock.now(),
            from: self.from.into(),
            protocol: Some(self.family.catalogue().id),
            device_id: peer.map(|peer| peer.identity.device_id.clone()),
        });
    }

    fn disconnect_device(&mut self) {
        if self.admitted.as_ref().is_some_and(|admitted| admitted.device.state.lock().hang_up(&self.writer)) {
            self.emit(None, Happening::Disconnected);
        }
        self.admitted = None;
        self.replies.forget_withheld();
    }
}

impl Drop for Conversation<'_> {
    fn drop(&mut self) {
        self.disconnect_device();
    }
}
