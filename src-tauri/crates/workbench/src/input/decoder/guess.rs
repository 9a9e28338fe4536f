//! Which of several protocols a frame belongs to, found by experiment and with no family named.
//!
//! A protocol that would accept almost anything proves little by accepting. So bytes of the frame
//! are changed one at a time, to see how many of them each protocol really checks.

use std::cmp::Reverse;

use bringup_protocols::decode::{Decoded, Field};
use bringup_protocols::{Error, Result, hex};

/// How many bytes at each end of a frame are changed.
const PROBED: usize = 12;
/// The bits that are flipped. Flipping these leaves text as text, so a protocol that takes any text notices no change.
const CHANGES: [u8; 3] = [0x01, 0x02, 0x04];

/// What a refusal gains in rank if the protocol got as far as the checksum.
const CHECKSUM_BONUS: usize = 6;
/// The longest header that a refusal may quote whole.
const HEADER_BYTES: usize = 4;

/// Whether this many noticed changes are three quarters of all that were tried, as with a checksum.
fn is_most(noticed: usize, frame: &[u8]) -> bool {
    noticed * 4 >= frame.len().min(2 * PROBED) * CHANGES.len() * 3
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

/// Whether a field is shown as bare hex. Its bytes may differ from the frame's, if the protocol escapes some.
fn is_raw(field: &Field, frame: &[u8]) -> bool {
    let Ok(bytes) = hex::parse(&field.value) else { return false };
    // Two digits may as well be a decimal number, so a single byte must be the frame's own.
    hex::spaced(&bytes) == field.value && (bytes.len() > 1 || frame.get(field.start..field.end) == Some(&bytes))
}

/// How well a protocol that accepts a frame fits it. Greater is likelier.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fit {
    /// It noticed most changes, as a checksum does.
    pub is_strict: bool,
    /// It knows the frame's command.
    pub is_understood: bool,
    has_records: bool,
    pub noticed: usize,
    /// How many bytes it can show only as hex.
    raw_bytes: Reverse<usize>,
}

impl Fit {
    pub fn of(frame: &[u8], decoded: &Decoded, is_understood: bool, decode: impl Fn(&[u8]) -> Result<Decoded>) -> Self {
        let raw_bytes = decoded
            .fields
            .iter()
            .filter(|field| is_raw(field, frame))
            .map(|field| field.end.saturating_sub(field.start))
            .sum();
        let noticed = noticed(frame, |changed| decode(changed).is_err());
        let is_strict = is_most(noticed, frame);
        Self {
            is_strict,
            is_understood,
            has_records: is_strict && !decoded.records.is_empty(),
            noticed,
            raw_bytes: Reverse(raw_bytes),
        }
    }
}

/// How far a protocol got before it refused: a byte that it had already approved of gives
/// another kind of refusal when it is changed. Getting as far as the checksum counts extra.
pub fn rank_refusal(frame: &[u8], refusal: &Error, decode: impl Fn(&[u8]) -> Result<Decoded>) -> usize {
    // Refusals that differ only in the numbers that they quote come from the same check, whatever its wording.
    let kind = |error: &Error| {
        let words = error.message.split(|c: char| !c.is_alphanumeric());
        words.filter(|word| !word.chars().all(|c| c.is_ascii_hexdigit())).collect::<String>()
    };
    let own = kind(refusal);
    let approved = noticed(frame, |changed| decode(changed).err().is_none_or(|other| kind(&other) != own));
    // A checksum's refusal changes with nearly every byte, since it quotes the sum. In a frame that is all
    // header, so does a refusal that quotes the header.
    let examined = noticed(frame, |changed| decode(changed).err().as_ref() != Some(refusal));
    approved + if frame.len() > HEADER_BYTES && is_most(examined, frame) { CHECKSUM_BONUS } else { 0 }
}
