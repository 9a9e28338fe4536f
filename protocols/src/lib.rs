//! What the bytes mean. This crate does no OS I/O and knows no database or window.
//!
//! A [`Family`] describes one kind of device: its [`Catalogue`], how to recognise it, a decoder, a
//! [`Driver`] and a [`sim::Simulator`]. Everything above this crate works through those alone.

pub mod ble;
pub mod catalogue;
mod clock;
mod context;
pub mod decode;
mod driver;
mod error;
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
pub mod sim;
pub mod typed;
mod values;
mod wearable;

pub use catalogue::Catalogue;
pub use clock::Clock;
pub use context::{Batch, Context, Framer, Piece, ReceivedFile, Sink};
pub use driver::{
    Download, Driver, Fact, Identity, Outcome, Proof, Recording, Status, StoredPart, Tally, WriteFailures,
};
pub use error::{Code, Error, Result};
pub use families::families;
pub use family::{Badge, Family, Sighting, Tone, family};
pub use flag::StatusFlag;
pub use imported::catalogue_of;
pub use link::{Chunk, Link, Medium, Sender};
pub use not_checked::NotChecked;
pub use purpose::Purpose;
pub use record::Record;
pub use serde_json::Value;
pub use values::{Values, number};

/// A poisoned lock only means that another task panicked; the data is still usable.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
