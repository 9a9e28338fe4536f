//! The bytes that each setting and action sends, and how its result is checked.

use std::time::Duration;

use jiff::tz::TimeZone;
use serde_json::json;

use super::{CampusBand, NOW, rig, sent};
use crate::sim::Rig;
use crate::wearable::testing::values;
use crate::{Code, Proof};

#[tokio::test(start_paused = true)]
async fn connecting_only_reads_and_finds_the_product_code() {
    for (query, frames) in [
        ("", "A0 01 02, A0 01 01"),
        ("product=5", "A0 01 02, A0 01 02, 05 01 02, 05 01 01"),
        ("product=0", "A0 01 02, A0 01 02, 05 01 02, 00 01 02, 00 01 01"),
        ("product=51", "A0 01 02, A0 01 02, 33 01 02, 33 01 01"),
    ] {
        let mut rig = Rig::new(&CampusBand, &format!("id=0A1B2C3D4E5F&battery=9&{query}")).unwrap();
        assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap().device_id, "0A1B2C3D4E5F");
        assert_eq!(sent(&rig), frames);
        let status = rig.driver.status(&mut rig.cx).await.unwrap();
        assert_eq!((status.battery_pct, status.facts[0].text.as_str()), (Some(9.0), "Low"));
    }
}

#[tokio::test(start_paused = true)]
async fn readable_settings_have_their_bytes_and_read_back() {
    for (key, value, frames) in [
        ("shake", json!(true), "A0 01 0A, A0 02 0A 01 00 00 01 00 02 01 01"),
        ("sampling.heart_rate_interval_min", json!(60), "A0 01 0A, A0 02 0A 01 00 00 01 00 03 01"),
        ("display.wrist_wake", json!(true), "A0 01 0A, A0 02 0A 01 01 00 01 00 02 01"),
        ("dnd.start", json!("23:05"), "A0 01 0B, A0 02 0B 00 17 05 06 1E"),
        ("live_upload", json!(true), "A0 01 16, A0 02 15 01"),
        ("notifications", json!(["wechat", "viber"]), "A0 01 1B, A0 02 1D 00 00 00 01 00 00 00 00 00 01"),
    ] {
        let mut rig = rig("mtu=23").await;
        assert_eq!(rig.write(values(json!({key: value}))).await.unwrap(), []);
        assert_eq!(sent(&rig), frames);
        assert_eq!(rig.driver.read(&mut rig.cx, &[key]).await.unwrap()[key], value);
    }
}

#[tokio::test(start_paused = true)]
async fn unreadable_settings_have_their_bytes() {
    let profile = json!({
        "user.sex": "female", "user.age": 9, "user.height_cm": 134, "user.weight_kg": 30, "display.language": "en",
        "display.time_format": "12h", "display.units": "metric", "phone_type": "android", "user.wrist": "right",
        "display.temperature_unit": "c", "goal.steps": 70_001,
    });
    let mut rig = rig("").await;
    for (changes, frame) in [
        (profile, "A0 02 02 02 09 86 1E 01 01 00 01 01 00 00 01 11 71"),
        (json!({"class_mode": true}), "A0 02 2C 01"),
        (json!({"activity_score": 88}), "A0 02 2D 58"),
        (json!({"student.name": "李é"}), "A0 04 08 04 67 4E 00 E9"),
        (json!({"student.number": "2041"}), "A0 04 09 04 32 30 34 31"),
        (json!({"student.class": "3b"}), "A0 04 0A 04 00 33 00 62"),
    ] {
        assert_eq!(rig.write(values(changes)).await.unwrap(), []);
        assert_eq!(sent(&rig), frame);
    }
    for refused in [json!({"user.age": 9}), json!({"student.name": "Alexandra"}), json!({"student.number": "№1"})] {
        assert_eq!(rig.write(values(refused)).await.unwrap_err().code, Code::InvalidInput);
    }
    assert_eq!(sent(&rig), "");
}

#[tokio::test(start_paused = true)]
async fn the_clock_is_local_time() {
    for (zone, frame) in [("IST-5:30", "A0 02 01 07 EA 06 0A 12 28 05"), ("TOT-13", "A0 02 01 07 EA 06 0B 02 0A 05")] {
        let mut rig = Rig::in_zone(&CampusBand, NOW, TimeZone::posix(zone).unwrap()).unwrap();
        rig.driver.identify(&mut rig.cx).await.unwrap();
        rig.take_sent();
        assert_eq!(rig.write(values(json!({"clock": "now"}))).await.unwrap(), []);
        assert_eq!(sent(&rig), frame);
    }
}

#[tokio::test(start_paused = true)]
async fn old_firmware_lacks_some_settings() {
    let mut rig = rig("old").await;
    let read = rig.driver.read(&mut rig.cx, &["live_upload", "notifications", "dnd.enabled"]).await.unwrap();
    assert_eq!(read.keys().collect::<Vec<_>>(), ["dnd.enabled", "dnd.start", "dnd.end"]);
    let failures = rig.write(values(json!({"live_upload": true, "class_mode": true}))).await.unwrap();
    assert_eq!(failures.iter().map(|failure| failure.0.as_str()).collect::<Vec<_>>(), ["live_upload"]);
}

