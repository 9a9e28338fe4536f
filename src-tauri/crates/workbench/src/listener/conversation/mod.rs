//! One connection, from its first byte to hanging up.

mod admit;
mod relay;
mod replies;
mod settle;

use std::sync::Arc;
use std::time::Duration;

use bringup_protocols::net::{Carrier, Detection, Peer, Session, detect};
use bringup_protocols::{Code, Error, Family, Result, Sender};
use bringup_store::intake::Source;
use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep_until, timeout_at};

use self::admit::Admission;
use self::relay::Relay;
use self::replies::Replies;
use self::settle::{Parcel, Round};
use super::budget::{ALLOWANCE, Share};
use super::hub::Hub;
use super::policy::Policy;
use super::roster::{Order, Unit};
use super::wire::{PIECE, Wire};
use super::{Event, Happening};
use crate::common::traffic::redacted_frame;

/// How long a connection gets to say who it is.
const GREETING_LIMIT: Duration = Duration::from_secs(30);
/// A sender of datagrams never hangs up, and its next may come from another port.
const UDP_IDLE: Duration = Duration::from_secs(300);

struct Conversation<'a> {
    hub: &'a Hub,
    wire: &'a mut Wire,
    from: &'a str,
    family: &'static dyn Family,
    session: Session,
    policy: watch::Receiver<Policy>,
    observe: bool,
    guest: Option<Guest>,
    /// Where drivers send their commands.
    line: mpsc::Sender<Order>,
    share: Share,
    is_simulated: bool,
    relay: Relay,
    replies: Replies,
}

/// The device that has been let in.
struct Guest {
    peer: Arc<Peer>,
    /// The hash that its password was found to fit.
    proved: Option<String>,
    source: Arc<Source>,
    unit: Arc<Unit>,
    is_announced: bool,
}

pub async fn converse(hub: &Hub, mut wire: Wire, from: String) {
    let limit = GREETING_LIMIT.min(hub.options.idle);
    let deadline = Instant::now() + limit;
    match timeout_at(deadline, recognise(hub, &mut wire)).await.unwrap_or_else(|_| Err(nameless(limit))) {
        Ok(Some((family, session))) => {
            let (line, orders) = mpsc::channel(1);
            let mut conversation = Conversation {
                hub,
                is_simulated: wire.is_simulated(),
                wire: &mut wire,
                from: &from,
                family,
                session,
                policy: hub.policy.subscribe(),
                observe: false,
                guest: None,
                line,
                share: Share::default(),
                relay: Relay::new(hub.policy.subscribe()),
                replies: Replies::default(),
            };
            match conversation.run(orders, deadline).await {
                Err(error) if error.code != Code::LinkLost => conversation.refuse_connection(error),
                _ => {}
            }
        }
        Ok(None) => {}
        Err(error) => {
            let happening = Happening::Refused { error };
            let time = hub.clock.now();
            hub.events.tell(Event { happening, time, from, protocol: None, device_id: None });
        }
    }
    wire.close().await;
}

/// `None` if the other side left without a word, as a port check does.
async fn recognise(hub: &Hub, wire: &mut Wire) -> Result<Option<(&'static dyn Family, Session)>> {
    let mut head = Vec::new();
    while let Some(bytes) = wire.read().await {
        head.extend(bytes);
        match detect(&head, wire.carrier()) {
            Detection::NeedMore => {}
            Detection::Refused(error) => return Err(error),
            Detection::Family(family) => {
                let mut session = Session::open(family, wire.carrier(), &hub.arrivals)?;
                session.push(&head);
                return Ok(Some((family, session)));
            }
        }
    }
    let cut_short =
        || Error::corrupt(format!("The connection ended after {} bytes, too few to tell the protocol.", head.len()));
    if head.is_empty() { Ok(None) } else { Err(cut_short()) }
}

fn nameless(limit: Duration) -> Error {
    Error::new(Code::NoReply, format!("The device did not say who it is within {} s.", limit.as_secs_f64()))
        .next_step("Check which protocol the device is set to.")
}

