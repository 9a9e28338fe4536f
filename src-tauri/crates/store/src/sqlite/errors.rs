//! SQLite's errors in words that a user can act on.

use bringup_protocols::{Code, Error};
use rusqlite::ErrorCode;

pub fn explain(error: &rusqlite::Error) -> Error {
    match file_fault(error) {
        Some((message, next_step)) => Error::new(Code::Database, message).next_step(next_step),
        None => Error::new(Code::Database, format!("The database failed: {error}.")),
    }
}

/// The cause and the next step, if the fault lies with the disk or the file and not with what was being stored.
pub fn file_fault(error: &rusqlite::Error) -> Option<(&'static str, &'static str)> {
    Some(match error.sqlite_error_code() {
        Some(ErrorCode::DiskFull) => ("The disk that holds the database is full.", "Free some space and try again."),
        Some(ErrorCode::ReadOnly | ErrorCode::PermissionDenied | ErrorCode::CannotOpen) => {
            ("The database cannot be opened for writing.", "Check the permissions of the file and its folder.")
        }
        Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => {
            ("Another program is holding the database.", "Wait for it to finish and try again.")
        }
        Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => (
            "The database is damaged, or the file is not a database.",
            "Move it aside and restore a backup, or start with a new one.",
        ),
        Some(ErrorCode::SystemIoFailure) => {
            ("The database could not be read or written.", "Check that the disk has space and is still connected.")
        }
        _ => return None,
    })
}
