//! What the bytes mean. This crate does no OS I/O and knows no database or window.
//!
//! A [`Family`] describes one kind of device: its [`Catalogue`], how to recognise it, a decoder, a
//! [`Driver`] and a [`sim::Simulator`]. Everything above this crate works through those alone.

mod alarm;
pub mod ble;
pub mod catalogue;
mod clock;
mod context;
pub mod decode;
mod driver;
mod error;
mod fact;
mod families;
mod family;
mod flag;
pub mod health;
pub mod hex;
pub mod imported;
mod link;
pub mod machine;
pub mod net;
mod not_checked;
mod purpose;
mod record;
mod sighting;
pub mod sim;
mod simulator;
mod tracker;
pub mod typed;
mod values;
mod wearable;

pub use catalogue::Catalogue;
pub use clock::Clock;
pub use context::{Batch, Context, Framer, Piece, ReceivedFile, Sink};
pub use driver::{Download, Driver, Identity, Outcome, Proof, Recording, Status, StoredPart, Tally, WriteFailures};
pub use error::{Code, Error, Result};
pub use fact::Fact;
pub use families::{catalogue_of, families, family};
pub use family::Family;
pub use flag::StatusFlag;
pub use link::{Chunk, Link, Medium, Sender};
pub use not_checked::NotChecked;
pub use purpose::Purpose;
pub use record::Record;
pub use serde_json::Value;
pub use sighting::{Badge, Sighting, Tone};
pub use values::{Values, number};

/// Locks a mutex even if another task panicked while holding it, since the data here stays usable. These are the
/// standard library's mutexes because `parking_lot`'s would cost the public types that hold one their `UnwindSafe`.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
