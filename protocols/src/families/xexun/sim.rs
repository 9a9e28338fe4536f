//! A simulated Xexun tracker, worn on the body.

use super::frame::{self, COMMAND, Header, POSITIONS};
use crate::Result;
use crate::decode::Reader;
use crate::simulator::{Options, Outbox};
use crate::tracker::content::to_minutes;
use crate::tracker::framing::FrameRule;
use crate::tracker::sim::{DeviceState, Firmware, Sample, imei};

pub struct Wearable {
    header: Header,
    is_off: bool,
}

impl Wearable {
    pub fn new(options: &mut Options) -> Result<Self> {
        Ok(Self { header: Header::new(POSITIONS, 0, &imei(options, "860000000000300")?)?, is_off: false })
    }

    fn execute(&mut self, command: &str, device: &mut DeviceState, out: &mut Outbox) {
        match command.split_once('=').unwrap_or((command, "")) {
            ("of", "1") | ("ip", _) => {
                self.is_off = true;
                out.hang_up();
            }
            ("reset", _) => out.hang_up(),
            ("gps", mode) => device.has_fix = !matches!(mode, "0" | "3"),
            ("tracking_send", values) => {
                let seconds = values.split(',').next().and_then(|seconds| seconds.parse().ok());
                device.interval_s = seconds.unwrap_or(device.interval_s).max(1);
            }
            _ => {}
        }
    }
}

fn record(sample: &Sample) -> Vec<u8> {
    let has_version = sample.number.is_multiple_of(50);
    let mut bytes = vec![(sample.number % 255) as u8 + 1];
    bytes.extend((sample.time.as_second() as u32).to_be_bytes());
    bytes.extend([sample.csq, 0, sample.battery_pct, 0x82 | u8::from(sample.alarm) | u8::from(has_version) << 4]);
    bytes.extend(if sample.alarm { &[0, 0, 0, 1][..] } else { &[] });
    match sample.fix {
        Some(fix) => {
            bytes.extend([0x80, 0, 30, b'G', 0, 27]);
            bytes.extend([fix.lon, fix.lat].into_iter().flat_map(|degrees| to_minutes(degrees).to_be_bytes()));
            bytes.extend([1, fix.satellites, 38]);
            bytes.extend(
                [fix.speed_kmh, fix.course_deg].into_iter().flat_map(|value| ((value * 10.0) as u16).to_be_bytes()),
            );
            bytes.extend((fix.altitude_m as f32).to_be_bytes());
        }
        None => {
            bytes.extend([6, 1, 2, 0, 0x5E, 0x10, 0, 1, 0xC0, 1, 0, 1, 0, 1, 0, 0, 0x0C, 0x1D, 0, 0x4E, 0x21, 0x0B, 40])
        }
    }
    if has_version {
        bytes
            .extend(b"sim26010|26010100\0\0\0\x00\x10\x10\x00\x00\x00\x00\x10\x89\x00\x10\x00\x00\x00\x00\x00\x00\x01");
    }
    let (celsius, pulse) =
        sample.climate.map_or((f32::NAN, 0), |(celsius, humidity)| (31.5 + celsius as f32, humidity as u8 + 10));
    bytes.extend([0, 0, 0, 3].into_iter().chain([celsius, celsius, 0.0].into_iter().flat_map(f32::to_be_bytes)));
    let [high, low] = (sample.number.wrapping_mul(7) as u16).to_be_bytes();
    bytes.extend([pulse, 0, 0, high, low, 0]);
    bytes
}

fn open(frame: &[u8]) -> Option<(Header, String)> {
    let (plain, _) = frame::unescape(frame).ok()?;
    Header::read(&mut Reader::plain(&plain)).ok().map(|(header, body)| (header, frame::text(body)))
}

impl Firmware for Wearable {
    const FRAME_RULE: FrameRule = frame::scan;

    fn is_gone(&self) -> bool {
        self.is_off
    }

    fn encode_samples(&mut self, samples: &[Sample]) -> (Vec<u8>, usize) {
        let records: Vec<_> = samples.iter().take(10).map(record).collect();
        let mut body = vec![records.len() as u8];
        body.extend(records.iter().flat_map(|record| (record.len() as u16).to_be_bytes()));
        body.extend(records.concat());
        self.header.serial = self.header.serial.wrapping_add(1);
        (self.header.build(&body), records.len())
    }

    fn receive(&mut self, frame: &[u8], _waiting: &[u8], device: &mut DeviceState, out: &mut Outbox) -> bool {
        let Some((header, text)) = open(frame) else { return false };
        if header.kind == COMMAND {
            out.send(frame);
            if !device.ignores_writes {
                self.execute(&text, device, out);
            }
        }
        header == self.header
    }

    fn corrupt(&self, frame: &mut [u8]) {
        frame[frame.len() - 3] ^= 1;
    }
}
