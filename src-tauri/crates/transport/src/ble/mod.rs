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

pub use adapter::{Bluetooth, Scan};
pub use link::BleLink;
pub use scanner::Heard;
