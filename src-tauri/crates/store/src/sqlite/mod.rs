//! How this crate uses SQLite: transactions, errors, column types and cancellation. It knows no table.

pub mod bulk_insert;
pub mod cancel;
pub mod column;
pub mod errors;
pub mod schema;
pub mod transactions;
