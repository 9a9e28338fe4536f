//! What this family's tests share.

mod codec;
mod commands;
mod download;

use super::Imyfit;
use crate::hex;
use crate::sim::Rig;

const NOW: &str = "now=2026-06-10T13:10:05Z";

async fn rig(query: &str) -> Rig {
    Rig::identified(&Imyfit, &format!("{NOW}&{query}")).await.unwrap()
}

/// The code and data of each frame sent since the last call. The envelope has tests of its own.
fn sent(rig: &Rig) -> String {
    let inner = |frame: &String| format!("{}{}", &frame[3..5], &frame[11..frame.len() - 6]);
    rig.take_sent().iter().map(inner).collect::<Vec<_>>().join(", ")
}

/// A frame from its code and data.
fn framed(inner: &str) -> Vec<u8> {
    let bytes = hex::parse(inner).unwrap();
    super::frame::build(bytes[0], &bytes[1..])
}
