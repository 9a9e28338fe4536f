//! A simulated watch.

mod logs;

use std::collections::BTreeMap;
use std::time::Duration;

use super::frame::{self, FAULT, Framing, PIECE, REPLY};
use super::settings::PAGES;
use super::wire::{INVALID_DATA, UNKNOWN_COMMAND, UNKNOWN_OPERATION};
use super::{FA00, alarms, faces, readings};
use crate::ble::{Advert, Characteristic, Uuid};
use crate::decode::Reader;
use crate::simulator::{Options, Outbox, Simulator};
use crate::wearable::sim::{self, CommonState, Events, Wearer};
use crate::wearable::time::{self, DAY};
use crate::wearable::{Stream, ff00};
use crate::{Chunk, Result, hex};
use logs::Logs;

const WRONG_LENGTH: u8 = 3;

pub struct SimWatch {
    common: CommonState,
    events: Events,
    framer: Stream<Framing<false>>,
    address: [u8; 6],
    uuids: [Uuid; 3],
    charging: bool,
    /// Short goals, no temperature, reminder, faces or single measurements, and terse replies to messages.
    old_firmware: bool,
    memory: Memory,
    logs: Logs,
}

/// What a factory reset puts back.
#[derive(Clone, Debug)]
struct Memory {
    zone: u8,
    /// In the order of [`PAGES`].
    pages: [Vec<u8>; 11],
    alarms: Vec<u8>,
    /// Whether each face was uploaded.
    faces: BTreeMap<u16, bool>,
    shown_face: u16,
    /// The face being uploaded, its size, and the bytes received.
    upload: Option<(u16, usize, usize)>,
}

impl Memory {
    fn new(old_firmware: bool) -> Self {
        let goals = [1, 8, 1, 0x40, 0x1F, 0, 0, 0x2C, 1, 0, 0, 5, 0, 0, 0, 30, 0, 0, 120, 0];
        let pages = [
            vec![80, 5, 0x41, 0, 0, 0, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0x5A],
            vec![0, 41, 178, 0, 0x0C, 3, 76],
            goals[..if old_firmware { 14 } else { 20 }].to_vec(),
            // Bit 24 has no documented meaning.
            vec![0x18, 0, 0, 0x01],
            vec![0, 9, 17, 0x3E, 9],
            [&[0xFE, 1, 250, 0, 0, 0, 10, 0, 15, 30][..], &[0xFF; 12]].concat(),
            vec![1, 30, 0],
            vec![1, 30, 0],
            vec![0, 160, 45, 0, 95, 55, 150, 90, 0, 90],
            vec![0, 0xD8, 0x0E],
            vec![0; if old_firmware { 4 } else { 6 }],
        ];
        let alarms = [&[0x3F, 6, 30, 6][..], &[0xFF; 28]].concat();
        Self { zone: 0, pages, alarms, faces: [(0, false), (1, false), (2, false)].into(), shown_face: 1, upload: None }
    }

    /// Takes a write of a page, or answers its read.
    fn page(&mut self, code: u8, data: &[u8]) -> Option<Result<Vec<u8>, u8>> {
        for (page, held) in PAGES.iter().zip(&mut self.pages).filter(|(page, _)| page.code == code) {
            if data == page.get {
                return Some(Ok([page.get, held].concat()));
            } else if let Some(new) = data.strip_prefix(page.put) {
                if new.len() != held.len() {
                    return Some(Err(WRONG_LENGTH));
                }
                let themes = held[2] & 0xF0;
                held.copy_from_slice(new);
                if code == frame::DISPLAY {
                    held[2] = themes | new[2] & 0x0F;
                }
                return Some(Err(0));
            }
        }
        None
    }

