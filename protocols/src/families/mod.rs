//! The registry of device families. No other file outside a family's folder names it.

mod band_ff00;
mod bt03;
mod campus_band;
mod fitshow;
mod imyfit;
mod reminder_tag;
mod tag11;
mod tlv_watch;
mod tzone;
mod wialon_combine;
mod wialon_ips;
mod xexun;
mod zhj_watch;

use crate::Family;

/// Every family, in the order in which they are tried on an unknown device.
pub fn families() -> &'static [&'static dyn Family] {
    &[
        &bt03::BT03,
        &bt03::BT06,
        &fitshow::BIKE,
        &fitshow::TREADMILL,
        &zhj_watch::ZhjWatch,
        &band_ff00::BandFf00,
        &reminder_tag::ReminderTag,
        &tlv_watch::TlvWatch,
        &campus_band::CampusBand,
        &imyfit::Imyfit,
        &tzone::TT19,
        &tzone::WF502,
        &xexun::Xexun,
        &wialon_ips::WialonIps,
        &wialon_combine::WialonCombine,
        // Last, since its probe can only wait for a frame.
        &tag11::Tag11,
    ]
}
