//! The database as a file: opening, upgrading, checking, backing up and restoring it.

pub mod backup;
mod health;
mod open;
pub mod upgrade;
