//! Wialon Combine: binary packets over TCP or UDP.

mod commands;
mod frame;
mod messages;
mod server;
mod sim;
#[cfg(test)]
mod tests;

use crate::decode::Decoded;
use crate::net::sim::Tracker;
use crate::net::{self, Server};
use crate::sim::{Options, Simulator};
use crate::{Catalogue, Driver, Family, Result, Sender};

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

    fn driver(&self) -> Box<dyn Driver> {
        net::driver::driver(server::SERVER, commands::Remote)
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        Tracker::start(sim::Vehicle::new(options)?, options)
    }

    fn demos(&self) -> &'static [&'static str] {
        &["id=860000000000501&backlog=60"]
    }
}
