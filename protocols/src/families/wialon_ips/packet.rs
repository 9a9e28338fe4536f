//! The outside of a packet: `[version;][id]#KIND#body\r\n[binary]`, plain or in a zlib container.

use std::borrow::Cow;
use std::io::Read;
use std::ops::Range;

use flate2::read::ZlibDecoder;

use crate::tracker::Match;
use crate::tracker::content::CRC_ARC;
use crate::tracker::framing::{Scan, find};
use crate::tracker::limits::{self, ID_BYTES, INFLATED_BYTES};
use crate::{Error, Result};

pub const COMPRESSED: u8 = 0xFF;

/// Where the packet's kind lies. `Err(true)` if more bytes are needed, and `Err(false)` if this is no packet.
fn kind_of(bytes: &[u8]) -> Result<Range<usize>, bool> {
    let in_prefix = |byte: &&u8| byte.is_ascii_alphanumeric() || b"-_.:;".contains(byte);
    let start = bytes.iter().take(ID_BYTES + 8).take_while(in_prefix).count() + 1;
    if *bytes.get(start - 1).ok_or(true)? != b'#' {
        return Err(false);
    }
    let end = start + bytes[start..].iter().take(3).take_while(|byte| byte.is_ascii_uppercase()).count();
    if *bytes.get(end).ok_or(true)? == b'#' && end > start { Ok(start..end) } else { Err(false) }
}

pub fn recognise(head: &[u8]) -> Match {
    let head = &head[head.iter().take_while(|byte| b"\r\n".contains(byte)).count()..];
    match *head {
        // A zlib header names the method 8, and is a multiple of 31.
        [COMPRESSED, _, _, method, flags, ..]
            if method & 0x0F == 8 && u16::from_be_bytes([method, flags]) % 31 == 0 =>
        {
            Match::Yes
        }
        [COMPRESSED, ..] if head.len() < 5 => Match::NeedMore,
        _ => match kind_of(head) {
            Ok(_) => Match::Yes,
            Err(true) => Match::NeedMore,
            Err(false) => Match::No,
        },
    }
}

pub fn scan(buffer: &[u8], seen: usize) -> Scan {
    let padding = buffer.iter().take_while(|byte| b"\0\r\n".contains(byte)).count();
    match (recognise(buffer), buffer) {
        _ if padding > 0 => Scan::Padding(padding),
        (Match::Yes, [COMPRESSED, low, high, ..]) => Scan::Frame(3 + usize::from(u16::from_le_bytes([*low, *high]))),
        (Match::Yes, _) => line(buffer, seen),
        (Match::NeedMore, _) => Scan::NeedMore,
        _ => {
            let next = buffer[1..].iter().position(|byte| [b'#', b'\n', COMPRESSED].contains(byte));
            Scan::Junk(next.map_or(buffer.len(), |at| at + 1), "a packet starts with #KIND#")
        }
    }
}

/// Where the first line's CR LF lies, or the LF alone that some senders use. In the packets that
/// carry free text, an LF alone belongs to that text if no packet follows it.
fn line_end(text: &[u8], from: usize) -> Option<Range<usize>> {
    let has_free_text = || kind_of(text).is_ok_and(|kind| matches!(&text[kind], b"M" | b"D" | b"B"));
    memchr::memchr_iter(b'\n', text.get(from..)?).map(|at| from + at).find_map(|at| {
        if text[..at].ends_with(b"\r") {
            return Some(at - 1..at + 1);
        }
        let rest = &text[at + 1..];
        let is_last = matches!(rest, [] | [0 | b'#' | COMPRESSED, ..]) || rest == b"\n";
        (is_last || kind_of(rest[..rest.len().min(2 * ID_BYTES)].trim_ascii_start()).is_ok() || !has_free_text())
            .then_some(at..at + 1)
    })
}

/// A line, and the binary part that it announces.
pub fn line(buffer: &[u8], seen: usize) -> Scan {
    let Some(Range { end, .. }) = line_end(buffer, seen.saturating_sub(1)) else { return Scan::NeedMore };
    let binary = Packet::split(&buffer[..end]).ok().and_then(|packet| packet.announced());
    Scan::Frame(end.saturating_add(binary.unwrap_or(0)))
}

/// The text of a frame, inflated if need be.
pub fn text(frame: &[u8]) -> Result<Cow<'_, [u8]>> {
    let [COMPRESSED, low, high, packed @ ..] = frame else { return Ok(frame.into()) };
    let stated = usize::from(u16::from_le_bytes([*low, *high]));
    let length = packed.len();
    if stated != length {
        return Err(Error::corrupt(format!("The container announces {stated} bytes, but holds {length}.")));
    }
    let mut text = Vec::new();
    match ZlibDecoder::new(packed).take(INFLATED_BYTES as u64 + 1).read_to_end(&mut text) {
        Ok(0..=INFLATED_BYTES) => Ok(text.into()),
        Ok(_) => Err(limits::exceeded("The inflated packet", INFLATED_BYTES, "bytes")),
        Err(error) => Err(Error::corrupt(format!("The compressed packet cannot be inflated: {error}."))),
    }
}

