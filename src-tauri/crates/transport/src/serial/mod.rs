//! Serial ports: listing them, talking over one, and finding what is on it.

mod detect;
mod errors;
mod link;
mod ports;
#[cfg(unix)]
mod pty;

pub use detect::{Detected, detect};
pub use link::SerialLink;
pub use ports::{Port, Usb, list};
#[cfg(unix)]
pub use pty::Pty;
