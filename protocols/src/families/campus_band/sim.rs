//! A simulated band on the wrist of a simulated pupil.

use std::collections::BTreeMap;
use std::time::Duration;

use super::frame::{self, HEALTH, MARK, MEASURE, OK, Op};
use super::history::{self, BODY, PACKETS_A_DAY};
use super::settings::{GROUPS, READ_APPS, WRITE_APPS};
use super::{NOTIFY, SERVICE, WRITE};
use crate::ble::{Advert, Characteristic, Uuid};
use crate::simulator::{Options, Outbox, Simulator};
use crate::wearable::history::Stage;
use crate::wearable::sim::{self, CommonState, Events, Wearer, kilocalories, metres};
use crate::wearable::time::{self, DAY};
use crate::{Chunk, Result, hex};

const ADVERT_ID: u16 = 0x5A06;
const LIVE_UPLOAD: Op = [1, 0x16];
/// The real key of the skin temperature history is not known.
const SKIN_TEMPERATURES: u8 = 0x0D;

pub struct Band {
    common: CommonState,
    wearer: Wearer,
    address: [u8; 6],
    product: u8,
    /// The settings' bytes, by the command that reads them.
    values: BTreeMap<Op, Vec<u8>>,
    days: u8,
    /// Nothing before this wall-clock time is remembered.
    since: i64,
    /// Early firmware: no temperature, app switches, live upload or long packets.
    old: bool,
    unworn: bool,
    events: Events,
    sensor: Option<u8>,
    /// The student details received so far.
    details: Vec<u8>,
}

fn factory_values() -> BTreeMap<Op, Vec<u8>> {
    let switches = vec![1, 0, 0, 1, 0, 2, 1, 0];
    [([1, 0x0A], switches), ([1, 0x0B], vec![0, 21, 30, 6, 30]), (LIVE_UPLOAD, vec![0]), (READ_APPS, vec![0; 12])]
        .into()
}

impl Band {
    pub fn new(options: &mut Options) -> Result<Self> {
        let address = sim::address(options, "DE0600000000")?;
        Ok(Self {
            common: CommonState::take(options)?,
            wearer: Wearer::of(&hex::packed(&address)),
            address,
            product: options.number("product", 0..=255)?.unwrap_or(0xA0),
            values: factory_values(),
            days: options.number("days", 0..=7)?.unwrap_or(2),
            since: i64::MIN,
            old: options.switch("old")?,
            unworn: options.switch("unworn")?,
            events: Events::take(options)?,
            sensor: None,
            details: Vec::new(),
        })
    }

    fn send(&self, out: &mut Outbox, op: Op, data: &[u8]) {
        out.send(&frame::build(self.product, op, data));
    }

    fn midnight(&self) -> i64 {
        self.common.now().div_euclid(DAY) * DAY
    }

    fn steps(&self, from: i64, to: i64) -> [u32; 3] {
        let steps = self.wearer.steps(from.max(self.since), to.min(self.common.now()));
        [steps, metres(steps), kilocalories(steps) as u32]
    }

