//! The simulated logger's history as packets.

use crate::families::bt03::history::{CONTINUED, SERIES, STAMPED, START, STOP, Sample};

const SAMPLES_PER_PACKET: usize = 100;

/// The ways in which firmware might send the same history.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// A series packet, then nine that continue it, and so on.
    Mixed,
    /// One series packet; all others continue it.
    Continued,
    Series,
    /// Each sample with its own time, and the start and stop lengths of the vendor's examples.
    Stamped,
}

impl Style {
    pub const NAMES: [(&str, Self); 4] =
        [("mixed", Self::Mixed), ("continued", Self::Continued), ("series", Self::Series), ("stamped", Self::Stamped)];
}

pub fn packets(samples: &[(u32, Sample)], interval: u32, style: Style) -> Vec<Vec<u8>> {
    let packet = |kind: u8, body: &[u8]| {
        let misprint = style == Style::Stamped && matches!(kind, START | STOP);
        [&(body.len() as u16 + 1 + u16::from(misprint)).to_le_bytes()[..], &[kind], body].concat()
    };
    let count = (samples.len() as u32).to_le_bytes();
    let mut packets = vec![packet(START, &count)];
    for run in samples.chunk_by(|a, b| a.0.checked_add(interval) == Some(b.0)) {
        for (n, part) in run.chunks(SAMPLES_PER_PACKET).enumerate() {
            let kind = match style {
                Style::Stamped => STAMPED,
                Style::Mixed if n % 10 != 0 => CONTINUED,
                Style::Continued if n != 0 => CONTINUED,
                _ => SERIES,
            };
            let mut body = Vec::new();
            if kind == SERIES {
                body.extend(part[0].0.to_le_bytes().into_iter().chain(interval.to_le_bytes()));
            }
            for (time, sample) in part {
                if kind == STAMPED {
                    body.extend(time.to_le_bytes());
                }
                body.extend(sample.temperature.to_le_bytes());
                body.extend(sample.humidity.into_iter().flat_map(u16::to_le_bytes));
            }
            packets.push(packet(kind, &body));
        }
    }
    packets.push(packet(STOP, &[count, (packets.len() as u32).to_le_bytes()].concat()));
    packets
}
