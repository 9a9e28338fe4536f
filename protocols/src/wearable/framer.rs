//! The two ways in which wearables delimit frames.

use std::collections::VecDeque;
use std::marker::PhantomData;
use std::time::Duration;

use crate::{Framer, Piece};

/// One notification is one frame.
#[derive(Debug, Default)]
pub struct Packets(VecDeque<Vec<u8>>);

impl Framer for Packets {
    fn push(&mut self, bytes: &[u8]) {
        self.0.push_back(bytes.to_vec());
    }

    fn pop(&mut self, _quiet: bool) -> Option<Piece> {
        self.0.pop_front().map(Piece::Frame)
    }
}

/// What the bytes at some place in a stream are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// A whole frame of this many bytes, with a good check.
    Frame(usize),
    /// Possibly the start of a frame.
    Partial,
    Junk,
}

pub trait FrameFormat: Send {
    /// `bytes` is never empty.
    fn extent(bytes: &[u8]) -> Extent;
}

/// Frames that carry their length and span notifications. A frame that stays unfinished through a
/// silence is junk, so that a damaged length cannot swallow what follows.
#[derive(Debug)]
pub struct Stream<S> {
    bytes: Vec<u8>,
    discarded: usize,
    shape: PhantomData<S>,
}

impl<S> Default for Stream<S> {
    fn default() -> Self {
        Self { bytes: Vec::new(), discarded: 0, shape: PhantomData }
    }
}

impl<S> Stream<S> {
    /// The bytes that wait for the rest of their frame.
    pub fn pending(&self) -> usize {
        self.bytes.len()
    }

    /// The bytes of junk so far. If it grows during a transfer, something is missing.
    pub fn discarded(&self) -> usize {
        self.discarded
    }
}

impl<S: FrameFormat> Stream<S> {
    /// For simulators: takes a write and returns the frames that it completes.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Vec<u8>> {
        self.push(bytes);
        let frame = |piece| if let Piece::Frame(frame) = piece { Some(frame) } else { None };
        std::iter::from_fn(|| self.pop(false)).filter_map(frame).collect()
    }
}

impl<S: FrameFormat> Framer for Stream<S> {
    const QUIET: Option<Duration> = Some(Duration::from_millis(1500));

    fn push(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    fn pop(&mut self, quiet: bool) -> Option<Piece> {
        let mut extents = (0..self.bytes.len()).map(|at| (at, S::extent(&self.bytes[at..])));
        let found = extents.find(|(_, extent)| *extent != Extent::Junk && !(quiet && *extent == Extent::Partial));
        match found.unwrap_or((self.bytes.len(), Extent::Partial)) {
            (0, Extent::Frame(length)) => Some(Piece::Frame(self.bytes.drain(..length).collect())),
            (0, _) => None,
            (junk, _) => {
                self.discarded += junk;
                Some(Piece::Junk(self.bytes.drain(..junk).collect()))
            }
        }
    }
}
