//! Makes a frame fit for the traffic log, which sessions and the listener both write.

use bringup_protocols::{Family, Sender};
use bringup_store::Frame;
use jiff::Timestamp;

/// Appended to the meaning of a repeated frame, for people to read. Code uses `TrafficEntry::is_repeat`.
pub(crate) const REPEAT_SUFFIX: &str = " (repeat)";

/// A frame as it may be stored: explained, and with its secrets blanked.
pub(crate) fn redacted_frame(
    family: &dyn Family,
    time: Timestamp,
    from: Sender,
    mut bytes: Vec<u8>,
    secrets: &[String],
) -> Frame {
    let decoded = family.decode(from, &bytes);
    let hidden: Vec<_> = match &decoded {
        Ok(decoded) => decoded.fields.iter().filter(|field| field.secret).map(|field| field.start..field.end).collect(),
        Err(_) => (0..bytes.len())
            .flat_map(|at| secrets.iter().map(move |secret| (at, secret)))
            .filter(|(at, secret)| bytes[*at..].starts_with(secret.as_bytes()))
            .map(|(at, secret)| at..at + secret.len())
            .collect(),
    };
    for range in hidden {
        bytes.get_mut(range).unwrap_or_default().fill(b'*');
    }
    let (ok, meaning) = decoded.map_or_else(|error| (false, error.message), |decoded| (true, decoded.message));
    tracing::debug!(%time, ?from, "{meaning}: {}", bringup_protocols::hex::spaced(&bytes));
    Frame { time, protocol: family.catalogue().id.into(), from, ok, meaning, bytes }
}
