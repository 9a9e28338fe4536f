//! The bytes that each setting and action sends, and how its result is checked.

use std::time::Duration;

use serde_json::json;

use super::{rig, script};
use crate::families::band_ff00::BandFf00;
use crate::sim::Rig;
use crate::wearable::testing::{NOW, berlin, fixed, read, scripted, stored, values};
use crate::{Code, Proof, Values};

#[tokio::test(start_paused = true)]
async fn connecting_only_reads_and_an_early_sos_is_answered_once_it_is_stored() {
    let mut rig = script(
        "> 00 00 00 00
         < 00 30 01 00 31
         < 00 00 0D 00 11 12 13 14 15 16 21 22 23 24 25 26 57
         > 00 01 00 01
         < 00 01 0A 01 2A 02 01 56 32 2E 31 00 00 20
         > 00 02 00 02
         < 00 02 0D 42 4E 44 30 30 34 32 00 00 00 00 00 00 A9
         > 00 30 01 00 31
         > 00 01 00 01
         < 00 01 0A 01 2A 02 01 56 32 2E 31 00 00 20
         > 00 04 00 04
         < 00 04 07 EA 07 06 0A 0B 3A 1E 6F",
    );
    let identity = rig.driver.identify(&mut rig.cx).await.unwrap();
    assert_eq!((identity.device_id.as_str(), identity.firmware.as_deref()), ("BND0042", Some("V2.1")));
    assert_eq!(rig.take_sent().len(), 3);
    let status = rig.driver.status(&mut rig.cx).await.unwrap();
    assert_eq!((status.battery_pct, status.clock_error_s), (Some(42.0), Some(-90)));
    assert_eq!(stored(&rig, "events")[0]["event"], "sos");
}

#[tokio::test(start_paused = true)]
async fn a_look_alike_gets_nothing_but_the_probe() {
    let mut rig = script("> 00 00 00 00\n< 80 01 00 02 5C\n> 00 00 00 00\n< 80 01 00 02 5C");
    assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap_err().code, Code::WrongDevice);
}

