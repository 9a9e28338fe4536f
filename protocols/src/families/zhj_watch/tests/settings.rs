//! The bytes that each setting writes, and what is read back.

use serde_json::{Value, json};

use super::{rig, script};
use crate::families::zhj_watch::ZhjWatch;
use crate::wearable::testing::{NOW, berlin, fixed, read, scripted, values};
use crate::{Code, Family, Values};

#[tokio::test(start_paused = true)]
async fn connecting_only_reads() {
    let mut rig = script(
        "> 01 00 00 B0
         < 81 12 00 5A 57 37 00 00 00 00 00 03 0B C0 FF EE 00 12 34 07 07 B6
         > 27 00 00 74
         < A7 01 00 9E DE
         > 04 00 00 B2
         < 84 08 00 EA 07 06 0A 0C 02 00 00 6C
         > 20 01 00 03 72
         < A0 0D 00 03 E0 01 0A 00 F0 00 78 00 14 00 5A 00 50",
    );
    let who = rig.driver.identify(&mut rig.cx).await.unwrap();
    assert_eq!([who.device_id, who.model, who.firmware.unwrap()], ["C0FFEE001234", "ZW7", "3.11"]);
    let status = rig.driver.status(&mut rig.cx).await.unwrap();
    assert_eq!((status.battery_pct, status.clock_error_s), (Some(30.0), Some(120)));
    let facts: Vec<_> = status.facts.into_iter().map(|fact| fact.text).collect();
    assert_eq!(
        facts,
        ["Yes", "480 min in all, 10 min falling asleep, 240 min light, 120 min deep, 20 min awake, 90 min REM"]
    );
}

#[tokio::test(start_paused = true)]
async fn a_look_alike_gets_nothing_but_the_probe() {
    let mut rig = script("> 01 00 00 B0\n< 00 00 01 01 02\n> 01 00 00 B0\n< 00 00 01 01 02");
    assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap_err().code, Code::WrongDevice);
}

