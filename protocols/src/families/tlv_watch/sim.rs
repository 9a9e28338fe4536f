//! A simulated watch with the quirks of the reference firmware.

use std::collections::BTreeMap;
use std::time::Duration;

use super::advert::{ADDRESS_MASK, COMPANY};
use super::frame::{self, Frame, GET, OK, SET};
use super::settings::Group;
use super::{NOTIFY, SERVICE, WRITE};
use crate::ble::{Advert, Characteristic};
use crate::simulator::{Options, Outbox, Simulator};
use crate::wearable::sim::{self, CommonState, Events};
use crate::{Chunk, Result, hex};

const WRONG_LENGTH: u8 = 2;
const NOT_SUPPORTED: u8 = 5;
const LANGUAGES: [u8; 4] = [0xFF, 0xFF, 0xFF, 0x07];

pub struct Watch {
    common: CommonState,
    address: [u8; 6],
    values: BTreeMap<u8, Vec<u8>>,
    bound: bool,
    set_up: bool,
    charging: bool,
    /// The switch command has no effect, and the version query is only echoed.
    reference: bool,
    /// A look-alike: it answers everything with a frame of its own.
    fitpro: bool,
    /// This many long commands are answered with "a part was lost".
    lose_parts: u8,
    events: Events,
    sequence: u8,
    /// The payloads of the parts received so far.
    parts: Vec<Vec<u8>>,
}

impl Watch {
    pub fn new(options: &mut Options) -> Result<Self> {
        let bound = options.switch("bound")?;
        let values = [
            (frame::BRIGHTNESS, vec![60]),
            (frame::LANGUAGE, vec![0]),
            (frame::QUIET, vec![0, 22, 0, 7, 0]),
            (frame::TEMPERATURE_UNIT, vec![0]),
            (frame::HOUR_FORMAT, vec![1]),
            (frame::PHONE, vec![0]),
            // Both masks have bits set that the protocol reserves.
            (frame::SWITCHES, vec![0x2A, 0x08, 0x00, 0x80]),
            (frame::APPS, vec![0x0B, 0x00, 0x00, 0x02]),
            (frame::CAMERA, vec![0]),
        ];
        Ok(Self {
            common: CommonState::take(options)?,
            address: sim::address(options, "DE0500000000")?,
            values: values.into(),
            bound,
            set_up: bound,
            charging: options.switch("charging")?,
            reference: options.switch("reference")?,
            fitpro: options.switch("fitpro")?,
            lose_parts: options.number("lose_parts", 0..=100)?.unwrap_or(0),
            events: Events::take(options)?,
            sequence: 9,
            parts: Vec::new(),
        })
    }

    fn frame(&mut self, code: u8, kind: u8, payload: &[u8]) -> Vec<u8> {
        frame::build(&mut self.sequence, code, kind, payload, usize::MAX).concat()
    }

    fn battery(&self) -> u8 {
        self.common.battery | u8::from(self.charging) << 7
    }

    /// The reply, after its action.
    fn answer(&mut self, code: u8, action: u8, data: &[u8]) -> Vec<u8> {
        let obeys = !self.common.ignore_writes;
        match (code, action, data) {
            (frame::BATTERY, GET, []) => return vec![self.battery()],
            (frame::INFO, GET, [item]) => {
                let value: &[u8] = match item {
                    0 => &[1],
                    1 => &LANGUAGES,
                    2 => &[0, 0, 1, self.address[3], self.address[4], self.address[5]],
                    3 if !self.reference => &[1, 4],
                    _ => &[],
                };
                return [data, value].concat();
            }
            (frame::SET_UP, GET, []) => return vec![self.set_up.into()],
            (frame::SET_UP, SET, []) => self.set_up |= obeys,
            (frame::BIND, SET, [0]) => return vec![0, self.bound.into()],
            (frame::BIND, SET, [1]) => {
                self.bound |= obeys;
                return vec![1, self.bound.into()];
            }
            (frame::BIND, SET, [2]) => {
                self.bound = self.bound && !obeys;
                self.set_up = self.set_up && !obeys;
                return vec![2, OK];
            }
            (frame::MESSAGE, 0, [control]) => {
                if let Some([low, high, ..]) = self.values.get_mut(&frame::SWITCHES).map(|v| &mut v[..])
                    && obeys
                {
                    *low = *low & !0x20 | (control & 1) << 5;
                    *high = *high & !0x22 | control & 2 | (control & 4) << 3;
                }
            }
            (frame::CLOCK, SET, [_, _, _, _, _]) | (frame::FIND_PHONE, 1, []) => {}
            (frame::MESSAGE | frame::WEATHER, 1, [_, ..]) => {}
            _ => return self.setting(code, action, data),
        }
        vec![OK]
    }