impl Conversation<'_> {
    async fn run(&mut self, mut orders: mpsc::Receiver<Order>, greeting_ends: Instant) -> Result<()> {
        let idle = self.hub.options.idle;
        let idle = if self.wire.carrier() == Carrier::Udp { idle.min(UDP_IDLE) } else { idle };
        // Setting the timer for each message would cost more than looking again when it rings.
        let mut alarm = std::pin::pin!(sleep_until(greeting_ends));
        self.replies.expect_more = self.session.held() >= PIECE;
        self.read_messages().await?;
        let mut heard = Instant::now();
        while !self.session.is_over() {
            self.hub.budget.hold(&mut self.share, self.session.held())?;
            tokio::select! {
                bytes = self.wire.read() => {
                    let Some(bytes) = bytes else {
                        self.replies.expect_more = false;
                        let mut unfinished = self.session.finish().into_iter().map(Parcel::from).collect();
                        return self.settle(&mut unfinished, self.hub.clock.now(), None).await;
                    };
                    self.replies.expect_more = bytes.len() == PIECE;
                    self.session.push(&bytes);
                    drop(bytes);
                    self.read_messages().await?;
                    heard = Instant::now();
                }
                () = self.relay.policy_changed() => {
                    Box::pin(self.retry_pending()).await?;
                }
                Some((bytes, done)) = orders.recv() => {
                    let written = Box::pin(self.command(bytes)).await;
                    let _ = done.send(written.clone());
                    written?;
                }
                () = &mut alarm => {
                    if self.guest.is_none() && !self.relay.has_named_any {
                        return Err(nameless(GREETING_LIMIT.min(idle)));
                    }
                    let idle = if self.guest.is_none() && self.wire.carrier() == Carrier::Udp { GREETING_LIMIT.min(idle) } else { idle };
                    if heard.elapsed() >= idle {
                        let why = format!("The device was silent for longer than the limit of {} s.", idle.as_secs_f64());
                        return if self.wire.carrier() == Carrier::Udp { Ok(()) } else { Err(Error::new(Code::Refused, why)) };
                    }
                    alarm.as_mut().reset(heard + idle);
                }
            }
        }
        Ok(())
    }

    /// Deals with every whole frame that has come. Small ones that came together share a commit.
    async fn read_messages(&mut self) -> Result<()> {
        if self.relay.has_news() {
            Box::pin(self.retry_pending()).await?;
        }
        let hub = self.hub;
        let now = self.hub.clock.now();
        let mut round = Round::new();
        let mut weight = 0;
        while self.session.has_bytes() {
            let mut permit = hub.budget.reading.acquire().await.ok();
            let Some(parcel) = self.session.next(now).map(Parcel::from) else { break };
            if let Some(peer) = parcel.message.peer.as_ref().filter(|peer| !self.is_admitted(peer)) {
                // This may wait for the user, so the message is held as unfinished bytes are.
                hub.budget.hold(&mut self.share, self.session.held() + weight + parcel.weight)?;
                permit = None;
                weight = 0;
                Box::pin(self.settle(&mut round, now, None)).await?;
                match Box::pin(self.admit(peer, &parcel.message)).await? {
                    Admission::Accepted => {}
                    Admission::Pending => {
                        self.relay.hold(parcel);
                        continue;
                    }
                    Admission::TurnedAway => continue,
                }
            }
            weight += parcel.weight;
            round.push(parcel);
            if weight > ALLOWANCE {
                weight = 0;
                Box::pin(self.settle(&mut round, now, permit)).await?;
            }
        }
        self.settle(&mut round, now, None).await
    }

    async fn command(&mut self, bytes: Vec<u8>) -> Result<()> {
        self.acknowledge_withheld();
        self.send_replies().await?;
        self.wire.write(&bytes).await?;
        if let Some(guest) = self.guest.as_ref().filter(|_| !bytes.is_empty()) {
            let frame = redacted_frame(self.family, self.hub.clock.now(), Sender::Host, bytes, &[]);
            // Bytes that cannot be read cannot have their password blanked either.
            let shown: &[u8] = if frame.ok { &frame.bytes } else { &[] };
            let meaning = if frame.ok { frame.meaning } else { "Command".into() };
            self.hub.roster.log_sent(&mut guest.unit.state.lock(), frame.time, meaning, shown);
        }
        Ok(())
    }

    fn refuse_connection(&self, error: Error) {
        if let Some(guest) = &self.guest {
            guest.unit.state.lock().refusal = Some(error.to_string());
        }
        self.tell(None, Happening::Refused { error });
    }

    /// An event about `peer`, or else about the guest.
    fn tell(&self, peer: Option<&Peer>, happening: Happening) {
        let peer = peer.or(self.guest.as_ref().map(|guest| &*guest.peer));
        self.hub.events.tell(Event {
            happening,
            time: self.hub.clock.now(),
            from: self.from.into(),
            protocol: Some(self.family.catalogue().id),
            device_id: peer.map(|peer| peer.identity.device_id.clone()),
        });
    }

    fn part(&mut self) {
        if self.guest.as_ref().is_some_and(|guest| guest.unit.state.lock().hang_up(&self.line)) {
            self.tell(None, Happening::Disconnected);
        }
        self.guest = None;
        self.replies.forget_withheld();
    }
}

impl Drop for Conversation<'_> {
    fn drop(&mut self) {
        self.part();
    }
}
