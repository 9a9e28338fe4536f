//! What a technician asks for. A job reaches devices through sessions and keeps its results in the store.

pub(crate) mod batch;
pub mod bundle;
pub mod diagnose;
pub(crate) mod reports;
pub(crate) mod stored;
pub(crate) mod upkeep;
