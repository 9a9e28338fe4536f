//! The id that tells this bench's records from those of another.

use bringup_protocols::Result;
use rusqlite::OptionalExtension;

use crate::Store;

impl Store {
    /// Made with the database, and put on the records, downloads and annotations that are made here.
    pub fn bench_id(&self) -> Result<String> {
        self.read(|db| db.query_row("SELECT uid FROM bench", [], |row| row.get(0)))
    }

    /// The bench that made a record. `None` for one that came in a bundle or is older than bench ids.
    pub fn job_bench(&self, id: &str) -> Result<Option<String>> {
        let select = "SELECT bench FROM jobs WHERE uid = ?";
        self.read(|db| db.query_row(select, [id], |row| row.get(0)).optional().map(Option::flatten))
    }
}
