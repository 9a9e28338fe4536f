//! Puts a checksum right, so that a frame that the fuzzer has changed gets past it.
//!
//! No family exposes how it computes its checksum, but each refusal quotes the value that was sent and the right
//! one. Only those two numbers are used, so the refusal may be worded in any way.

use bringup_protocols::{Family, Sender, hex};

/// How many places are tried, from the end of the frame, when the sent value occurs more than once.
const PLACES: usize = 4;

/// Leaves the frame as it is if it has no wrong checksum.
pub fn repair_checksum(family: &dyn Family, frame: &mut Vec<u8>) {
    let quoted = quoted_numbers(family, frame);
    let [first, second] = &quoted[..] else { return };
    for (sent, right) in [(first, second), (second, first)] {
        // A checksum travels as bytes, or in a text protocol as hex digits.
        let as_bytes = hex::parse(sent).ok().zip(hex::parse(right).ok());
        let as_text = (sent.as_bytes().to_vec(), right.as_bytes().to_vec());
        for (old, new) in as_bytes.into_iter().chain([as_text]) {
            for at in (0..frame.len()).rev().filter(|at| frame[*at..].starts_with(&old)).take(PLACES) {
                let repaired = [&frame[..at], &new, &frame[at + old.len()..]].concat();
                let remaining = quoted_numbers(family, &repaired);
                if remaining.len() != 2 {
                    *frame = repaired;
                    return;
                }
            }
        }
    }
}

/// The hex numbers of one or two bytes in the decoder's refusal.
fn quoted_numbers(family: &dyn Family, frame: &[u8]) -> Vec<String> {
    let Err(refusal) = family.decode(Sender::Device, frame) else { return Vec::new() };
    let is_hex =
        |word: &&str| matches!(word.len(), 2 | 4) && word.bytes().all(|c| matches!(c, b'0'..=b'9' | b'A'..=b'F'));
    refusal.message.split(|c: char| !c.is_alphanumeric()).filter(is_hex).map(str::to_owned).collect()
}
