//! The server side of devices that connect to us. It does no I/O and names no family.
//!
//! For each TCP connection, and for each address that sends datagrams, a listener:
//!
//! 1. gathers bytes until [`detect`] decides, opens a [`Session`] and pushes those bytes into it;
//! 2. takes each [`Message`] from [`Session::next`], and checks its [`Peer`] against the allowed
//!    devices and their passwords;
//! 3. commits the message's batches, if it has any;
//! 4. writes what [`Session::reply`] gives for the [`Verdict`], in the order of the messages. A
//!    device that is pending gets no verdict, and so no reply;
//! 5. hangs up once [`Session::is_over`]. If the device hangs up first, it calls [`Session::finish`].
//!
//! A small frame can inflate or complete a file, so a listener stores and answers a large message before it
//! takes the next from that session.
//!
//! Commands go through the family's [`crate::Driver`], over a [`crate::Link`] that forwards writes to
//! the connection and receives a copy of each [`Message::frame`] that was not refused, starting with
//! the login and the latest two that held readings. Its [`crate::Link::arrival`] says when each came.
//! The listener logs the traffic of such a link, so the driver does not.

#[cfg(test)]
mod tests;

pub use crate::link::{Arrival, Carrier};
use crate::tracker::Match;
pub use crate::tracker::content::NO_FIX;
pub use crate::tracker::status::Latest;
pub use crate::tracker::{Arrivals, Message, Peer, Server, Session, Verdict, limits};
use crate::{Code, Error, Family, Result, families, hex};

pub enum Detection {
    Family(&'static dyn Family),
    /// More bytes are needed to tell. Never given for a datagram, nor once [`limits::DETECTION_BYTES`] have come.
    NeedMore,
    Refused(Error),
}

/// Tells the protocol from the first bytes of a connection, or from a datagram.
pub fn detect(head: &[u8], carrier: Carrier) -> Detection {
    let head = &head[..head.len().min(limits::DETECTION_BYTES)];
    let refuse = |why: String, step: &str| Detection::Refused(Error::new(Code::Unsupported, why).next_step(step));
    let mut undecided = false;
    for &family in families() {
        let Some(server) = family.server() else { continue };
        match (server.recognise)(head) {
            Match::Yes if carrier == Carrier::Udp && !server.udp => {
                let name = family.catalogue().name;
                return refuse(format!("This is {name}, which runs over TCP only."), "Set the device to TCP.");
            }
            Match::Yes => return Detection::Family(family),
            Match::LookAlike(name) => return Detection::Refused(unsupported_protocol(name)),
            Match::NeedMore => undecided = true,
            Match::No => {}
        }
    }
    if undecided && carrier == Carrier::Tcp && head.len() < limits::DETECTION_BYTES {
        return Detection::NeedMore;
    }
    // Only a few bytes are quoted, because an unknown protocol's password cannot be blanked.
    let start = hex::spaced(&head[..head.len().min(6)]);
    refuse(format!("No known protocol starts with [{start}]."), "Check which protocol the device is set to.")
}

/// Names the protocol of a whole frame that is often taken for one of those that Bringup speaks.
pub fn look_alike(frame: &[u8]) -> Option<Error> {
    families().iter().filter_map(|family| family.server()).find_map(|server| match (server.recognise)(frame) {
        Match::LookAlike(name) => Some(unsupported_protocol(name)),
        _ => None,
    })
}

fn unsupported_protocol(protocol: &str) -> Error {
    Error::new(Code::Unsupported, format!("This looks like {protocol}, which Bringup does not speak."))
        .next_step("Ask the vendor whether the unit can use another protocol.")
}

impl Session {
    /// Starts the session of a device whose family [`detect`] has told. All sessions of a listener share `arrivals`.
    pub fn open(family: &dyn Family, carrier: Carrier, arrivals: &Arrivals) -> Result<Self> {
        let unsupported = || format!("{} does not connect to a listener.", family.catalogue().name);
        let server = family.server().ok_or_else(|| Error::new(Code::Unsupported, unsupported()))?;
        Ok(Self::new(server, carrier, arrivals.clone()))
    }
}
