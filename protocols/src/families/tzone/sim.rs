//! A simulated TT19 or WF502.

use jiff::Timestamp;

use super::commands::{FACTORY_PASSWORD, SET_INTERVAL};
use super::frame::{ANSWER, DATA, ServerMessage, build};
use super::{Model, TT19};
use crate::simulator::{Options, Outbox};
use crate::tracker::content::time_bytes;
use crate::tracker::framing::FrameRule;
use crate::tracker::sim::{DeviceState, Firmware, Sample, imei, word};
use crate::{Result, hex};

const UNKNOWN_COMMAND: u8 = 5;

pub struct Logger {
    model: Model,
    imei: Vec<u8>,
    password: String,
    probe: bool,
    index: u16,
}

impl Logger {
    pub fn new(model: Model, options: &mut Options) -> Result<Self> {
        let id = imei(options, if model == TT19 { "190000000000100" } else { "502000000000100" })?;
        Ok(Self {
            model,
            imei: hex::parse(&format!("0{id}"))?,
            password: word(options, "password")?.unwrap_or(FACTORY_PASSWORD.into()),
            probe: model == TT19 && options.switch("probe")?,
            index: 0,
        })
    }

    fn frame(&mut self, kind: [u8; 2], time: Timestamp, body: &[u8]) -> Vec<u8> {
        self.index = self.index % 9999 + 1;
        self.encoded(kind, time, body)
    }

    fn encoded(&self, kind: [u8; 2], time: Timestamp, body: &[u8]) -> Vec<u8> {
        let hardware = if self.model == TT19 { [4, if self.probe { 0x0D } else { 0x0A }] } else { [5, 2] };
        build(
            &[&kind[..], &hardware, &[1, 5, 0, 0], &self.imei, &time_bytes(time), body, &self.index.to_be_bytes()]
                .concat(),
        )
    }

    fn status(&self, sample: &Sample) -> Vec<u8> {
        let (reason, state) = match sample.climate {
            None => (0xA1, 8),
            Some(_) if sample.alarm => (0xA0, 4),
            Some(_) if sample.battery_pct < 15 => (0x10, 2),
            Some(_) => (0xAA, 0),
        };
        let tenths = |value: f64| (value.abs() * 10.0).round() as u16 | if value < 0.0 { 0x4000 } else { 0 };
        let [temperature, humidity, probe] =
            sample.climate.map_or([0x8000; 3], |(celsius, humidity)| [celsius, humidity, celsius - 24.0].map(tenths));
        let (signal, network, mut words) = if self.model == TT19 {
            (sample.csq, 0x37, vec![sample.battery_pct.into(), temperature, humidity, 3, 1000])
        } else {
            (100 - 2 * sample.csq, 0x1F, vec![(sample.battery_v() * 100.0).round() as u16, temperature, humidity])
        };
        if self.probe {
            words.insert(3, probe);
        }
        [reason, state, signal, network].into_iter().chain(words.into_iter().flat_map(u16::to_be_bytes)).collect()
    }
}

impl Firmware for Logger {
    const FRAME_RULE: FrameRule = ServerMessage::scan;
    const BACKLOG: i64 = 30;

    fn encode_samples(&mut self, samples: &[Sample]) -> (Vec<u8>, usize) {
        let sample = &samples[0];
        let gps = sample.fix.map_or(Vec::new(), |fix| {
            let place = [fix.lat, fix.lon].map(|degrees| ((degrees * 1e6) as u32).to_be_bytes());
            let motion = [fix.course_deg, fix.speed_kmh / 0.1852].map(|value| (value.round() as u16).to_be_bytes());
            [&[5][..], &time_bytes(sample.time), place.as_flattened(), motion.as_flattened()].concat()
        });
        let level = 113 - 2 * sample.csq;
        let cell =
            vec![1, 0xD2, 0, 1, 0, 1, 0x0C, 0x1D, 0, 0x4E, 0x21, 0x0B, 0, 77, 0, 0x18, 0x9C, level + 20, 11, level];
        let wifi = vec![2, 0, 0x5E, 0x10, 0, 1, 64, 2, 0, 0x5E, 0x10, 0, 2, 81];
        let blocks =
            if self.model == TT19 { vec![gps, cell, self.status(sample), wifi] } else { vec![self.status(sample)] };
        let body: Vec<u8> = blocks.iter().flat_map(|block| [&[0, block.len() as u8], &block[..]].concat()).collect();
        (self.frame(DATA, sample.time, &body), 1)
    }

    fn receive(&mut self, frame: &[u8], waiting: &[u8], device: &mut DeviceState, out: &mut Outbox) -> bool {
        match ServerMessage::parse(frame) {
            Some(ServerMessage::Ack(index)) => {
                return waiting.last_chunk::<6>().is_some_and(|end| end[..2] == index.to_be_bytes());
            }
            Some(ServerMessage::Clock(time)) => device.set_clock(time),
            Some(ServerMessage::Command { password, number, values }) if password == self.password => {
                let result = match values.parse::<u32>() {
                    _ if number != SET_INTERVAL => UNKNOWN_COMMAND,
                    Ok(1..=1440) if device.ignores_writes => 0,
                    Ok(minutes @ 1..=1440) => {
                        device.interval_s = minutes * 60;
                        0
                    }
                    _ => 8,
                };
                let [high, low] = number.to_be_bytes();
                out.send(&self.frame(ANSWER, device.now(), &[0, high, low, result]));
            }
            _ => {}
        }
        false
    }

    fn refusal(&self, request: &[u8], device: &DeviceState) -> Option<Vec<u8>> {
        let ServerMessage::Command { number, .. } = ServerMessage::parse(request)? else { return None };
        let [high, low] = number.to_be_bytes();
        Some(self.encoded(ANSWER, device.now(), &[0, high, low, UNKNOWN_COMMAND]))
    }

    fn corrupt(&self, frame: &mut [u8]) {
        frame[frame.len() - 3] ^= 1;
    }
}
