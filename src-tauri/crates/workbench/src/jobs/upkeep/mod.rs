//! Looking after the bench itself: its database and its computer.

pub(crate) mod doctor;
pub mod maintenance;
mod upgrade;
