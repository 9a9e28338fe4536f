//! The one way in which Bringup writes a file: whole or not at all, under a name that fits its content.

mod draft;
mod kind;
mod windows_names;
mod write;

pub use draft::{Draft, remove_abandoned_drafts};
pub use kind::FileKind;
pub use windows_names::{check_allowed_name, is_reserved_on_windows};
pub use write::{cannot_write, write_atomically, write_bytes};
