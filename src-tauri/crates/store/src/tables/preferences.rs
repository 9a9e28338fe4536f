//! Choices that outlast a restart, such as the shop's name.

use bringup_protocols::{Result, Value, Values};
use rusqlite::params;

use crate::Store;
use crate::sqlite::column::{Columns, Json};

impl Store {
    pub fn preferences(&self) -> Result<Values> {
        self.read(|db| {
            db.prepare("SELECT * FROM preferences")?
                .query_map([], |row| Ok((row.get("key")?, row.json("value")?)))?
                .collect()
        })
    }

    pub fn set_preference(&mut self, key: &str, value: &Value) -> Result<()> {
        self.write(|db| db.execute("REPLACE INTO preferences VALUES (?, ?)", params![key, Json(value)]).map(drop))
    }
}
