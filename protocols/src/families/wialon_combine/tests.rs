//! Decoding, commands and faults, against literal bytes.

use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::hex::spaced;
use crate::tracker::testing::{assert_replies, assert_survives, push_frame, rig, sent, session};
use crate::tracker::{Carrier, Session, Verdict};
use crate::{Code, Values};

/// The id 258 in two bytes, and the password "pw".
const LOGIN: &str = "2424 00 0001 0007 01 14 0102 707700 644C";
const EVERY_SUBRECORD: &str = "2424 01 2424 00A9 695735A5 0F 00 8002 01 07 FFFFFFFFFFFFFFFE 8102 03 FFFFFFFFFFFFFFFF 02 00000005 00000001 03 00 0002 00 612E6A706700 2424 04 01 00CC 0008 0102 0304 0028 0001 05 01 01 21 01C8 06 02 01 25 FF85 02 46 FFFFFB2E 07 01 01 04 FF 08 01 01 02 00010000 09 02 01 08 4149999A 02 09 3FD0000000000000 0A 01 01 0A 4B3100 0B 00 80000001 00 AA 0C 686900 0D 01 020000000001 C4 01 FE04A530FBCC4160 000C 010E FFFC 09 0050 02 00000005 00000001 D708";
const NO_FIX: &str = "2424 01 0003 0017 695735A5 01 01 0000000000000000000000000000000000 C553";

fn bytes(text: &str) -> Vec<u8> {
    crate::hex::parse(text).unwrap()
}

fn logged_in() -> Session {
    let mut session = session(&WialonCombine, Carrier::Tcp);
    push_frame(&mut session, &bytes(LOGIN), Verdict::Stored);
    session
}

#[test]
fn every_subrecord_is_read() {
    let (message, _) = push_frame(&mut logged_in(), &bytes(EVERY_SUBRECORD), Verdict::Stored);
    let expected = json!([{
        "time": "2026-01-02T03:04:05Z", "param1": -2, "param258": u64::MAX, "inputs": 5, "outputs": 1,
        "cells": [{"mcc": 204, "mnc": 8, "lac": 258, "cell_id": 772, "level": 40, "timing_advance": 1}],
        "fuel1": 45.6, "temp1": -12.3, "temp2": -12.34, "can1": -1, "counter1": 65_536, "adc1": 12.6, "adc2": 0.25,
        "driver_code1": "K1", "file_block": "tachograph, 1 of 1", "driver_message": "hi",
        "access_points": [{"mac": "02:00:00:00:00:01", "signal_dbm": -60}],
        "lat": -33.25, "lon": -70.5, "speed_kmh": 12, "course_deg": 270, "altitude_m": -4, "satellites": 9, "hdop": 0.8,
    }]);
    assert_eq!(json!(message.batches[0].records), expected);
    let files: Vec<_> = message.batches[1].files.iter().map(|file| (&*file.name, &file.bytes[..])).collect();
    assert_eq!(files, [("a.jpg", &b"$$"[..]), ("tachograph_20260102_030405.ddd", &[0xAA])]);
}

#[test]
fn an_extended_position_is_read_and_zeros_are_no_fix() {
    let extended =
        "2424 01 0004 0025 695735A5 01 0E 07492CB7EB148000FFCAB594585E8000000100020000E35FA931A000050064 41BD";
    let read = |frame| {
        let record = json!(WialonCombine.decode(Sender::Device, &bytes(frame)).unwrap().records[0]);
        json!(["lat", "lon", "altitude_m", "position"].map(|key| &record[key]))
    };
    assert_eq!(read(extended), json!([52.5, -1.5, 2.5, null]));
    assert_eq!(read(NO_FIX), json!([null, null, null, "no fix"]));
}

#[test]
fn every_packet_gets_its_code() {
    let exchange = [
        (LOGIN, "4040 00 0001"),
        ("2424 02 0002", "4040 00 0002"),
        (EVERY_SUBRECORD, "4040 00 2424"),
        ("00 24", ""),
        (&NO_FIX.replace("695735A5", "00000000"), "4040 04 0003"),
        ("2424 8001 0004 80000005 695735A5 00 5805", "4040 00 0004"),
        ("2424 01 0005 0008 695735A5 01 01 0000 B58D", "4040 03 0005"),
        ("2424 03 0006 0002 00 00 2AB2", "4040 00 0006"),
        ("2424 09 0007 0000  260F", "4040 03 0007"),
        ("2424 00 0008 0004 01 10 0103 E7C7 2424 02 0009", "4040 01 0008"),
    ];
    let (stream, replies): (Vec<_>, Vec<_>) = exchange.into_iter().unzip();
    assert_replies(&WialonCombine, &bytes(&stream.join(" ")), &bytes(&replies.join(" ")));
    assert_replies(&WialonCombine, &bytes(NO_FIX), &bytes("4040 01 0003"));
}

