//! Decoding and framing, against literal bytes.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::ble::{Advert, Characteristic, Uuid};
use crate::families::fitshow::command::{bike, treadmill};
use crate::families::fitshow::frame::{Frames, wrap};
use crate::families::fitshow::limits::{Axis, Limits};
use crate::families::fitshow::{BIKE, FitShow, TREADMILL};
use crate::{Family, Framer, Piece, Sender, hex};

/// Frames whose first five bytes pass as a frame, and every length that consoles are known to send.
const STREAM: [&str; 14] = [
    "02 51 03 52 03 14 00 2D 00 11 00 30 00 00 00 1B 03",
    "02 42 02 40 03 07 19 00 00 C8 00 00 00 D5 03",
    "02 43 01 42 03 02 10 50 00 00 04 45 03",
    "02 51 00 51 03",
    "02 53 53 03",
    "02 51 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 51 03",
    "02 51 02 03 50 03",
    "02 51 0A 5B 03",
    "02 50 03 53 03",
    "02 50 02 B4 0A 00 EC 03",
    "02 53 02 28 79 03",
    "02 52 02 0C 02 03 02 03 5C 03",
    "02 44 CB 8F 03",
    "02 42 03 41 03",
];

fn records(family: FitShow, frame: &str) -> Value {
    json!(family.decode(Sender::Device, &hex::parse(frame).unwrap()).unwrap().records)
}

fn frames_in<'a>(chunks: impl Iterator<Item = &'a [u8]>) -> Vec<String> {
    let mut framer = Frames::new(Sender::Device);
    let mut pieces = Vec::new();
    for chunk in chunks {
        framer.push(chunk);
        pieces.extend(std::iter::from_fn(|| framer.pop(false)));
    }
    pieces.extend(std::iter::from_fn(|| framer.pop(true)));
    pieces
        .iter()
        .filter_map(|piece| if let Piece::Frame(frame) = piece { Some(hex::spaced(frame)) } else { None })
        .collect()
}

#[test]
fn readings_have_their_units_and_signs() {
    assert_eq!(
        records(BIKE, "02 42 02 C4 09 0C 55 00 8C 3A 07 FE 03 98 03"),
        json!([{"speed_kmh": 25.0, "incline": -2, "resistance": 12, "cadence_rpm": 85, "power_w": 185.0, "heart_rate_bpm": 140, "segment": 3}])
    );
    assert_eq!(
        records(BIKE, "02 43 01 10 0E A0 8F D2 04 E8 03 4E 03"),
        json!([{"elapsed_s": 3600, "distance_m": 40_000, "energy_kcal": 123.4, "count": 1000}])
    );
    let running = json!([{"speed_kmh": 12.5, "incline": -1, "elapsed_s": 300, "distance_m": 40_000, "energy_kcal": 5.5, "steps": 2}]);
    for frame in [
        "02 51 03 7D FF 2C 01 40 9C 37 00 02 00 00 14 03",
        "02 51 04 7D FF 2C 01 40 9C 37 00 02 00 00 00 13 03",
        "02 51 01 7D 00 FF 2C 01 40 9C 37 00 02 00 00 00 16 03",
        "02 51 10 7D FF 2C 01 40 9C 37 00 02 00 00 00 00 00 07 03",
    ] {
        assert_eq!(records(TREADMILL, frame), running, "{frame}");
    }
}

#[test]
fn states_and_bad_frames_are_put_into_words() {
    for (family, frame, words) in [
        (BIKE, "02 42 15 04 53 03", "Status: Fault, code 4"),
        (BIKE, "02 42 21 04 67 03", "Status: Fault, code 4"),
        (BIKE, "02 42 14 56 03", "Status: Asleep"),
        (TREADMILL, "02 51 06 01 56 03", "Status: Safety key out"),
        (TREADMILL, "02 51 07 56 03", "Status: Unknown state 7"),
        (TREADMILL, "02 51 03 00 00 09 00 09 00 00 00 00 00 00 00 52 03", "Status: Paused"),
        (TREADMILL, "02 53 53 03", "Command 53 refused or unknown"),
        (TREADMILL, "02 51 00 52 03", "The checksum is 52, but the bytes give 51."),
        (TREADMILL, "02 51 03 52 03", "Status: Running"),
    ] {
        let decoded = family.decode(Sender::Device, &hex::parse(frame).unwrap());
        assert_eq!(decoded.map_or_else(|error| error.message, |decoded| decoded.message), words);
    }
}

