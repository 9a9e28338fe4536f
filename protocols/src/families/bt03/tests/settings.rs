//! The bytes that each setting writes, and what is read back.

use serde_json::{Value, json};

use super::rig;
use crate::families::bt03::BT03;
use crate::families::bt03::settings::Block;
use crate::sim::Rig;
use crate::{Code, Family, Proof, Values, hex};

const APPLY: &str = "2A 03 43 FF 23";
const ERASE: &str = "2A 03 52 A3 23";

fn values(json: Value) -> Values {
    serde_json::from_value(json).unwrap()
}

/// The frames of a write that change something.
async fn writes(rig: &mut Rig, changes: Value) -> Vec<String> {
    assert_eq!(rig.write(values(changes)).await.unwrap(), []);
    rig.take_sent().into_iter().filter(|frame| matches!(&frame[6..8], "43" | "52")).collect()
}

async fn read(rig: &mut Rig, key: &str) -> Option<Value> {
    rig.driver.read(&mut rig.cx, &[key]).await.unwrap().get(key).cloned()
}

#[tokio::test(start_paused = true)]
async fn connecting_only_reads() {
    let mut rig = Rig::new(&BT03, "id=24230026&clock_error=-90&samples=3&now=2026-10-25T00:00:00Z").unwrap();
    let identity = rig.driver.identify(&mut rig.cx).await.unwrap();
    assert_eq!((identity.device_id.as_str(), identity.firmware.as_deref()), ("24230026", Some("1.05")));
    let status = rig.driver.status(&mut rig.cx).await.unwrap();
    assert_eq!((status.clock_error_s, status.running, status.recording.unwrap().count), (Some(-90), Some(true), 3));
    assert_eq!(
        rig.take_sent(),
        [
            "2A 03 72 32 23",
            "2A 03 4C 01 23",
            "2A 0E 6C 00 00 00 00 00 00 00 00 00 00 00 00 23",
            "2A 03 72 52 23",
            "2A 03 72 02 23"
        ]
    );
}

#[tokio::test(start_paused = true)]
async fn a_tempu06_is_sent_nothing() {
    let mut rig = Rig::new(&BT03, "model=tempu06").unwrap();
    assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap_err().code, Code::Unsupported);
    assert_eq!(rig.device.written().len(), 0);
}

#[tokio::test(start_paused = true)]
async fn each_setting_has_its_bytes_and_reads_back() {
    for (key, value, frame) in [
        ("interval_s", json!(64800), "2A 12 43 02 20 FD 00 00 00 00 00 00 00 00 00 00 00 00 00 23"),
        ("unit", json!("f"), "2A 12 43 02 2C 01 00 00 00 00 01 00 00 00 00 00 00 00 00 23"),
        ("alarm.low_c", json!(-2.5), "2A 0F 43 20 1A 00 00 00 E7 FF 1A 00 00 00 50 00 23"),
        ("alarm.high_c", json!("off"), "2A 0F 43 20 1A 00 00 00 14 00 00 00 00 00 50 00 23"),
        ("name", json!("Kühl #1"), "2A 12 43 33 4B C3 BC 68 6C 20 23 31 FF FF FF FF FF FF FF 23"),
        ("tx_power_dbm", json!(4), "2A 06 43 35 07 0A 00 23"),
        ("advert_interval_ms", json!(40000), "2A 06 43 35 06 90 01 23"),
    ] {
        let mut rig = rig("mtu=23").await;
        let changes_how_samples_read = matches!(key, "interval_s" | "unit");
        let expected = if changes_how_samples_read { vec![frame, ERASE, APPLY] } else { vec![frame, APPLY] };
        assert_eq!(writes(&mut rig, json!({key: value})).await, expected);
        assert_eq!(read(&mut rig, key).await, Some(value));
    }
}

#[tokio::test(start_paused = true)]
async fn the_clock_is_set_in_utc() {
    let mut rig = rig("now=2026-10-25T00:00:00Z&clock_error=5000").await;
    assert_eq!(writes(&mut rig, json!({"clock": "now"})).await, ["2A 07 43 52 80 46 DD 6A 23", ERASE, APPLY]);
    assert_eq!(rig.driver.status(&mut rig.cx).await.unwrap().clock_error_s, Some(0));
    assert!(!writes(&mut rig, json!({"clock": "now"})).await.contains(&ERASE.into()), "it is right now");
}

#[tokio::test(start_paused = true)]
async fn the_radio_is_read_with_three_zeros() {
    let mut rig = rig("").await;
    assert_eq!(read(&mut rig, "advert_interval_ms").await, Some(json!(1000)));
    assert_eq!(rig.take_sent(), ["2A 06 72 35 00 00 00 23"]);
}

