//! A simulated band.

use std::collections::BTreeMap;
use std::time::Duration;

use super::actions::RESTART;
use super::frame::{self, Framing};
use super::readings::{ACTIVITY_LOG, COUNT, ROW, SLEEP_LOG, TODAY};
use super::{alarms, settings};
use crate::ble::{Advert, Characteristic};
use crate::decode::Reader;
use crate::simulator::{Options, Outbox, Simulator};
use crate::wearable::history::Stage;
use crate::wearable::sim::{CommonState, Events, Wearer, kilocalories};
use crate::wearable::time::{self, DAY};
use crate::wearable::{Stream, ff00};
use crate::{Chunk, Error, Result};

const HALF_HOUR: i64 = 1800;
const OK: u8 = 0;
const FAILED: u8 = 1;
const WRONG_LENGTH: u8 = 3;

pub struct SimBand {
    common: CommonState,
    events: Events,
    framer: Stream<Framing<false>>,
    serial: String,
    wearer: Wearer,
    memory: Memory,
    alarm_slots: u8,
    first_index: u16,
    /// How far stamps are behind the clock.
    stamp_shift: i64,
    silent_when_empty: bool,
    /// A request for history is answered with "failed".
    history_fails: bool,
}

/// What a factory reset puts back.
#[derive(Debug)]
struct Memory {
    bound: bool,
    pages: BTreeMap<u8, Vec<u8>>,
    alarms: BTreeMap<u8, Vec<u8>>,
    /// Where each history begins.
    activity_from: i64,
    sleep_from: i64,
}

impl Memory {
    fn new(history_from: i64, auto_delete: bool) -> Self {
        let pages = [
            (frame::PROFILE, vec![1, 34, 72, 0, 168, 0, 0x38, 0x18, 0, 0, 0, 0, 0]),
            (frame::GOALS, vec![0x40, 0x1F, 0, 0, 0x88, 0x13, 0, 0, 0xE0, 0x93, 0x04, 0, 0]),
            // Bit 12 has no documented meaning.
            (frame::SWITCHES, vec![0x07 | u8::from(auto_delete) << 7, 0x10, 0, 0]),
            (frame::SITTING, vec![0x1F, 45, 9, 0, 17, 30, 50, 0, 0, 0]),
            (frame::SLEEP_WINDOW, vec![0xFF, 22, 0, 8, 30, 0, 0, 0, 0, 0]),
        ];
        Self {
            bound: false,
            pages: pages.into(),
            alarms: BTreeMap::new(),
            activity_from: history_from,
            sleep_from: history_from,
        }
    }
}