#[tokio::test(start_paused = true)]
async fn every_page_is_written_over_what_the_band_holds_and_read_back() {
    let cases = [
        (
            json!({"user.sex": "other", "user.age": 57, "user.height_cm": 191, "user.weight_kg": 88.45, "user.stride_cm": 81}),
            ["00 03 00 03", "00 03 0D 02 39 51 00 BF 00 8D 22 00 00 00 00 00 0A"],
        ),
        (
            json!({"goal.steps": 70_000, "goal.distance_m": 6500, "goal.energy_cal": 450}),
            ["00 60 00 60", "00 60 0D 70 11 01 00 64 19 00 00 C2 01 00 00 00 2F"],
        ),
        // Every source is 3F, and the undocumented bit 12 stays.
        (
            json!({"notifications": ["call", "missed_call", "sms", "email", "social", "calendar"]}),
            ["00 22 00 22", "00 22 04 3F 10 00 00 75"],
        ),
        (
            json!({"anti_loss": true, "power_saving": true, "history.auto_delete": true}),
            ["00 22 00 22", "00 22 04 C7 11 00 00 FE"],
        ),
        (
            json!({"sitting.enabled": true, "sitting.days": ["mon", "sun"], "sitting.start": "08:15", "sitting.end": "19:45",
                   "sitting.interval_min": 50, "sitting.steps": 300}),
            ["00 20 00 20", "00 20 0A C1 32 08 0F 13 2D 2C 01 00 00 A1"],
        ),
        (
            json!({"sleep.enabled": false, "sleep.days": ["sat"], "sleep.start": "21:30", "sleep.end": "06:05"}),
            ["00 61 01 00 62", "00 61 0A 20 15 1E 06 05 00 00 00 00 00 C9"],
        ),
    ];
    for ((changes, frames), mtu) in cases.iter().flat_map(|case| [(case, "mtu=23"), (case, "mtu=247")]) {
        let mut rig = rig(mtu).await;
        assert_eq!(rig.write(values(changes.clone())).await.unwrap(), []);
        assert_eq!(rig.take_sent(), frames);
        for (key, value) in changes.as_object().unwrap() {
            assert_eq!(read(&mut rig, key).await, *value, "{key}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn the_clock_gets_local_time() {
    let cases = [
        (berlin(), "00 04 07 EA 07 06 0A 0E 00 00 1A"),
        (fixed(345), "00 04 07 EA 07 06 0A 11 2D 00 4A"),
        (fixed(780), "00 04 07 EA 07 06 0B 01 00 00 0E"),
    ];
    for (zone, frame) in cases {
        let mut rig = scripted(&BandFf00, NOW, zone, &format!("> {frame}\n< 00 04 01 00 05\n> 00 04 00 04\n< {frame}"));
        assert_eq!(rig.write(values(json!({"clock": "now"}))).await.unwrap(), []);
        assert_eq!(read(&mut rig, "clock").await, NOW);
    }
}

#[tokio::test(start_paused = true)]
async fn a_refused_or_unanswered_write_fails_alone_and_is_not_repeated() {
    let mut rig = script(
        "> 00 22 00 22
         < 00 22 04 00 00 00 00 26
         > 00 22 04 40 00 00 00 66
         < 00 22 01 01 24
         > 00 04 07 EA 07 06 0A 0C 00 00 18",
    );
    let failures = rig.write(values(json!({"anti_loss": true, "clock": "now"}))).await.unwrap();
    let codes: Vec<_> = failures.iter().map(|(key, error)| (key.as_str(), error.code)).collect();
    assert_eq!(codes, [("anti_loss", Code::Refused), ("clock", Code::NoReply)]);
}

async fn edits(rig: &mut Rig, alarms: serde_json::Value) -> Vec<String> {
    assert_eq!(rig.write(values(json!({"alarms": alarms}))).await.unwrap(), []);
    rig.take_sent().into_iter().filter(|frame| frame != "00 21 01 00 22").collect()
}

#[tokio::test(start_paused = true)]
async fn alarms_are_edited_one_by_one_with_the_enable_bit_set() {
    let mut rig = rig("mtu=23").await;
    let two = json!([
        {"time": "06:45", "days": ["mon", "tue", "wed", "thu", "fri"], "enabled": true, "type": "wake"},
        {"time": "20:10", "days": ["sun"], "enabled": true, "type": "medicine"}
    ]);
    assert_eq!(edits(&mut rig, two.clone()).await, ["00 21 07 00 00 C0 03 14 0A 00 09"]);
    assert_eq!(read(&mut rig, "alarms").await, two);
    assert_eq!(
        edits(&mut rig, json!([{"time": "07:00", "enabled": false}])).await,
        ["00 21 07 01 00 7F 04 07 00 00 B3", "00 21 07 02 01 C0 03 14 0A 00 0C"]
    );
    edits(&mut rig, json!([])).await;
    assert_eq!(read(&mut rig, "alarms").await, json!([]));
}

#[tokio::test(start_paused = true)]
async fn a_lost_alarm_row_is_noticed_and_a_full_band_says_so() {
    let a = "< 00 21 07 00 00 81 00 06 00 00 AF";
    let b = "< 00 21 07 00 01 82 01 17 00 00 C3";
    let list = "> 00 21 01 00 22";
    let mut lossy = script(&[list, a, list, a, b, list, a, b].join("\n"));
    assert_eq!(read(&mut lossy, "alarms").await[1]["time"], "23:00");

    let failures =
        rig("alarm_slots=1").await.write(values(json!({"alarms": [{"time": "7:00"}, {"time": "8:00"}]}))).await;
    assert_eq!(failures.unwrap()[0].1.message, "The band refused \"Alarms\": failed.");
}

const MOTOR_OFF: &str = "00 07 0A 02 00 00 00 00 00 00 00 00 00 13";
const LEAVE: &str = "00 07 0A 00 00 00 00 00 00 00 00 00 00 11";

#[tokio::test(start_paused = true)]
async fn every_action_sends_its_bytes() {
    let state = "00 01 00 01";
    let list = "00 21 01 00 22";
    let code = "00 08 00 08";
    let cases: [(_, _, &[&str], _); 20] = [
        ("find", json!({}), &["00 07 0A 01 00 00 00 00 00 00 00 00 00 12", MOTOR_OFF, LEAVE], Proof::Sent),
        ("test_motion", json!({}), &["00 07 0A 03 00 00 00 00 00 00 00 00 00 14", MOTOR_OFF, LEAVE], Proof::Sent),
        ("test_key", json!({}), &["00 07 0A 05 00 00 00 00 00 00 00 00 00 16", MOTOR_OFF, LEAVE], Proof::Sent),
        ("show_serial", json!({}), &["00 07 0A 10 00 00 00 00 00 00 00 00 00 21", MOTOR_OFF, LEAVE], Proof::Sent),
        ("test_flash", json!({}), &["00 07 0A 11 00 00 00 00 00 00 00 00 00 22", MOTOR_OFF, LEAVE], Proof::Sent),
        ("notify", json!({"source": "social", "count": 9}), &["00 24 04 01 20 09 00 52"], Proof::Sent),
        ("clear_notification", json!({}), &["00 24 04 02 08 00 00 32"], Proof::Sent),
        ("call", json!({}), &["00 24 04 01 10 01 00 3A"], Proof::Sent),
        ("call", json!({"state": "end"}), &["00 24 04 02 40 00 00 6A"], Proof::Sent),
        ("sleep_mode", json!({}), &["00 61 01 02 64"], Proof::Sent),
        ("sleep_mode", json!({"state": "stop"}), &["00 61 01 01 63"], Proof::Sent),
        ("activate", json!({}), &["00 05 01 00 06"], Proof::Sent),
        ("show_pairing_code", json!({}), &[code], Proof::Sent),
        ("bind", json!({"code": "0000"}), &[code, "00 08 01 00 09", state], Proof::Verified),
        ("erase_steps", json!({}), &["00 50 01 03 54", "00 22 00 22", "00 50 01 01 52"], Proof::Verified),
        ("erase_sleep", json!({}), &["00 51 01 01 53", "00 51 01 00 52"], Proof::Verified),
        ("erase_alarms", json!({}), &["00 21 01 01 23", list, list], Proof::Verified),
        ("restart", json!({}), &[state, "00 07 0A 13 00 00 00 00 00 00 00 00 00 24"], Proof::Sent),
        ("reset", json!({}), &[state, "00 05 01 01 07"], Proof::Sent),
        ("firmware_update_mode", json!({}), &[state, "00 06 01 00 07"], Proof::Sent),
    ];
    for (action, args, frames, proof) in cases {
        let mut rig = rig("mtu=23").await;
        assert_eq!(rig.run(action, values(args)).await.unwrap().result, proof, "{action}");
        assert_eq!(rig.take_sent(), frames, "{action}");
    }
}

#[tokio::test(start_paused = true)]
async fn ignored_actions_differ_and_a_wrong_code_does_not_bind() {
    let mut rig = rig("ignore_writes").await;
    for action in ["erase_steps", "erase_sleep", "erase_alarms", "bind"] {
        assert_eq!(rig.run(action, Values::new()).await.unwrap().result, Proof::Differs, "{action}");
    }
    rig.take_sent();
    assert_eq!(rig.run("bind", values(json!({"code": "1234"}))).await.unwrap_err().code, Code::InvalidInput);
    assert_eq!(rig.take_sent(), ["00 08 00 08"]);
}

#[tokio::test(start_paused = true)]
async fn the_motor_is_stopped_after_a_cancelled_test() {
    let mut rig = rig("").await;
    assert!(tokio::time::timeout(Duration::from_secs(1), rig.run("find", Values::new())).await.is_err());
    rig.driver.status(&mut rig.cx).await.unwrap();
    assert_eq!(rig.take_sent()[1..3], [MOTOR_OFF, LEAVE]);
}

#[tokio::test(start_paused = true)]
async fn events_are_stored_and_acknowledged_while_live_values_flow() {
    let mut rig = rig("battery=5&events=2").await;
    for _ in 0..5 {
        rig.driver.watch(&mut rig.cx).await.unwrap();
    }
    let events: Vec<_> = rig.sink.records("events").iter().map(|event| json!(event.get("event"))).collect();
    assert_eq!(events, ["low_battery", "sos", "memory_full"]);
    let answers: Vec<_> = rig.take_sent().into_iter().filter(|frame| frame.starts_with("00 3")).collect();
    assert_eq!(answers, ["00 31 01 00 32", "00 30 01 00 31", "00 31 01 00 32"]);
    assert_eq!(rig.sink.live_records()[1].number("battery_pct"), Some(5.0));
}
