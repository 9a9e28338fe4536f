//! Rebuilds a packet without its secrets and with a checksum to match, for a capture.

use super::packet::{self, Packet, build_packet, check_crc, split_last};
use crate::tracker::blanked;

pub fn without_secrets(frame: &[u8]) -> Option<Vec<u8>> {
    let text = packet::text(frame).ok()?;
    let secrets = packet::secrets(&text);
    let original = Packet::split(&text).ok()?;
    let body_start = original.prefix.len() + original.kind.len() + 2;
    // The last field is a checksum if it is right for all before it.
    let mark = b";|".iter().copied().find(|mark| {
        let fields = split_last(original.body, *mark);
        fields.is_some_and(|(start, crc)| check_crc(&original.body[..=start.len()], crc).is_ok())
    });
    let clean = blanked(&text, &secrets);
    let clean = clean.get(body_start..body_start + original.body.len())?;
    let body = match (original.kind, mark) {
        (b"L", _) => [text.get(body_start..secrets.first()?.start)?, b"NA"].concat(),
        (_, None) => clean.to_vec(),
        (_, Some(mark)) => split_last(clean, mark)?.0.to_vec(),
    };
    let line = build_packet(str::from_utf8(original.kind).ok()?, str::from_utf8(&body).ok()?, mark.map(char::from));
    Some([original.prefix, &line].concat())
}
