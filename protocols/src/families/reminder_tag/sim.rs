//! A simulated tag. Like a real one, it takes patterns without a word and never gives them back.

use std::time::Duration;

use super::{ADVERT_MARK, BATTERY, CONTROL, REMIND, SERVICE, SPP_BATTERY_QUERY, STANDBY};
use crate::ble::{Advert, Characteristic, Uuid};
use crate::simulator::{Options, Outbox, Simulator};
use crate::wearable::sim::{self, Events};
use crate::{Chunk, Medium, Result, hex};

pub struct SimTag {
    address: [u8; 6],
    spp: bool,
    battery: u8,
    events: Events,
    /// The start of a battery query that a serial port has cut.
    partial: Vec<u8>,
    /// The number of writes that were not queries. Any of them may have replaced a pattern.
    commands: u64,
}

impl SimTag {
    pub fn new(options: &mut Options) -> Result<Self> {
        Ok(Self {
            address: sim::address(options, "DE0003000000")?,
            spp: options.switch("spp")?,
            battery: options.number("battery", 0..=100)?.unwrap_or(76),
            events: Events::take(options)?,
            partial: Vec::new(),
            commands: 0,
        })
    }
}

impl Simulator for SimTag {
    fn medium(&self) -> Medium {
        if self.spp { Medium::Serial } else { Medium::Ble }
    }

    fn advert(&mut self) -> Option<Advert> {
        (!self.spp).then(|| Advert {
            name: Some("Pendant".into()),
            address: Some(hex::spaced(&self.address).replace(' ', ":")),
            manufacturer: [(ADVERT_MARK, Vec::new())].into(),
            ..Advert::default()
        })
    }

    fn gatt(&self) -> Vec<Characteristic> {
        let with_response =
            |uuid| Characteristic { write_without_response: false, ..Characteristic::writable(SERVICE, uuid) };
        let battery = Characteristic { notify: true, ..Characteristic::readable(SERVICE, BATTERY) };
        let table =
            [battery, with_response(REMIND), with_response(STANDBY), Characteristic::notifying(SERVICE, CONTROL)];
        if self.spp { Vec::new() } else { table.into() }
    }

    fn receive(&mut self, chunk: &Chunk, out: &mut Outbox) {
        self.partial.extend(&chunk.bytes);
        if self.spp && self.partial == SPP_BATTERY_QUERY {
            out.send(&[2, 0, self.battery]);
        } else if self.spp && SPP_BATTERY_QUERY.starts_with(&self.partial) {
            return;
        } else {
            self.commands += 1;
        }
        self.partial.clear();
    }

    fn read(&mut self, characteristic: Uuid) -> Option<Vec<u8>> {
        (characteristic == BATTERY).then(|| vec![self.battery])
    }

    fn lasting_state(&self) -> Option<String> {
        Some(self.commands.to_string())
    }

    fn tick_period(&self) -> Option<Duration> {
        self.events.period
    }

    fn tick(&mut self, out: &mut Outbox) {
        let [function, state] = self.events.next([[0, 1], [0, 0], [1, 1], [1, 0]]);
        if self.spp {
            out.send(&[0, function, state]);
        } else {
            out.notify(CONTROL, &[function, state]);
        }
    }
}
