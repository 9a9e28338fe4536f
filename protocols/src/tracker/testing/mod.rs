//! A listener in memory, for tests.

pub mod commands;

use std::collections::VecDeque;
use std::sync::Arc;

use async_trait::async_trait;
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::{Arrivals, Carrier, Message, Session, Verdict};
use crate::net::{Detection, detect};
use crate::sim::{MemorySink, Rig, SimDevice, SimLink};
use crate::{Chunk, Clock, Context, Family, Link, Medium, Result, Sink};

pub const NOW: &str = "2026-03-04T05:06:07Z";

pub fn now() -> Timestamp {
    NOW.parse().unwrap()
}

pub fn session(family: &dyn Family, carrier: Carrier) -> Session {
    Session::open(family, carrier, &Arrivals::default()).unwrap()
}

/// The only message in some bytes, and its reply.
pub fn push_frame(session: &mut Session, bytes: &[u8], verdict: Verdict) -> (Message, Vec<u8>) {
    session.push(bytes);
    let message = session.next(now()).expect("a message");
    assert!(session.next(now()).is_none());
    let reply = session.reply(&message, verdict, now());
    (message, reply)
}

/// Asserts that a stream is detected and gets these replies, whole, cut in two at every place, and
/// in pieces of every small size.
pub fn assert_replies(family: &dyn Family, stream: &[u8], expected: &[u8]) {
    let halves = (0..stream.len()).step_by(1 + stream.len() / 300).map(|at| vec![&stream[..at], &stream[at..]]);
    for pieces in halves.chain((1..9).map(|size| stream.chunks(size).collect())) {
        let mut session = session(family, Carrier::Tcp);
        let mut replies = Vec::new();
        for piece in pieces {
            session.push(piece);
            while let Some(message) = session.next(now()) {
                replies.extend(session.reply(&message, Verdict::Stored, now()));
            }
        }
        assert_eq!(replies.escape_ascii().to_string(), expected.escape_ascii().to_string());
    }
    let decided = (0..=stream.len()).find_map(|end| match detect(&stream[..end], Carrier::Tcp) {
        Detection::Family(found) => Some(Ok(found.catalogue().id)),
        Detection::Refused(error) => Some(Err(error)),
        Detection::NeedMore => None,
    });
    assert_eq!(decided, Some(Ok(family.catalogue().id)));
}

/// Asserts that a frame is explained or refused, by the decoder and by a session that has seen `before`.
pub fn assert_survives(family: &dyn Family, before: &[u8], frame: &[u8]) {
    if let Ok(decoded) = family.decode(crate::Sender::Device, frame) {
        assert!(decoded.fields.iter().all(|field| field.start <= field.end && field.end <= frame.len()));
    }
    let mut session = session(family, Carrier::Tcp);
    session.push(&[before, frame].concat());
    while let Some(message) = session.next(now()) {
        assert!(if message.refusal.is_some() { message.batches.is_empty() } else { message.peer.is_some() });
        assert!(message.readings().all(|record| record.time.is_some() && record.identity.is_some()));
    }
}

/// A driver on a simulator, with a listener between them. The listener commits to the sink that is returned.
pub async fn rig(family: &'static dyn Family, query: &str) -> (Rig, Arc<MemorySink>) {
    let device = SimDevice::new(family, &format!("now={NOW}&backlog=0&{query}")).unwrap();
    let sink = Arc::new(MemorySink::default());
    let store = Arc::new(MemorySink::default());
    let link = Listener {
        wire: SimLink::connect(&device).unwrap(),
        session: session(family, Carrier::Tcp),
        clock: device.clock(),
        store: store.clone(),
        frames: VecDeque::new(),
    };
    let cx = Context::new(Box::new(link), sink.clone(), device.clock(), TimeZone::UTC);
    let mut rig = Rig { driver: family.driver(), cx, device, sink };
    rig.driver.identify(&mut rig.cx).await.unwrap();
    (rig, store)
}

/// The frames that the driver has sent since the last call.
pub fn sent(rig: &Rig) -> Vec<Vec<u8>> {
    rig.take_sent().iter().map(|frame| crate::hex::parse(frame).unwrap()).collect()
}

struct Listener {
    wire: SimLink,
    session: Session,
    clock: Clock,
    store: Arc<MemorySink>,
    frames: VecDeque<Vec<u8>>,
}

#[async_trait]
impl Link for Listener {
    fn medium(&self) -> Medium {
        Medium::Network
    }

    fn max_payload(&self) -> usize {
        usize::MAX
    }

    async fn send(&mut self, chunk: &Chunk) -> Result<()> {
        self.wire.send(chunk).await
    }

    async fn recv(&mut self) -> Result<Chunk> {
        loop {
            if let Some(frame) = self.frames.pop_front() {
                return Ok(frame.into());
            }
            self.session.push(&self.wire.recv().await?.bytes);
            while let Some(mut message) = self.session.next(self.clock.now()) {
                for batch in std::mem::take(&mut message.batches) {
                    self.store.commit(batch).await?;
                }
                self.wire.send(&self.session.reply(&message, Verdict::Stored, self.clock.now()).into()).await?;
                self.frames.extend(message.refusal.is_none().then_some(message.frame));
            }
        }
    }

    async fn reconnect(&mut self) -> Result<()> {
        self.wire.reconnect().await
    }

    async fn close(&mut self) {
        self.wire.close().await;
    }
}
