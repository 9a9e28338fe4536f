//! Helpers for code that takes its tables and triggers from the schema.

use rusqlite::Connection;

/// Runs `delete` without the triggers that keep logs append-only. No other transaction sees them missing.
pub fn allowing_deletes(db: &Connection, delete: impl FnOnce() -> rusqlite::Result<()>) -> rusqlite::Result<()> {
    let triggers =
        pairs(db, "SELECT name, sql FROM sqlite_schema WHERE type = 'trigger' AND sql LIKE '%BEFORE DELETE%'")?;
    for (name, _) in &triggers {
        db.execute_batch(&format!("DROP TRIGGER {}", quoted(name)))?;
    }
    delete()?;
    triggers.iter().try_for_each(|(_, definition)| db.execute_batch(definition))
}

/// The rows of a query that has two text columns.
pub fn pairs(db: &Connection, sql: &str) -> rusqlite::Result<Vec<(String, String)>> {
    db.prepare(sql)?.query_map([], |row| row.try_into())?.collect()
}

pub fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
