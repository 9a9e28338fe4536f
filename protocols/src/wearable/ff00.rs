//! Two families use service ff00 with opposite roles, and the same bytes mean different things to them.

use crate::Sighting;
use crate::ble::{Advert, Characteristic, Route, Uuid};

pub const SERVICE: Uuid = Uuid::short(0xFF00);
pub const FF01: Uuid = Uuid::short(0xFF01);
pub const FF02: Uuid = Uuid::short(0xFF02);

/// The service in an advert says no more than that either family is possible.
pub fn sight(advert: &Advert) -> Option<Sighting> {
    let hint = || Sighting { model: "Band or watch".into(), tentative: true, ..Sighting::default() };
    advert.services.contains(&SERVICE).then(hint)
}

/// A table may suit both families. The workbench then sends nothing until the user has chosen.
pub fn route(gatt: &[Characteristic], write: Uuid, notify: Uuid) -> Option<Route> {
    Route::find(gatt, SERVICE, write, notify)
}
