//! The registry of device families. No other code in this crate names one outside its folder.
//!
//! One `mod` line registers a folder: `build.rs` reads these lines and joins each folder's `FAMILIES` into one
//! list. Their order is the order in which families are tried on an unknown device.

mod bt03;
mod fitshow;
mod zhj_watch;
mod band_ff00;
mod reminder_tag;
mod tlv_watch;
mod campus_band;
mod imyfit;
mod tzone;
mod xexun;
mod wialon_ips;
mod wialon_combine;
// This one stays last, since its probe can only wait for a frame.
mod tag11;

use std::sync::LazyLock;

use crate::{Catalogue, Error, Family, Result, imported};

static FAMILIES: LazyLock<Vec<&dyn Family>> =
    LazyLock::new(|| include!(concat!(env!("OUT_DIR"), "/families.rs")).concat());

/// Every family, in the order in which they are tried on an unknown device.
pub fn families() -> &'static [&'static dyn Family] {
    &FAMILIES
}

/// Looks a family up by its protocol id.
pub fn family(id: &str) -> Result<&'static dyn Family> {
    if id == imported::PROTOCOL {
        return Err(Error::invalid("A logger that is known only from a file cannot be reached, set up or diagnosed."));
    }
    families().iter().copied().find(|family| family.catalogue().id.eq_ignore_ascii_case(id)).ok_or_else(|| {
        let ids: Vec<_> = families().iter().map(|family| family.catalogue().id).collect();
        Error::invalid(format!("There is no protocol called {id:?}."))
            .next_step(format!("Use one of: {}.", ids.join(", ")))
    })
}

/// The catalogue of a stored device, which may be of a family or known only from a file.
pub fn catalogue_of(protocol: &str) -> Result<&'static Catalogue> {
    if protocol == imported::PROTOCOL { Ok(imported::catalogue()) } else { Ok(family(protocol)?.catalogue()) }
}
