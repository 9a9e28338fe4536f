//! The bytes that each action sends, and how its result is checked.

use std::time::Duration;

use serde_json::json;

use super::{rig, script};
use crate::families::zhj_watch::frame;
use crate::wearable::testing::{stored, values};
use crate::{Code, Proof, Values, hex};

const PROBE: &str = "01 00 00 B0";
const LIST_FACES: &str = "44 01 00 00 88";

#[tokio::test(start_paused = true)]
async fn every_action_sends_its_bytes() {
    let weather =
        json!({"unit": "f", "today": "fog", "today_c": -3.5, "tomorrow_c": 27, "day_after": "hail", "day_after_c": 28});
    let cases: [(_, _, &[&str]); 20] = [
        ("find", json!({}), &["10 08 00 00 00 00 00 01 00 00 00 C0"]),
        ("find", json!({"state": "stop"}), &["10 08 00 00 00 00 00 02 00 00 00 16"]),
        ("camera", json!({}), &["10 08 00 00 00 01 00 00 00 00 00 C0"]),
        ("camera", json!({"state": "stop"}), &["10 08 00 00 00 03 00 00 00 00 00 6C"]),
        ("call", json!({"state": "answer"}), &["10 08 00 01 00 00 00 00 00 00 00 C0"]),
        ("call", json!({"state": "end"}), &["10 08 00 02 00 00 00 00 00 00 00 16"]),
        (
            "call",
            json!({"caller": "12"}),
            &["0A 02 00 00 00 62", "0A 03 00 01 31 32 50", "0A 01 00 02 B8", "0A 01 00 03 0E"],
        ),
        (
            "notify",
            json!({"source": "telegram", "title": "é", "text": "Hi"}),
            &["0A 02 00 00 10 C2", "0A 03 00 01 C3 A9 56", "0A 03 00 02 48 69 DA", "0A 01 00 03 0E"],
        ),
        ("weather", weather, &["25 0B 00 01 01 0C DD FF 01 0E 01 0D 18 01 3A"]),
        ("start_workout", json!({"sport": "yoga"}), &["23 02 00 20 17 42"]),
        ("erase_workouts", json!({}), &["23 01 00 10 D2"]),
        ("restore_workouts", json!({}), &["23 01 00 FF 1C"]),
        (
            "erase_measurements",
            json!({"sensor": "spo2"}),
            &["49 06 00 02 02 00 00 00 00 3C", "49 06 00 02 01 00 00 01 00 3C"],
        ),
        ("reset", json!({}), &[PROBE, "26 01 00 02 20"]),
        ("restart", json!({}), &[PROBE, "26 01 00 03 76"]),
        ("power_off", json!({}), &[PROBE, "26 01 00 04 CC"]),
        ("unbind", json!({}), &[PROBE, "26 01 00 05 22"]),
        ("list_faces", json!({}), &[LIST_FACES]),
        ("choose_face", json!({"id": 2}), &[LIST_FACES, "44 05 00 04 02 00 00 00 E4", LIST_FACES]),
        ("delete_face", json!({"id": 1}), &[LIST_FACES, "44 03 00 01 01 00 E0", LIST_FACES]),
    ];
    for (action, args, frames) in cases {
        let mut rig = rig("mtu=23").await;
        let proof = if action.contains("face") { Proof::Verified } else { Proof::Sent };
        assert_eq!(rig.run(action, values(args)).await.unwrap().result, proof, "{action}");
        assert_eq!(rig.take_sent(), frames, "{action}");
    }
}