#[test]
fn limits_come_from_long_and_short_replies() {
    let bike = Limits::of_bike(&[32, 20, 0x51, 16]);
    assert_eq!(bike.axes().collect::<Vec<_>>(), [(Axis::Resistance, (0, 32)), (Axis::Incline, (-5, 15))]);
    assert_eq!((bike.imperial, bike.can_pause, bike.segments), (Some(true), Some(false), Some((16, 16))));
    assert_eq!(Limits::of_treadmill(&[100, 6, 1], Some(&[10, 0])).imperial, Some(true));
    assert_eq!(Limits::of_treadmill(&[100, 6], None).imperial, None);
    assert_eq!(Limits::of_treadmill(&[6, 100], Some(&[0, 0, 0])).axes().count(), 0);
}

#[test]
fn a_frame_is_found_behind_junk_and_across_a_silence() {
    let junk = hex::parse(&format!("FF 02 51 03 {} 03 02 {} 55", STREAM[3], STREAM[6])).unwrap();
    assert_eq!(frames_in([&junk[..]].into_iter()), [STREAM[3], STREAM[6]]);
    // From its second 02 to the end of the next frame, the totals also have a good checksum.
    let pair = [STREAM[2], STREAM[0]];
    assert_eq!(frames_in([&hex::parse(&pair.join(" ")).unwrap()[..]].into_iter()), pair);
    let mut framer = Frames::new(Sender::Device);
    let frame = hex::parse(STREAM[0]).unwrap();
    framer.push(&frame[..5]);
    assert_eq!(framer.pop(true), None);
    framer.push(&frame[5..]);
    assert_eq!(framer.pop(true), Some(Piece::Frame(frame)));
}

#[test]
fn adverts_are_hints_and_fff0_is_the_first_choice() {
    let named = Advert { name: Some("FS-12AB34".into()), ..Advert::default() };
    assert_eq!(BIKE.sight(&named), None);
    let rower = Advert { manufacturer: [(7, vec![0x21, 0x30, 0x78, 0x56, 0x34, 0x12, 0, 0, 0, 0])].into(), ..named };
    let sighting = BIKE.sight(&rower).unwrap();
    assert_eq!(
        (&*sighting.model, sighting.device_id.as_deref(), sighting.tentative),
        ("FitShow rower", Some("12345678"), true)
    );
    assert_eq!(TREADMILL.sight(&rower), None);
    let rows =
        [[0xAE00, 0xAE01, 0xAE02], [0xFFE0, 0xFFE1, 0xFFE4], [0xFFF0, 0xFFF2, 0xFFF1]].map(|row| row.map(Uuid::short));
    let mut gatt = Vec::new();
    for [service, write, notify] in rows {
        gatt.extend([Characteristic::writable(service, write), Characteristic::notifying(service, notify)]);
        assert_eq!(TREADMILL.route(&gatt).unwrap().write, write);
    }
}

proptest! {
    #[test]
    fn a_stream_may_be_cut_anywhere(frames in prop::collection::vec(prop::sample::select(&STREAM[..]), 1..8), size in 1..24usize) {
        let bytes = hex::parse(&frames.join(" ")).unwrap();
        prop_assert_eq!(frames_in(bytes.chunks(size)), frames);
    }

    #[test]
    fn any_data_in_a_good_envelope_is_explained_or_refused(
        command in prop::sample::select([bike::ALL, treadmill::ALL].concat()),
        state in 0..12u8,
        data in prop::collection::vec(any::<u8>(), 0..18),
    ) {
        let frame = wrap(&[command.code, &[state], &data].concat());
        for family in [BIKE, TREADMILL] {
            for decoded in [Sender::Host, Sender::Device].into_iter().filter_map(|from| family.decode(from, &frame).ok()) {
                prop_assert_eq!(decoded.fields.iter().map(|field| field.end - field.start).sum::<usize>(), frame.len());
            }
        }
    }
}

#[test]
fn an_unknown_command_is_decoded_but_not_known() {
    let family: &dyn crate::Family = &crate::families::fitshow::TREADMILL;
    for (frame, is_known) in [("02 51 51 03", true), ("02 7E 7E 03", false)] {
        let frame = crate::hex::parse(frame).unwrap();
        family.decode(crate::Sender::Host, &frame).unwrap();
        assert_eq!(family.is_known_command(crate::Sender::Host, &frame), is_known, "{frame:02X?}");
    }
}
