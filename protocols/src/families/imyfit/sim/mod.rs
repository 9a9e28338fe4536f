//! A simulated terminal.

mod days;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use tokio::time::Instant;

use self::days::Days;
use super::frame::{self, DELETE, Envelope, FAILED, Frame, GET, REPLY, SET};
use super::parameters::{self, CLIENT_ID};
use super::readings::WORKOUT_ECHO;
use super::sensors::{self, CONFIGURE};
use super::{HEART_RATE_SERVICE, NOTIFY, SERVICE, WRITE, reminders};
use crate::ble::{Advert, Characteristic, Uuid};
use crate::decode::Reader;
use crate::simulator::{Options, Outbox, Simulator};
use crate::wearable::Stream;
use crate::wearable::sim::{self, CommonState, Events, Wearer};
use crate::{Chunk, Result, hex};

/// The reasons of an error reply.
const BAD_VALUE: Option<u8> = Some(2);
const UNKNOWN: Option<u8> = Some(3);
const UNSUPPORTED: Option<u8> = Some(4);
/// After this silence, the start of a frame is forgotten.
const REPLY_TIMEOUT: Duration = Duration::from_secs(1);

type Answer = std::result::Result<Vec<u8>, Option<u8>>;

pub struct Terminal {
    common: CommonState,
    days: Days,
    address: [u8; 6],
    hide_address: bool,
    /// It has no raw sensors and no parameters beyond the MQTT ones.
    basic: bool,
    parameters: BTreeMap<u8, Vec<u8>>,
    reminders: BTreeMap<u8, Vec<u8>>,
    alarm_devices: BTreeSet<Vec<u8>>,
    streaming: Option<u8>,
    events: Events,
    /// Events that are sent again on each connection until they are answered.
    pending: Vec<(u8, Vec<u8>)>,
    stream: Stream<Envelope>,
    last_write: Instant,
}

fn factory_parameters(address: [u8; 6]) -> BTreeMap<u8, Vec<u8>> {
    let client = hex::packed(&address);
    let given: [(u8, &[u8]); 15] = [
        (0x00, &[1]),
        (0x02, &[5]),
        (0x04, &[1]),
        (0x06, &[1]),
        (0x07, &[5]),
        (0x0B, &[5]),
        (0x0D, b"mqtt.example.com"),
        (0x0E, &[0x5B, 0x07]),
        (CLIENT_ID, client.as_bytes()),
        (0x16, &[45, 150]),
        (0x18, &[90, 100]),
        (0x1A, &[90, 150, 55, 95]),
        (0x1C, &[0xAC, 0x0D, 0xD8, 0x0E]),
        (0x1E, &[0xBC, 0x02, 0x4C, 0x04]),
        (0x21, &[1]),
    ];
    let value = |id| {
        let mut value = given.iter().find(|row| row.0 == id).map(|row| row.1.to_vec()).unwrap_or_default();
        value.resize(parameters::size(id)?, 0);
        Some((id, value))
    };
    (0..=u8::MAX).filter_map(value).collect()
}

impl Terminal {
    pub fn new(options: &mut Options) -> Result<Self> {
        let address = sim::address(options, "DE0700000000")?;
        let common = CommonState::take(options)?;
        let days = Days::new(options, Wearer::of(&hex::packed(&address)), common.now())?;
        let sos = options.choice("sos", &[("key", 0), ("fall", 1)])?.map(|cause| (frame::SOS, vec![cause]));
        let workout = options.switch("workout")?.then(|| (frame::WORKOUT_DONE, days.finished_workout(common.now())));
        Ok(Self {
            common,
            days,
            address,
            hide_address: options.switch("hide_address")?,
            basic: options.switch("basic")?,
            parameters: factory_parameters(address),
            reminders: [(0, vec![4, 2, 8, 0, 20, 0, 0x7F]), (2, vec![3, 1, 10, 30, 0xBE])].into(),
            alarm_devices: BTreeSet::new(),
            streaming: None,
            events: Events::take(options)?,
            pending: sos.into_iter().chain(workout).collect(),
            stream: Stream::default(),
            last_write: Instant::now(),
        })
    }

