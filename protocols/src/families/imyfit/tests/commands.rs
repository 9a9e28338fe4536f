//! The bytes that each setting and action sends, and how its result is checked.

use std::sync::Arc;

use async_trait::async_trait;
use jiff::tz::TimeZone;
use serde_json::json;

use super::{Imyfit, NOW, rig, sent};
use crate::sim::Rig;
use crate::wearable::testing::values;
use crate::{Batch, Code, Error, Family, Proof, Record, Result, Sender, Sink};

#[tokio::test(start_paused = true)]
async fn connecting_only_reads() {
    for (query, frames) in
        [("", vec!["68 03 00 00 6B 16"]), ("hide_address", vec!["68 03 00 00 6B 16", "68 02 02 00 00 0F 7B 16"])]
    {
        let mut rig = Rig::new(&Imyfit, &format!("id=0A1B2C3D4E5F&battery=9&{query}")).unwrap();
        assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap().device_id, "0A1B2C3D4E5F");
        assert_eq!(rig.take_sent(), frames);
        assert_eq!(rig.driver.status(&mut rig.cx).await.unwrap().battery_pct, Some(9.0));
        assert_eq!(sent(&rig), "03, 06 00");
    }
    let mut rig = Rig::new(&Imyfit, "corrupt_all").unwrap();
    assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap_err().code, Code::WrongDevice);
}

