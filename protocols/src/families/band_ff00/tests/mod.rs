//! What this family's tests share. Their expected bytes are worked out from the vendor's document, not taken from
//! the simulator.

mod codec;
mod commands;
mod download;

use jiff::tz::TimeZone;

use super::BandFf00;
use crate::sim::Rig;
use crate::wearable::testing::{self, NOW};

async fn rig(query: &str) -> Rig {
    testing::rig(&BandFf00, query).await
}

fn script(lines: &str) -> Rig {
    testing::scripted(&BandFf00, NOW, TimeZone::UTC, lines)
}
