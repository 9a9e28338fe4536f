//! From a target to a link: finding devices, probing for their family, and opening a session.

mod ambiguity;
pub(crate) mod connect;
pub(crate) mod discovery;
mod monitor;
mod search;
mod simulated_backlog;
mod stop;
