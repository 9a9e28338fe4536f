//! A simulator with its faults, shared between the links that reach it.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use super::faults::{Effect, Faults};
use super::{Options, Outbox, Simulator};
use crate::ble::{Advert, Characteristic, Uuid};
use crate::{Chunk, Clock, Code, Error, Family, Medium, Result};

/// How many of the host's writes [`SimDevice::written`] remembers.
const WRITES_KEPT: usize = 4096;

/// What the host gets next.
#[derive(Clone, Debug, PartialEq)]
pub enum Delivery {
    Chunk(Chunk),
    LinkDropped,
}

/// A handle on one simulated device. Clones reach the same device.
#[derive(Clone)]
pub struct SimDevice {
    family: &'static dyn Family,
    clock: Clock,
    state: Arc<Mutex<State>>,
}

struct State {
    simulator: Box<dyn Simulator>,
    faults: Faults,
    sent: u64,
    unreachable: bool,
    written: VecDeque<Vec<u8>>,
}

impl SimDevice {
    /// `query` holds the family's options and the link's faults: `samples=100&drop_after=12`.
    pub fn new(family: &'static dyn Family, query: &str) -> Result<Self> {
        let mut options = Options::parse(query)?;
        let mut simulator = family.simulator(&mut options)?;
        // An option such as `model` can turn the simulator into a related model that belongs to another family.
        let is_sure = |family: &&dyn Family, advert: &Advert| family.sight(advert).is_some_and(|seen| !seen.tentative);
        let advert = simulator.advert().filter(|advert| family.sight(advert).is_none());
        let sibling = advert.and_then(|advert| crate::families().iter().copied().find(|other| is_sure(other, &advert)));
        let family = sibling.unwrap_or(family);
        let faults = Faults::take(&mut options)?;
        let clock = options.clock();
        options.finish()?;
        Ok(Self { family, clock, state: State::shared(simulator, faults) })
    }

    /// A simulator that is not its family's own, such as a replay, on a link without faults.
    pub fn running(
        family: &'static dyn Family,
        simulator: Box<dyn Simulator>,
        clock: Clock,
        max_payload: usize,
    ) -> Result<Self> {
        let mut faults = Faults::take(&mut Options::default())?;
        faults.max_payload = max_payload;
        Ok(Self { family, clock, state: State::shared(simulator, faults) })
    }

    pub fn family(&self) -> &'static dyn Family {
        self.family
    }

    pub fn clock(&self) -> Clock {
        self.clock
    }

    pub fn medium(&self) -> Medium {
        self.state().simulator.medium()
    }

    pub fn max_payload(&self) -> usize {
        self.state().faults.max_payload
    }

    pub fn advert(&self) -> Option<Advert> {
        self.state().simulator.advert()
    }

    pub fn gatt(&self) -> Vec<Characteristic> {
        let state = self.state();
        let both =
            |row: Characteristic| Characteristic { notify: true, ..Characteristic::writable(row.service, row.uuid) };
        state.simulator.gatt().into_iter().map(|row| if state.faults.two_way { both(row) } else { row }).collect()
    }

    pub fn read(&self, characteristic: Uuid) -> Option<Vec<u8>> {
        self.state().simulator.read(characteristic)
    }

    /// See [`Simulator::is_moving`].
    pub fn is_moving(&self) -> bool {
        self.state().simulator.is_moving()
    }

    pub fn tick_period(&self) -> Option<Duration> {
        self.state().simulator.tick_period()
    }

    /// See [`Simulator::backlog`].
    pub fn backlog(&self) -> Option<std::ops::Range<u64>> {
        self.state().simulator.backlog()
    }

    /// See [`Simulator::lasting_state`].
    pub fn lasting_state(&self) -> Option<String> {
        self.state().simulator.lasting_state()
    }

    /// The host's latest writes, oldest first.
    pub fn written(&self) -> Vec<Vec<u8>> {
        self.state().written.iter().cloned().collect()
    }

    pub fn connect(&self) -> Result<Vec<Delivery>> {
        let mut state = self.state();
        let mut is_refused = state.unreachable;
        let greeting = state.step(|simulator, out| {
            if !is_refused {
                simulator.connect(out);
                is_refused = out.refuses_connection;
            }
        });
        if is_refused {
            return Err(Error::new(Code::ConnectFailed, "The simulated device is out of reach."));
        }
        Ok(greeting)
    }

    pub fn write(&self, chunk: &Chunk) -> Vec<Delivery> {
        let mut state = self.state();
        if state.written.len() == WRITES_KEPT {
            state.written.pop_front();
        }
        state.written.push_back(chunk.bytes.clone());
        let begins = |start: &Option<Vec<u8>>| start.as_ref().is_some_and(|start| chunk.bytes.starts_with(start));
        if begins(&state.faults.ignore) {
            return Vec::new();
        }
        if begins(&state.faults.refuse) {
            return state.step(|simulator, out| out.send(&simulator.refusal(&chunk.bytes).unwrap_or_default()));
        }
        state.step(|simulator, out| simulator.receive(chunk, out))
    }

    pub fn tick(&self) -> Vec<Delivery> {
        self.state().step(|simulator, out| simulator.tick(out))
    }

    /// The wait before an answer starts.
    pub(super) fn delay(&self) -> Duration {
        self.state().faults.delay
    }

    /// How long the link takes to carry this many bytes.
    pub(super) fn air_time(&self, bytes: usize) -> Duration {
        self.state().faults.rate.map_or(Duration::ZERO, |rate| Duration::from_secs_f64(bytes as f64 / f64::from(rate)))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        crate::lock(&self.state)
    }
}

impl State {
    fn shared(simulator: Box<dyn Simulator>, faults: Faults) -> Arc<Mutex<Self>> {
        Arc::new(Mutex::new(Self { simulator, faults, sent: 0, unreachable: false, written: VecDeque::new() }))
    }

    fn step(&mut self, act: impl FnOnce(&mut dyn Simulator, &mut Outbox)) -> Vec<Delivery> {
        let mut out = Outbox::new(self.faults.max_payload);
        act(self.simulator.as_mut(), &mut out);
        let mut deliveries = Vec::with_capacity(out.chunks.len());
        for mut chunk in out.chunks {
            self.sent += 1;
            match self.faults.effect_on(self.sent) {
                Effect::Deliver => {}
                Effect::Lose => continue,
                Effect::Repeat => deliveries.push(Delivery::Chunk(chunk.clone())),
                Effect::Cut => chunk.bytes.truncate(chunk.bytes.len().div_ceil(2)),
                Effect::Corrupt => chunk.bytes.iter_mut().rev().take(1).for_each(|last| *last ^= 0x55),
                Effect::Stall => break,
                Effect::Drop => {
                    self.unreachable = self.faults.gone;
                    out.hung_up = true;
                    break;
                }
            }
            deliveries.push(Delivery::Chunk(chunk));
        }
        deliveries.extend(out.hung_up.then_some(Delivery::LinkDropped));
        deliveries
    }
}