/// Changes, and the frames that make them on a new simulated watch.
fn cases() -> Vec<(Value, &'static [&'static str])> {
    vec![
        // The theme count is not written, and the reserved last byte stays.
        (
            json!({"display.brightness": 35, "display.timeout_s": 12, "display.theme": 3, "display.language": "uk",
                   "display.units": "imperial", "display.time_format": "12h", "display.wrist_wake": false,
                   "music_control": false, "notifications_enabled": false, "user.wrist": "right",
                   "display.temperature_unit": "f", "display.water_unit": "cup", "display.always_on": true}),
            &["02 00 00 06", "02 10 00 23 0C 03 03 01 01 00 00 00 02 01 03 01 00 00 5A 76"],
        ),
        (
            json!({"user.sex": "female", "user.age": 29, "user.height_cm": 163, "user.weight_kg": 65.5, "user.stride_cm": 68}),
            &["03 00 00 5C", "03 07 00 01 1D A3 00 8F 02 44 1A"],
        ),
        (
            json!({"goal.sleep_enabled": false, "goal.sleep_h": 7, "goal.steps_enabled": false, "goal.steps": 70_000,
                   "goal.energy_enabled": true, "goal.energy_kcal": 600, "goal.distance_enabled": true,
                   "goal.distance_m": 9000, "goal.exercise_enabled": true, "goal.exercise_min": 45,
                   "goal.standing_enabled": true, "goal.standing_min": 300}),
            &["07 00 00 B4", "07 14 00 00 07 00 70 11 01 01 58 02 00 01 09 00 00 01 2D 00 01 2C 01 48"],
        ),
        (
            json!({"notifications": ["call", "viber", "kakaotalk", "other"]}),
            &["09 00 00 60", "09 04 00 10 40 04 81 46"],
        ),
        (
            json!({"sitting.enabled": true, "sitting.start": "07:00", "sitting.end": "20:00",
                   "sitting.days": ["mon", "sun"], "sitting.interval_min": 60}),
            &["06 00 00 5E", "06 05 00 01 07 14 82 0C 28"],
        ),
        (
            json!({"reminder.enabled": true, "reminder.days": ["tue"], "reminder.type": "medicine", "reminder.target": 2,
                   "reminder.times": [{"time": "21:05"}]}),
            &["2E 01 00 01 7A", "2E 17 00 02 05 02 02 00 00 00 15 05 FF FF FF FF FF FF FF FF FF FF FF FF FF FF 42"],
        ),
        (
            json!({"sampling.heart_rate_enabled": false, "sampling.heart_rate_interval_min": 300}),
            &["21 01 00 08 76", "21 04 00 04 00 2C 01 3E"],
        ),
        (
            json!({"sampling.temperature_enabled": false, "sampling.temperature_interval_min": 5}),
            &["2C 01 00 06 7C", "2C 04 00 04 00 05 00 80"],
        ),
        // Diastolic comes first.
        (
            json!({"alarm.heart_rate_enabled": true, "alarm.heart_rate_high_bpm": 170, "alarm.heart_rate_low_bpm": 40,
                   "alarm.blood_pressure_enabled": true, "alarm.diastolic_high_mmhg": 100, "alarm.diastolic_low_mmhg": 50,
                   "alarm.systolic_high_mmhg": 160, "alarm.systolic_low_mmhg": 85, "alarm.spo2_enabled": true,
                   "alarm.spo2_low_pct": 92}),
            &["21 01 00 07 20", "21 0B 00 03 01 AA 28 01 64 32 A0 55 01 5C 4C"],
        ),
        (
            json!({"alarm.temperature_enabled": true, "alarm.temperature_high_c": 37.85}),
            &["2C 01 00 05 26", "2C 04 00 03 01 C9 0E 0C"],
        ),
        (
            json!({"calibration.heart_rate_bpm": 64, "calibration.diastolic_mmhg": 78, "calibration.systolic_mmhg": 121,
                   "calibration.spo2_pct": 98, "calibration.glucose_before_meal_mmol_l": 5.1,
                   "calibration.glucose_after_meal_mmol_l": 7.3}),
            &["21 01 00 0A 22", "21 07 00 09 40 4E 79 62 33 49 BE"],
        ),
        (
            json!({"alarms": [
                {"time": "05:55", "days": [], "enabled": true, "type": "meeting", "text": ""},
                {"time": "23:00", "days": ["sun"], "enabled": false, "type": "custom", "text": "Tür"}
            ]}),
            &[concat!(
                "05 34 00 01 05 37 09 80 17 00 FE 54 C3 BC 72 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 ",
                "FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF 30"
            )],
        ),
    ]
}

#[tokio::test(start_paused = true)]
async fn every_setting_is_written_over_what_the_watch_holds_and_read_back() {
    let mut covered = vec!["clock".to_owned(), "display.theme_count".to_owned()];
    for (changes, frames) in cases() {
        let changes = values(changes);
        for mtu in ["mtu=23", "mtu=247"] {
            let mut rig = rig(mtu).await;
            assert_eq!(rig.write(changes.clone()).await.unwrap(), []);
            assert_eq!(rig.take_sent(), frames);
            assert!(rig.device.written().iter().all(|piece| piece.len() <= 20));
            for (key, value) in changes.iter() {
                assert_eq!(read(&mut rig, key).await, *value, "{key}");
            }
        }
        covered.extend(changes.keys().cloned());
    }
    assert_eq!(covered.len(), ZhjWatch.catalogue().settings.len());
}

#[tokio::test(start_paused = true)]
async fn the_second_code_of_a_language_is_read_as_the_same_language() {
    let display = "> 02 00 00 06\n< 82 10 00 64 05 52 2F 00 00 01 01 01 00 00 00 00 00 00 00 04";
    let mut rig = script(display);
    let shown = rig.driver.read(&mut rig.cx, &["display.language"]).await.unwrap();
    let keys = ["display.language", "display.theme", "display.theme_count", "display.time_format"];
    assert_eq!(json!(keys.map(|key| &shown[key])), json!(["ro", 2, 5, "24h"]));
}

