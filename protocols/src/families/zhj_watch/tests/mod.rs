//! What this family's tests share. Their expected bytes are worked out from the vendor's document, not taken from
//! the simulator.

mod actions;
mod codec;
mod download;
mod settings;

use jiff::tz::TimeZone;

use super::ZhjWatch;
use crate::sim::Rig;
use crate::wearable::testing::{self, NOW};

async fn rig(query: &str) -> Rig {
    testing::rig(&ZhjWatch, query).await
}

fn script(lines: &str) -> Rig {
    testing::scripted(&ZhjWatch, NOW, TimeZone::UTC, lines)
}