    /// Carries out a command about faces. False if it is invalid.
    fn change_faces(&mut self, data: &[u8]) -> bool {
        let id = |low, high| u16::from_le_bytes([low, high]);
        match (data, self.upload) {
            (&[faces::CHOOSE, low, high, 0, 0], _) if self.faces.contains_key(&id(low, high)) => {
                self.shown_face = id(low, high)
            }
            (&[faces::DELETE, low, high], _) if self.faces.len() > 1 && self.faces.contains_key(&id(low, high)) => {
                self.faces.remove(&id(low, high));
                if !self.faces.contains_key(&self.shown_face) {
                    self.shown_face = self.faces.keys().next().copied().unwrap_or_default();
                }
            }
            (&[faces::ANNOUNCE, low, high, a, b, c, d, _, _, _, _], _) => {
                self.upload = Some((id(low, high), u32::from_le_bytes([a, b, c, d]) as usize, 0));
            }
            (&[faces::BLOCK, a, b, c, d, ref block @ ..], Some((id, size, received)))
                if u32::from_le_bytes([a, b, c, d]) as usize * faces::BLOCK_BYTES == received =>
            {
                self.upload = Some((id, size, received + block.len()));
                if received + block.len() == size {
                    self.faces.insert(id, true);
                }
            }
            _ => return false,
        }
        true
    }

    fn face_list(&self) -> Vec<u8> {
        let row = |id: &u16| [&id.to_le_bytes()[..], &[u8::from(self.faces.get(id) == Some(&true))]].concat();
        [vec![faces::LIST], row(&self.shown_face), self.faces.keys().flat_map(row).collect()].concat()
    }
}

impl SimWatch {
    pub fn new(options: &mut Options) -> Result<Self> {
        let address = sim::address(options, "DE0004000000")?;
        let common = CommonState::take(options)?;
        let idle_days = options.number::<i64>("idle_days", 1..=3660)?;
        let until = idle_days.map(|days| common.now() - days * DAY);
        let from = until.unwrap_or(common.now()) - options.number::<i64>("days", 0..=60)?.unwrap_or(3) * DAY;
        let old_firmware = options.switch("old_firmware")?;
        Ok(Self {
            events: Events::take(options)?,
            uuids: if options.switch("fa00")? { FA00 } else { [ff00::SERVICE, ff00::FF02, ff00::FF01] },
            charging: options.switch("charging")?,
            logs: Logs::new(Wearer::of(&hex::packed(&address)), from, until, options)?,
            memory: Memory::new(old_firmware),
            framer: Stream::default(),
            common,
            address,
            old_firmware,
        })
    }

    /// The data of each frame of the reply, or a status.
    fn answer(&mut self, code: u8, data: &[u8]) -> Result<Vec<Vec<u8>>, u8> {
        let now = self.common.now();
        let obeys = !self.common.ignore_writes;
        let mut scratch = self.memory.clone();
        let memory = if obeys { &mut self.memory } else { &mut scratch };
        let reply = match (code, data) {
            (frame::TEMPERATURE | frame::REMINDER | frame::FACES | frame::MEASUREMENTS, _) if self.old_firmware => {
                return Ok(vec![vec![FAULT, UNKNOWN_COMMAND]]);
            }
            (frame::IDENTITY, []) => [&b"SIMWATCH"[..], &[2 - u8::from(self.old_firmware), 6], &self.address].concat(),
            (frame::BATTERY, []) => vec![self.common.battery | u8::from(self.charging) << 7],
            (frame::CLOCK, []) => [time::bytes(time::wall(now)), vec![memory.zone]].concat(),
            (frame::CLOCK, _) => {
                let (time, zone) = readings::clock(&mut Reader::plain(data)).map_err(|_| INVALID_DATA)?;
                memory.zone = zone as u8;
                self.common.set_clock(time::seconds(time));
                return Err(0);
            }
            (frame::ALARMS, []) => memory.alarms.clone(),
            (frame::ALARMS, _) => {
                alarms::read(&mut Reader::plain(data)).map_err(|_| WRONG_LENGTH)?;
                memory.alarms = data.into();
                return Err(0);
            }
            (frame::MESSAGE, _) if data.len() > 128 => return Err(WRONG_LENGTH),
            (frame::MESSAGE, [part @ 0..=3, ..]) if self.old_firmware => vec![*part],
            (frame::MESSAGE, [0..=3, ..]) | (frame::SYSTEM, [3..=5]) => return Err(0),
            (frame::CONTROL, _) => return Err(if data.len() == 8 { 0 } else { WRONG_LENGTH }),
            (frame::WEATHER, _) => return Err(if data.len() == 11 { 0 } else { WRONG_LENGTH }),
            (frame::SYSTEM, [1]) => return self.logs.answer(frame::ACTIVITY, &[frame::ERASE], now, obeys),
            (frame::SYSTEM, [2]) => {
                *memory = Memory::new(self.old_firmware);
                if obeys {
                    self.logs.erase_all(now);
                }
                return Err(0);
            }
            (frame::FACES, [faces::LIST]) => memory.face_list(),
            (frame::FACES, _) => return Err(if memory.change_faces(data) { 0 } else { INVALID_DATA }),
            _ => match memory.page(code, data) {
                Some(reply) => reply?,
                None if frame::has_operation(code) => return self.logs.answer(code, data, now, obeys),
                None => return Err(UNKNOWN_COMMAND),
            },
        };
        Ok(vec![reply])
    }
}