#[tokio::test(start_paused = true)]
async fn each_parameter_has_its_bytes_and_reads_back() {
    let text = |id: &str, size: usize| format!("02 01 {id} 61 2F{}", " 00".repeat(size - 2));
    for (key, value, frames) in [
        ("display.time_format", json!("12h"), "02 01 00 00"),
        ("display.units", json!("imperial"), "02 01 01 01"),
        ("sampling.heart_rate_interval_min", json!(60), "02 01 02 3C"),
        ("sampling.fatigue_enabled", json!(true), "02 01 03 01"),
        ("sampling.heart_rate_enabled", json!(false), "02 01 04 00"),
        ("display.date_format", json!("day_month"), "02 01 05 01"),
        ("display.language", json!("zh-Hant"), "02 01 06 03"),
        ("sampling.spo2_interval_min", json!(20), "02 01 07 14"),
        ("sampling.spo2_enabled", json!(true), "02 01 08 01"),
        ("sampling.blood_pressure_interval_min", json!(30), "02 01 0B 1E"),
        ("sampling.blood_pressure_enabled", json!(true), "02 01 0C 01"),
        ("mqtt.host", json!("a/"), &text("0D", 48)),
        ("mqtt.port", json!(8883), "02 01 0E B3 22"),
        ("mqtt.client_id", json!("a/"), &text("0F", 40)),
        ("mqtt.qos", json!(2), "02 01 10 02"),
        ("mqtt.user", json!("a/"), &text("11", 48)),
        ("mqtt.subscribe_topic", json!("a/"), &text("13", 48)),
        ("mqtt.publish_topic", json!("a/"), &text("14", 48)),
        ("indoor_switching", json!("on"), "02 01 15 01"),
        ("alarm.heart_rate_high_bpm", json!(160), "02 00 16, 02 01 16 2D A0"),
        ("alarm.heart_rate_enabled", json!(true), "02 01 17 01"),
        ("alarm.spo2_low_pct", json!(85), "02 00 18, 02 01 18 55 64"),
        ("alarm.spo2_enabled", json!(true), "02 01 19 01"),
        ("alarm.diastolic_low_mmhg", json!(50), "02 00 1A, 02 01 1A 5A 96 32 5F"),
        ("alarm.blood_pressure_enabled", json!(true), "02 01 1B 01"),
        ("alarm.temperature_high_c", json!(37.35), "02 00 1C, 02 01 1C AC 0D 97 0E"),
        ("alarm.temperature_enabled", json!(true), "02 01 1D 01"),
        ("alarm.air_pressure_low_hpa", json!(800), "02 00 1E, 02 01 1E 20 03 4C 04"),
        ("alarm.air_pressure_enabled", json!(true), "02 01 1F 01"),
        ("alarm.fall_mode", json!("elderly"), "02 01 20 02"),
        ("alarm.fall_enabled", json!(false), "02 01 21 00"),
    ] {
        for mtu in ["mtu=23", "mtu=247"] {
            let mut rig = rig(mtu).await;
            assert_eq!(rig.write(values(json!({key: value}))).await.unwrap(), []);
            assert_eq!(sent(&rig), frames);
            assert_eq!(rig.driver.read(&mut rig.cx, &[key]).await.unwrap()[key], value);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn unreadable_settings_have_their_bytes() {
    let mut rig = Rig::in_zone(&Imyfit, NOW, TimeZone::posix("NPT-5:45").unwrap()).unwrap();
    for (changes, frame) in [
        // 18:55:05 on the wall is 1,781,117,705 seconds.
        (json!({"clock": "now"}), "20 09 B3 29 6A"),
        (json!({"user.height_cm": 171, "user.weight_kg": 64, "user.sex": "female", "user.age": 80}), "04 AB 40 01 50"),
        (
            json!({"student.name": "Zoë", "student.number": "7", "student.class": ""}),
            "35 04 01 04 5A 6F C3 AB 01 37 00",
        ),
    ] {
        assert_eq!(rig.write(values(changes)).await.unwrap(), []);
        assert_eq!(sent(&rig), frame);
    }
}

#[tokio::test(start_paused = true)]
async fn a_parameter_that_the_unit_lacks_fails_alone() {
    let mut rig = rig("basic").await;
    assert_eq!(
        json!(rig.driver.read(&mut rig.cx, &["alarm.fall_enabled", "mqtt.port"]).await.unwrap()),
        json!({"mqtt.port": 1883})
    );
    let failures = rig.write(values(json!({"alarm.fall_enabled": true, "mqtt.qos": 1}))).await.unwrap();
    assert_eq!(
        failures,
        [(
            "alarm.fall_enabled".into(),
            Error::new(Code::Refused, "The terminal declined \"Parameters\": not supported.")
        )]
    );
}

#[test]
fn contradictions_are_refused() {
    let current = values(json!({"alarm.spo2_high_pct": 95}));
    let reminder = json!({"type": "drink", "times": [{"time": "08:00"}], "days": [], "text": "Tea"});
    for changes in [
        json!({"alarm.spo2_low_pct": 95}),
        json!({"sampling.heart_rate_interval_min": 4}),
        json!({"reminders": [reminder]}),
    ] {
        assert!(Imyfit.reconcile(&mut values(changes.clone()), &current).is_err(), "{changes}");
    }
    assert_eq!(
        Imyfit
            .reconcile(&mut values(json!({"alarm.spo2_low_pct": 94, "sampling.heart_rate_interval_min": 1})), &current),
        Ok(())
    );
}

#[tokio::test(start_paused = true)]
async fn the_password_is_verified_and_never_logged_as_junk() {
    // Notification 3 is the first of the three that carry the password back.
    for (query, proof) in [("", Proof::Verified), ("ignore_writes", Proof::Differs), ("lose=3", Proof::Verified)] {
        let mut rig = rig(&format!("mtu=23&{query}")).await;
        let password = json!("z".repeat(47));
        assert_eq!(rig.write(values(json!({"mqtt.password": password}))).await.unwrap(), []);
        assert_eq!(rig.driver.prove(&mut rig.cx, "mqtt.password", &password).await.unwrap(), proof);
        let undecodable = rig.sink.frames().into_iter().filter(|(from, bytes)| Imyfit.decode(*from, bytes).is_err());
        let junk: Vec<u8> = undecodable.flat_map(|(_, bytes)| bytes).collect();
        assert_eq!((junk.contains(&b'z'), junk.is_empty()), (false, query != "lose=3"));
        assert!(sent(&rig).starts_with(&format!("02 01 12{} 00, 02 00 12", " 7A".repeat(47))));
        assert_eq!(rig.driver.read(&mut rig.cx, &["mqtt.password"]).await.unwrap().len(), 0);
    }
}

#[tokio::test(start_paused = true)]
async fn reminders_fill_the_slots_from_the_first() {
    let mut rig = rig("mtu=23").await;
    // Slots 0 and 2 are in use, and slot 2 has bit 7 of its days set.
    let mut list = rig.driver.read(&mut rig.cx, &["reminders"]).await.unwrap()["reminders"].clone();
    let drink =
        json!({"type": "drink", "times": [{"time": "10:30"}], "days": ["mon", "tue", "wed", "thu", "fri"], "text": ""});
    assert_eq!(list[1], drink);
    let reads = sent(&rig);
    assert_eq!(reads, (0..8).map(|slot| format!("09 00 0{slot}")).collect::<Vec<_>>().join(", "));
    list[1] = json!({"type": "custom", "times": [{"time": "07:05"}, {"time": "21:00"}], "days": ["sat", "sun"], "text": "药é"});
    assert_eq!(rig.write(values(json!({"reminders": list}))).await.unwrap(), []);
    assert_eq!(sent(&rig), format!("{reads}, 09 01 01 06 02 07 05 15 00 41 6F 83 E9 00, 09 02 02"));
    assert_eq!(rig.driver.read(&mut rig.cx, &["reminders"]).await.unwrap()["reminders"], list);
}

#[tokio::test(start_paused = true)]
async fn each_action_has_its_bytes() {
    let siren = || json!({"address": "C0:11:22:33:44:55", "type": 2, "id": 9});
    let pairing = |steps: &[u8]| {
        steps.iter().map(|step| format!("3D 01 0{step} 02 09 55 44 33 22 11 C0")).collect::<Vec<_>>().join(", ")
    };
    let ring = format!("01 00 31 31 32{} 41 6C", " 00".repeat(12));
    let notice = json!({"type": "cloud", "sender": "Al", "number": 258, "text": "é"});
    let mut rig = rig("mtu=23").await;
    for (action, args, frames, result) in [
        ("find", json!({}), "13 00", Proof::Sent),
        ("find", json!({"state": "stop"}), "13 01", Proof::Sent),
        ("notify", json!({"source": "other", "text": "Hé"}), "0B FE 48 C3 A9", Proof::Sent),
        ("school_message", notice, "0B F0 02 02 41 6C 02 01 02 00 C3 A9", Proof::Sent),
        ("call", json!({"number": "112", "caller": "Al"}), &ring, Proof::Sent),
        ("call", json!({"state": "end"}), "01 01", Proof::Sent),
        ("measure", json!({"sensor": "spo2"}), "06 00", Proof::Verified),
        ("measure", json!({"sensor": "hrv"}), "06 04", Proof::Verified),
        ("test_sensor", json!({"sensor": "ppg"}), "3C FF 02 01 01 83, 3C FF 02 01 01 00", Proof::Verified),
        ("test_sensor", json!({"sensor": "ecg"}), "3C FF 02 01 02 81, 3C FF 02 01 02 00", Proof::Verified),
        ("test_sensor", json!({"sensor": "motion"}), "3C FF 02 01 03 87, 3C FF 02 01 03 00", Proof::Verified),
        ("test_sensor", json!({"sensor": "gnss"}), "3C FF 02 01 05 81, 3C FF 02 01 05 00", Proof::Verified),
        ("add_alarm_device", siren(), &pairing(&[1, 3]), Proof::Verified),
        ("remove_alarm_device", siren(), &pairing(&[2, 3]), Proof::Verified),
        ("check_alarm_device", siren(), &pairing(&[3]), Proof::Differs),
        ("remove_all_alarm_devices", json!({}), "3D 01 02", Proof::Sent),
        ("reset", json!({}), "11 01", Proof::Sent),
    ] {
        assert_eq!(rig.run(action, values(args)).await.unwrap().result, result, "{action}");
        assert_eq!(sent(&rig), frames);
    }
    let files: Vec<_> = rig.sink.batches().into_iter().flat_map(|batch| batch.files).collect();
    assert!(files[1].bytes.starts_with(b"ecg\n0\n529\n855\n855\n529\n0\n-529\n"));
    assert!(files[2].bytes.starts_with(b"acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z\n0,-12,2048,0,0,-3\n"));

    let blank = values(json!({"address": "", "type": 2, "id": 9}));
    assert_eq!(rig.run("remove_alarm_device", blank).await.unwrap_err().code, Code::InvalidInput);
    assert_eq!(sent(&rig), "");
}

#[tokio::test(start_paused = true)]
async fn what_erases_is_never_repeated() {
    for (action, frame) in [("reset", "11 01"), ("remove_all_alarm_devices", "3D 01 02")] {
        let mut rig = rig("lose=2").await;
        assert_eq!(rig.run(action, values(json!({}))).await.unwrap_err().code, Code::NoReply);
        assert_eq!(sent(&rig), frame);
    }
}

#[tokio::test(start_paused = true)]
async fn events_are_stored_and_then_answered() {
    let mut rig = rig("sos=fall&workout").await;
    rig.driver.watch(&mut rig.cx).await.unwrap();
    let frames = rig.take_sent();
    assert_eq!(
        (frames[0].as_str(), &frames[1][..38]),
        ("68 15 01 00 01 7F 16", "68 22 09 00 25 5B 29 6A 2D 62 29 6A 04")
    );
    let events = json!(rig.sink.records("events"));
    assert_eq!(
        json!([events[0]["cause"], events[1]["time"], events[1]["sport"]]),
        json!(["fall", "2026-06-10T12:40:05Z", "running"])
    );
}

struct FullDisk;

#[async_trait]
impl Sink for FullDisk {
    async fn commit(&self, _: Batch) -> Result<()> {
        Err(Error::new(Code::Database, "The disk is full."))
    }

    fn progress(&self, _: u64, _: Option<u64>) {}

    fn live(&self, _: &Record) {}

    fn traffic(&self, _: Sender, _: &[u8]) {}
}

#[tokio::test(start_paused = true)]
async fn an_event_that_cannot_be_stored_is_not_answered() {
    for event in ["sos=key", "workout"] {
        let mut rig = rig(event).await;
        rig.cx.set_sink(Arc::new(FullDisk));
        assert_eq!(rig.driver.watch(&mut rig.cx).await.unwrap_err().code, Code::Database);
        assert_eq!(rig.device.written().len(), 1);
    }
}
