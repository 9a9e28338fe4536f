//! A simulated vehicle tracker with a camera.

use super::frame::{self, COMMAND_ANSWER, COMMAND_HEAD, DATA, LOGIN};
use crate::Result;
use crate::simulator::{Options, Outbox};
use crate::tracker::framing::FrameRule;
use crate::tracker::sim::{DeviceState, Firmware, Sample, photo, word};

const BLOCK: usize = 512;

pub struct Vehicle {
    id: String,
    password: Option<String>,
    sequence: u16,
}

impl Vehicle {
    pub fn new(options: &mut Options) -> Result<Self> {
        let id = word(options, "id")?.unwrap_or("860000000000500".into());
        Ok(Self { id, password: word(options, "password")?, sequence: 0 })
    }

    fn packet(&mut self, kind: u32, data: &[u8]) -> Vec<u8> {
        let [high, low] = self.sequence.to_be_bytes();
        self.sequence = self.sequence.wrapping_add(1);
        frame::build(&[b'$', b'$', kind as u8, high, low], data)
    }

    /// Queues a message of one subrecord.
    fn queue(&mut self, device: &mut DeviceState, subrecord: &[&[u8]]) {
        let data = [&(device.now().as_second() as u32).to_be_bytes()[..], &[1], &subrecord.concat()].concat();
        device.queue.push_back(self.packet(DATA, &data));
    }
}

fn message(sample: &Sample) -> Vec<u8> {
    let mut bytes = (sample.time.as_second() as u32).to_be_bytes().to_vec();
    bytes.extend([5, 1]);
    match sample.fix {
        Some(fix) => {
            bytes.extend([fix.lat, fix.lon].into_iter().flat_map(|degrees| ((degrees * 1e6) as i32).to_be_bytes()));
            bytes.extend(
                [fix.speed_kmh, fix.course_deg, fix.altitude_m]
                    .into_iter()
                    .flat_map(|value| (value as i16).to_be_bytes()),
            );
            bytes.extend([fix.satellites, 0, 90]);
        }
        None => bytes.extend([0; 17]),
    }
    bytes.extend([2, 0, 0, 0, 1 | u8::from(sample.alarm) << 1, 0, 0, 0, 0]);
    bytes.extend([4, 1, 0, 1, 0, 1, 0x0C, 0x1D, 0x21, 0x0B, 0, 2 * sample.csq, 0, 1]);
    // As in real units, the count comes in its long form.
    let [high, low] = ((sample.battery_v() * 100.0).round() as u16).to_be_bytes();
    bytes.extend([0, 0x80, 2, 1, 0, sample.csq, 2, 0x41, high, low]);
    bytes.extend(
        [6, 1, 1, 8].into_iter().chain(sample.climate.map_or(f32::NAN, |(celsius, _)| celsius as f32).to_be_bytes()),
    );
    bytes
}

impl Firmware for Vehicle {
    const FRAME_RULE: FrameRule = frame::scan_host_frame;

    fn login(&mut self) -> Option<Vec<u8>> {
        let (form, id) = match self.id.parse::<u64>() {
            Ok(number) if number.to_string() == self.id => (0x30, number.to_be_bytes().to_vec()),
            _ => (0x40, format!("{}\0", self.id).into_bytes()),
        };
        let (flags, password) =
            self.password.as_ref().map_or((form, String::new()), |word| (form | 4, format!("{word}\0")));
        Some(self.packet(LOGIN, &[&[1, flags], &id[..], password.as_bytes()].concat()))
    }

    fn encode_samples(&mut self, samples: &[Sample]) -> (Vec<u8>, usize) {
        let samples = &samples[..samples.len().min(50)];
        (self.packet(DATA, &samples.iter().flat_map(message).collect::<Vec<_>>()), samples.len())
    }

    fn receive(&mut self, frame: &[u8], waiting: &[u8], device: &mut DeviceState, _out: &mut Outbox) -> bool {
        match frame {
            [0x40, 0x40, code, sequence @ ..] if *code != 0xFF => {
                return *code == 0 && waiting.get(3..5) == Some(sequence);
            }
            _ if device.ignores_writes => {}
            _ if frame.starts_with(&COMMAND_HEAD) => {
                let result = u8::from(frame::check_crc(frame).is_err());
                device.queue.push_back(self.packet(COMMAND_ANSWER, &[0, result]));
            }
            b"#makephoto#\r\n" => {
                let photo = photo();
                for (index, block) in photo.chunks(BLOCK).enumerate() {
                    let size = (block.len() as u16).to_be_bytes();
                    let last = ((photo.len() - 1) / BLOCK) as u8;
                    self.queue(device, &[&[3, index as u8], &size, &[last], b"camera.jpg\0", block]);
                }
            }
            _ => self.queue(device, &[&[12], b"done\0"]),
        }
        false
    }

    fn refusal(&self, request: &[u8], _unit: &DeviceState) -> Option<Vec<u8>> {
        let [high, low] = self.sequence.to_be_bytes();
        let declined = frame::build(&[b'$', b'$', COMMAND_ANSWER as u8, high, low], &[0, 1]);
        request.starts_with(&COMMAND_HEAD).then_some(declined)
    }

    fn corrupt(&self, frame: &mut [u8]) {
        frame[frame.len() - 1] ^= 1;
    }
}
