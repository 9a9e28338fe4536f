//! From a target to a link: finding devices, probing for their family, and simulators.

pub(crate) mod ambiguity;
pub(crate) mod connect;
pub(crate) mod discovery;
mod search;
pub(crate) mod simulators;
mod stop;
