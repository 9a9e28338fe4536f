//! Which of several protocols a frame belongs to, found by experiment and with no family named.
//!
//! A protocol that would accept almost anything proves little by accepting. So bytes of the frame
//! are changed one at a time, to see how many of them each protocol really checks.

use std::cmp::Reverse;

use bringup_protocols::decode::Decoded;
use bringup_protocols::{Error, Result};

/// How many bytes at each end of a frame are changed.
const PROBED: usize = 12;
/// The bits that are flipped. They leave text as text, so that taking any text proves nothing.
const CHANGES: [u8; 3] = [0x01, 0x02, 0x04];

fn is_about_checksum(refusal: &str) -> bool {
    ["checksum", "check byte"].iter().any(|words| refusal.contains(words))
}

/// How many of these changes to single bytes the protocol notices.
fn noticed(frame: &[u8], notices: impl Fn(&[u8]) -> bool) -> usize {
    let mut changed = frame.to_vec();
    let places = (0..frame.len()).filter(|at| *at < PROBED || frame.len() - at <= PROBED);
    let mut tries = |at: usize, bits: u8| {
        changed[at] ^= bits;
        let is_noticed = notices(&changed);
        changed[at] ^= bits;
        is_noticed
    };
    places.flat_map(|at| CHANGES.map(|bits| (at, bits))).filter(|(at, bits)| tries(*at, *bits)).count()
}

/// How well a protocol that accepts a frame fits it. Greater is likelier.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fit {
    /// It noticed most changes, as a checksum does.
    pub is_strict: bool,
    pub is_understood: bool,
    has_records: bool,
    pub noticed: usize,
    unexplained: Reverse<usize>,
}

impl Fit {
    pub fn of(frame: &[u8], decoded: &Decoded, decode: impl Fn(&[u8]) -> Result<Decoded>) -> Self {
        let unexplained = decoded.fields.iter().filter(|field| field.name == "Other bytes" || field.name == "Data");
        let noticed = noticed(frame, |changed| decode(changed).is_err());
        let is_strict = noticed * 4 >= frame.len().min(2 * PROBED) * CHANGES.len() * 3;
        Self {
            is_strict,
            is_understood: !decoded.message.to_lowercase().contains("unknown"),
            has_records: is_strict && !decoded.records.is_empty(),
            noticed,
            unexplained: Reverse(unexplained.map(|field| field.end.saturating_sub(field.start)).sum()),
        }
    }
}

/// How far a protocol got before it refused: a byte that it had already approved of gives
/// another kind of refusal when it is changed. Getting as far as the checksum counts extra.
pub fn rank_refusal(frame: &[u8], refusal: &Error, decode: impl Fn(&[u8]) -> Result<Decoded>) -> usize {
    let kind = |error: &Error| {
        let words = error.message.split(|c: char| !c.is_alphanumeric());
        words.filter(|word| !word.chars().all(|c| c.is_ascii_hexdigit())).collect::<String>()
    };
    let own = kind(refusal);
    let approved = noticed(frame, |changed| decode(changed).err().is_none_or(|other| kind(&other) != own));
    approved + if is_about_checksum(&refusal.message) { 6 } else { 0 }
}
