//! What this family's tests share.

mod commands;
mod history;

use super::CampusBand;
use crate::sim::Rig;

const NOW: &str = "now=2026-06-10T13:10:05Z";

async fn rig(query: &str) -> Rig {
    Rig::identified(&CampusBand, &format!("{NOW}&{query}")).await.unwrap()
}

/// The frames sent since the last call, without the zeros that pad each to 20 bytes.
fn sent(rig: &Rig) -> String {
    let frames = rig.take_sent();
    assert!(frames.iter().all(|frame| frame.len() >= 59), "{frames:?}");
    frames.iter().map(|frame| frame.trim_end_matches(" 00")).collect::<Vec<_>>().join(", ")
}