#[tokio::test(start_paused = true)]
async fn the_clock_gets_local_time_and_zone_0() {
    let cases = [
        (berlin(), "08 00 EA 07 06 0A 0E 00 00 00 6C"),
        (fixed(330), "08 00 EA 07 06 0A 11 1E 00 00 82"),
        (fixed(780), "08 00 EA 07 06 0B 01 00 00 00 64"),
    ];
    for (zone, rest) in cases {
        // The top bit of the code does not affect the check byte, so request and reply share `rest`.
        let lines = format!("> 04 {rest}\n< 84 01 00 00 08\n> 04 00 00 B2\n< 84 {rest}");
        let mut rig = scripted(&ZhjWatch, NOW, zone, &lines);
        assert_eq!(rig.write(values(json!({"clock": "now"}))).await.unwrap(), []);
        assert_eq!(read(&mut rig, "clock").await, NOW);
    }
}

#[tokio::test(start_paused = true)]
async fn what_old_firmware_lacks_is_left_out_and_fails_alone() {
    let mut rig = rig("old_firmware").await;
    assert_eq!(read(&mut rig, "goal.standing_min").await, Value::Null);
    assert_eq!(read(&mut rig, "alarm.temperature_high_c").await, Value::Null);
    let changes = json!({"goal.steps": 5000, "goal.standing_min": 60, "alarm.temperature_enabled": true});
    let failures = rig.write(values(changes)).await.unwrap();
    assert_eq!(
        failures.iter().map(|(key, _)| key).collect::<Vec<_>>(),
        ["goal.standing_min", "alarm.temperature_enabled"]
    );
    assert_eq!(read(&mut rig, "goal.steps").await, 5000);
}

#[tokio::test(start_paused = true)]
async fn an_ignored_write_reads_back_as_it_was() {
    let mut rig = rig("ignore_writes").await;
    assert_eq!(rig.write(values(json!({"user.age": 20, "alarms": []}))).await.unwrap(), []);
    assert_eq!(
        (read(&mut rig, "user.age").await, read(&mut rig, "alarms").await[0]["time"].take()),
        (json!(41), json!("06:30"))
    );
}

#[test]
fn contradictions_and_long_texts_are_refused() {
    let refusal = |changes| {
        let mut changes = ZhjWatch.catalogue().check(&values(changes))?;
        ZhjWatch.reconcile(&mut changes, &Values::new().with("alarm.heart_rate_high_bpm", 120))
    };
    let message = |changes| refusal(changes).unwrap_err().message;
    assert_eq!(
        message(json!({"alarm.heart_rate_low_bpm": 120})),
        "alarm.heart_rate_low_bpm (120) must be below alarm.heart_rate_high_bpm (120)."
    );
    assert_eq!(
        message(json!({"alarms": [{"time": "7:00", "text": "Up"}]})),
        "alarms entry 1 has a text, so its type must be custom."
    );
    assert!(
        message(json!({"alarms": [{"time": "7:00", "type": "custom", "text": "一二三四五六七"}]})).contains("21 bytes")
    );
    assert!(refusal(json!({"sitting.start": "08:30"})).is_err());
}

#[tokio::test(start_paused = true)]
async fn a_reminder_that_was_never_set_is_off() {
    let mut rig = super::script(
        "> 2E 01 00 01 7A\n< AE 17 00 01 FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF 7A",
    );
    let values = rig.driver.read(&mut rig.cx, &["reminder.enabled"]).await.unwrap();
    assert_eq!(
        json!([values["reminder.enabled"], values["reminder.days"], values["reminder.times"]]),
        json!([false, [], []])
    );
}

#[test]
fn a_theme_that_the_watch_lacks_is_refused() {
    let current = crate::Values::new().with("display.theme", 1).with("display.theme_count", 4);
    let check =
        |theme| super::super::catalogue::reconcile(&crate::Values::new().with("display.theme", theme), &current);
    assert_eq!(check(3), Ok(()));
    assert_eq!(check(9).unwrap_err().message, "This watch has 4 themes, so display.theme must be 0 to 3.");
}

#[test]
fn a_one_byte_acknowledgement_of_a_message_is_no_error() {
    let frame = crate::hex::parse("8A 01 00 02 B8").unwrap();
    assert_eq!(super::super::decode::frame(crate::Sender::Device, &frame).unwrap().message, "Message, text: done");
}
