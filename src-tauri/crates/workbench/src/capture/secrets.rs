//! Taking the secrets out of a capture.
//!
//! A capture holds pieces as the link carried them, and a password can straddle two. So secrets are
//! found in whole frames, and blanked wherever those frames lie in each sender's stream of pieces.

use std::collections::HashMap;

use bringup_protocols::net::{Arrivals, Carrier, Message, Session};
use bringup_protocols::{Family, Medium, Sender};

use super::format::{CaptureFile, CapturedChunk, Entry, Event, Hex, LinkKind, MAX_CHUNK_BYTES};

pub(super) const BLANK: u8 = b'*';
/// A shorter secret turns up in a device's readings by chance, and blanking it there would spoil them.
const MIN_DEVICE_SECRET_BYTES: usize = 6;

pub(super) struct Secrets {
    pub families: Vec<&'static dyn Family>,
    /// The secrets that the user typed.
    pub concealed: Vec<String>,
    pub frames: Vec<(Sender, Vec<u8>)>,
}

/// Bytes to look for, and as many to put in their place.
type Replacements = HashMap<Vec<u8>, Vec<u8>>;

impl Secrets {
    pub fn remove_from(&self, file: &mut CaptureFile) {
        let is_network = file.header.link.medium() == Medium::Network;
        for from in [Sender::Host, Sender::Device] {
            if from == Sender::Device && is_network {
                self.families.first().into_iter().for_each(|family| reframe(*family, file));
            } else {
                self.blank_stream(from, &mut file.entries);
            }
        }
    }

    fn blank_stream(&self, from: Sender, entries: &mut [Entry]) {
        let mut pieces: Vec<_> = entries.iter_mut().filter_map(|entry| bytes_from(from, entry)).collect();
        let mut stream: Vec<u8> = pieces.iter().flat_map(|piece| piece.iter().copied()).collect();
        let frames = self.frames.iter().filter(|(sender, _)| *sender == from).map(|(_, frame)| &frame[..]);
        let mut whole = Replacements::new();
        let mut parts = Replacements::new();
        // A listener's link reports no frames, but each of its pieces is one.
        let sent = pieces.iter().filter(|_| from == Sender::Host).map(|piece| &piece[..]);
        for frame in frames.chain(sent) {
            let decoded = self.families.iter().filter_map(|family| family.decode(from, frame).ok());
            for field in decoded.flat_map(|decoded| decoded.fields).filter(|field| field.secret) {
                let Some(secret) = frame.get(field.start..field.end) else { continue };
                whole.entry(frame.to_vec()).or_insert_with(|| frame.to_vec())[field.start..field.end].fill(BLANK);
                parts.insert(secret.to_vec(), vec![BLANK; secret.len()]);
            }
        }
        parts.extend(self.concealed.iter().map(|text| (text.as_bytes().to_vec(), vec![BLANK; text.len()])));
        let shortest = if from == Sender::Host { 3 } else { MIN_DEVICE_SECRET_BYTES };
        // A password of one byte repeated, such as a factory's zeroes, is also what padding looks like.
        parts.retain(|secret, _| secret.len() >= shortest && secret.iter().any(|byte| ![0, 0xFF].contains(byte)));
        for (found, blanked) in whole.iter().chain(&parts) {
            replace_all(&mut stream, found, blanked);
        }
        let mut blanked = stream.into_iter();
        pieces.iter_mut().flat_map(|piece| piece.iter_mut()).zip(&mut blanked).for_each(|(byte, new)| *byte = new);
    }
}

fn bytes_from(from: Sender, entry: &mut Entry) -> Option<&mut Vec<u8>> {
    match (from, &mut entry.event) {
        (Sender::Host, Event::Sent(piece)) | (Sender::Device, Event::Received(piece)) => Some(&mut piece.hex.0),
        _ => None,
    }
}

fn replace_all(stream: &mut [u8], found: &[u8], blanked: &[u8]) {
    for at in 0..stream.len() {
        if stream[at..].starts_with(found) {
            stream[at..at + found.len()].copy_from_slice(blanked);
        }
    }
}

/// A tracker's password is in its login, which a replay must still be able to log in with. So its
/// stream is read as the listener reads it, and each frame is written back with a stand-in.
fn reframe(family: &dyn Family, file: &mut CaptureFile) {
    let carrier = if file.header.link == LinkKind::Udp { Carrier::Udp } else { Carrier::Tcp };
    let open = || Session::open(family, carrier, &Arrivals::default()).ok();
    let mut session = open();
    let mut entries = Vec::new();
    let mut last_ms = 0;
    let write = |entries: &mut Vec<Entry>, ms, mut waited_ms: Option<u32>, message: Message| {
        let shown = message.shown();
        let resealed = (*shown != message.frame[..]).then(|| family.without_secrets(&message.frame)).flatten();
        for bytes in resealed.as_deref().unwrap_or(&shown).chunks(MAX_CHUNK_BYTES) {
            let piece = CapturedChunk { hex: Hex(bytes.to_vec()), characteristic: None, waited_ms: waited_ms.take() };
            entries.push(Entry { ms, event: Event::Received(piece) });
        }
    };
    for entry in std::mem::take(&mut file.entries) {
        let Some(reader) = &mut session else { return };
        last_ms = entry.ms;
        match entry.event {
            Event::Received(mut piece) => {
                reader.push(&piece.hex.0);
                while let Some(message) = reader.next(file.header.began) {
                    write(&mut entries, entry.ms, piece.waited_ms.take(), message);
                }
                if reader.is_over() {
                    session = open();
                }
            }
            Event::Lost | Event::Connected => {
                reader.finish().into_iter().for_each(|rest| write(&mut entries, entry.ms, None, rest));
                session = open();
                entries.push(entry);
            }
            _ => entries.push(entry),
        }
    }
    session
        .and_then(|mut reader| reader.finish())
        .into_iter()
        .for_each(|rest| write(&mut entries, last_ms, None, rest));
    file.entries = entries;
}
