//! A simulated vehicle tracker with a camera and a tachograph.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use jiff::Timestamp;

use super::Edition;
use super::packet::{self, COMPRESSED, Packet, build_binary_packet, build_packet};
use crate::Result;
use crate::simulator::{Options, Outbox};
use crate::tracker::content::to_minutes;
use crate::tracker::framing::FrameRule;
use crate::tracker::sim::{DeviceState, Firmware, Sample, photo, word};

const BLOCK: usize = 512;

pub struct Vehicle {
    id: String,
    password: String,
    edition: Edition,
    compress: bool,
}

fn stamp(time: Timestamp) -> String {
    time.strftime("%d%m%y;%H%M%S").to_string()
}

impl Vehicle {
    pub fn new(options: &mut Options) -> Result<Self> {
        let editions = [("1.1", Edition::V1), ("2.0", Edition::V2), ("btt", Edition::BttOne)];
        Ok(Self {
            id: word(options, "id")?.unwrap_or("860000000000400".into()),
            password: word(options, "password")?.unwrap_or("NA".into()),
            edition: options.choice("edition", &editions)?.unwrap_or(Edition::V2),
            compress: options.switch("compress")?,
        })
    }

    fn line(&self, kind: &str, body: &str) -> Vec<u8> {
        build_packet(kind, body, (self.edition != Edition::V1).then_some(if kind == "B" { '|' } else { ';' }))
    }

    fn record(&self, sample: &Sample) -> String {
        let place = sample.fix.map_or("NA;NA;NA;NA;NA;NA;NA;0;NA".into(), |fix| {
            let (lat, lon) = (to_minutes(fix.lat), to_minutes(fix.lon));
            format!(
                "{lat:09.4};N;{lon:010.4};E;{};{};{};{};0.9",
                fix.speed_kmh, fix.course_deg, fix.altitude_m, fix.satellites
            )
        });
        let mut parameters = format!("csq:1:{},pwr_ext:2:13.8,pwr_batt:2:{}", sample.csq, sample.battery_v());
        parameters += &sample.climate.map_or(",temp1:2:".into(), |(celsius, _)| format!(",temp1:2:{celsius}"));
        if self.edition == Edition::BttOne {
            parameters += &format!(",fix:1:{},option:3:NULL,driver:1:0", if sample.fix.is_some() { 3 } else { 0 });
        } else {
            parameters += ",mcc:1:1,mnc:1:1,lac:1:3101,cell_id:1:8459";
        }
        format!(
            "{};{place};1;0;13.8,0.02;NA;{parameters}{}",
            stamp(sample.time),
            if sample.alarm { ",SOS:1:1" } else { "" }
        )
    }

    fn send_photo(&self, device: &mut DeviceState) {
        let photo = photo();
        let stamp = stamp(device.now());
        for (index, block) in photo.chunks(BLOCK).enumerate() {
            let line = format!("{};{index};{};{stamp};camera.jpg", block.len(), (photo.len() - 1) / BLOCK);
            device.queue.push_back(build_binary_packet("I", &line, block, self.edition != Edition::V1));
        }
    }

    fn send_tachograph_file(&self, driver: &str, device: &mut DeviceState) {
        let file = b"Simulated tachograph file. ".repeat(30);
        device
            .queue
            .push_back(self.line("IT", &format!("{};{driver};;{}", stamp(device.now()), file.len().div_ceil(BLOCK))));
        for (index, block) in file.chunks(BLOCK).enumerate() {
            device.queue.push_back(build_binary_packet("T", &format!(";{};{index}", block.len()), block, true));
        }
    }
}

fn compressed(line: &[u8]) -> Option<Vec<u8>> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(line.trim_ascii_end()).ok()?;
    let packed = encoder.finish().ok()?;
    Some([&[COMPRESSED][..], &u16::try_from(packed.len()).ok()?.to_le_bytes(), &packed].concat())
}

impl Firmware for Vehicle {
    const FRAME_RULE: FrameRule = packet::line;

    fn login(&mut self) -> Option<Vec<u8>> {
        let version = if self.edition == Edition::V1 { "" } else { "2.0;" };
        Some(self.line("L", &format!("{version}{};{}", self.id, self.password)))
    }

    fn encode_samples(&mut self, samples: &[Sample]) -> (Vec<u8>, usize) {
        let most = if self.edition == Edition::BttOne { 1 } else { 100 };
        let records: Vec<_> = samples.iter().take(most).map(|sample| self.record(sample)).collect();
        let line = self.line(if records.len() == 1 { "D" } else { "B" }, &records.join("|"));
        (self.compress.then(|| compressed(&line)).flatten().unwrap_or(line), records.len())
    }

    fn receive(&mut self, frame: &[u8], waiting: &[u8], device: &mut DeviceState, out: &mut Outbox) -> bool {
        let (kind, body) = Packet::split(frame).map_or((&[][..], frame), |packet| (packet.kind, packet.body));
        let text = String::from_utf8_lossy(body);
        let is_btt = self.edition == Edition::BttOne;
        match kind {
            [b'A', answered @ ..] => {
                let waits = packet::text(waiting)
                    .is_ok_and(|text| Packet::split(&text).is_ok_and(|packet| packet.kind == answered));
                return waits
                    && match answered {
                        b"B" => !matches!(body, b"" | b"0"),
                        b"I" | b"T" => body.ends_with(b";1"),
                        _ => body == b"1",
                    };
            }
            _ if device.ignores_writes => {}
            b"C" if is_btt => device.queue.push_back(self.line("M", "OK")),
            _ if is_btt => {}
            b"QI" => self.send_photo(device),
            b"QT" => self.send_tachograph_file(&text, device),
            b"US" | b"UC" => out.hang_up(),
            b"M" => {}
            _ => device.queue.push_back(self.line("M", &format!("{}: done", text.trim()))),
        }
        false
    }

    /// Version 1.1 has no checksum, so its date is broken instead.
    fn corrupt(&self, frame: &mut [u8]) {
        frame[if frame[0] == COMPRESSED { frame.len() - 1 } else { 3 }] ^= 0x40;
    }
}
