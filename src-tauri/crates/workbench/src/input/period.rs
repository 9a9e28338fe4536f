//! The check of a period that a user has chosen.

use bringup_protocols::{Error, Result};
use jiff::Timestamp;

/// Refuses a period that ends before it starts. Such a period matches nothing, which would pass for
/// "there is no data".
pub(crate) fn check(since: Option<Timestamp>, until: Option<Timestamp>) -> Result<()> {
    match since.zip(until) {
        Some((since, until)) if since > until => {
            Err(Error::invalid(format!("The period ends ({until}) before it starts ({since}).")))
        }
        _ => Ok(()),
    }
}
