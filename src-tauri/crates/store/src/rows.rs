//! Inserting many rows with few statements. SQLite spends more on starting one than on a small row.

use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{Connection, params_from_iter};

/// Runs `insert`, which ends before `VALUES`, for the rows in order. Returns how many were added.
pub fn insert<const N: usize>(db: &Connection, insert: &str, mut rows: &[[ValueRef; N]]) -> rusqlite::Result<usize> {
    let mut added = 0;
    for size in [32, 8, 1] {
        let chunks = rows.chunks_exact(size);
        rows = chunks.remainder();
        if chunks.len() > 0 {
            let row = format!("({})", ["?"; N].join(","));
            let mut statement = db.prepare_cached(&format!("{insert} VALUES {}", vec![row; size].join(",")))?;
            for chunk in chunks {
                let values = chunk.as_flattened().iter().copied().map(ToSqlOutput::Borrowed);
                added += statement.execute(params_from_iter(values))?;
            }
        }
    }
    Ok(added)
}
