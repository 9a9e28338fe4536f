//! Runs a family's [`Simulator`] behind a link that can misbehave, for tests and for demo mode.

mod device;
mod faults;
mod link;
mod rig;

pub use device::{Delivery, SimDevice};
pub use link::SimLink;
pub use rig::{MemorySink, Rig};

pub use crate::simulator::{Options, Outbox, Simulator, noise};