#[tokio::test(start_paused = true)]
async fn each_action_has_its_bytes() {
    let sms = "A0 04 02 00 0F 00 48 00 69 FF FF 00 61 00 62 00 63 00 64 51, A0 04 02 01 01 B7, A0 04 02 FF";
    let details = "A0 04 05 00 0F 02 00 33 08 00 4E 00 6F 00 6F 00 72 04 00 31, A0 04 05 01 02 00 32";
    for (action, args, frames) in [
        ("find", json!({}), "A0 05 03 01"),
        ("find", json!({"state": "stop"}), "A0 05 03"),
        ("notify", json!({"title": "Hi", "text": "abcd冷"}), sms),
        (
            "notify",
            json!({"source": "qq", "title": "A", "text": "b"}),
            "A0 04 03 00 06 00 41 FF FF 00 62, A0 04 03 FF 08",
        ),
        ("call", json!({"caller": "Al"}), "A0 04 01 00 04 00 41 00 6C, A0 04 01 FF"),
        ("call", json!({"state": "answer"}), "A0 05 06 01"),
        ("call", json!({"state": "end"}), "A0 05 06 02"),
        ("school_message", json!({"text": "ok"}), "A0 04 0B 00 04 00 6F 00 6B, A0 04 0B FF 01"),
        ("student_details", json!({"class": "3", "name": "Noor", "number": "12"}), details),
        ("reset", json!({}), "A0 00 01"),
        ("power_off", json!({}), "A0 00 03"),
    ] {
        let mut rig = rig("mtu=23").await;
        assert_eq!(rig.run(action, values(args)).await.unwrap().result, Proof::Sent);
        assert_eq!(sent(&rig), frames);
    }
}

#[tokio::test(start_paused = true)]
async fn long_packets_wait_for_the_bands_word() {
    for (query, sizes) in [("mtu=247", vec![180, 30, 20]), ("mtu=247&old", vec![20; 15])] {
        let mut rig = rig(query).await;
        rig.run("school_message", values(json!({"text": "a".repeat(150)}))).await.unwrap();
        assert_eq!(rig.device.written()[2..].iter().map(Vec::len).collect::<Vec<_>>(), sizes);
    }
}

#[tokio::test(start_paused = true)]
async fn a_product_code_is_kept_only_if_the_band_answers() {
    let mut rig = rig("").await;
    assert_eq!(rig.run("product_code", values(json!({"code": 7}))).await.unwrap().result, Proof::Differs);
    rig.run("find", values(json!({}))).await.unwrap();
    assert_eq!(sent(&rig), "07 01 02, A0 05 03 01");
}

#[tokio::test(start_paused = true)]
async fn a_sensor_is_always_switched_off_again() {
    for (sensor, key, facts) in
        [("heart_rate", "01", 1), ("spo2", "04", 1), ("blood_pressure", "05", 2), ("temperature", "0A", 2)]
    {
        for (query, result, facts) in [("", Proof::Verified, facts), ("unworn", Proof::Failed, 0)] {
            let mut rig = rig(query).await;
            let outcome = rig.run("measure", values(json!({"sensor": sensor}))).await.unwrap();
            assert_eq!((outcome.result, outcome.facts.len()), (result, facts));
            assert_eq!(sent(&rig), format!("A0 05 {key} 01, A0 05 {key}"));
            assert_eq!(rig.sink.records("events").is_empty(), facts == 0);
        }
    }
    let mut rig = rig("unworn").await;
    tokio::time::timeout(Duration::from_secs(5), rig.run("measure", values(json!({})))).await.unwrap_err();
    rig.driver.watch(&mut rig.cx).await.unwrap();
    assert_eq!(sent(&rig), "A0 05 01 01, A0 05 01, A0 07 01");
}

#[tokio::test(start_paused = true)]
async fn watching_shows_totals_and_stores_events() {
    let mut rig = rig("events=1").await;
    for _ in 0..2 {
        rig.driver.watch(&mut rig.cx).await.unwrap();
    }
    assert!(rig.sink.live_records()[0].number("steps") > Some(1000.0));
    let events: Vec<_> = rig.sink.records("events").iter().map(|event| json!(event.get("event"))).collect();
    assert_eq!(events[..3], ["measurement", "find_phone", "call"]);
}

#[test]
fn an_unknown_command_is_decoded_but_not_known() {
    let family: &dyn crate::Family = &crate::families::campus_band::CampusBand;
    for (frame, is_known) in [("A0 01 02", true), ("A0 01 7E", false)] {
        let frame = crate::hex::parse(frame).unwrap();
        family.decode(crate::Sender::Host, &frame).unwrap();
        assert_eq!(family.is_known_command(crate::Sender::Host, &frame), is_known, "{frame:02X?}");
    }
}
