//! What trackers and network loggers share: devices that connect to a listener and report by themselves.
//!
//! A family supplies a [`Server`], which recognises its first bytes and reads its frames. The rest is here: the
//! session, the driver and the simulator. [`crate::net`] is the part of this that a listener uses.

pub mod content;
pub mod driver;
pub mod files;
pub mod framing;
pub mod limits;
mod message;
mod resends;
mod session;
pub mod sim;
pub mod status;
#[cfg(test)]
pub mod testing;

pub(crate) use message::{Answer, blanked};
pub use message::{Message, Peer, Verdict};
pub use resends::Arrivals;
pub(crate) use session::Dialect;
pub use session::Session;

pub use crate::link::{Arrival, Carrier};

/// A family's server side, as [`crate::Family::server`] gives it.
#[derive(Clone, Copy, Debug)]
pub struct Server {
    pub(crate) recognise: fn(&[u8]) -> Match,
    pub(crate) dialect: fn(Carrier) -> Box<dyn Dialect>,
    /// Whether its devices may send datagrams.
    pub udp: bool,
}

/// What one family makes of the first bytes.
pub(crate) enum Match {
    Yes,
    No,
    NeedMore,
    /// Another protocol that is often taken for this one, by name.
    LookAlike(&'static str),
}

impl Match {
    /// Whether the bytes start with `mark`, or still may.
    pub fn start(head: &[u8], mark: &[u8]) -> Self {
        match (head.starts_with(mark), mark.starts_with(head)) {
            (true, _) => Self::Yes,
            (_, true) => Self::NeedMore,
            _ => Self::No,
        }
    }
}
