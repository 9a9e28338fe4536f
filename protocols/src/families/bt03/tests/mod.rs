//! Expected bytes are worked out from the vendor's document, not taken from the simulator.

mod codec;
mod download;
mod settings;

use super::Bt03;
use crate::sim::Rig;

async fn rig(query: &str) -> Rig {
    Rig::identified(&Bt03, query).await.unwrap()
}
