//! Wialon IPS 1.1 and 2.0, and the BTT One's dialect of it: text packets over TCP or UDP.

mod commands;
mod decode;
mod packet;
mod record;
mod server;
mod sim;
mod redact;
#[cfg(test)]
mod tests;
mod transfer;

use crate::decode::Decoded;
use crate::simulator::{Options, Simulator};
use crate::tracker::sim::SimTracker;
use crate::tracker::{self, Server};
use crate::{Catalogue, Driver, Family, Result, Sender};

pub const FAMILIES: &[&dyn Family] = &[&WialonIps];

/// The version of the protocol that a unit speaks. It is shown as the model, which units do not report.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Edition {
    V1,
    V2,
    BttOne,
}

impl Edition {
    /// The edition of a device that is stored under this model.
    fn of_model(model: &str) -> Option<Self> {
        [Self::V1, Self::V2, Self::BttOne].into_iter().find(|edition| edition.model() == model)
    }

    /// The model is all that the database keeps of the edition, so these names must never change.
    fn model(self) -> &'static str {
        match self {
            Self::V1 => "Wialon IPS 1.1 tracker",
            Self::V2 => "Wialon IPS 2 tracker",
            Self::BttOne => "BTT One",
        }
    }
}

pub struct WialonIps;

impl Family for WialonIps {
    fn catalogue(&self) -> &'static Catalogue {
        &commands::CATALOGUE
    }

    fn server(&self) -> Option<Server> {
        Some(server::SERVER)
    }

    fn can_pass_for(&self, known: &str, reported: &str) -> bool {
        Edition::of_model(known) == Some(Edition::BttOne) && Edition::of_model(reported) == Some(Edition::V2)
    }

    fn decode(&self, from: Sender, frame: &[u8]) -> Result<Decoded> {
        if from == Sender::Device { decode::from_device(frame) } else { decode::from_host(frame) }
    }

    fn transient_actions(&self) -> &'static [&'static str] {
        &["message", "photo", "tachograph"]
    }

    fn without_secrets(&self, frame: &[u8]) -> Option<Vec<u8>> {
        redact::without_secrets(frame)
    }

    fn driver(&self) -> Box<dyn Driver> {
        tracker::driver::driver(server::SERVER, commands::TrackerCommands)
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        SimTracker::start(sim::Vehicle::new(options)?, options)
    }

    fn demos(&self) -> &'static [&'static str] {
        &["id=860000000000401&backlog=60", "id=860000000000402&edition=btt&no_fix&clock_error=3600"]
    }
}
