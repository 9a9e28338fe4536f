//! Checking that the file is undamaged and can be written.

use bringup_protocols::{Code, Error, Result};

use crate::Store;

impl Store {
    /// Reads every page, and takes and gives back the right to write.
    pub fn check_health(&mut self) -> Result<()> {
        let verdict: String = self.read(|db| db.query_row("PRAGMA quick_check(1)", [], |row| row.get(0)))?;
        if verdict != "ok" {
            return Err(Error::new(Code::Database, "The database is damaged.")
                .next_step("Move it aside and restore a backup, or start with a new one."));
        }
        self.write(|db| db.execute("DELETE FROM preferences WHERE 0", []).map(drop))
    }
}
