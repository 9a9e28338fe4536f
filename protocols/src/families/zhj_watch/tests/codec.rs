//! Decoding and framing, against literal bytes.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::families::zhj_watch::ZhjWatch;
use crate::families::zhj_watch::frame::{Framing, build};
use crate::sim::SimDevice;
use crate::wearable::Stream;
use crate::{Family, Sender, hex};

fn records(frame: &str) -> Value {
    let decoded = ZhjWatch.decode(Sender::Device, &hex::parse(frame).unwrap());
    decoded.map_or_else(|error| json!(error.message), |decoded| json!(decoded.records))
}

#[test]
fn the_battery_byte_also_says_charging() {
    assert_eq!(records("A7 01 00 E4 62"), json!([{"battery_pct": 100}]));
    assert_eq!(records("A7 01 00 80 CA"), json!([{"battery_pct": 0}]));
    assert_eq!(records("A7 01 00 FF 74"), json!([{"battery_pct": null}]));
}

#[test]
fn current_values() {
    assert_eq!(
        records("A0 0D 00 00 71 11 01 00 2A 00 00 00 39 30 00 00 DC"),
        json!([{"steps": 70_001, "energy_kcal": 42, "distance_m": 12_345}])
    );
    // The sleep summary has the same length.
    assert_eq!(records("A0 0D 00 03 E0 01 0A 00 F0 00 78 00 14 00 5A 00 50"), json!([]));
    assert_eq!(
        records("A1 06 00 00 00 7D 52 61 38 64"),
        json!([{"heart_rate_bpm": null, "systolic_mmhg": 125, "diastolic_mmhg": 82, "spo2_pct": 97, "glucose_mmol_l": 5.6}])
    );
    assert_eq!(
        records("AC 05 00 00 00 00 03 0D 30"),
        json!([{"forehead_temperature_c": null, "skin_temperature_c": 33.31}])
    );
}

#[test]
fn temperatures_are_hundredths_by_the_day_and_tenths_singly() {
    assert_eq!(
        records("AC 0C 00 01 EA 07 06 09 3C E4 0C FF FF 4C 8E D8"),
        json!([
            {"skin_temperature_c": 33.0, "local_time": "2026-06-09T00:00:00"},
            {"forehead_temperature_c": 36.6, "local_time": "2026-06-09T02:00:00"}
        ])
    );
    assert_eq!(
        records("C9 0E 00 04 01 00 00 00 01 00 01 73 01 00 C8 27 6A CC"),
        json!([{"time": "2026-06-09T08:00:00Z", "body_temperature_c": 37.1, "manual": true}])
    );
}

#[test]
fn one_control_frame_may_hold_several_events() {
    assert_eq!(
        records("90 08 00 00 01 00 06 00 00 00 09 CA"),
        json!([
            {"event": "sos", "state": "start"},
            {"event": "music", "state": "volume_down"},
            {"event": "phone_gps", "state": "unknown code 9"}
        ])
    );
}

#[test]
fn bad_frames_are_refused_with_their_cause() {
    // The plain sum, which the document's own code listing gives.
    assert_eq!(records("84 01 00 00 85"), "The check byte is 85, but should be 08.");
    assert_eq!(records("84 02 00 00 5E"), "The length says 2 data bytes, but there are 1.");
    assert_eq!(records("04 01 00 00 08"), "Code 04 is not the watch's to send.");
    assert_eq!(
        records("AC 08 00 01 EA 07 06 09 00 E4 0C C8"),
        "The history of 2026-06-09 has an interval of 0 minutes."
    );
}

#[test]
fn the_customer_build_on_fa00_is_recognised() {
    let device = SimDevice::new(&ZhjWatch, "fa00").unwrap();
    assert!(ZhjWatch.sight(&device.advert().unwrap()).unwrap().tentative);
    assert_eq!(ZhjWatch.route(&device.gatt()).unwrap().write.to_string()[4..8], *"fa02");
}

proptest! {
    #[test]
    fn a_stream_may_be_cut_anywhere(body in prop::collection::vec(any::<u8>(), 1..600), size in 1..30usize) {
        let frames = [build(0xA1, &body), build(0xA1, &[1, 0])];
        let mut stream = Stream::<Framing<true>>::default();
        let found: Vec<_> = [b"OK\r\n", &frames.concat()[..]].concat().chunks(size).flat_map(|piece| stream.feed(piece)).collect();
        prop_assert_eq!((found, stream.discarded()), (frames.to_vec(), 4));
    }

    #[test]
    fn any_body_in_a_good_envelope_is_safe(
        code in prop::sample::select(vec![1, 2, 4, 5, 7, 0x0A, 0x10, 0x20, 0x21, 0x23, 0x25, 0x2C, 0x2E, 0x44, 0x49]),
        body in prop::collection::vec(prop_oneof![0..11u8, any::<u8>()], 0..32),
    ) {
        for (from, frame) in [(Sender::Host, build(code, &body)), (Sender::Device, build(code | 0x80, &body))] {
            let fields = ZhjWatch.decode(from, &frame).map(|decoded| decoded.fields).unwrap_or_default();
            prop_assert!(fields.iter().all(|field| field.start <= field.end && field.end < frame.len()));
            SimDevice::new(&ZhjWatch, "days=0").unwrap().write(&frame.into());
        }
    }
}

#[test]
fn an_unknown_command_is_decoded_but_not_known() {
    let family: &dyn crate::Family = &crate::families::zhj_watch::ZhjWatch;
    for (frame, is_known) in [("01 00 00 B0", true), ("7E 00 00 AE", false)] {
        let frame = crate::hex::parse(frame).unwrap();
        family.decode(crate::Sender::Host, &frame).unwrap();
        assert_eq!(family.is_known_command(crate::Sender::Host, &frame), is_known, "{frame:02X?}");
    }
}
