//! What a technician asks for. A job reaches devices through sessions and keeps its results in the store.

pub(crate) mod batch;
pub mod bundle;
mod calibration;
pub(crate) mod collect;
pub mod diagnose;
pub(crate) mod import;
mod privacy;
pub mod qualification;
pub(crate) mod records;
pub(crate) mod reports;
mod run_lock;
mod starter_profiles;
pub(crate) mod stored;
pub mod sync;
pub(crate) mod upkeep;