impl SimBand {
    pub fn new(options: &mut Options) -> Result<Self> {
        let serial = options.take::<String>("id")?.unwrap_or_else(|| "DEMOBAND00000".into());
        if serial.len() > 13 || !serial.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(Error::invalid("The simulator option id must be at most 13 ASCII characters."));
        }
        let common = CommonState::take(options)?;
        let history_from = common.now() - options.number::<i64>("days", 0..=365)?.unwrap_or(3) * DAY;
        let mut memory = Memory::new(history_from, options.switch("auto_delete")?);
        memory.alarms.insert(0, vec![0x9F, 4, 6, 45, 0]);
        Ok(Self {
            events: Events::take(options)?,
            alarm_slots: options.take("alarm_slots")?.unwrap_or(16),
            first_index: options.number("first_index", 0..=1)?.unwrap_or(0),
            stamp_shift: options.number::<i64>("stamp_shift", -840..=840)?.unwrap_or(0) * 60,
            silent_when_empty: options.switch("silent_when_empty")?,
            history_fails: options.switch("history_fails")?,
            framer: Stream::default(),
            wearer: Wearer::of(&serial),
            common,
            serial,
            memory,
        })
    }

    /// The data of each frame of the reply.
    fn answer(&mut self, command: u8, data: &[u8]) -> Vec<Vec<u8>> {
        let now = self.common.now();
        let obeys = !self.common.ignore_writes;
        let serial = format!("{:\0<13}", self.serial).into_bytes();
        let memory = &mut self.memory;
        let reply = match (command, data) {
            (frame::PROBE, []) => b"\0SIMBNDHW0001".to_vec(),
            (frame::STATE, []) => [&[memory.bound.into(), self.common.battery, 2, 0][..], b"V1.4.2"].concat(),
            (frame::SERIAL, []) => serial,
            (frame::CLOCK, []) => time::bytes(time::wall(now)),
            (frame::CLOCK, _) => {
                let time = time::read::<5>(&mut Reader::plain(data), "Clock");
                vec![time.map(|time| self.common.set_clock(time::seconds(time))).map_or(FAILED, |()| OK)]
            }
            (frame::LIFECYCLE, [step @ (0 | 1)]) => {
                if *step == 1 && obeys {
                    *memory = Memory::new(now, false);
                }
                vec![*step, OK]
            }
            (frame::PAIRING, []) => serial[9..].to_vec(),
            (frame::PAIRING, [0]) => {
                memory.bound |= obeys;
                vec![OK]
            }
            (frame::FIRMWARE_UPDATE, [0])
            | (frame::TEST, [0..=6 | 0x10..=0x13, ..])
            | (frame::NOTIFICATION, [1 | 2, _, _, _])
            | (frame::SLEEP_WINDOW, [1 | 2]) => vec![OK],
            (frame::SOS | frame::WARNING, _) => return Vec::new(),
            (frame::ALARMS, _) => return self.alarms(data),
            (frame::ACTIVITY | frame::SLEEP, [operation]) => return self.history(command, *operation),
            _ => match settings::page(command).zip(memory.pages.get_mut(&command)) {
                Some((page, held)) if data == page.query => held.clone(),
                Some((page, held)) if data.len() == page.size => {
                    if obeys {
                        held.copy_from_slice(data);
                    }
                    vec![OK]
                }
                _ => vec![FAILED],
            },
        };
        vec![reply]
    }

    fn alarms(&mut self, data: &[u8]) -> Vec<Vec<u8>> {
        let mut held = self.memory.alarms.clone();
        let done = match *data {
            [alarms::LIST] if held.is_empty() => return vec![vec![1, alarms::LIST, WRONG_LENGTH]],
            [alarms::LIST] => return held.iter().map(|(index, row)| [&[0, *index], &row[..]].concat()).collect(),
            [alarms::DELETE_ALL] => {
                held.clear();
                true
            }
            _ if data.len() != usize::from(alarms::EDIT) => return vec![vec![WRONG_LENGTH]],
            [alarms::ADD, ..] => {
                let free = (0..self.alarm_slots).find(|slot| !held.contains_key(slot));
                free.map(|slot| held.insert(slot, data[2..].to_vec())).is_some()
            }
            [alarms::CHANGE, index, ..] => held.get_mut(&index).map(|row| *row = data[2..].to_vec()).is_some(),
            [alarms::DELETE, index, ..] => held.remove(&index).is_some(),
            _ => false,
        };
        if !self.common.ignore_writes {
            self.memory.alarms = held;
        }
        vec![vec![data.len() as u8, data[0], if done { OK } else { FAILED }]]
    }

    fn history(&mut self, command: u8, operation: u8) -> Vec<Vec<u8>> {
        let now = self.common.now();
        let is_activity = command == frame::ACTIVITY;
        let log = if is_activity { ACTIVITY_LOG } else { SLEEP_LOG };
        if is_activity && operation == TODAY {
            let steps = self.wearer.steps(now - now.rem_euclid(DAY), now);
            return vec![[&[TODAY][..], &steps.to_le_bytes(), &energy(steps), &self.stamp(now)].concat()];
        }
        let mut replies = vec![vec![if operation == log.erase { OK } else { FAILED }]];
        if operation == log.read && !self.history_fails {
            let rows = if is_activity { self.activity(now) } else { self.sleep(now) };
            replies = vec![[&[COUNT][..], &(rows.len() as u32).to_le_bytes()].concat()];
            replies.retain(|_| !(rows.is_empty() && self.silent_when_empty));
            let numbered = rows.iter().zip(self.first_index..=u16::MAX);
            replies.extend(numbered.map(|(row, index)| [&[ROW][..], row, &index.to_le_bytes()].concat()));
        }
        let auto_delete = is_activity && self.memory.pages[&frame::SWITCHES][0] & 0x80 != 0;
        if (operation == log.erase && !self.common.ignore_writes) || (operation == log.read && auto_delete) {
            *(if is_activity { &mut self.memory.activity_from } else { &mut self.memory.sleep_from }) = now;
        }
        replies
    }

    /// A row for each finished half hour with steps in it.
    fn activity(&self, now: i64) -> Vec<Vec<u8>> {
        let row = |start| {
            let steps = self.wearer.steps(start, start + HALF_HOUR);
            (steps > 0).then(|| [&[1], &steps.to_le_bytes()[..3], &energy(steps), &self.stamp(start)].concat())
        };
        slots(self.memory.activity_from, now, HALF_HOUR).filter_map(row).collect()
    }

    /// A row for each change of state.
    fn sleep(&self, now: i64) -> Vec<Vec<u8>> {
        let state = |time| match self.wearer.sleep(time) {
            Some(Stage::Deep) => 0,
            Some(Stage::Light | Stage::Rem) => 1,
            Some(Stage::Awake) => 2,
            None => 4,
        };
        let changes = slots(self.memory.sleep_from, now, 300).filter(|time| state(*time) != state(time - 300));
        changes.map(|time| [&[state(time)][..], &self.stamp(time)].concat()).collect()
    }

    fn stamp(&self, time: i64) -> [u8; 4] {
        ((time - self.stamp_shift) as u32).to_le_bytes()
    }
}

