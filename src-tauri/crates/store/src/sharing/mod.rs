//! Sharing work with other benches, as facts that mean the same in every database.
//!
//! A fact is one row without its local keys. [`kinds`] says how each table's rows become facts, and
//! [`merge`] adds facts from a backup or a server. Merging is a union by id, and of two versions of
//! one fact the higher stays, so neither order nor repetition matters. Samples and recordings are not
//! facts: each bench works them out from the batches.
//!
//! Facts are sent in chunks of limited size. A chunk also holds the devices, downloads and runs that its other facts
//! belong to, so it can be merged whatever came before it or has been deleted since.

pub(crate) mod deletions;
mod kinds;
mod merge;
mod outbox;
mod rows;
mod state;

use sha2::{Digest, Sha256};

pub use self::merge::MergeCount;
pub use self::outbox::{BackupFacts, FactChunk};
pub use self::state::{ServerMark, SyncState};

/// Something that one bench has stored, in the form in which others get it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fact {
    /// 16 bytes, the same on every bench.
    pub id: Vec<u8>,
    /// Such as `device`, `batch` or `record`.
    pub kind: String,
    /// Always 0 for the kinds that never change.
    pub version: i64,
    /// The id of the device that it is about.
    pub device: Option<Vec<u8>>,
    /// The id of the download or run that it is part of.
    pub parent: Option<Vec<u8>>,
    /// A JSON object with the row's columns.
    pub body: String,
    /// A batch's readings, raw data, a file, or what a deletion covers.
    pub bytes: Option<Vec<u8>>,
}

impl Fact {
    /// What decides between two versions. The text only breaks a tie, the same way everywhere:
    /// the server's function `bringup.receive` has this rule too.
    fn rank(&self) -> (i64, usize, &str) {
        (self.version, self.body.len(), &self.body)
    }

    /// About how many bytes it takes.
    pub fn size(&self) -> usize {
        self.body.len() + self.bytes.as_ref().map_or(0, Vec::len)
    }
}

const ID_BYTES: usize = 16;

/// Ids are part of the format: another hash would make every fact a new one.
fn fact_id(kind: &str, name: &str) -> Vec<u8> {
    Sha256::new().chain_update(kind).chain_update([0]).chain_update(name).finalize()[..ID_BYTES].to_vec()
}
