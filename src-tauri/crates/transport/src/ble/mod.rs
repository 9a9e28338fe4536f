//! Bluetooth LE on btleplug.
//!
//! Three facts about the desktop stacks shape this module. Any call can hang, so each has a
//! deadline. Windows and macOS queue only 16 events or notifications and drop the rest silently,
//! so each stream has a task that does nothing but drain it. And a disconnect is not always
//! announced, so links also poll.

mod adapter;
mod failure;
mod link;
mod scanner;

use std::time::Duration;

pub use adapter::{Bluetooth, Scan};
pub use link::BleLink;
pub use scanner::Heard;

/// How long to wait for an advert: the slowest interval that Bringup can set, 40 s, and a margin.
pub const ADVERT_LIMIT: Duration = Duration::from_secs(45);
