//! Decoding, commands and faults, against literal bytes.

use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::tracker::testing::{assert_replies, assert_survives, push_frame, rig, sent, session};
use crate::tracker::{Carrier, Verdict};
use crate::{Code, Proof, Values, hex};

/// South and west, a 2G cell, a probe, one access point, and the index 0D 0A.
const FULL: &str = "545A0059 2424 040D 01020304 0191111111111111 1A0102030405 0013 06 1A0102030407 00BC614E 02C29DF4 005A 0064 000D 01 0B 0310 8260 0102 00000304 52 0010 A0 04 13 37 0037 4065 01F4 412C 0007 03E8 0007 020000000001 40 0D0A 243E 0D0A";
const FAULTY: &str =
    "545A0026 2424 0501 01020304 0502111111111111 1A0102030405 000A A1 08 41 1F 0168 8000 8000 0007 2CEB 0D0A";
const ANSWER: &str = "545A0020 2444 040A 01020304 0191111111111111 1A0102030405 01 0012 00 3135 0023 261D 0D0A";
const SIBLING: &str = "545A001C 2424 0407 01020304 0181111111111111 1A0102030405 AABB 0001 56FE 0D0A";
const CLOCK: &str = "@UTC,2026-03-04 05:06:07#";

fn bytes(text: &str) -> Vec<u8> {
    hex::parse(text).unwrap()
}

#[test]
fn every_block_of_a_tt19_is_read() {
    let decoded = TT19.decode(Sender::Device, &bytes(FULL)).unwrap();
    assert_eq!(decoded.device_id.unwrap(), "191111111111111");
    let expected = json!([{
        "time": "2026-01-02T03:04:05Z", "lat": -12.345678, "lon": -46.308852, "position_source": "satellites",
        "speed_kmh": 18.52, "course_deg": 90, "fix_time": "2026-01-02T03:04:07Z",
        "cells": [{"radio": "2G", "mcc": 310, "mnc": 260, "lac": 258, "cell_id": 772, "signal_dbm": -82}],
        "reason": "A0", "state": "over_limit", "signal_csq": 19, "network": "modem_on, sim, registered, data, connected",
        "battery_pct": 55, "temperature_c": -10.1, "humidity_pct": 50.0, "probe_temperature_c": -30.0,
        "light_lux": 7, "shock_mg": 1000, "access_points": [{"mac": "02:00:00:00:00:01", "signal_dbm": -64}],
        "index": 3338, "alarms": "over_limit",
    }]);
    assert_eq!(json!(decoded.records), expected);
}

#[test]
fn every_hardware_type_of_the_tt19_is_read_with_its_probe() {
    for hardware in ["040A", "040B", "040C", "040D", "040E"] {
        let frame = bytes(&FULL.replace("040D", hardware));
        let decoded = TT19.decode(Sender::Device, &frame::build(&frame[4..frame.len() - 4])).unwrap();
        assert_eq!(decoded.records[0].number("probe_temperature_c"), Some(-30.0), "{hardware}");
    }
}

#[test]
fn a_wf502_fault_is_a_gap_and_an_event() {
    let (message, _) = push_frame(&mut session(&WF502, Carrier::Tcp), &bytes(FAULTY), Verdict::Stored);
    let record = json!(message.batches[0].records[0]);
    assert_eq!([&record["battery_v"], &record["signal_dbm"]], [&json!(3.6), &json!(-65)]);
    assert_eq!(record.get("temperature_c"), Some(&json!(null)));
    assert_eq!(json!(message.batches[1].records), json!([{"time": "2026-01-02T03:04:05Z", "event": "sensor_fault"}]));
    assert_eq!(TT19.decode(Sender::Device, &bytes(FAULTY)).unwrap_err().code, Code::WrongDevice);
}

#[test]
fn the_clock_is_set_once_and_each_good_frame_acknowledged() {
    let damaged = FULL.replace("4065", "4066");
    let stream = bytes(&[FULL, &damaged, "00 54 54", ANSWER, FULL].join(" "));
    assert_replies(&TT19, &stream, format!("{CLOCK}@ACK,3338#@ACK,35#@ACK,3338#").as_bytes());
    assert_replies(&WF502, &bytes(FAULTY), format!("{CLOCK}@ACK,7#").as_bytes());
}

#[test]
fn only_a_stored_frame_is_acknowledged_and_an_observed_one_sets_no_clock() {
    for (verdict, expected) in [(Verdict::Observed, ""), (Verdict::NotStored, CLOCK), (Verdict::Rejected, "")] {
        assert_eq!(push_frame(&mut session(&TT19, Carrier::Tcp), &bytes(FULL), verdict).1, expected.as_bytes());
    }
}

#[test]
fn an_observed_frame_can_be_acknowledged_later() {
    let mut session = session(&TT19, Carrier::Tcp);
    let (message, _) = push_frame(&mut session, &bytes(FULL), Verdict::Observed);
    assert_eq!(message.alarms()[0].get("event").unwrap(), "over_limit");
    assert_eq!(
        session.acknowledge_later(&message, crate::tracker::testing::now()),
        format!("{CLOCK}@ACK,3338#").as_bytes()
    );
}

