//! Inserting many rows with few statements. SQLite spends more on starting one than on a small row.

use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{Connection, params_from_iter};

/// Runs `insert`, which ends before `VALUES`, for the rows in order.
pub fn insert<'a, T, const N: usize>(
    db: &Connection,
    insert: &str,
    mut rows: &'a [T],
    columns: impl Fn(&'a T) -> [ValueRef<'a>; N],
) -> rusqlite::Result<()> {
    for size in [64, 1] {
        let chunks = rows.chunks_exact(size);
        rows = chunks.remainder();
        if chunks.len() > 0 {
            let row = format!("({})", ["?"; N].join(","));
            let mut statement = db.prepare_cached(&format!("{insert} VALUES {}", vec![row; size].join(",")))?;
            for chunk in chunks {
                statement.execute(params_from_iter(chunk.iter().flat_map(&columns).map(ToSqlOutput::Borrowed)))?;
            }
        }
    }
    Ok(())
}
