//! Bounds the memory that all connections together can make the listener hold.

use std::sync::Arc;

use bringup_protocols::net::Message;
use bringup_protocols::{Code, Error, Record, Result, Value};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// What a connection may hold without drawing on a shared budget. Ordinary messages stay below it.
pub const ALLOWANCE: usize = 16 << 10;
/// Unfinished frames and files of all connections, beyond their allowances.
const SHARED_BYTES: usize = 64 << 20;
/// Messages beyond the allowance that are between being read and being stored.
const LARGE_MESSAGES: usize = 3;

pub struct Budget {
    bytes: Arc<Semaphore>,
    /// A frame's size is known only once it has been inflated, so a permit is needed to parse any frame.
    /// It is held until a large frame is stored, and given back at once for a small one.
    pub reading: Semaphore,
}

/// One connection's part of the shared bytes.
#[derive(Default)]
pub struct Reservation(Option<OwnedSemaphorePermit>);

impl Budget {
    pub fn new() -> Self {
        Self { bytes: Arc::new(Semaphore::new(SHARED_BYTES)), reading: Semaphore::new(LARGE_MESSAGES) }
    }

    /// Changes a connection's reservation so that it covers this many bytes.
    pub fn reserve(&self, reservation: &mut Reservation, bytes: usize) -> Result<()> {
        reservation.0 = None;
        if bytes > ALLOWANCE {
            let permit =
                u32::try_from(bytes - ALLOWANCE).ok().and_then(|n| self.bytes.clone().try_acquire_many_owned(n).ok());
            let why =
                || format!("Unfinished frames and files are over the limit of {SHARED_BYTES} bytes for all devices.");
            reservation.0 = Some(
                permit.ok_or_else(|| Error::new(Code::Busy, why()).next_step("The device can send it again later."))?,
            );
        }
        Ok(())
    }
}

/// About how much memory a message takes.
pub fn message_size(message: &Message) -> usize {
    let batches = message.batches.iter().map(|batch| {
        let records: usize = batch.records.iter().map(record_size).sum();
        records + batch.raw.len() + batch.files.iter().map(|file| file.bytes.len()).sum::<usize>()
    });
    300 + message.frame.len() + batches.sum::<usize>()
}

pub fn record_size(record: &Record) -> usize {
    let extra = |value: &Value| match value {
        Value::String(text) => text.len(),
        Value::Array(items) => 600 * items.len(),
        _ => 0,
    };
    record.values.iter().map(|(_, value)| 100 + extra(value)).sum()
}