fn send(out: &mut Outbox, code: u8, data: &[u8]) {
    frame::build(code | REPLY, data).chunks(PIECE).for_each(|piece| out.send(piece));
}

impl Simulator for SimWatch {
    fn advert(&mut self) -> Option<Advert> {
        let address = Some(hex::spaced(&self.address).replace(' ', ":"));
        Some(Advert { name: Some("Watch".into()), address, services: vec![self.uuids[0]], ..Advert::default() })
    }

    fn gatt(&self) -> Vec<Characteristic> {
        let [service, write, notify] = self.uuids;
        vec![
            Characteristic::notifying(service, notify),
            Characteristic { write: false, ..Characteristic::writable(service, write) },
        ]
    }

    fn connect(&mut self, _out: &mut Outbox) {
        self.framer = Stream::default();
        self.memory.upload = None;
    }

    fn receive(&mut self, chunk: &Chunk, out: &mut Outbox) {
        for request in self.framer.feed(&chunk.bytes) {
            let (code, data) = frame::split(&request);
            let status = |status| match data.first() {
                Some(operation) if frame::has_operation(code) && code != frame::MEASUREMENTS => {
                    vec![vec![*operation, status]]
                }
                None if frame::has_operation(code) => vec![vec![FAULT, UNKNOWN_OPERATION]],
                _ => vec![vec![status]],
            };
            self.answer(code, data).unwrap_or_else(status).iter().for_each(|reply| send(out, code, reply));
            if matches!((code, data), (frame::SYSTEM, [2..=4])) {
                out.hang_up();
            }
        }
    }

    fn refusal(&self, request: &[u8]) -> Option<Vec<u8>> {
        let code = frame::split(request).0;
        let status: &[u8] = if frame::has_operation(code) { &[FAULT, UNKNOWN_COMMAND] } else { &[UNKNOWN_COMMAND] };
        // The answer about the battery is one byte, so a status would read as a charge.
        (code != frame::BATTERY).then(|| frame::build(code | REPLY, status))
    }

    fn lasting_state(&self) -> Option<String> {
        Some(format!("{:?}", (self.common.ahead(), &self.memory, &self.logs)))
    }

    fn tick_period(&self) -> Option<Duration> {
        self.events.period
    }

    fn tick(&mut self, out: &mut Outbox) {
        let (at, value) = self.events.next([(4, 1), (4, 2), (2, 2), (1, 1), (1, 2)]);
        let mut controls = [0; 8];
        controls[at] = value;
        send(out, frame::CONTROL, &controls);
    }
}
