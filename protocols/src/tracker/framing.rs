//! Splits a stream into frames, by a rule that each family supplies.

use crate::{Framer, Piece};

/// What the front of a buffer holds. A count is never 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scan {
    /// A frame of this length, which need not have arrived in full.
    Frame(usize),
    /// Bytes that belong to no frame, and why.
    Junk(usize, &'static str),
    Padding(usize),
    NeedMore,
}

impl Scan {
    /// Junk up to where a frame may start, if the buffer does not start with the two-byte `mark`.
    pub fn junk_before(buffer: &[u8], mark: [u8; 2]) -> Option<Self> {
        let starts = |at: &usize| buffer[*at] == mark[0] && buffer.get(at + 1).is_none_or(|next| *next == mark[1]);
        let junk = (0..buffer.len()).find(starts).unwrap_or(buffer.len());
        (junk > 0).then_some(Self::Junk(junk, "they lack the start mark"))
    }
}

/// Says what the front of a buffer holds. The buffer is never empty. The number is how many of its bytes an earlier
/// call has already searched.
pub type FrameRule = fn(&[u8], usize) -> Scan;

pub fn find(bytes: &[u8], mark: &[u8], from: usize) -> Option<usize> {
    let starts = memchr::memchr_iter(*mark.first()?, bytes.get(from..)?);
    starts.map(|at| from + at).find(|at| bytes[*at..].iter().take(mark.len()).eq(mark))
}

pub struct StreamFramer {
    frame_rule: FrameRule,
    buffer: Vec<u8>,
    start: usize,
    seen: usize,
    /// The length of the frame at the front, once the rule has told it.
    length: Option<usize>,
    /// Why the last junk was junk.
    pub reason: &'static str,
}

impl StreamFramer {
    pub fn new(frame_rule: FrameRule) -> Self {
        Self { frame_rule, buffer: Vec::new(), start: 0, seen: 0, length: None, reason: "" }
    }

    /// The length of the frame at the front, or what has come of it while its length is not known.
    pub fn expected(&self) -> usize {
        self.length.unwrap_or(self.buffer.len() - self.start)
    }

    pub fn held(&self) -> usize {
        self.buffer.len()
    }

    pub fn take_rest(&mut self) -> Vec<u8> {
        self.take(self.buffer.len() - self.start)
    }

    fn take(&mut self, count: usize) -> Vec<u8> {
        self.seen = 0;
        self.length = None;
        let end = self.start + count;
        if end < self.buffer.len() {
            return self.buffer[std::mem::replace(&mut self.start, end)..end].to_vec();
        }
        // The buffer is given up with its last frame, so that an idle connection holds no memory.
        let buffer = std::mem::take(&mut self.buffer);
        let start = std::mem::take(&mut self.start);
        if start == 0 { buffer } else { buffer[start..].to_vec() }
    }
}

impl Framer for StreamFramer {
    fn push(&mut self, bytes: &[u8]) {
        self.buffer.drain(..std::mem::take(&mut self.start));
        self.buffer.extend_from_slice(bytes);
    }

    fn pop(&mut self, _quiet: bool) -> Option<Piece> {
        loop {
            let rest = Some(&self.buffer[self.start..]).filter(|rest| !rest.is_empty())?;
            match self.length.map_or_else(|| (self.frame_rule)(rest, self.seen), Scan::Frame) {
                Scan::Frame(length) if length <= rest.len() => return Some(Piece::Frame(self.take(length))),
                Scan::Frame(length) => {
                    self.length = Some(length);
                    return None;
                }
                Scan::Junk(count, reason) => {
                    self.reason = reason;
                    return Some(Piece::Junk(self.take(count)));
                }
                Scan::Padding(count) => drop(self.take(count)),
                Scan::NeedMore => {
                    self.seen = rest.len();
                    return None;
                }
            }
        }
    }
}
