//! A link that notes all that passes over another.

use std::time::Duration;

use async_trait::async_trait;
use bringup_protocols::ble::{Advert, Characteristic, Route, Uuid};
use bringup_protocols::net::Arrival;
use bringup_protocols::{Chunk, Code, Link, Medium, Purpose, Result};
use tokio::time::Instant;

use super::Capture;
use super::format::{CapturedChunk, Event, Hex, MAX_CHUNK_BYTES, UuidText};

/// A shorter wait means nothing to any protocol, and is not replayed.
const LONG_WAIT: Duration = Duration::from_millis(40);

/// Which directions of a link are captured. A simulated tracker has two links: its bytes are captured between it and
/// the listener, and the driver's commands between the driver and the listener. This leaves out the listener's own
/// replies, which are no part of a job.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sides {
    Both,
    Device,
    Host,
}

struct CapturedLink {
    link: Box<dyn Link>,
    capture: Capture,
    sides: Sides,
    listening_since: Option<Instant>,
    is_lost: bool,
}

/// Wraps the link so that it adds to the capture. Without a capture, the link is returned as it is.
pub(crate) fn captured(link: Box<dyn Link>, capture: Option<&Capture>, sides: Sides) -> Box<dyn Link> {
    let Some(capture) = capture.cloned() else { return link };
    if sides != Sides::Host {
        capture.connected(&*link);
    }
    Box::new(CapturedLink { link, capture, sides, listening_since: None, is_lost: false })
}

impl CapturedLink {
    fn note(&mut self, event: fn(CapturedChunk) -> Event, chunk: &Chunk, waited: Duration) {
        let mut waited_ms = (waited >= LONG_WAIT).then_some(waited.as_millis() as u32);
        for bytes in chunk.bytes.chunks(MAX_CHUNK_BYTES) {
            let characteristic = chunk.characteristic.map(UuidText);
            self.capture.add(event(CapturedChunk {
                hex: Hex(bytes.to_vec()),
                characteristic,
                waited_ms: waited_ms.take(),
            }));
        }
        self.listening_since = None;
    }

    fn note_loss<T>(&mut self, result: Result<T>) -> Result<T> {
        let is_lost = result.as_ref().is_err_and(|error| error.code == Code::LinkLost);
        if is_lost && self.sides != Sides::Host && !std::mem::replace(&mut self.is_lost, true) {
            self.capture.add(Event::Lost);
        }
        result
    }
}

// Every method must be forwarded, since a trait's default would hide what the wrapped link does.
#[deny(clippy::missing_trait_methods)]
#[async_trait]
impl Link for CapturedLink {
    fn medium(&self) -> Medium {
        self.link.medium()
    }

    fn max_payload(&self) -> usize {
        self.link.max_payload()
    }

    async fn send(&mut self, chunk: &Chunk) -> Result<()> {
        if self.sides != Sides::Device {
            self.note(Event::Sent, chunk, Duration::ZERO);
        }
        let sent = self.link.send(chunk).await;
        self.note_loss(sent)
    }

    async fn recv(&mut self) -> Result<Chunk> {
        let since = *self.listening_since.get_or_insert_with(Instant::now);
        let received = self.link.recv().await;
        if let Ok(chunk) = &received
            && self.sides != Sides::Host
        {
            self.note(Event::Received, chunk, since.elapsed());
            self.link.arrival().iter().for_each(|arrival| self.capture.set_carrier(arrival.carrier));
        }
        self.note_loss(received)
    }

    async fn reconnect(&mut self) -> Result<()> {
        let connected = self.link.reconnect().await;
        // A listener's link stays open while the device comes and goes, so there is no reconnection to capture.
        if self.link.medium() != Medium::Network {
            self.is_lost = connected.is_err();
            if self.is_lost { self.capture.add(Event::Unreachable) } else { self.capture.connected(&*self.link) }
        }
        connected
    }

    async fn close(&mut self) {
        self.link.close().await;
    }

    fn is_up(&self) -> bool {
        self.link.is_up()
    }

    fn arrival(&self) -> Option<Arrival> {
        self.link.arrival()
    }

    async fn flush(&mut self) {
        self.link.flush().await;
    }

    fn set_purpose(&mut self, purpose: Purpose) {
        self.link.set_purpose(purpose);
    }

    fn known_model(&self) -> Option<String> {
        self.link.known_model()
    }

    fn advert(&self) -> Option<Advert> {
        let advert = self.link.advert();
        self.capture.advert(advert.as_ref());
        advert
    }

    fn adapter_serial(&self) -> Option<String> {
        self.link.adapter_serial()
    }

    async fn set_baud_rate(&mut self, rate: u32) -> Result<()> {
        self.capture.add(Event::BaudRate { rate });
        self.link.set_baud_rate(rate).await
    }

    fn gatt(&self) -> Vec<Characteristic> {
        self.link.gatt()
    }

    async fn select(&mut self, route: &Route) -> Result<()> {
        self.link.select(route).await
    }

    async fn read(&mut self, characteristic: Uuid) -> Result<Vec<u8>> {
        let read = self.link.read(characteristic).await;
        self.capture.add(Event::Read { characteristic: UuidText(characteristic), hex: read.clone().ok().map(Hex) });
        self.note_loss(read)
    }
}
