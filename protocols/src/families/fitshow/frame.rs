//! The envelope, `02 body FCS 03`, and how to find it in a stream.
//!
//! There is no length field, and 02 and 03 occur as data, so the start of a long frame can pass as
//! a short one: `02 51 03 52 03` opens a status of 8.2 km/h at incline 3. The lengths that a
//! command is known to have are tried first, and a short reading wins at once only if a frame follows
//! it. Consoles also send lengths that nobody has listed: once the line is quiet, any will do.

use std::time::Duration;

use super::FitShow;
use super::command::Command;
use crate::{Error, Framer, Piece, Result, Sender};

pub const START: u8 = 0x02;
pub const END: u8 = 0x03;
const SHORTEST: usize = 4;
const LONGEST: usize = 32;
/// The starts of running statuses that pass as whole frames.
const FALSE_ENDS: [[u8; 5]; 2] = [[START, 0x51, 3, 0x52, END], [START, 0x42, 2, 0x40, END]];

fn checksum(body: &[u8]) -> u8 {
    body.iter().fold(0, |sum, byte| sum ^ byte)
}

pub fn wrap(body: &[u8]) -> Vec<u8> {
    [&[START], body, &[checksum(body), END]].concat()
}

/// The body of a whole frame. It is never empty.
pub fn open(frame: &[u8]) -> Result<&[u8]> {
    match frame {
        _ if frame.len() < SHORTEST => {
            Err(Error::corrupt(format!("A frame has at least 4 bytes, not {}.", frame.len())))
        }
        [START, body @ .., sum, END] if *sum == checksum(body) => Ok(body),
        [START, body @ .., sum, END] => {
            Err(Error::corrupt(format!("The checksum is {sum:02X}, but the bytes give {:02X}.", checksum(body))))
        }
        _ => Err(Error::corrupt("A frame starts with 02 and ends with 03.")),
    }
}

fn is_frame(bytes: &[u8]) -> bool {
    matches!(bytes, [START, checked @ .., END] if checksum(checked) == 0)
}

/// The lengths of a console's frame that has these bytes after its 02, shortest first.
fn reply_lengths(code: [u8; 2]) -> Option<Vec<usize>> {
    let lengths: &[usize] = match code {
        [0x42 | 0x51, second] if second == code[0] => &[SHORTEST],
        [0x42, 0 | 20 | 0x20] | [0x51, 9] => &[5],
        [0x42, 1 | 21 | 0x21] | [0x51, 5 | 6] => &[6],
        [0x42, 2] => &[14, 15],
        [0x42, 3] => &[5, 15],
        [0x51, 0] => &[5, 19],
        [0x51, 2] => &[5, 6, 19],
        [0x51, 1 | 3 | 4] => &[16, 17, 18, 19],
        [0x51, 10 | 0x10] => &[5, 16, 17, 18, 19],
        _ => {
            let command = Command::of(FitShow::Bike, &code).or_else(|| Command::of(FitShow::Treadmill, &code))?;
            // Any command may be answered with its sub-command and no data.
            let longer = command.lengths.iter().copied().filter(|length| *length > 5);
            return (!command.lengths.is_empty()).then(|| [5].into_iter().chain(longer).collect());
        }
    };
    Some(lengths.to_vec())
}

#[derive(Debug)]
pub struct Frames {
    from: Sender,
    buffer: Vec<u8>,
}

enum Found {
    Frame(usize),
    /// More bytes could make a frame of it.
    Unfinished,
    Nothing,
}

impl Frames {
    pub fn new(from: Sender) -> Self {
        Self { from, buffer: Vec::new() }
    }

    /// Gives up on the bytes that are still waiting to become a frame.
    pub fn take_rest(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.buffer)
    }

    fn listed(&self, bytes: &[u8]) -> Option<Vec<usize>> {
        match *bytes {
            [START, command, second, ..] if self.from == Sender::Device => reply_lengths([command, second]),
            [START, ..] => None,
            _ => Some(Vec::new()),
        }
    }

    fn lengths(&self, bytes: &[u8]) -> Vec<usize> {
        self.listed(bytes).unwrap_or_else(|| (SHORTEST..=LONGEST).collect())
    }

    /// The usual lengths at which these bytes are a frame.
    fn fits(&self, bytes: &[u8]) -> Vec<usize> {
        self.fits_among(self.lengths(bytes), bytes)
    }

    /// The lengths at which the bytes are a frame. A frame of an unlisted length is refused if it ends in a known
    /// one, since it is then most likely junk followed by that frame.
    fn fits_among(&self, lengths: impl IntoIterator<Item = usize>, bytes: &[u8]) -> Vec<usize> {
        let is_known =
            |frame: &[u8]| is_frame(frame) && self.listed(frame).is_some_and(|lengths| lengths.contains(&frame.len()));
        let contains_known_frame = |frame: &[u8]| !is_known(frame) && (1..frame.len()).any(|at| is_known(&frame[at..]));
        let fits =
            |length: &usize| bytes.get(..*length).is_some_and(|frame| is_frame(frame) && !contains_known_frame(frame));
        lengths.into_iter().filter(fits).collect()
    }

    /// Whether the bytes open with a frame. By chance any bytes might, so its command must be one of ours.
    fn follows(&self, bytes: &[u8]) -> bool {
        matches!(bytes, [START, 0x41..=0x44 | 0x50..=0x53, ..]) && !self.fits(bytes).is_empty()
    }

    fn find(&self, bytes: &[u8], quiet: bool) -> Found {
        let fits = self.fits(bytes);
        if let Some(&length) = fits.iter().find(|length| self.follows(&bytes[**length..])) {
            return Found::Frame(length);
        }
        let can_grow = self.lengths(bytes).last().is_some_and(|longest| *longest > bytes.len());
        let is_over = quiet || bytes.len() >= LONGEST;
        match fits.last() {
            Some(&length) if quiet || !can_grow => Found::Frame(length),
            _ if bytes[0] != START => Found::Nothing,
            _ if !is_over => Found::Unfinished,
            _ => match self.unlisted(bytes) {
                Some(length) => Found::Frame(length),
                // The rest of a frame may come after any delay, so its start counts as junk only once a whole frame
                // follows it.
                None if can_grow && !(1..bytes.len()).any(|at| self.follows(&bytes[at..])) => Found::Unfinished,
                None => Found::Nothing,
            },
        }
    }

    /// Any length at which the checksum holds, and nothing follows but another frame's start.
    fn unlisted(&self, bytes: &[u8]) -> Option<usize> {
        let ends = |length: &usize| bytes.get(*length).is_none_or(|next| *next == START);
        let fits = self.fits_among(SHORTEST..=LONGEST, bytes);
        fits.into_iter().filter(|length| !FALSE_ENDS.iter().any(|start| start[..] == bytes[..*length])).find(ends)
    }
}

impl Framer for Frames {
    const QUIET: Option<Duration> = Some(Duration::from_millis(50));

    fn push(&mut self, bytes: &[u8]) {
        self.buffer.extend_from_slice(bytes);
    }

    fn pop(&mut self, quiet: bool) -> Option<Piece> {
        let mut junk = 0;
        while junk < self.buffer.len() {
            match self.find(&self.buffer[junk..], quiet) {
                Found::Nothing => junk += 1,
                Found::Frame(length) if junk == 0 => return Some(Piece::Frame(self.buffer.drain(..length).collect())),
                _ => break,
            }
        }
        (junk > 0).then(|| Piece::Junk(self.buffer.drain(..junk).collect()))
    }
}
