//! Wialon Combine: binary packets over TCP or UDP.

mod commands;
mod frame;
mod messages;
mod server;
mod sim;
#[cfg(test)]
mod tests;

use crate::decode::Decoded;
use crate::simulator::{Options, Simulator};
use crate::tracker::sim::SimTracker;
use crate::tracker::{self, Server};
use crate::{Catalogue, Driver, Family, Result, Sender};

pub const FAMILIES: &[&dyn Family] = &[&WialonCombine];

pub struct WialonCombine;

impl Family for WialonCombine {
    fn catalogue(&self) -> &'static Catalogue {
        &commands::CATALOGUE
    }

    fn server(&self) -> Option<Server> {
        Some(server::SERVER)
    }

    fn decode(&self, from: Sender, frame: &[u8]) -> Result<Decoded> {
        if from == Sender::Device { server::decode(frame) } else { frame::decode_host(frame) }
    }

    fn without_secrets(&self, frame: &[u8]) -> Option<Vec<u8>> {
        frame::check_crc(frame).ok()?;
        let password = server::decode(frame).ok()?.fields.into_iter().find(|field| field.secret)?;
        let mut clean = frame.to_vec();
        // A password that is text ends in a zero byte.
        let end = password.end - usize::from(frame.get(password.end - 1) == Some(&0));
        clean.get_mut(password.start..end)?.fill(b'*');
        clean.truncate(frame.len() - 2);
        Some(frame::with_crc(clean))
    }

    fn driver(&self) -> Box<dyn Driver> {
        tracker::driver::driver(server::SERVER, commands::TrackerCommands)
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        SimTracker::start(sim::Vehicle::new(options)?, options)
    }

    fn demos(&self) -> &'static [&'static str] {
        &["id=860000000000501&backlog=60"]
    }
}
