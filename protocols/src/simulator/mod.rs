//! What a family implements to be simulated: a state machine that answers real bytes. [`crate::sim`] runs it.

mod options;

use std::time::Duration;

pub use options::Options;

use crate::ble::{Advert, Characteristic, Uuid};
use crate::{Chunk, Medium};

pub trait Simulator: Send {
    fn medium(&self) -> Medium {
        Medium::Ble
    }

    fn advert(&mut self) -> Option<Advert> {
        None
    }

    fn gatt(&self) -> Vec<Characteristic> {
        Vec::new()
    }

    /// A host has connected. Whatever lasted only for the previous connection is gone.
    fn connect(&mut self, _out: &mut Outbox) {}

    /// One write from the host, which may hold part of a frame.
    fn receive(&mut self, chunk: &Chunk, out: &mut Outbox);

    /// Whether a belt is moving, whatever the device would say.
    fn is_moving(&mut self) -> bool {
        false
    }

    /// How firmware that lacks this command would answer, for the fault `refuse`. `None` is silence.
    fn refusal(&self, _request: &[u8]) -> Option<Vec<u8>> {
        None
    }

    /// A GATT read.
    fn read(&mut self, _characteristic: Uuid) -> Option<Vec<u8>> {
        None
    }

    /// All that outlasts a connection and that a host can change, as text: settings, the clock's
    /// error, cursors, and what has been dropped. Tests compare it before and after a job.
    fn lasting_state(&self) -> Option<String> {
        None
    }

    /// For a device that sends its history unasked: the numbers of the items that it has yet to
    /// deliver. Both ends only grow. No real device can tell this.
    fn backlog(&self) -> Option<std::ops::Range<u64>> {
        None
    }

    /// How often [`Self::tick`] is wanted while a host is connected.
    fn tick_period(&self) -> Option<Duration> {
        None
    }

    /// The chance to send something unasked.
    fn tick(&mut self, _out: &mut Outbox) {}
}

/// What a simulator sends.
#[derive(Debug)]
pub struct Outbox {
    max_payload: usize,
    pub(crate) chunks: Vec<Chunk>,
    pub(crate) hung_up: bool,
    pub(crate) refuses_connection: bool,
}

impl Outbox {
    pub fn new(max_payload: usize) -> Self {
        Self { max_payload: max_payload.max(1), chunks: Vec::new(), hung_up: false, refuses_connection: false }
    }

    pub fn max_payload(&self) -> usize {
        self.max_payload
    }

    /// Sends bytes in as many notifications as they need.
    pub fn send(&mut self, bytes: &[u8]) {
        self.chunks.extend(bytes.chunks(self.max_payload).map(|piece| Chunk::from(piece.to_vec())));
    }

    /// Sends one notification from a chosen characteristic.
    pub fn notify(&mut self, characteristic: Uuid, bytes: &[u8]) {
        self.chunks.push(Chunk { bytes: bytes.to_vec(), characteristic: Some(characteristic) });
    }

    /// Sends one chunk as it is, whatever its size.
    pub fn push(&mut self, chunk: Chunk) {
        self.chunks.push(chunk);
    }

    /// In [`Simulator::connect`], makes this attempt fail.
    pub fn refuse_connection(&mut self) {
        self.refuses_connection = true;
    }

    /// Ends the connection once what was sent has gone out, as a restart does.
    pub fn hang_up(&mut self) {
        self.hung_up = true;
    }

    pub fn chunks(&self) -> &[Chunk] {
        &self.chunks
    }
}

/// A number from 0 up to 1 that depends only on its arguments, so that simulated data and faults repeat.
pub fn noise(seed: u64, index: u64) -> f64 {
    // The SplitMix64 finaliser.
    let mut x = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(index.wrapping_mul(0xD1B5_4A32_D192_ED03));
    x = (x ^ (x >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    ((x ^ (x >> 31)) >> 11) as f64 / (1u64 << 53) as f64
}
