//! What this family's tests share. Their expected bytes are worked out from the vendor's document, not taken from
//! the simulator.

mod codec;
mod download;
mod firmware;
mod second_visit;
mod settings;
mod siblings;

use super::BT03;
use crate::sim::Rig;

async fn rig(query: &str) -> Rig {
    Rig::identified(&BT03, query).await.unwrap()
}
