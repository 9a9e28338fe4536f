//! Decoding and framing, against literal bytes.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{Imyfit, framed};
use crate::decode::Reader;
use crate::families::imyfit::frame::Envelope;
use crate::families::imyfit::history::Overview;
use crate::sim::{Delivery, SimDevice};
use crate::wearable::Stream;
use crate::{Code, Family, Sender, hex};

fn records(inner: &str) -> Value {
    json!(Imyfit.decode(Sender::Device, &framed(inner)).unwrap().records)
}

#[test]
fn the_envelope() {
    assert_eq!(hex::spaced(&framed("20 FF 16 68 01")), "68 20 04 00 FF 16 68 01 0A 16");
    for (frame, cause) in [
        ("68 83 01 00 32 1F 16", "The checksum is 1F and should be 1E."),
        ("68 83 02 00 32 1F 16", "The length says 2, but there are 1 data bytes."),
        ("68 83 01 00 32 1E 17", "The frame does not end with 16."),
        ("02 51 51 03", "The frame does not start with 68."),
    ] {
        assert_eq!(Imyfit.decode(Sender::Device, &hex::parse(frame).unwrap()).unwrap_err().message, cause);
    }
}

#[test]
fn live_values_and_events() {
    assert_eq!(
        records("86 00 3D 01010000 B9000000 0A000000 00 C819 8813 00 FF 6E46 00"),
        json!([{
            "heart_rate_bpm": 61, "steps": 257, "distance_m": 185, "energy_kcal": 10, "body_temperature_c": 36.24,
            "skin_temperature_c": 33.0, "air_temperature_c": 25.0, "worn": 0, "systolic_mmhg": 110, "diastolic_mmhg": 70,
        }])
    );
    assert_eq!(records("95 01 0000000000000000"), json!([{"event": "sos", "cause": "fall"}]));
    for code in ["3A", "BA"] {
        assert_eq!(records(&format!("{code} 03 61")), json!([{"event": "measurement", "spo2_pct": 97}]));
    }
    let older = records("A2 00000000 3C000000 01 05000000 07000000");
    assert_eq!(json!([older[0]["duration_s"], older[0]["energy_kcal"], older[0]["steps"]]), json!([60, 5, 7]));
    assert_eq!(
        records(&format!("98 01 00 0D 80510100 58020000 FFFFFFFF F4010000 6400 A0 82 FFFF {}", "FF".repeat(16))),
        json!([{
            "sport": "swimming", "duration_s": 600, "distance_m": 500, "energy_kcal": 100, "max_heart_rate_bpm": 160,
            "heart_rate_bpm": 130, "local_time": "1970-01-02T00:00:00",
        }])
    );
}

#[test]
fn each_history_has_its_layout() {
    let totals = "00 01 01 01000000 02000000 03000000 04000000 05000000 06000000 FFFFFFFF";
    let day =
        json!({"steps": 1, "energy_kcal": 2, "distance_m": 3, "active_s": 240, "active_kcal": 5, "sitting_s": 360});
    let hrv = format!("10 24 24 2A000000 33 {}", "FF".repeat(20));
    for (packet, time, mut expected) in [
        (totals, "00:00:00", day),
        ("01 01 01 FFFFFFFF FFFFFFFF 00010000 09000000", "01:00:00", json!({"steps": 256, "energy_kcal": 9})),
        ("02 01 01 FF AF", "01:00:00", json!({"duration_s": 1200, "sleep_stage": 0})),
        ("04 03 02 FFFF 2C01", "08:05:00", json!({"steps": 300})),
        ("05 03 03 0000", "16:00:00", json!({"energy_kcal": 0})),
        ("07 60 60 00 FF 48", "23:45:10", json!({"heart_rate_bpm": 72})),
        ("09 02 02 62", "12:00:00", json!({"spo2_pct": 98})),
        ("0A B4 02 0000 2003", "00:08:05", json!({"rr_interval_ms": 800})),
        ("0B 06 02 FFFF A00F", "04:00:00", json!({"air_temperature_c": 20.0})),
        ("0C 03 01 FFFFFFFF F50300 19", "00:10:00", json!({"air_pressure_hpa": 1013.25})),
        ("0C 03 01 CD8B01 00", "00:00:00", json!({"air_pressure_hpa": 1013.25})),
        (
            "0E 06 01 785005 965A01",
            "00:05:00",
            json!({"systolic_mmhg": 150, "diastolic_mmhg": 90, "finding": "systolic_high"}),
        ),
        ("0F 0C 02 00 00", "02:00:00", json!({"duration_s": 80, "worn": 1})),
        (&hrv, "23:20:00", json!({"hrv_sdnn_ms": 42.2})),
        (
            "11 12 01 03 1E00 6079FEFF 400D0300",
            "00:00:00",
            json!({"lat": -1.0, "lon": 2.0, "fix": "wifi", "accuracy_m": 30}),
        ),
    ] {
        expected["local_time"] = format!("2026-02-28T{time}").into();
        for code in ["17", "97"] {
            assert_eq!(records(&format!("{code} 1C 02 1A {packet}")), json!([expected]), "{packet}");
        }
    }
    for packet in ["1E 02 1A 09 02 01 62", "1C 02 1A 09 02 03 62", "1C 02 1A 04 03 01 00"] {
        assert!(Imyfit.decode(Sender::Device, &framed(&format!("17 {packet}"))).is_err(), "{packet}");
    }
}