    fn answer(&mut self, op: Op, data: &[u8]) -> Option<Vec<u8>> {
        if self.old && [LIVE_UPLOAD, [2, 0x15], READ_APPS, WRITE_APPS].contains(&op) {
            return None;
        }
        match (op, data) {
            (frame::ADDRESS, _) => return Some(self.address.into()),
            (frame::INFO, _) => {
                let battery = self.common.battery;
                let features = if self.old { 0x09 } else { 0x19 };
                let power = if battery < 15 { 3 } else { 0 };
                return Some(vec![0x06, 0x10, 12, power, battery, 0, 1, features, 0x40 | (battery / 25), 0x5A, 0x06]);
            }
            ([1, _], _) => return self.values.get(&op).cloned(),
            (frame::TOTALS, _) => {
                let amounts = self.steps(self.midnight(), i64::MAX);
                let minutes = (amounts[0] / 90) as u16;
                return Some([&amounts.map(u32::to_be_bytes).concat()[..], &minutes.to_be_bytes()].concat());
            }
            (frame::CLOCK, &[high, low, month, day, hour, minute, second, ..]) => {
                let local = time::civil(u16::from_be_bytes([high, low]), [month, day, hour, minute, second]).ok()?;
                self.common.set_clock(time::seconds(local));
            }
            (frame::CALL | frame::SMS | frame::APP_MESSAGE, &[part, ..]) if part != MARK => {
                return Some(vec![part, MARK]);
            }
            (frame::SCHOOL_MESSAGE, &[part, ..]) if part != MARK => return None,
            (frame::STUDENT, [part, length, text @ ..]) => {
                if *part == 0 {
                    self.details.clear();
                }
                self.details.extend(text.get(..usize::from(*length))?);
                // The student details have no end mark: they are whole once all three of their texts have come.
                let skip = |at: usize, _| Some(at + 1 + usize::from(*self.details.get(at)?));
                (0..3).try_fold(0, skip).filter(|end| *end <= self.details.len())?;
            }
            ([MEASURE, key @ (0x01 | 0x04 | 0x05 | 0x0A)], &[on, ..]) => self.sensor = (on == 1).then_some(key),
            _ => {
                frame::name(op).filter(|_| op[0] <= MEASURE)?;
                let read = GROUPS.iter().find(|group| group.write == op).and_then(|group| group.read);
                let stored = read.or((op == WRITE_APPS).then_some(READ_APPS)).and_then(|op| self.values.get_mut(&op));
                if let Some(stored) = stored.filter(|_| !self.common.ignore_writes) {
                    *stored = data.get(..stored.len())?.to_vec();
                }
            }
        }
        Some(vec![OK])
    }

    fn send_series(&self, out: &mut Outbox, key: u8) {
        let period = if key == history::HEART_RATE { 900 } else { 1800 };
        let is_kept = |time: i64| (self.since..=self.common.now()).contains(&time) && !self.unworn;
        let sample = |time: i64| match key {
            history::HEART_RATE if is_kept(time) && time % 1800 == 0 => vec![self.wearer.heart_rate(time)],
            history::HEART_RATE => vec![0],
            _ => Vec::from(u16::to_be_bytes(match key {
                history::STEPS => self.steps(time, time + period)[0] as u16,
                history::DISTANCES => self.steps(time, time + period)[1] as u16,
                history::ENERGY => self.steps(time, time + period)[2] as u16,
                _ if !is_kept(time) => 0,
                history::TEMPERATURES => (self.wearer.body_temperature(time) * 10.0) as u16,
                _ => (self.wearer.skin_temperature(time) * 10.0) as u16,
            })),
        };
        for day in 0..self.days {
            let start = self.midnight() - i64::from(day) * DAY;
            let bytes: Vec<u8> = (0..DAY / period).flat_map(|slot| sample(start + slot * period)).collect();
            for (body, number) in bytes.chunks(BODY).zip(day * PACKETS_A_DAY..) {
                self.send(out, [HEALTH, key], &[&[number], body].concat());
            }
        }
    }

    fn send_sleep(&self, out: &mut Outbox) {
        let mut number = 0;
        for day in 0..i64::from(self.days) {
            let evening = self.midnight() - day * DAY - 4 * 3600;
            let minutes = (0..16 * 60).map(|minute| evening + minute * 60);
            let state = |stage| u16::from(stage == Stage::Deep) << 14 | u16::from(stage == Stage::Awake) << 15;
            let night: Vec<_> = minutes.filter_map(|time| Some((time, state(self.wearer.sleep(time)?)))).collect();
            let (Some(&(start, _)), Some(&(last, _))) = (night.first(), night.last()) else { continue };
            if start < self.since || last > self.common.now() || self.unworn {
                continue;
            }
            let stamp = |local| {
                let (year, [month, day, hour, minute, _]) = time::parts(time::wall(local));
                [year.wrapping_sub(2000) as u8, month, day, hour, minute]
            };
            let mut bytes = [stamp(start), stamp(last + 60)].concat();
            bytes.resize(BODY, 0);
            let runs = night.chunk_by(|a, b| a.1 == b.1);
            bytes.extend(runs.flat_map(|run| (run[0].1 | run.len() as u16).to_be_bytes()));
            bytes.resize(4 * BODY, 0);
            for body in bytes.chunks(BODY) {
                self.send(out, [HEALTH, history::SLEEP], &[&[number], body].concat());
                number += 1;
            }
        }
    }
}