#[test]
fn each_verdict_has_its_code() {
    for (verdict, reply) in [
        (Verdict::Observed, "40 40 00 00 01"),
        (Verdict::Rejected, "40 40 01 00 01"),
        (Verdict::WrongPassword, "40 40 02 00 01"),
    ] {
        let (message, sent) = push_frame(&mut session(&WialonCombine, Carrier::Tcp), &bytes(LOGIN), verdict);
        assert_eq!(spaced(&sent), reply);
        assert!(message.shown().ends_with(b"\x01\x02*****") && message.peer.unwrap().knows("pw"));
    }
    assert_eq!(spaced(&push_frame(&mut logged_in(), &bytes(NO_FIX), Verdict::NotStored).1), "40 40 03 00 03");
    assert_eq!(spaced(&push_frame(&mut logged_in(), &bytes(NO_FIX), Verdict::Observed).1), "");
    assert_eq!(spaced(&push_frame(&mut logged_in(), &bytes("2424 02 0002"), Verdict::Observed).1), "40 40 00 00 02");
    let (huge, _) = push_frame(&mut logged_in(), &bytes("2424 01 0002 FFFFFFFF"), Verdict::Stored);
    assert_eq!(huge.refusal.unwrap().message, "The frame is over the limit of 4194304 bytes.");
}

#[test]
fn what_precedes_an_unknown_subrecord_is_kept() {
    let (message, reply) = push_frame(
        &mut logged_in(),
        &bytes("2424 01 0002 000D 695735A5 02 07 01 01 00 09 63 AABB BE05"),
        Verdict::Stored,
    );
    assert_eq!(
        json!(message.batches[0].records),
        json!([{"time": "2026-01-02T03:04:05Z", "can1": 9, "unread": "AABB"}])
    );
    assert_eq!((&*spaced(&reply), message.notes.len()), ("40 40 00 00 02", 1));
}

#[test]
fn a_datagram_carries_its_login_and_the_password_is_not_stored() {
    let datagram = bytes("2424 01 0007 0005 01 44 76616E00 707700 695735A5 00 8F58");
    let (message, reply) = push_frame(&mut session(&WialonCombine, Carrier::Udp), &datagram, Verdict::Stored);
    let peer = message.peer.as_ref().unwrap();
    assert_eq!((&*peer.identity.device_id, peer.knows("pw"), &*spaced(&reply)), ("van", true, "40 40 00 00 07"));
    assert_eq!(message.batches[0].raw[9..16], *b"van\0***");
}

#[tokio::test(start_paused = true)]
async fn a_command_goes_as_a_packet_or_as_a_line() {
    let (mut rig, store) = rig(&WialonCombine, "").await;
    let command = |text| Values::new().with("text", text);
    assert_eq!(rig.run("command", command("hi")).await.unwrap().message, "The device answered: done");
    assert_eq!(sent(&rig), [bytes("4040FF 0007 69A7BDBF 00 6869 DB66")]);
    rig.run("command", command("#makephoto#").with("form", "line")).await.unwrap();
    assert_eq!(rig.run("command", command("a@@b").with("form", "line")).await.unwrap_err().code, Code::InvalidInput);
    assert_eq!(sent(&rig), [b"#makephoto#\r\n"]);
    assert_eq!(
        store.batches().into_iter().flat_map(|batch| batch.files).next().unwrap().bytes,
        crate::tracker::sim::photo()
    );
}

proptest! {
    #[test]
    fn any_data_is_explained_or_refused(kind in 0..5u8, data in prop::collection::vec(prop_oneof![0..16u8, any::<u8>()], 0..60)) {
        let frame = frame::build(&[b'$', b'$', kind, 0, 1], &data);
        assert_survives(&WialonCombine, &bytes(LOGIN), &frame);
        let mut short = frame[..frame.len() - 2].to_vec();
        short[6] /= 2;
        short.extend(crate::tracker::content::CRC_ARC.checksum(&short).to_be_bytes());
        assert_survives(&WialonCombine, b"", &short);
    }
}

#[tokio::test(start_paused = true)]
async fn only_commands_that_need_an_answer_fail_without_one() {
    use crate::tracker::testing::commands::failing_without_an_answer;

    assert_eq!(failing_without_an_answer(&super::WialonCombine).await, ["command refuse"]);
}
