//! Xexun trackers that frame their messages with FA AF.

mod commands;
mod frame;
mod readings;
mod server;
mod sim;
#[cfg(test)]
mod tests;

use crate::decode::{Decoded, Reader};
use crate::simulator::{Options, Simulator};
use crate::tracker::sim::SimTracker;
use crate::tracker::{self, Server};
use crate::{Catalogue, Driver, Family, Result, Sender, Values};

pub const FAMILIES: &[&dyn Family] = &[&Xexun];

pub struct Xexun;

impl Family for Xexun {
    fn catalogue(&self) -> &'static Catalogue {
        &commands::CATALOGUE
    }

    fn server(&self) -> Option<Server> {
        Some(server::SERVER)
    }

    fn decode(&self, from: Sender, frame: &[u8]) -> Result<Decoded> {
        server::decode(from, frame)
    }

    fn is_known_command(&self, _from: Sender, bytes: &[u8]) -> bool {
        let kind =
            frame::unescape(bytes).and_then(|(plain, _)| Ok(frame::Header::read(&mut Reader::plain(&plain))?.0.kind));
        matches!(kind, Ok(frame::POSITIONS | frame::COMMAND))
    }

    fn reconcile(&self, changes: &mut Values, _current: &Values) -> Result<()> {
        commands::texts(changes).map(drop)
    }

    fn transient_actions(&self) -> &'static [&'static str] {
        &["message"]
    }

    fn driver(&self) -> Box<dyn Driver> {
        tracker::driver::driver(server::SERVER, commands::TrackerCommands::default())
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        SimTracker::start(sim::Wearable::new(options)?, options)
    }

    fn demos(&self) -> &'static [&'static str] {
        &["id=860000000000301&backlog=60"]
    }
}
