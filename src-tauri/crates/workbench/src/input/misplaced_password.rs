//! Noticing an address with a password where a file, a target or an id belongs.
//!
//! Errors quote the name that they are about. A server's URL or a simulator's target that is pasted in
//! the wrong place would so put its password on the screen and in the log.

use std::ffi::OsStr;

use bringup_protocols::{Error, Result};

/// Refuses text that is an address with a password, without quoting any of it. `what` names the place
/// in which the text was given, such as "The file's name".
pub fn check_no_password(what: &str, text: impl AsRef<OsStr>) -> Result<()> {
    if !holds_password(&text.as_ref().to_string_lossy()) {
        return Ok(());
    }
    Err(Error::invalid(format!("{what} is an address with a password, which does not belong there."))
        .next_step("A server's URL is only for syncing, and a simulator's password only for its target."))
}

/// Whether the text is like `scheme://user:password@host` or `scheme:name?password=secret`.
///
/// No URL parser is asked, because one would miss just the mistyped addresses that errors quote.
pub fn holds_password(text: &str) -> bool {
    let text = text.to_ascii_lowercase();
    let Some((_, rest)) = text.split_once(':') else { return false };
    let account = text.split_once("://").and_then(|(_, after)| after.rsplit_once('@'));
    let is_password_option = |option: &str| option.split_once('=').is_some_and(|(name, _)| name.ends_with("password"));
    account.is_some_and(|(account, _)| account.contains(':')) || rest.split(['?', '&']).skip(1).any(is_password_option)
}

#[cfg(test)]
mod tests {
    use super::holds_password;

    #[test]
    fn a_password_is_found_in_any_address_and_in_no_ordinary_name() {
        for text in [
            "postgres://bench:s3cret@db/shop",
            " POSTGRESQL://bench:a/b?c d@db",
            "mysql://:s3cret@db",
            "ble:postgres://bench:s3cret@db",
            "postgres://db/shop?sslmode=require&password=s3cret",
            "sim:bt03?password=123456",
        ] {
            assert!(holds_password(text), "{text}");
        }
        for text in [
            "postgres://bench@db:5432/shop",
            "serial:/dev/serial/by-path/platform-soc@0-usb-0:1:1.0@9600",
            r"C:\Reports\me@home\password=.csv",
            "ble:AA:BB:CC:DD:EE:FF",
        ] {
            assert!(!holds_password(text), "{text}");
        }
    }
}
