//! What a network logger's frames say besides a temperature must reach its report.

use std::io::Read;

use serde_json::{Value, json};

use super::{Tracker, listen};
use crate::bench::Bench;

const ON_SCHEDULE: u8 = 0xAA;
const OVER_LIMIT: u8 = 0xA0;

struct Frame {
    index: u16,
    /// Year since 2000, month, day, hour, minute, second.
    clock: [u8; 6],
    reason: u8,
    /// In tenths of a degree. The built-in sensor always reads 5 °C.
    probe: u16,
}

impl Frame {
    fn bytes(&self) -> Vec<u8> {
        let mut body = b"$$\x04\x0A\x01\x00\x00\x00\x08\x60\x00\x00\x00\x00\x00\x42".to_vec();
        body.extend(self.clock);
        body.extend([0, 0, 0, 0, 0, 16, self.reason, 0, 25, 0x37, 0, 80]);
        body.extend([50, 450, self.probe, 0, 0, 0, self.index].into_iter().flat_map(u16::to_be_bytes));
        let shift = |crc: u16, _| if crc & 1 == 1 { (crc >> 1) ^ 0xA001 } else { crc >> 1 };
        let crc = body.iter().fold(0xFFFF, |crc, byte| (0..8).fold(crc ^ u16::from(*byte), shift));
        [b"TZ", &(body.len() as u16 + 2).to_be_bytes()[..], &body, &crc.to_be_bytes(), b"\r\n"].concat()
    }
}

/// Two hours of good readings, as `change` leaves them.
fn received(change: impl FnOnce(&mut Vec<Frame>)) -> Bench {
    let frame = |n: u8| Frame {
        index: u16::from(n) + 1,
        clock: [26, 3, 2, n / 6, n % 6 * 10, 0],
        reason: ON_SCHEDULE,
        probe: 40,
    };
    let mut frames: Vec<Frame> = (0..12).map(frame).collect();
    change(&mut frames);
    let bench = Bench::new();
    let (_listener, address) = listen(&bench, "--accept-all");
    let mut unit = Tracker::connect(&address);
    for frame in frames {
        let mut replies = Vec::new();
        unit.send(frame.bytes());
        while !replies.ends_with(format!("@ACK,{}#", frame.index).as_bytes()) {
            let mut byte = [0];
            unit.0.read_exact(&mut byte).unwrap();
            replies.extend(byte);
        }
    }
    bench
}

fn report(bench: &Bench, options: &str) -> Value {
    bench.json(&format!("report 860000000000042 --out r.pdf {options}")).exits(0).lines().remove(0)
}

#[test]
fn its_limits_are_unknown_and_every_sensor_is_judged() {
    let bench = received(|frames| frames[5].probe = 125);
    let unknown = report(&bench, "--zone UTC");
    assert_eq!(
        unknown["incomplete_reasons"],
        json!(["The logger's limits are not known: choose limits for this report."])
    );
    let finding = "Probe temperature: 1 excursion. First alarm (> 8.0 °C) at 2026-03-02 00:50 +00:00.";
    assert_eq!(report(&bench, "--preset 2-8")["finding"], finding);
    let built_in = report(&bench, "--preset 2-8 --channel temperature_c");
    assert_eq!(built_in["verdict"], "ok");
    assert_eq!(built_in["warnings"], json!(["Only one sensor was chosen. Not judged: Probe temperature."]));
}

#[test]
fn its_own_alarm_counts_in_the_period_that_has_it() {
    let bench = received(|frames| frames[2].reason = OVER_LIMIT);
    assert_eq!(report(&bench, "--preset 2-8")["verdict"], "alarm");
    assert_eq!(report(&bench, "--preset 2-8 --since 2026-03-02T01:00:00Z")["verdict"], "ok");
}

#[test]
fn a_skipped_number_is_a_lost_reading_even_without_a_gap() {
    let summary = report(&received(|frames| _ = frames.remove(6)), "--preset 2-8");
    assert_eq!(summary["gaps"], 0);
    assert_eq!(
        summary["incomplete_reasons"],
        json!(["The logger's own numbering shows that 1 reading never arrived."])
    );
}

#[test]
fn readings_from_an_unset_clock_stretch_nothing_and_spoil_no_earlier_period() {
    let bench = received(|frames| {
        frames.push(Frame { index: 13, clock: [0, 1, 1, 0, 0, 9], reason: ON_SCHEDULE, probe: 40 });
        frames.push(Frame { index: 14, clock: [0; 6], reason: ON_SCHEDULE, probe: 40 });
    });
    let all = report(&bench, "--preset 2-8");
    assert_eq!(json!([all["verdict"], all["count"], all["untimed"], all["gaps"]]), json!(["incomplete", 12, 2, 0]));
    assert_eq!(report(&bench, "--preset 2-8 --until 2026-03-02T01:50:00Z")["verdict"], "ok");
}
