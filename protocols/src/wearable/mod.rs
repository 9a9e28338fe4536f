//! What watches, bands and tags share, so that one idea has one key and one implementation.

pub mod action;
mod block;
pub mod clock;
mod download;
pub mod event;
pub mod exchange;
pub mod ff00;
mod framer;
pub mod history;
pub mod setting;
pub mod sim;
mod stored;
mod table;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
pub mod time;
mod wall_clock;

pub use block::{Block, Field};
pub use download::HistoryDownload;
pub use framer::{Extent, FrameFormat, Packets, Stream};
pub use stored::StoredRecords;
pub use table::{Table, weekday_bits, weekday_names};
pub use wall_clock::WallClock;
