//! Taking one device's data out for a support bundle, and storing it in another database.
//!
//! The workbench reads and writes the zip file. This module deals in its content.

pub mod export;
pub mod import;
pub mod recordings;