#[tokio::test(start_paused = true)]
async fn a_clock_that_was_taken_before_a_hang_up_is_sent() {
    let (mut rig, _) = rig(&WF502, "drop_after=1").await;
    rig.write(Values::new().with("clock", "now")).await.unwrap();
    assert_eq!(rig.driver.prove(&mut rig.cx, "clock", &"now".into()).await.unwrap(), Proof::Sent);
}

#[test]
fn a_resend_is_known_by_time_index_and_measurements() {
    let identity = |from: &str, to: &str| {
        let frame = bytes(&FULL.replace(from, to));
        TT19.decode(Sender::Device, &frame::build(&frame[4..frame.len() - 4])).unwrap().records[0].identity
    };
    assert_eq!(identity("04 13 37", "04 09 37"), identity("", ""));
    assert_ne!(identity("4065", "4066"), identity("", ""));
    assert_ne!(identity("40 0D0A", "40 0D0B"), identity("", ""));
}

#[test]
fn another_model_is_named_but_neither_read_nor_answered() {
    assert_replies(&TT19, &bytes(SIBLING), b"");
    let (message, _) = push_frame(&mut session(&TT19, Carrier::Tcp), &bytes(SIBLING), Verdict::Stored);
    assert_eq!(message.peer.unwrap().identity.device_id, "181111111111111");
    assert!(message.refusal.unwrap().message.contains("TT18") && message.batches.is_empty());
}

#[tokio::test(start_paused = true)]
async fn commands_carry_the_password_and_wait_for_their_answer() {
    let (mut rig, _) = rig(&TT19, "password=424242").await;
    let interval = || Values::new().with("report_interval_min", 15);
    assert_eq!(rig.write(interval()).await.unwrap()[0].1.code, Code::NoReply);
    rig.driver.unlock(&mut rig.cx, "424242").await.unwrap();
    assert_eq!(rig.write(interval()).await.unwrap(), []);
    let outcome = rig.run("command", Values::new().with("number", 7)).await.unwrap();
    assert_eq!((outcome.result, &*outcome.message), (Proof::Failed, "The device answered: no such command"));
    let injected = Values::new().with("number", 7).with("values", "1#,#@ACK,1#");
    assert_eq!(rig.run("command", injected).await.unwrap_err().code, Code::InvalidInput);
    let sent = sent(&rig);
    assert_eq!(sent, [&b"@CMD,*000000,018,15#,#\r\n"[..], b"@CMD,*424242,018,15#,#\r\n", b"@CMD,*424242,007#,#\r\n"]);
    let secrets = TT19.decode(Sender::Host, &sent[1]).unwrap().fields.into_iter().filter(|field| field.secret);
    assert_eq!(secrets.map(|field| (field.start, field.end)).collect::<Vec<_>>(), [(6, 12)]);
}

#[tokio::test(start_paused = true)]
async fn a_clock_is_proved_by_the_next_reading() {
    for (query, proof) in [("clock_error=500", Proof::Verified), ("clock_error=500&ignore_writes", Proof::Differs)] {
        let (mut rig, _) = rig(&WF502, query).await;
        rig.write(Values::new().with("clock", "now")).await.unwrap();
        assert_eq!(sent(&rig), [CLOCK.as_bytes()]);
        assert_eq!(rig.driver.prove(&mut rig.cx, "clock", &"now".into()).await.unwrap(), proof);
    }
}

proptest! {
    #[test]
    fn any_body_is_explained_or_refused(
        kind in prop::sample::select(&b"$D"[..]),
        body in prop::collection::vec(prop_oneof![Just(0), 0..24u8, any::<u8>()], 2..70),
    ) {
        for (model, frame) in [(&TT19, FULL), (&WF502, FAULTY)] {
            assert_survives(model, b"", &frame::build(&[&[b'$', kind], &bytes(frame)[6..26], &body].concat()));
        }
    }

    #[test]
    fn any_changed_byte_is_explained_or_refused(at in 4..90usize, byte: u8) {
        let mut frame = bytes(FULL);
        frame[at] = byte;
        assert_survives(&TT19, b"", &frame::build(&frame[4..frame.len() - 4]));
    }
}

#[test]
fn a_skipped_index_counts_as_lost_and_a_wrap_or_a_restart_does_not() {
    let counter = TT19.health().frame_counter.unwrap();
    let steps = [(7, 8), (7, 7), (7, 11), (9999, 1), (9999, 0), (9997, 3), (4200, 1)];
    assert_eq!(steps.map(|(before, after)| counter.skipped(before, after)), [0, 0, 3, 0, 0, 4, 0]);
}

#[tokio::test(start_paused = true)]
async fn only_commands_that_need_an_answer_fail_without_one() {
    use crate::tracker::testing::commands::failing_without_an_answer;

    let tt19 = ["report_interval_min refuse", "report_interval_min ignore", "command refuse", "command ignore"];
    assert_eq!(failing_without_an_answer(&super::TT19).await, tt19);
    assert_eq!(failing_without_an_answer(&super::WF502).await, ["command refuse", "command ignore"]);
}
