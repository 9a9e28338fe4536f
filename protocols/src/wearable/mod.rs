//! What watches, bands and tags share, so that one idea has one key and one implementation.

pub mod action;
mod block;
pub mod event;
pub mod exchange;
pub mod ff00;
mod framer;
mod harvest;
pub mod history;
pub mod setting;
pub mod sim;
mod table;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
pub mod time;

pub use block::{Block, Field};
pub use framer::{Extent, Packets, Shape, Stream};
pub use harvest::Harvest;
pub use table::{Table, weekday_bits, weekday_names};