    fn setting(&mut self, code: u8, action: u8, data: &[u8]) -> Vec<u8> {
        let ignored = self.common.ignore_writes || self.reference && code == frame::SWITCHES;
        let given = Group::of(code).and_then(|group| data.strip_prefix(group.prefix));
        match (action, given, self.values.get_mut(&code)) {
            (GET, Some([]), Some(value)) => [data, value].concat(),
            (SET, Some(new), Some(value)) if new.len() == value.len() => {
                if !ignored {
                    value.copy_from_slice(new);
                }
                vec![OK]
            }
            (_, Some(_), _) => vec![WRONG_LENGTH],
            _ => vec![NOT_SUPPORTED],
        }
    }
}

impl Simulator for Watch {
    fn advert(&mut self) -> Option<Advert> {
        let data = [&[2, 2, 0][..], &self.address.map(|byte| byte ^ ADDRESS_MASK), &[0; 4]].concat();
        let name = Some(format!("Watch {}", hex::packed(&self.address[4..])));
        Some(Advert { name, manufacturer: [(COMPANY, data)].into(), ..Advert::default() })
    }

    fn gatt(&self) -> Vec<Characteristic> {
        let write = Characteristic { write: false, ..Characteristic::writable(SERVICE, WRITE) };
        vec![write, Characteristic::notifying(SERVICE, NOTIFY)]
    }

    fn connect(&mut self, out: &mut Outbox) {
        self.parts.clear();
        let masks = [0x0D06u32, 0x33, 0x7DFF_FFFE, 0x3EF7, 0xFF].map(u32::to_le_bytes).concat();
        let mut report = self.frame(frame::INFO, frame::REPORT, &[&[1][..], &LANGUAGES, &masks].concat());
        report[4] = 0x1D;
        if !self.fitpro && report.len() <= out.max_payload() {
            out.send(&report);
        }
    }

    fn receive(&mut self, chunk: &Chunk, out: &mut Outbox) {
        if self.fitpro {
            return out.send(&[0xDC, 0x00, 0x05, 0x01, 0x00, 0x00, 0x06, 0x00]);
        }
        let Ok(Frame { code, kind: frame::REQUEST, part, parts, payload, .. }) = Frame::parse(&chunk.bytes) else {
            return;
        };
        self.parts.truncate(part.into());
        self.parts.push(payload);
        if part + 1 < parts {
            return;
        }
        let received = std::mem::take(&mut self.parts);
        let whole = received.concat();
        let Some((action, data)) = whole.split_first() else { return };
        let answer = if received.len() != usize::from(parts) || parts > 1 && self.lose_parts > 0 {
            self.lose_parts = self.lose_parts.saturating_sub(1);
            vec![frame::PART_LOST]
        } else {
            self.answer(code, *action, data)
        };
        out.send(&self.frame(code, frame::REPLY, &[&[*action], &answer[..]].concat()));
    }

    fn lasting_state(&self) -> Option<String> {
        Some(format!("{:?}", (self.common.ahead(), &self.values, self.bound, self.set_up)))
    }

    fn tick_period(&self) -> Option<Duration> {
        self.events.period
    }

    /// The wearer tries one function after another.
    fn tick(&mut self, out: &mut Outbox) {
        let reports =
            [(frame::BATTERY, self.battery()), (frame::FIND_PHONE, 0), (frame::FIND_PHONE, 1), (frame::CAMERA, 0)];
        let (code, value) = self.events.next(reports);
        if self.bound || code != frame::FIND_PHONE {
            out.send(&self.frame(code, frame::REPORT, &[value]));
        }
    }
}
