//! Flags, escaping, the header and the checksum.

use crate::decode::Reader;
use crate::tracker::framing::{Scan, find};
use crate::{Error, Result, hex};

pub const FLAG: [u8; 2] = [0xFA, 0xAF];
const ESCAPE: [u8; 2] = [0xFB, 0xBF];
pub const POSITIONS: u16 = 0x14;
pub const COMMAND: u16 = 0x07;
const HEADER: usize = 16;
/// Above the longest body, 1023 bytes, with every pair escaped.
const LONGEST: usize = 2048;

pub fn scan(buffer: &[u8], seen: usize) -> Scan {
    Scan::junk_before(buffer, FLAG).unwrap_or_else(|| match find(buffer, &FLAG, seen.saturating_sub(1).max(2)) {
        // Two flags in a row are the end of one frame and the start of the next.
        Some(2) => Scan::Padding(2),
        Some(end) if unescape(&buffer[..end + 2]).is_ok() => Scan::Frame(end + 2),
        // The flag that ends a broken frame may be the one that starts a good one.
        Some(end) => {
            Scan::Junk(end, "what lies between two flags has a bad escape or is not as long as its header says")
        }
        None if buffer.len() > LONGEST => Scan::Junk(buffer.len() - 1, "no closing flag came within 2048 bytes"),
        None => Scan::NeedMore,
    })
}

/// The two checksums that a body may have: the sum of its bytes, inverted. They differ only for a sum above FFFF.
/// The first folds the carry as the vendor's listing does, and the second as that listing was meant to.
fn checksums(body: &[u8]) -> [u16; 2] {
    let sum: u32 = body.iter().map(|byte| u32::from(*byte)).sum();
    let folds: [fn(u32) -> u32; 2] = [|sum| ((sum & 0xFFFF) + sum) >> 16, |sum| (sum & 0xFFFF) + (sum >> 16)];
    folds.map(|fold| {
        let mut sum = sum;
        while sum > 0xFFFF {
            sum = fold(sum);
        }
        if sum == 0xFFFF { 0xFFFF } else { !(sum as u16) }
    })
}

/// The frame with its flags and without its escapes, and where each escape's code byte was dropped.
pub fn unescape(frame: &[u8]) -> Result<(Vec<u8>, Vec<usize>)> {
    let inner = frame.strip_prefix(&FLAG).and_then(|rest| rest.strip_suffix(&FLAG));
    let mut rest = inner.ok_or_else(|| Error::corrupt("The frame does not start and end with FA AF."))?;
    let mut plain = Vec::with_capacity(frame.len());
    let mut dropped = Vec::new();
    plain.extend(FLAG);
    while let Some(at) = find(rest, &ESCAPE, 0) {
        plain.extend(&rest[..at]);
        plain.extend(match rest.get(at + 2) {
            Some(1) => FLAG,
            Some(2) => ESCAPE,
            _ => return Err(Error::corrupt("The escape FB BF is followed by neither 01 nor 02.")),
        });
        dropped.push(plain.len());
        rest = &rest[at + 3..];
    }
    plain.extend(rest.iter().chain(&FLAG));
    let Some(length) = plain.len().checked_sub(HEADER + 4) else {
        return Err(Error::corrupt("The frame is too short to hold a header."));
    };
    match usize::from(u16::from_be_bytes([plain[14], plain[15]]) & 0x3FF) {
        stated if stated == length => Ok((plain, dropped)),
        stated => Err(Error::corrupt(format!("The header announces {stated} bytes, but the body has {length}."))),
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Header {
    pub kind: u16,
    pub serial: u16,
    pub imei: [u8; 8],
}

impl Header {
    pub fn new(kind: u16, serial: u16, imei: &str) -> Result<Self> {
        let imei = hex::parse(&format!("{imei}0"))?.try_into().map_err(|_| Error::invalid("An IMEI has 15 digits."))?;
        Ok(Self { kind, serial, imei })
    }

    pub fn device_id(&self) -> String {
        hex::packed(&self.imei)[..15].to_owned()
    }

    /// Reads an unescaped frame up to its body, which it checks and returns.
    pub fn read<'a>(reader: &mut Reader<'a>) -> Result<(Self, &'a [u8])> {
        reader.bytes("Flag", 2)?;
        let kind = reader.u16_be("Message id")?;
        let serial = reader.u16_be("Serial number")?;
        let header =
            Self { kind, serial, imei: reader.field("IMEI", |imei| imei, |imei| hex::packed(imei)[..15].to_owned())? };
        reader.u16_be("Length")?;
        let sent = reader.field("Checksum", u16::from_be_bytes, |sum| format!("{sum:04X}"))?;
        let body = reader.rest().strip_suffix(&FLAG).unwrap_or_default();
        match checksums(body) {
            right if right.contains(&sent) => Ok((header, body)),
            [_, right] => Err(Error::corrupt(format!("The checksum is {sent:04X}, but the body gives {right:04X}."))),
        }
    }

    pub fn build(&self, body: &[u8]) -> Vec<u8> {
        let start = [self.kind, self.serial];
        let end = [body.len() as u16, checksums(body)[0]];
        let start = start.map(u16::to_be_bytes);
        let end = end.map(u16::to_be_bytes);
        let plain = [start.as_flattened(), &self.imei, end.as_flattened(), body].concat();
        let mut frame = FLAG.to_vec();
        let mut rest = &plain[..];
        while let Some((&byte, after)) = rest.split_first() {
            if rest.starts_with(&FLAG) || rest.starts_with(&ESCAPE) {
                frame.extend(ESCAPE.into_iter().chain([if byte == FLAG[0] { 1 } else { 2 }]));
                rest = &rest[2..];
            } else {
                frame.push(byte);
                rest = after;
            }
        }
        frame.extend(FLAG);
        frame
    }
}

/// Text that may end in zero bytes.
pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).trim_end_matches('\0').to_owned()
}