#[tokio::test(start_paused = true)]
async fn an_erase_is_checked_by_reading_again() {
    let cases = [
        ("erase_steps", "20 01 00 02 1C"),
        ("erase_heart", "21 01 00 02 72"),
        ("erase_temperature", "2C 01 00 02 24"),
        ("erase_activity", "26 01 00 01 CA"),
    ];
    for (action, frame) in cases {
        for (query, proof) in [("", Proof::Verified), ("ignore_writes", Proof::Differs)] {
            let mut rig = rig(query).await;
            assert_eq!(rig.run(action, Values::new()).await.unwrap().result, proof, "{action}");
            assert_eq!(rig.take_sent()[0], frame);
        }
    }
    let mut rig = rig("ignore_writes").await;
    for (action, args) in [
        ("erase_measurements", json!({"sensor": "spo2"})),
        ("choose_face", json!({"id": 0})),
        ("delete_face", json!({"id": 0})),
    ] {
        assert_eq!(rig.run(action, values(args)).await.unwrap().result, Proof::Differs, "{action}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_long_message_is_cut_between_characters_and_terse_replies_count() {
    let mut rig = rig("old_firmware").await;
    rig.run("notify", values(json!({"title": "冷".repeat(20), "text": "ü".repeat(100)}))).await.unwrap();
    let sent = rig.take_sent();
    assert_eq!([&sent[1][..11], &sent[2][..11]], ["0A 1F 00 01", "0A 7F 00 02"]);
}

#[tokio::test(start_paused = true)]
async fn a_face_goes_in_numbered_blocks_with_a_short_last_one() {
    let mut rig = rig("").await;
    let file = json!({"name": "face.bin", "hex": hex::packed(&[0x11; 1026])});
    assert_eq!(rig.run("upload_face", values(json!({"id": 300, "file": file}))).await.unwrap().result, Proof::Verified);
    let sent = rig.take_sent();
    assert_eq!(sent[1], "44 0B 00 02 2C 01 02 04 00 00 FF FF FF FF 5A");
    assert_eq!([&sent[2][..26], &sent[3][..26]], ["44 05 02 03 00 00 00 00 11", "44 05 02 03 01 00 00 00 11"]);
    assert_eq!(sent[4..], ["44 07 00 03 02 00 00 00 11 11 A6", LIST_FACES]);
    let missing = rig.run("choose_face", values(json!({"id": 7}))).await.unwrap_err();
    assert_eq!(missing.to_string(), "The watch has no face 7. It has: 0, 1, 2, 300 (uploaded).");
}

#[tokio::test(start_paused = true)]
async fn a_measurement_always_ends_with_the_sensor_off() {
    let cases = [
        ("blood_pressure", "21 01 00 05 74", "21 01 00 06 CA"),
        ("temperature", "2C 02 00 07 01 7E", "2C 01 00 08 28"),
        ("forehead_temperature", "2C 02 00 07 00 28", "2C 01 00 08 28"),
    ];
    for (sensor, start, stop) in cases {
        for (query, proof) in [("", Proof::Verified), ("not_worn", Proof::Failed)] {
            let mut rig = rig(query).await;
            assert_eq!(rig.run("measure", values(json!({"sensor": sensor}))).await.unwrap().result, proof);
            let sent = rig.take_sent();
            assert_eq!([&sent[1], sent.last().unwrap()], [start, stop]);
        }
    }
    let mut rig = rig("not_worn").await;
    assert!(tokio::time::timeout(Duration::from_millis(2500), rig.run("measure", Values::new())).await.is_err());
    rig.take_sent();
    rig.driver.status(&mut rig.cx).await.unwrap();
    assert_eq!(rig.take_sent()[0], "21 01 00 06 CA");
}

#[tokio::test(start_paused = true)]
async fn an_error_in_place_of_the_operation_is_a_refusal() {
    let mut rig = script("> 23 02 00 20 00 88\n< A3 02 00 FF 05 20");
    let error = rig.run("start_workout", Values::new()).await.unwrap_err();
    assert_eq!(
        (error.code, error.message.as_str()),
        (Code::Refused, "The watch refused \"Workouts, start\": invalid data.")
    );
}

#[tokio::test(start_paused = true)]
async fn events_between_a_request_and_its_reply_are_stored_and_unknown_ones_kept_raw() {
    let mut rig = script(
        "> 01 00 00 B0
         < 81 10 00 5A 57 37 00 00 00 00 00 03 0B C0 FF EE 00 12 34 56
         > 10 08 00 00 00 00 00 01 00 00 00 C0
         < 90 08 00 00 01 00 00 00 00 00 00 C0
         < AA 02 00 01 C8 A8
         < 90 01 00 00 10",
    );
    rig.driver.identify(&mut rig.cx).await.unwrap();
    rig.run("find", Values::new()).await.unwrap();
    let events = stored(&rig, "events");
    assert_eq!([&events[0]["event"], &events[1]["raw"]], ["sos", "AA 02 00 01 C8 A8"]);
}

#[tokio::test(start_paused = true)]
async fn watching_stops_asking_for_a_sensor_that_is_missing() {
    let mut rig = rig("old_firmware&battery=33").await;
    rig.driver.watch(&mut rig.cx).await.unwrap();
    assert_eq!(rig.take_sent(), ["27 00 00 74", "20 01 00 00 70", "21 01 00 00 C6", "2C 01 00 00 78"]);
    rig.driver.watch(&mut rig.cx).await.unwrap();
    assert_eq!(rig.take_sent().len(), 3);
    assert_eq!(rig.sink.live_records()[0].number("battery_pct"), Some(33.0));
}

#[tokio::test(start_paused = true)]
async fn an_erase_is_not_verified_by_a_watch_that_declines_to_show_its_days() {
    let mut rig = rig("ignore_writes&refuse=20050001").await;
    assert_eq!(rig.run("erase_steps", Values::new()).await.unwrap().result, Proof::Sent);
}

#[tokio::test(start_paused = true)]
async fn an_erase_is_not_verified_because_a_day_was_lost_on_the_way() {
    let frames = [
        ('>', 0x2C, "02"),
        ('<', 0xAC, "02 00"),
        ('>', 0x04, ""),
        ('<', 0x84, "EA07 06 0A 0C 00 00 00"),
        // The first time, only the status that follows the day's frame arrives.
        ('>', 0x2C, "01 EA07 06 0A"),
        ('<', 0xAC, "01 00"),
        ('>', 0x2C, "01 EA07 06 0A"),
        ('<', 0xAC, "01 EA07 06 0A 1E E40C"),
        ('<', 0xAC, "01 00"),
    ];
    let line = |(direction, code, data)| {
        format!("{direction} {}\n", hex::spaced(&frame::build(code, &hex::parse(data).unwrap())))
    };
    let mut rig = script(&frames.map(line).concat());
    assert_eq!(rig.run("erase_temperature", Values::new()).await.unwrap().result, Proof::Differs);
}
