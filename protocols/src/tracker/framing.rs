//! Cuts a stream into frames, by a rule that each family supplies.

use crate::{Framer, Piece};

/// What the front of a buffer holds. A count is never 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cut {
    /// A frame of this length, which need not have arrived in full.
    Frame(usize),
    /// Bytes that belong to no frame, and why.
    Junk(usize, &'static str),
    Padding(usize),
    More,
}

impl Cut {
    /// Junk up to where a frame may start, if the buffer does not start with the two-byte `mark`.
    pub fn before(buffer: &[u8], mark: [u8; 2]) -> Option<Self> {
        let starts = |at: &usize| buffer[*at] == mark[0] && buffer.get(at + 1).is_none_or(|next| *next == mark[1]);
        let junk = (0..buffer.len()).find(starts).unwrap_or(buffer.len());
        (junk > 0).then_some(Self::Junk(junk, "they lack the start mark"))
    }
}

/// Looks at a buffer that is not empty, of which it has already seen the given number of bytes.
pub type Rule = fn(&[u8], usize) -> Cut;

pub fn find(bytes: &[u8], mark: &[u8], from: usize) -> Option<usize> {
    let starts = memchr::memchr_iter(*mark.first()?, bytes.get(from..)?);
    starts.map(|at| from + at).find(|at| bytes[*at..].iter().take(mark.len()).eq(mark))
}

pub struct Cutter {
    rule: Rule,
    buffer: Vec<u8>,
    start: usize,
    seen: usize,
    /// The length of the frame at the front, once the rule has told it.
    length: Option<usize>,
    /// Why the last junk was junk.
    pub reason: &'static str,
}

impl Cutter {
    pub fn new(rule: Rule) -> Self {
        Self { rule, buffer: Vec::new(), start: 0, seen: 0, length: None, reason: "" }
    }

    /// The least that the frame at the front will measure.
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
        // An idle connection holds no buffer.
        let buffer = std::mem::take(&mut self.buffer);
        let start = std::mem::take(&mut self.start);
        if start == 0 { buffer } else { buffer[start..].to_vec() }
    }
}

impl Framer for Cutter {
    fn push(&mut self, bytes: &[u8]) {
        self.buffer.drain(..std::mem::take(&mut self.start));
        self.buffer.extend_from_slice(bytes);
    }

    fn pop(&mut self, _quiet: bool) -> Option<Piece> {
        loop {
            let rest = Some(&self.buffer[self.start..]).filter(|rest| !rest.is_empty())?;
            match self.length.map_or_else(|| (self.rule)(rest, self.seen), Cut::Frame) {
                Cut::Frame(length) if length <= rest.len() => return Some(Piece::Frame(self.take(length))),
                Cut::Frame(length) => {
                    self.length = Some(length);
                    return None;
                }
                Cut::Junk(count, reason) => {
                    self.reason = reason;
                    return Some(Piece::Junk(self.take(count)));
                }
                Cut::Padding(count) => drop(self.take(count)),
                Cut::More => {
                    self.seen = rest.len();
                    return None;
                }
            }
        }
    }
}