/// The starts of the whole periods between two times, for at most a year.
fn slots(from: i64, to: i64, period: i64) -> impl Iterator<Item = i64> {
    (from.max(to - 365 * DAY).div_euclid(period) + 1..to.div_euclid(period)).map(move |slot| slot * period)
}

fn energy(steps: u32) -> [u8; 4] {
    ((kilocalories(steps) * 1000.0) as u32).to_le_bytes()
}

impl Simulator for SimBand {
    fn advert(&mut self) -> Option<Advert> {
        Some(Advert { name: Some("Band".into()), services: vec![ff00::SERVICE], ..Advert::default() })
    }

    fn gatt(&self) -> Vec<Characteristic> {
        vec![Characteristic::writable(ff00::SERVICE, ff00::FF01), Characteristic::notifying(ff00::SERVICE, ff00::FF02)]
    }

    fn connect(&mut self, out: &mut Outbox) {
        self.framer = Stream::default();
        if self.common.battery <= 10 {
            out.send(&frame::build(frame::WARNING, &[1, 0]));
        }
    }

    fn receive(&mut self, chunk: &Chunk, out: &mut Outbox) {
        for request in self.framer.feed(&chunk.bytes) {
            let (command, data) = frame::split(&request);
            self.answer(command, data).iter().for_each(|reply| out.send(&frame::build(command, reply)));
            if matches!(
                (command, data),
                (frame::LIFECYCLE, [1]) | (frame::FIRMWARE_UPDATE, [0]) | (frame::TEST, [RESTART, ..])
            ) {
                out.hang_up();
            }
        }
    }

    fn refusal(&self, request: &[u8]) -> Option<Vec<u8>> {
        Some(frame::build(frame::split(request).0, &[1]))
    }

    fn lasting_state(&self) -> Option<String> {
        Some(format!("{:?}", (self.common.ahead(), &self.memory)))
    }

    fn tick_period(&self) -> Option<Duration> {
        self.events.period
    }

    fn tick(&mut self, out: &mut Outbox) {
        let (command, data) = self.events.next([(frame::SOS, &[0][..]), (frame::WARNING, &[0, 0])]);
        out.send(&frame::build(command, data));
    }
}