    fn answer(&mut self, code: u8, data: &[u8]) -> Answer {
        let obeys = !self.common.ignore_writes;
        let now = self.common.now();
        Ok(match (code, data) {
            (frame::BATTERY, []) => vec![self.common.battery],
            (frame::PARAMETERS, [action @ (GET | SET), list @ ..]) => return self.parameter_list(*action, list),
            (frame::LIVE, [kind]) => self.days.live(*kind, now).ok_or(BAD_VALUE)?,
            (frame::CALL, [_, ..]) | (frame::WEARER, [_, _, _, _]) => Vec::new(),
            (frame::MESSAGE, [source, ..]) | (frame::FIND, [source]) => vec![*source],
            (frame::REMINDER, [GET, slot]) => [data, self.reminders.get(slot).ok_or(None)?].concat(),
            (frame::REMINDER, [action @ (SET | DELETE), slot @ 0..reminders::SLOTS, body @ ..]) => {
                if *action == SET {
                    reminders::read(&mut Reader::plain(body)).map_err(|_| BAD_VALUE)?;
                }
                if obeys {
                    self.reminders.remove(slot);
                    self.reminders.extend((*action == SET).then(|| (*slot, body.to_vec())));
                }
                Vec::new()
            }
            (frame::RESET, [1]) => {
                if obeys {
                    self.parameters = factory_parameters(self.address);
                    self.reminders.clear();
                    self.alarm_devices.clear();
                    self.days.erase(now);
                }
                vec![1, 0]
            }
            (frame::HISTORY, _) => self.days.packet(data, now).ok_or(BAD_VALUE)?,
            (frame::WORKOUTS, [1, index]) => self.days.workouts(*index, now),
            (frame::WORKOUTS, [_, _]) => vec![0, 1],
            (frame::CLOCK, &[a, b, c, d]) => {
                self.common.set_clock(u32::from_le_bytes([a, b, c, d]).into());
                Vec::new()
            }
            (frame::STUDENT, [4, 1, ..]) => vec![4, 1, 0],
            (frame::SENSORS, _) if self.basic => return Err(UNSUPPORTED),
            (frame::SENSORS, &[0xFF, 2, 1, sensor, control]) => {
                self.streaming = (control & 0x81 == 0x81).then_some(sensor);
                [&CONFIGURE[..], &[sensor, 0]].concat()
            }
            (frame::ALARM_DEVICE, [1, action @ 1..=3, device @ ..]) => {
                let is_known = self.alarm_devices.contains(device);
                match (action, device.len()) {
                    (1, 8) if obeys => _ = self.alarm_devices.insert(device.to_vec()),
                    (2, 0 | 8) if obeys => self.alarm_devices.retain(|known| !known.starts_with(device)),
                    _ => {}
                }
                vec![1, *action, u8::from(*action == 3 && !is_known)]
            }
            _ => return Err(if frame::is_known(code) { BAD_VALUE } else { UNKNOWN }),
        })
    }

    fn parameter_list(&mut self, action: u8, mut list: &[u8]) -> Answer {
        let mut reply = vec![action];
        while let [id, rest @ ..] = list {
            let value = self.parameters.get_mut(id).filter(|_| !self.basic || *id < 0x15).ok_or(UNSUPPORTED)?;
            let (new, next) = rest.split_at_checked(if action == SET { value.len() } else { 0 }).ok_or(BAD_VALUE)?;
            if action == SET && !self.common.ignore_writes {
                value.copy_from_slice(new);
            }
            reply.push(*id);
            reply.extend(if action == SET { &[0][..] } else { &value[..] });
            list = next;
        }
        Ok(reply)
    }