impl Simulator for Band {
    fn advert(&mut self) -> Option<Advert> {
        Some(Advert {
            name: Some(format!("Campus {}", hex::packed(&self.address[4..]))),
            manufacturer: [(ADVERT_ID, self.address.into())].into(),
            services: vec![SERVICE],
            ..Advert::default()
        })
    }

    /// The table includes service ff00, which on this band is only for firmware updates.
    fn gatt(&self) -> Vec<Characteristic> {
        let update =
            Characteristic { read: true, ..Characteristic::writable(Uuid::short(0xFF00), Uuid::short(0xFF01)) };
        vec![Characteristic::writable(SERVICE, WRITE), Characteristic::notifying(SERVICE, NOTIFY), update]
    }

    fn connect(&mut self, out: &mut Outbox) {
        self.values.insert(LIVE_UPLOAD, vec![0]);
        if out.max_payload() > frame::PACKET && !self.old {
            let [high, low] = (out.max_payload() as u16 + 3).to_be_bytes();
            self.send(out, [frame::MTU, high], &[low]);
        }
    }

    fn receive(&mut self, chunk: &Chunk, out: &mut Outbox) {
        let [product, command, key, ref data @ ..] = chunk.bytes[..] else { return };
        if product != self.product || chunk.characteristic.is_some_and(|written| written != WRITE) {
            return;
        }
        let op = [command, key];
        let end = match op {
            [HEALTH, history::STEPS] => {
                [key, history::DISTANCES, history::ENERGY].into_iter().for_each(|key| self.send_series(out, key));
                0xFF
            }
            [HEALTH, history::SLEEP] => {
                self.send_sleep(out);
                0xFE
            }
            [HEALTH, history::HEART_RATE] => {
                self.send_series(out, key);
                0xFD
            }
            [HEALTH, history::TEMPERATURES] if !self.old => {
                self.send_series(out, key);
                self.send(out, [HEALTH, 0xFC], &[OK]);
                return self.send_series(out, SKIN_TEMPERATURES);
            }
            _ => {
                self.answer(op, data).into_iter().for_each(|answer| self.send(out, op, &answer));
                if op == frame::RESET && !self.common.ignore_writes {
                    self.values = factory_values();
                    self.since = self.common.now();
                }
                if op == frame::RESET || op == frame::POWER_OFF {
                    out.hang_up();
                }
                return;
            }
        };
        self.send(out, [HEALTH, end], &[OK]);
    }

    fn lasting_state(&self) -> Option<String> {
        Some(format!("{:?}", (self.common.ahead(), &self.values, self.since, self.sensor, &self.details)))
    }

    fn tick_period(&self) -> Option<Duration> {
        self.sensor.map(|_| Duration::from_secs(3)).or(self.events.period)
    }

    fn tick(&mut self, out: &mut Outbox) {
        let now = self.common.now();
        let wearer = self.wearer;
        let (systolic, diastolic) = wearer.blood_pressure(now);
        let tenths = [wearer.body_temperature(now), wearer.skin_temperature(now)].map(|c| (c * 10.0) as u16);
        let (op, data) = match (self.sensor, self.events.next([frame::VITALS, frame::FIND_PHONE, frame::CALL_KEY])) {
            (Some(_), _) if self.unworn => (frame::VITALS, Vec::new()),
            (Some(0x01), _) | (None, frame::VITALS) => (frame::VITALS, vec![wearer.heart_rate(now)]),
            (Some(0x04), _) => (frame::VITALS, vec![0, wearer.spo2(now)]),
            (Some(0x05), _) => (frame::VITALS, vec![0, 0, diastolic, systolic]),
            (Some(_), _) => (frame::VITALS, [vec![0; 4], tenths.map(u16::to_be_bytes).concat()].concat()),
            (None, op) => (op, vec![1]),
        };
        self.send(out, op, &data);
    }
}
