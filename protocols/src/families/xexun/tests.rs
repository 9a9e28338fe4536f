//! Decoding, commands and faults, against literal bytes.

use proptest::prelude::*;
use serde_json::json;

use super::frame::Header;
use super::*;
use crate::hex::parse;
use crate::tracker::testing::{assert_replies, assert_survives, push_frame, rig, sent, session};
use crate::tracker::{Carrier, Verdict};
use crate::{Code, Value};

const EVERY_BLOCK: &str = "FAAF 0014 0005 8611111111111110 0092 E778 01 008F 01 695735A5 14 8037 FB 00408001 2F 07 C5DBB000 C54F3000 01 020000000001 C4 01 00CC 0008 00000102 00000304 1E 01 00000009 695735A5 06B9 8050 007B 0A91 0000002A 41317C4232000000000000000000000000000000 0010100000000010 89001000000000000001 FC 003C 05 01 B7 47 0A 00000009 10 01 0A0B0C 00000003 42126666 420C0000 3FCCCCCD 48 50 78 0100 00 FAAF";
/// An unknown item and then a fix; the same without a fix.
const ITEMS: &str = "FAAF 0014 0006 8611111111111110 0063 ECBE 02 002F 002F 02 695735A5 14 0037 02 80 0023 58 0002 AABB 47 001B 40CD8D0000000000 C0AA220000000000 01 09 20 0064 0384 41480000 02 695735A5 14 0037 02 80 0023 58 0002 AABB 47 001B 40CD8D0000000000 C0AA220000000000 00 09 20 0064 0384 41480000 FAAF";
/// Its serial number is FA AF and its fingerprint starts with FB BF.
const ESCAPED: &str = "FAAF 0014 FBBF01 8611111111111110 0010 FC48 01 000D 01 695735A5 14 0037 08 FBBF02 0001 FAAF";
const ECHO: &str = "FAAF 0007 0001 8611111111111110 0005 FEA2 747A3D3200 FAAF";

fn records(frame: &[u8]) -> Value {
    json!(Xexun.decode(Sender::Device, frame).unwrap().records)
}

fn encoded(body: &[u8]) -> Vec<u8> {
    Header::new(0x14, 1, "861111111111111").unwrap().build(body)
}

#[test]
fn every_block_is_read() {
    let expected = json!([{
        "time": "2026-01-02T03:04:05Z", "signal_csq": 20, "charging": true, "battery_pct": 55,
        "satellites": 7, "lat": -33.25, "lon": -70.5, "access_points": [{"mac": "02:00:00:00:00:01", "signal_dbm": -60}],
        "cells": [{"mcc": 204, "mnc": 8, "lac": 258, "cell_id": 772, "level": 30}],
        "ranges": [{"station": 9, "time": "2026-01-02T03:04:05Z", "distance_m": 17.21, "charging": true, "battery_pct": 80}],
        "speed_kmh": 12.3, "course_deg": 270.5, "fingerprint": 42,
        "firmware": "A1|B2", "imsi": "001010000000001", "iccid": "89001000000000000001",
        "utc_offset_h": -4, "tracking_interval_s": 60, "send_interval_s": 300,
        "bindings": [{"start": "18:30", "end": "07:10", "limit_m": 10, "station": 9}], "nfc": "loan", "nfc_cards": ["0A0B0C"],
        "temperature_c": 36.6, "raw_temperature_c": 35.0, "temperature_offset_c": 1.6,
        "heart_rate_bpm": 72, "diastolic_mmhg": 80, "systolic_mmhg": 120, "steps": 256, "alarms": "sos, fall, power_lost",
    }]);
    assert_eq!(records(&parse(EVERY_BLOCK).unwrap()), expected);
}

#[test]
fn the_undocumented_block_gives_a_fix_only_when_it_has_one() {
    let records = records(&parse(ITEMS).unwrap());
    let values = ["lat", "lon", "speed_kmh", "course_deg", "altitude_m", "unread"].map(|key| &records[0][key]);
    assert_eq!(json!(values), json!([-33.75, 151.5, 10.0, 90.0, 12.5, "AABB"]));
    assert_eq!(json!([records[1]["lat"], records[1]["position"]]), json!([null, "no fix"]));
}

#[test]
fn degrees_are_cut_toward_zero_and_nonsense_is_no_fix() {
    let place = |lat: f32, lon: f32| {
        let body =
            [&parse("01 0013 01 695735A5 14 0037 02 01 05").unwrap()[..], &lon.to_be_bytes(), &lat.to_be_bytes()]
                .concat();
        let records = records(&encoded(&body));
        json!([records[0]["lat"], records[0]["lon"]])
    };
    for (north, east) in [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)] {
        assert_eq!(place(north * 1030.0, east * 15.0), json!([north * 10.5, east * 0.25]));
    }
    for (lat, lon) in [(f32::NAN, 100.0), (9100.0, 100.0), (100.0, f32::INFINITY), (0.0, 0.0)] {
        assert_eq!(place(lat, lon), json!([null, null]));
    }
}

#[test]
fn a_record_that_overruns_does_not_eat_the_next() {
    let records =
        records(&encoded(&parse("02 000C 0009 01 695735A5 14 0037 02 02 09 AA 02 695735A5 14 0038 00").unwrap()));
    assert_eq!(
        json!([records[0]["battery_pct"], records[0]["unread"], records[1]["battery_pct"]]),
        json!([55, "AA", 56])
    );
}