    /// A tenth of a second of a raw stream.
    fn samples(&self, sensor: u8) -> Vec<u8> {
        let wave = |n: i32| (f64::from(n) * std::f64::consts::TAU / 10.0).sin();
        let wide = |value: f64| (value as i32 & 0x3_FFFF).to_le_bytes().into_iter().take(3);
        let (head, body): (&[u8], Vec<u8>) = match sensor {
            sensors::PULSE => {
                (&[0, 100], (0..10).flat_map(|n| [9e4 + 2e3 * wave(n), 0.0, 0.0]).flat_map(wide).collect())
            }
            sensors::ECG => (&[0, 250], (0..25).flat_map(|n| wide(900.0 * wave(n))).collect()),
            sensors::MOTION => {
                let axes =
                    (0..10).flat_map(|n| [30.0 * wave(n), -12.0, 2048.0 + 9.0 * wave(n), wave(n) * 5.0, 0.0, -3.0]);
                (&[3, 104], axes.flat_map(|count| (count as i16).to_le_bytes()).collect())
            }
            _ => (&[0, 0, 1, 1], b"$GPGGA,,,,,,0,00,99.99,,,,,,*48\r\n".to_vec()),
        };
        [&[sensor], head, &body].concat()
    }
}

impl Simulator for Terminal {
    fn advert(&mut self) -> Option<Advert> {
        Some(Advert {
            name: Some(format!("B10C {}", hex::packed(&self.address[4..]))),
            address: (!self.hide_address).then(|| hex::spaced(&self.address).replace(' ', ":")),
            services: vec![SERVICE, HEART_RATE_SERVICE],
            ..Advert::default()
        })
    }

    fn gatt(&self) -> Vec<Characteristic> {
        let heart_rate = Characteristic::notifying(HEART_RATE_SERVICE, Uuid::short(0x2A37));
        vec![Characteristic::notifying(SERVICE, NOTIFY), Characteristic::writable(SERVICE, WRITE), heart_rate]
    }

    fn connect(&mut self, out: &mut Outbox) {
        self.stream = Stream::default();
        self.streaming = None;
        self.pending.iter().for_each(|(code, data)| out.send(&frame::build(code | REPLY, data)));
    }

    fn receive(&mut self, chunk: &Chunk, out: &mut Outbox) {
        if std::mem::replace(&mut self.last_write, Instant::now()).elapsed() > REPLY_TIMEOUT {
            self.stream = Stream::default();
        }
        for Frame { code, data, .. } in self.stream.feed(&chunk.bytes).iter().flat_map(|bytes| Frame::parse(bytes)) {
            if matches!(code, frame::SOS | frame::WORKOUT_DONE) {
                let is_answered = |event: &[u8]| code == frame::SOS || event.get(..WORKOUT_ECHO) == Some(&data);
                self.pending.retain(|(pending, event)| *pending != code || !is_answered(event));
                continue;
            }
            out.send(&match self.answer(code, &data) {
                // History comes without the reply bit.
                Ok(reply) => frame::build(if code == frame::HISTORY { code } else { code | REPLY }, &reply),
                Err(reason) => frame::build(code | REPLY | FAILED, reason.as_slice()),
            });
        }
    }

    fn refusal(&self, request: &[u8]) -> Option<Vec<u8>> {
        Some(frame::build(Frame::parse(request).ok()?.code | REPLY | FAILED, UNSUPPORTED.as_slice()))
    }

    fn lasting_state(&self) -> Option<String> {
        let settings = (&self.parameters, &self.reminders, &self.alarm_devices);
        Some(format!("{:?}", (self.common.ahead(), &self.days, settings, &self.pending)))
    }

    fn tick_period(&self) -> Option<Duration> {
        self.streaming.map(|_| Duration::from_millis(100)).or(self.events.period)
    }

    fn tick(&mut self, out: &mut Outbox) {
        if let Some(sensor) = self.streaming {
            return out.send(&frame::build(frame::SENSORS | REPLY, &self.samples(sensor)));
        }
        let now = self.common.now();
        let (code, data) = match self.events.next([frame::MEASUREMENT, frame::WORKOUT_DONE, frame::SOS]) {
            code @ frame::MEASUREMENT => (code, vec![1, self.days.wearer.heart_rate(now)]),
            code @ frame::WORKOUT_DONE => (code | REPLY, self.days.finished_workout(now)),
            code => (code | REPLY, vec![0; 9]),
        };
        out.send(&frame::build(code, &data));
    }
}
