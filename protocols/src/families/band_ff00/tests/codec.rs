//! Decoding and framing, against literal bytes.

use proptest::prelude::*;
use serde_json::json;

use crate::decode::Decoded;
use crate::families::band_ff00::BandFf00;
use crate::families::band_ff00::frame::{COMMANDS, Framing, build};
use crate::families::zhj_watch::ZhjWatch;
use crate::sim::SimDevice;
use crate::wearable::Stream;
use crate::{Family, Result, Sender, hex};

fn decode(from: Sender, frame: &str) -> Result<Decoded> {
    BandFf00.decode(from, &hex::parse(frame).unwrap())
}

#[test]
fn the_two_families_on_ff00_are_told_apart_by_their_tables() {
    let families: [&'static dyn Family; 2] = [&BandFf00, &ZhjWatch];
    let routed =
        families.map(|device| families.map(|f| f.route(&SimDevice::new(device, "").unwrap().gatt()).is_some()));
    assert_eq!(routed, [[true, false], [false, true]]);
}

#[test]
fn the_direction_decides_what_a_frame_means() {
    let messages = |frame| [Sender::Host, Sender::Device].map(|from| decode(from, frame).unwrap().message);
    assert_eq!(messages("00 61 01 00 62"), ["Sleep window: read", "Sleep window: done"]);
    assert_eq!(messages("00 51 01 01 53"), ["Sleep: delete all", "Sleep: failed"]);
    assert_eq!(messages("00 50 01 01 52")[0], "Activity: read history");
}

#[test]
fn an_activity_row_has_three_bytes_of_steps_and_no_utc_time() {
    let row = decode(Sender::Device, "00 50 0F 01 02 71 11 01 39 30 00 00 08 CF 27 6A 07 00 BD").unwrap();
    assert_eq!(json!(row.records), json!([{"steps": 70_001, "energy_cal": 12_345, "activity": "run"}]));
    let field = row.fields.iter().find(|field| field.name == "Band's time").unwrap();
    assert_eq!((field.value.as_str(), field.start, field.end), ("2026-06-09T08:30:00", 12, 16));
}

#[test]
fn bad_frames_are_refused_with_their_cause() {
    let cause = |frame| decode(Sender::Device, frame).unwrap_err().message;
    assert_eq!(cause("00 24 01 00 26"), "The checksum is 26, but should be 25.");
    assert_eq!(cause("00 24 02 00 26"), "The length says 2 data bytes, but there are 1.");
    assert_eq!(cause("81 24 01 00 A6"), "A frame starts with 00, not 81.");
    assert_eq!(cause("00 60 02 01 02 65"), "The frame ends inside \"Goals\": 12 bytes needed, 2 left.");
}

proptest! {
    #[test]
    fn a_stream_may_be_cut_anywhere(bodies in prop::collection::vec(prop::collection::vec(any::<u8>(), 1..40), 1..5), size in 1..30usize) {
        let frames: Vec<_> = bodies.iter().map(|body| build(0x50, body)).collect();
        let mut stream = Stream::<Framing<true>>::default();
        let bytes = [vec![0x7E, 0xFF], frames.concat()].concat();
        prop_assert_eq!(bytes.chunks(size).flat_map(|piece| stream.feed(piece)).collect::<Vec<_>>(), frames);
    }

    #[test]
    fn any_body_in_a_good_envelope_is_safe(row in 0..COMMANDS.0.len(), first in 0..4u8, rest in prop::collection::vec(any::<u8>(), 0..16)) {
        let frame = build(COMMANDS.0[row].0, &[vec![first], rest].concat());
        for decoded in [Sender::Host, Sender::Device].into_iter().flat_map(|from| BandFf00.decode(from, &frame)) {
            prop_assert!(decoded.fields.iter().all(|field| field.start < field.end && field.end < frame.len()));
        }
        SimDevice::new(&BandFf00, "days=0").unwrap().write(&frame.into());
    }
}

#[test]
fn an_unknown_command_is_decoded_but_not_known() {
    let family: &dyn crate::Family = &crate::families::band_ff00::BandFf00;
    for (frame, is_known) in [("00 50 01 03 54", true), ("00 50 01 09 5A", false)] {
        let frame = crate::hex::parse(frame).unwrap();
        family.decode(crate::Sender::Host, &frame).unwrap();
        assert_eq!(family.is_known_command(crate::Sender::Host, &frame), is_known, "{frame:02X?}");
    }
}