#[test]
fn positions_are_answered_and_an_echo_never_is() {
    let damaged = ITEMS.replace("AABB", "AABC");
    let cut_short = "FAAF 0014 0009 86";
    let stream = [EVERY_BLOCK, ECHO, &damaged, cut_short, ESCAPED].join(" ");
    let replies =
        "FAAF 0014 0005 8611111111111110 0001 FFFE 01 FAAF FAAF 0014 FBBF01 8611111111111110 0001 FFFE 01 FAAF";
    assert_replies(&Xexun, &parse(&stream).unwrap(), &parse(replies).unwrap());
    for verdict in [Verdict::Observed, Verdict::NotStored, Verdict::Rejected] {
        assert_eq!(push_frame(&mut session(&Xexun, Carrier::Tcp), &parse(ITEMS).unwrap(), verdict).1, b"");
    }
}

#[test]
fn fields_point_at_the_escaped_bytes() {
    let frame = parse(ESCAPED).unwrap();
    let decoded = Xexun.decode(Sender::Device, &frame).unwrap();
    let field = decoded.fields.iter().find(|field| field.name == "Fingerprint").unwrap();
    assert_eq!((&frame[field.start..field.end], &*field.value), (&[0xFB, 0xBF, 2, 0, 1][..], "4223598593"));
}

#[test]
fn a_large_sum_may_be_folded_either_way() {
    // 300 bytes of FF add up to 12AD4.
    for (checksum, is_ok) in [("FFFE", true), ("D52A", true), ("D52B", false)] {
        let frame =
            parse(&format!("FAAF 0007 0001 8611111111111110 012C {checksum} {} FAAF", "FF".repeat(300))).unwrap();
        assert_eq!(Xexun.decode(Sender::Host, &frame).is_ok(), is_ok, "{checksum}");
    }
}

#[tokio::test(start_paused = true)]
async fn every_command_has_its_text() {
    let (mut rig, _) = rig(&Xexun, "id=861111111111111").await;
    assert_eq!(rig.write(Values::new().with("utc_offset_h", 2)).await.unwrap(), []);
    assert_eq!(sent(&rig), [parse(ECHO).unwrap()]);
    rig.run("message", Values::new().with("text", "Call me")).await.unwrap();
    let changes = json!({"server.host": "example.net", "server.port": 5233, "tracking.mode": "gps", "tracking.start": "1:05",
        "tracking.end": "17:50", "tracking.interval_s": 30, "tracking.send_interval_s": 120});
    assert_eq!(rig.write(serde_json::from_value(changes).unwrap()).await.unwrap(), []);
    let texts: Vec<_> = sent(&rig).iter().map(|frame| frame::text(&frame[18..frame.len() - 2])).collect();
    assert_eq!(
        texts,
        ["mg=Call me", "tracking_send=30,120", "tracking_time=0105,1750", "gps=6", "ip=example.net:5233"]
    );
    let mut injected = Values::new().with("server.host", "a:1,of=1").with("server.port", 1);
    assert_eq!(Xexun.reconcile(&mut injected, &Values::new()).unwrap_err().code, Code::InvalidInput);
}

#[tokio::test(start_paused = true)]
async fn actions_have_their_text_and_need_an_echo() {
    for (action, text) in [("shutdown", "of=1"), ("restart", "reset")] {
        let (mut rig, _) = rig(&Xexun, "").await;
        rig.run(action, Values::new()).await.unwrap();
        assert_eq!(sent(&rig)[0][18..], [text.as_bytes(), &[0, 0xFA, 0xAF]].concat());
    }
    let (mut rig, _) = rig(&Xexun, "lose=2").await;
    assert_eq!(rig.write(Values::new().with("utc_offset_h", 2)).await.unwrap()[0].1.code, Code::NoReply);
}

proptest! {
    #[test]
    fn any_record_is_explained(record in prop::collection::vec(prop_oneof![0..4u8, any::<u8>()], 0..120)) {
        assert_survives(&Xexun, b"", &encoded(&[&[1, 0, record.len() as u8], &record[..]].concat()));
        assert_survives(&Xexun, b"", &encoded(&record));
    }

    #[test]
    fn escaping_is_undone(body in prop::collection::vec(prop::sample::select(&[0xFA, 0xAF, 0xFB, 0xBF, 1u8][..]), 0..20)) {
        let frame = encoded(&body);
        prop_assert_eq!(frame::scan(&frame, 0), crate::tracker::framing::Scan::Frame(frame.len()));
        prop_assert_eq!(&frame::unescape(&frame).unwrap().0[18..18 + body.len()], &body[..]);
    }
}

#[test]
fn an_unknown_command_is_decoded_but_not_known() {
    let family: &dyn crate::Family = &crate::families::xexun::Xexun;
    for (frame, is_known) in [
        ("FAAF 0014 0005 8611111111111110 0001 FFFE 01 FAAF", true),
        ("FAAF 0021 0005 8611111111111110 0001 FFFE 01 FAAF", false),
    ] {
        let frame = crate::hex::parse(frame).unwrap();
        family.decode(crate::Sender::Host, &frame).unwrap();
        assert_eq!(family.is_known_command(crate::Sender::Host, &frame), is_known, "{frame:02X?}");
    }
}

#[tokio::test(start_paused = true)]
async fn only_commands_that_need_an_answer_fail_without_one() {
    use crate::tracker::testing::commands::failing_without_an_answer;

    // The tracker must echo each of its twelve settings and actions.
    assert_eq!(failing_without_an_answer(&super::Xexun).await.len(), 2 * 12);
}
