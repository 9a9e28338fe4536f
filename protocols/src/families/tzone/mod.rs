//! TZONE TT19 (mobile network) and WF502 (Wi-Fi) loggers, which share an envelope and their replies.

mod commands;
mod frame;
mod readings;
mod server;
mod sim;
#[cfg(test)]
mod tests;

use crate::decode::Decoded;
use crate::health::{FrameCounter, Health};
use crate::simulator::{Options, Simulator};
use crate::tracker::sim::SimTracker;
use crate::tracker::{self, Server};
use crate::{Catalogue, Driver, Family, Result, Sender};

pub const FAMILIES: &[&dyn Family] = &[&TT19, &WF502];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Model {
    Tt19,
    Wf502,
}

pub const TT19: Model = Model::Tt19;
pub const WF502: Model = Model::Wf502;

impl Model {
    fn of(hardware: u16) -> Option<Self> {
        match hardware {
            0x040A..=0x040E => Some(TT19),
            0x0501 | 0x0502 => Some(WF502),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        if self == TT19 { "TT19" } else { "WF502" }
    }

    fn listening(self) -> Server {
        if self == TT19 { server::FOR_TT19 } else { server::FOR_WF502 }
    }
}

impl Family for Model {
    fn catalogue(&self) -> &'static Catalogue {
        if *self == TT19 { &commands::TT19_CATALOGUE } else { &commands::WF502_CATALOGUE }
    }

    fn server(&self) -> Option<Server> {
        Some(self.listening())
    }

    fn decode(&self, from: Sender, bytes: &[u8]) -> Result<Decoded> {
        match from {
            Sender::Device => server::decode(*self, bytes),
            Sender::Host => frame::ServerMessage::decode(bytes),
        }
    }

    fn health(&self) -> Health {
        Health {
            low_battery_v: Some(3.5),
            sensors: &["temperature_c", "humidity_pct"],
            steady_history: Some(tracker::content::READINGS),
            frame_counter: Some(FrameCounter { key: frame::INDEX, last: 9999 }),
            ..Health::of(self.catalogue())
        }
    }

    fn driver(&self) -> Box<dyn Driver> {
        tracker::driver::driver(self.listening(), commands::Logger::default())
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        SimTracker::start(sim::Logger::new(*self, options)?, options)
    }

    fn demos(&self) -> &'static [&'static str] {
        match self {
            Self::Tt19 => {
                &["id=190000000000101&backlog=180&probe", "id=190000000000102&backlog=30&no_fix&weak_signal&battery=9"]
            }
            Self::Wf502 => &["id=502000000000101&backlog=180"],
        }
    }
}