#[test]
fn reserved_alarm_bytes_are_kept() {
    let old = hex::parse("1A 1A 3C 00 14 00 00 07 08 09 50 00").unwrap();
    let new = Block::Alarms.change(&old, &values(json!({"alarm.high_c": 70})));
    assert_eq!(hex::spaced(&new.unwrap()), "1A 1A 3C 00 14 00 1A 07 08 09 BC 02");
}

#[tokio::test(start_paused = true)]
async fn a_description_goes_in_eight_parts() {
    // The 16th byte is an end mark, where a reply at MTU 23 could be taken to end.
    let text = format!("Cold room north#{}é", "x".repeat(101));
    for query in ["", "mtu=23", "quiet_parts"] {
        let mut rig = rig(query).await;
        let sent = writes(&mut rig, json!({"description": text})).await;
        assert_eq!(sent.len(), 9);
        assert_eq!(sent[0], "2A 12 43 04 43 6F 6C 64 20 72 6F 6F 6D 20 6E 6F 72 74 68 23");
        assert_eq!(sent[7], "2A 12 43 0B 78 78 78 78 78 78 78 78 78 78 78 78 C3 A9 00 23");
        assert_eq!(read(&mut rig, "description").await, Some(json!(text)), "{query}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_refused_description_does_not_stop_the_other_settings() {
    let mut rig = rig("no_description").await;
    let failures = rig.write(values(json!({"description": "a", "name": "b"}))).await.unwrap();
    assert_eq!(
        failures.iter().map(|(key, error)| (key.as_str(), error.code)).collect::<Vec<_>>(),
        [("description", Code::Refused)]
    );
    assert_eq!((read(&mut rig, "name").await, read(&mut rig, "description").await), (Some(json!("b")), None));
}

#[tokio::test(start_paused = true)]
async fn locks() {
    let mut rig = rig("password=111222").await;
    assert_eq!(rig.driver.read(&mut rig.cx, &["name"]).await.unwrap_err().code, Code::Locked);
    assert_eq!(rig.driver.unlock(&mut rig.cx, "111223").await.unwrap_err().code, Code::WrongPassword);
    rig.take_sent();
    rig.driver.unlock(&mut rig.cx, "111222").await.unwrap();
    assert_eq!(rig.take_sent(), ["2A 09 43 34 31 31 31 32 32 32 23"]);

    let keeps_the_password = writes(&mut rig, json!({"lock": "normal"})).await;
    assert_eq!(keeps_the_password[..2], ["2A 0A 43 32 0A 31 31 31 32 32 32 23", APPLY]);
    let keeps_the_level = writes(&mut rig, json!({"password": "007008"})).await;
    assert_eq!(keeps_the_level[..2], ["2A 0A 43 32 0A 30 30 37 30 30 38 23", APPLY]);
    assert_eq!(rig.driver.prove(&mut rig.cx, "password", &json!("007008")).await.unwrap(), Proof::Verified);
    let refused_then_taken = ["2A 09 43 34 30 30 30 30 30 30 23", "2A 03 72 32 23", "2A 09 43 34 30 30 37 30 30 38 23"];
    assert_eq!(rig.take_sent(), refused_then_taken);
    assert_eq!(writes(&mut rig, json!({"lock": "none"})).await, ["2A 0A 43 32 00 30 30 30 30 30 30 23", APPLY]);
}

#[tokio::test(start_paused = true)]
async fn an_ignored_password_is_found_out_and_the_old_one_still_works() {
    for query in ["password=111222&ignore_writes", "password=111222&ignore_writes&lax_unlock"] {
        let mut rig = rig(query).await;
        rig.driver.unlock(&mut rig.cx, "111222").await.unwrap();
        writes(&mut rig, json!({"password": "007008"})).await;
        assert_eq!(rig.driver.prove(&mut rig.cx, "password", &json!("007008")).await.unwrap(), Proof::Differs);
        assert_eq!(read(&mut rig, "interval_s").await, Some(json!(300)));
    }
}

#[tokio::test(start_paused = true)]
async fn actions_are_checked_afterwards() {
    for (action, frame, query) in
        [("start", "2A 03 52 A0 23", "stopped"), ("stop", "2A 03 52 A1 23", ""), ("erase", "2A 03 52 A3 23", "")]
    {
        for (fault, proof) in [("", Proof::Verified), ("ignore_writes", Proof::Differs)] {
            let mut rig = rig(&format!("{query}&{fault}")).await;
            assert_eq!(rig.run(action, Values::new()).await.unwrap().result, proof, "{action} {fault}");
            assert_eq!(rig.take_sent().iter().filter(|sent| *sent == frame).count(), 1);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn silence_and_damage_have_their_own_errors() {
    for (query, message) in [
        ("silent", "The logger did not answer \"Read lock\" in 5 s."),
        ("corrupt_all", "The logger's reply to \"Read lock\" was damaged. The frame ends with 76, expected 23."),
    ] {
        let mut rig = Rig::new(&BT03, query).unwrap();
        assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap_err().message, message);
        assert_eq!(rig.take_sent(), ["2A 03 72 32 23"; 2], "a read is tried twice");
    }
}

#[tokio::test(start_paused = true)]
async fn a_write_is_never_repeated() {
    // The first notification answers the probe.
    let mut rig = rig("lose=2").await;
    assert_eq!(rig.write(values(json!({"name": "a"}))).await.unwrap_err().code, Code::NoReply);
    assert_eq!(rig.take_sent().len(), 1);
}

#[test]
fn settings_that_depend_on_each_other() {
    let reconcile = |changes, current| {
        let mut changes = values(changes);
        BT03.reconcile(&mut changes, &values(current)).map(|()| json!(changes)).map_err(|error| error.message)
    };
    assert_eq!(
        reconcile(json!({"alarm.low_c": 9}), json!({"alarm.high_c": 8})),
        Err("alarm.low_c (9 °C) must be below alarm.high_c (8 °C).".into())
    );
    assert_eq!(reconcile(json!({"lock": "high"}), json!({"lock": "none"})), Err("A lock needs a password.".into()));
    assert_eq!(
        reconcile(json!({"password": "123123"}), json!({"lock": "none"})),
        Ok(json!({"password": "123123", "lock": "normal"}))
    );
    assert_eq!(reconcile(json!({"alarm.low_c": 2}), json!({"unit": "f"})), Ok(json!({"alarm.low_c": 2, "unit": "c"})));
}

#[test]
fn leaving_fahrenheit_carries_the_other_limit_over_or_asks_for_it() {
    let reconcile = |changes, low, high| {
        let mut changes = values(changes);
        let current = values(json!({"unit": "f", "alarm.low_c": low, "alarm.high_c": high}));
        BT03.reconcile(&mut changes, &current).map(|()| json!(changes)).map_err(|error| error.next_step.unwrap())
    };
    let both = |low: f64, high: f64| {
        Ok(json!({"alarm.low_c": crate::number(low), "alarm.high_c": crate::number(high), "unit": "c"}))
    };
    assert_eq!(reconcile(json!({"alarm.low_c": 2.5}), 35.6, 46.4), both(2.5, 8.0));
    assert_eq!(reconcile(json!({"alarm.high_c": 7}), 35.6, 46.4), both(2.0, 7.0));
    assert_eq!(reconcile(json!({"alarm.high_c": 7}), 2.0, 8.0), both(2.0, 7.0));
    assert_eq!(reconcile(json!({"alarm.low_c": -20}), 35.6, 46.4), Err("Give alarm.high_c as well.".into()));
    assert_eq!(reconcile(json!({"alarm.low_c": "off"}), 35.6, 46.4), Err("Give alarm.high_c as well.".into()));
}

#[tokio::test(start_paused = true)]
async fn a_logger_that_saves_only_after_an_erase_gets_one_only_when_it_is_empty() {
    for (samples, name) in [(0, "Dock"), (5, "Demo fridge")] {
        let mut rig = rig(&format!("saves_after_erase&samples={samples}")).await;
        rig.driver.status(&mut rig.cx).await.unwrap();
        let sent = writes(&mut rig, json!({"name": "Dock"})).await;
        assert_eq!(sent.contains(&ERASE.into()), samples == 0);
        assert_eq!(read(&mut rig, "name").await, Some(json!(name)));
    }
}

#[tokio::test(start_paused = true)]
async fn the_unit_is_not_changed_over_samples_that_an_erase_left() {
    let mut rig = rig("ignore_writes").await;
    assert_eq!(writes(&mut rig, json!({"unit": "f"})).await.last().unwrap(), ERASE);
}

#[tokio::test(start_paused = true)]
async fn a_start_that_leaves_the_logger_empty_and_idle_differs() {
    let mut rig = rig("samples=0&ignore_start").await;
    assert_eq!(rig.run("start", Values::new()).await.unwrap().result, Proof::Differs);
}
