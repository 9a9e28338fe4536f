//! Links to real devices. Each implements [`bringup_protocols::Link`].

pub mod ble;
pub mod net;
pub mod serial;