#[test]
fn a_night_of_changes_starts_on_the_evening_before() {
    let night = records("17 01 03 1A 02 02 01 0000000000000000 01 17 1E 03 00 0A 00 06 00 FF FF FF 01 07 00");
    let stages: Vec<_> =
        night.as_array().unwrap().iter().map(|s| json!([s["local_time"], s["sleep_stage"], s["duration_s"]])).collect();
    let expected =
        json!([["2026-02-28T23:30:00", 1, 2400], ["2026-03-01T00:10:00", 2, 21_000], ["2026-03-01T06:00:00", 3, 0]]);
    assert_eq!(json!(stages), expected);
}

#[test]
fn the_overviews_length_decides_its_layout() {
    for (hrv, last) in [("00000000", None), ("0000000008", Some(true))] {
        let data = hex::parse(&format!("0101 0002 {} {hrv} 01 1A021C", "00".repeat(37))).unwrap();
        let overview = Overview::read(&mut Reader::plain(&data)).unwrap();
        assert_eq!(overview.days, [jiff::civil::date(2026, 2, 28)]);
        assert_eq!([9, 10].map(|number| overview.has(0x07, number)), [Some(false), Some(true)]);
        assert_eq!((overview.has(0x10, 36), overview.has(0x04, 1)), (last, None));
    }
    assert!(Overview::read(&mut Reader::plain(&[0; 48])).is_err());
}

#[test]
fn the_password_is_secret_wherever_it_stands() {
    let password = format!("{}{}", hex::packed(b"zzzzzz"), "00".repeat(42));
    for inner in [
        format!("02 01 12 {password}"),
        format!("82 00 12 {password}"),
        format!("82 00 10 01 12 {password} 0E 5B07"),
        format!("82 00 77 01 12 {password}"),
        format!("02 00 12 {password}"),
        format!("C2 00 12 {password}"),
        "82 00 12 7A7A7A".into(),
    ] {
        for from in [Sender::Host, Sender::Device] {
            let mut frame = framed(&inner);
            let decoded = Imyfit.decode(from, &frame).unwrap();
            decoded.fields.iter().filter(|field| field.secret).for_each(|field| frame[field.start..field.end].fill(0));
            let shown = json!(decoded).to_string();
            assert!(!frame.contains(&b'z') && !shown.contains("7A") && !shown.contains("zz"), "{inner}");
        }
    }
}

#[test]
fn the_simulator_survives_the_probes_of_fitness_machines() {
    let device = SimDevice::new(&Imyfit, "battery=50").unwrap();
    for probe in ["02 51 51 03", "02 42 42 03"] {
        assert_eq!(device.write(&hex::parse(probe).unwrap().into()), []);
    }
    let reply = Delivery::Chunk(hex::parse("68 83 01 00 32 1E 16").unwrap().into());
    assert_eq!(device.write(&hex::parse("68 03 00 00 6B 16").unwrap().into()), [reply]);
}

proptest! {
    #[test]
    fn a_stream_cut_anywhere_gives_the_same_frames(sizes in prop::collection::vec(1..21usize, 60)) {
        let frames = [framed(&format!("82 {}", "16".repeat(22))), framed("A0"), framed("98 68 03 00 00 6B 16")];
        let mut bytes = [vec![0x02, 0x68, 0x00, 0xFF, 0xFF], frames.concat()].concat().into_iter();
        let mut stream = Stream::<Envelope>::default();
        let found: Vec<_> = sizes.iter().flat_map(|size| stream.feed(&bytes.by_ref().take(*size).collect::<Vec<_>>())).collect();
        prop_assert_eq!(found, frames);
    }

    #[test]
    fn any_data_in_a_good_envelope_is_explained_or_refused(
        code in prop::sample::select(vec![1u8, 2, 3, 4, 6, 9, 0x0B, 0x11, 0x15, 0x17, 0x18, 0x20, 0x22, 0x35, 0x3A, 0x3C, 0x3D]),
        data in prop::collection::vec(prop_oneof![3 => 0..4u8, 2 => 0..0x22u8, 1 => any::<u8>()], 0..60),
    ) {
        for code in [code, code | 0x80, code | 0xC0] {
            let frame = crate::families::imyfit::frame::build(code, &data);
            match Imyfit.decode(Sender::Host, &frame) {
                Ok(decoded) => prop_assert!(decoded.fields.iter().all(|field| field.end <= frame.len())),
                Err(error) => prop_assert!(error.code == Code::CorruptFrame && code & 0x3F != 2),
            }
        }
        let device = SimDevice::new(&Imyfit, "").unwrap();
        device.write(&crate::families::imyfit::frame::build(code, &data).into());
        prop_assert_eq!(device.write(&framed("03").into()).len(), 1);
    }
}

#[test]
fn an_unknown_command_is_decoded_but_not_known() {
    let family: &dyn crate::Family = &crate::families::imyfit::Imyfit;
    for (frame, is_known) in [("68 03 00 00 6B 16", true), ("68 2F 00 00 97 16", false)] {
        let frame = crate::hex::parse(frame).unwrap();
        family.decode(crate::Sender::Host, &frame).unwrap();
        assert_eq!(family.is_known_command(crate::Sender::Host, &frame), is_known, "{frame:02X?}");
    }
}