#[derive(Clone, Copy)]
pub struct Packet<'a> {
    /// `id` or `2.0;id`, as datagrams have it.
    pub prefix: &'a [u8],
    pub kind: &'a [u8],
    pub body: &'a [u8],
    pub binary: &'a [u8],
}

impl<'a> Packet<'a> {
    /// The line end may be missing, as it is in a container.
    pub fn split(text: &'a [u8]) -> Result<Self> {
        let kind = kind_of(text).map_err(|_| Error::corrupt("The packet does not start with #KIND#."))?;
        let (mut body, binary) = match line_end(text, kind.end) {
            Some(end) => (&text[kind.end + 1..end.start], &text[end.end..]),
            None => (&text[kind.end + 1..], &text[text.len()..]),
        };
        while let [rest @ .., 0] = body {
            body = rest;
        }
        Ok(Self { prefix: &text[..kind.start - 1], kind: &text[kind], body, binary })
    }

    /// The size that the line gives for its binary part.
    pub fn announced(&self) -> Option<usize> {
        let place = match self.kind {
            b"I" | b"US" | b"UC" => 0,
            b"T" => 1,
            _ => return None,
        };
        whole(self.body.split(|byte| *byte == b';').nth(place)?)
    }
}

pub fn split(bytes: &[u8], mark: u8) -> Vec<&[u8]> {
    bytes.split(|byte| *byte == mark).collect()
}

/// What comes before the last `mark`, and what comes after it.
pub fn split_last(bytes: &[u8], mark: u8) -> Option<(&[u8], &[u8])> {
    memchr::memrchr(mark, bytes).map(|at| (&bytes[..at], &bytes[at + 1..]))
}

pub fn whole<T: std::str::FromStr>(digits: &[u8]) -> Option<T> {
    str::from_utf8(digits).ok()?.parse().ok()
}

/// One to four hex digits in either case, with or without `0x`.
pub fn crc_field(field: &[u8]) -> Option<u16> {
    let digits = field.strip_prefix(b"0x").or(field.strip_prefix(b"0X")).unwrap_or(field);
    let digits = Some(digits).filter(|digits| digits.len() <= 4 && digits.iter().all(u8::is_ascii_hexdigit))?;
    u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
}

pub fn check_crc(covered: &[u8], field: &[u8]) -> Result<()> {
    let right = CRC_ARC.checksum(covered);
    match crc_field(field) {
        Some(sent) if sent == right => Ok(()),
        Some(sent) => Err(Error::corrupt(format!("The checksum is {sent:04X}, but the bytes give {right:04X}."))),
        None => Err(Error::corrupt("The checksum is not one to four hex digits.")),
    }
}

/// A line whose checksum, if it has one, follows `mark` and covers it.
pub fn build_packet(kind: &str, body: &str, mark: Option<char>) -> Vec<u8> {
    let Some(mark) = mark else { return ["#", kind, "#", body, "\r\n"].concat().into() };
    let covered = format!("{body}{mark}");
    format!("#{kind}#{covered}{:X}\r\n", CRC_ARC.checksum(covered.as_bytes())).into()
}

/// A line and its binary part, which is all that the checksum covers.
pub fn build_binary_packet(kind: &str, body: &str, binary: &[u8], with_crc: bool) -> Vec<u8> {
    let crc = if with_crc { format!(";{:X}", CRC_ARC.checksum(binary)) } else { String::new() };
    [format!("#{kind}#{body}{crc}\r\n").as_bytes(), binary].concat()
}

/// Where a login's password or a driver card's tracks lie. It works on broken packets too.
pub fn secrets(text: &[u8]) -> Vec<Range<usize>> {
    let Ok(kind) = kind_of(text) else { return Vec::new() };
    let end = line_end(text, kind.end).map_or(text.len(), |end| end.start);
    let line = &text[..end];
    let body = kind.end + 1;
    if &text[kind] == b"L" {
        // The checksum is hidden too, since a short password could be worked out from it.
        let first = find(line, b";", body);
        let mark = first.and_then(|first| find(line, b";", first + 1).filter(|_| line[body..first].contains(&b'.')));
        return mark.or(first).map(|mark| mark + 1..end).into_iter().collect();
    }
    let reads_cards = [b",driver:", b";driver:"].iter().any(|name| find(line, *name, body).is_some());
    let mut secrets = Vec::new();
    let mut from = if reads_cards { body } else { end };
    while let Some(at) = find(line, b":3:", from) {
        from = at + 3;
        if let [.., b',' | b';', b'T', b'1'..=b'3'] = line[..at] {
            // A track can hold semicolons itself.
            let rest = &line[from..];
            let before_crc =
                || split_last(rest, b';').filter(|(_, crc)| crc_field(crc).is_some()).map(|(track, _)| track.len());
            from += rest.iter().position(|byte| b",|".contains(byte)).or_else(before_crc).unwrap_or(rest.len());
            // Other units use the names T1 to T3 for temperatures, so a short number is not taken for a card's track.
            let value = &line[at + 3..from];
            if value.len() > 7 || whole::<f64>(value).is_none() {
                secrets.push(at + 3..from);
            }
        }
    }
    secrets
}
