//! The server's and the network's errors, in words that a user can act on.

use std::error::Error as _;

use bringup_protocols::{Code, Error};
use tokio_postgres::error::{DbError, SqlState};

use super::{ServerAddress, password};

const SYNC_AGAIN: &str = "Nothing is lost. Sync again, and it goes on from here.";

pub fn unreachable(address: &ServerAddress, cause: &str) -> Error {
    Error::new(Code::ConnectFailed, format!("The server {} cannot be reached: {cause}.", address.place())).next_step(
        "Check the network, the host and the port, and that PostgreSQL is running. The bench works without it.",
    )
}

pub fn lost(cause: &str) -> Error {
    Error::new(Code::LinkLost, format!("The connection to the server was lost: {cause}.")).next_step(SYNC_AGAIN)
}

pub fn no_rights(address: &ServerAddress, cause: &str) -> Error {
    let message = format!("{} lacks a right in the database {}: {cause}.", address.account(), address.database);
    Error::new(Code::PermissionDenied, message).next_step(
        "Have the server's administrator make this user the database's owner, or a member of the role that is.",
    )
}

/// Explains an error that came before the server let the user in.
pub fn of_connecting(error: &tokio_postgres::Error, address: &ServerAddress, has_password: bool) -> Error {
    if let Some(refusal) = error.as_db_error() {
        return refused_entry(refusal, address, has_password);
    }
    let place = address.place();
    match error.source() {
        Some(cause) if cause.is::<native_tls::Error>() => {
            let message = format!("No trusted TLS connection to {place} could be made: {cause}.");
            Error::new(Code::ConnectFailed, message).next_step(
                "Use the host name that is in the server's certificate. If the shop made that certificate itself, \
                 add ?sslrootcert=FILE to the URL, with a copy of it.",
            )
        }
        Some(cause) if cause.is::<std::io::Error>() => unreachable(address, &cause.to_string()),
        Some(cause) => Error::new(Code::ConnectFailed, format!("The server {place} cannot be used: {cause}."))
            .next_step(
                "Check that it is PostgreSQL and has TLS switched on. On a network that you trust, \
             ?sslmode=disable in the URL does without TLS.",
            ),
        None => unreachable(address, &error.to_string()),
    }
}

fn refused_entry(refusal: &DbError, address: &ServerAddress, has_password: bool) -> Error {
    let account = address.account();
    match *refusal.code() {
        SqlState::INVALID_PASSWORD if has_password => {
            Error::new(Code::WrongPassword, format!("The server refused the password of {account}.")).next_step(
                "Check the user's name and the password, which may come from PGPASSWORD or the password file.",
            )
        }
        SqlState::INVALID_PASSWORD => {
            let next_step = match password::exposed_file() {
                Some(file) => format!("{} is not used while others may read it. Run chmod 600 on it.", file.display()),
                None => "Enter it, set PGPASSWORD, or put it in PostgreSQL's password file.".into(),
            };
            Error::new(Code::Locked, format!("The server wants the password of {account}.")).next_step(next_step)
        }
        SqlState::INVALID_AUTHORIZATION_SPECIFICATION => {
            Error::new(Code::PermissionDenied, format!("The server does not let {account} in: {}.", refusal.message()))
                .next_step("Check the user's name, and that the server's pg_hba.conf admits this computer.")
        }
        SqlState::INVALID_CATALOG_NAME => {
            Error::new(Code::NotFound, format!("The server has no database named {}.", address.database))
                .next_step("Check the end of the URL, or make the database with createdb.")
        }
        SqlState::INSUFFICIENT_PRIVILEGE => no_rights(address, refusal.message()),
        _ => unreachable(address, refusal.message()),
    }
}

/// Explains the error of a statement.
pub fn of_statement(error: &tokio_postgres::Error, address: &ServerAddress) -> Error {
    let Some(refusal) = error.as_db_error() else {
        return lost(&error.source().map_or_else(|| error.to_string(), ToString::to_string));
    };
    let cause = refusal.message();
    let next_step = match *refusal.code() {
        SqlState::INSUFFICIENT_PRIVILEGE => return no_rights(address, cause),
        SqlState::ADMIN_SHUTDOWN | SqlState::CRASH_SHUTDOWN => return lost(cause),
        SqlState::LOCK_NOT_AVAILABLE => {
            return Error::new(Code::Busy, "Another program is holding Bringup's tables on the server.")
                .next_step(SYNC_AGAIN);
        }
        SqlState::DISK_FULL => "Free some space on the server, and sync again.",
        SqlState::READ_ONLY_SQL_TRANSACTION => "Use the primary server and a user that may write.",
        _ => "Nothing is lost on this bench. Show this to the server's administrator.",
    };
    Error::new(Code::Database, format!("The server failed: {cause}.")).next_step(next_step)
}
