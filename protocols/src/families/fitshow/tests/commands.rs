//! The bytes that each setting and action sends, and how its result is checked.

use jiff::tz::{TimeZone, offset};
use serde_json::json;

use super::*;
use crate::machine::MachineState as State;
use crate::{Code, Proof, Values};

async fn facts(rig: &mut Rig) -> Vec<String> {
    let status = rig.driver.status(&mut rig.cx).await.unwrap();
    status.facts.into_iter().map(|fact| format!("{}: {}", fact.key, fact.text)).collect()
}

#[tokio::test(start_paused = true)]
async fn a_bike_is_identified_and_described() {
    let mut rig = Rig::new(&BIKE, "skip_first").unwrap();
    let identity = rig.driver.identify(&mut rig.cx).await.unwrap();
    assert_eq!((&*identity.device_id, &*identity.model), ("DE0B0000", "FitShow bike, brand 77, model 1200"));
    assert_eq!(
        facts(&mut rig).await,
        [
            "state: Idle",
            "resistance_range: 0 to 24",
            "incline_range: -3 to 12",
            "unit: Kilometres, as the console reports",
            "odometer: 48210 turns or strokes"
        ]
    );
    assert_eq!(commands(&rig), ["02 50 00 50 03", "02 41 02 43 03", "02 41 03 42 03"]);
    let wrong = crate::Family::driver(&TREADMILL).identify(&mut rig.cx).await.unwrap_err();
    assert_eq!(wrong.code, Code::WrongDevice);
}

#[tokio::test(start_paused = true)]
async fn every_command_of_a_bike() {
    let mut rig = bike("").await;
    for (action, args, result, frames) in [
        ("ready", json!({}), Proof::Sent, &["02 44 01 45 03"][..]),
        (
            "start",
            json!({"distance_m": 40_000}),
            Proof::Verified,
            &["02 44 01 45 03", "02 44 0B 00 00 00 00 02 00 A0 8F 62 03", "02 44 02 46 03"],
        ),
        ("set_resistance", json!({"resistance": 10}), Proof::Verified, &["02 44 05 0A 00 4B 03"]),
        ("set_incline", json!({"incline": -2}), Proof::Verified, &["02 44 05 0A FE B5 03"]),
        ("step", json!({"resistance": -1, "incline": 2}), Proof::Verified, &["02 44 06 FF 02 BF 03"]),
        ("step", json!({"resistance": 100, "wait": false}), Proof::Sent, &["02 44 06 0F 00 4D 03"]),
        ("pause", json!({}), Proof::Verified, &["02 44 03 47 03"]),
        ("start", json!({}), Proof::Verified, &["02 44 02 46 03"]),
    ] {
        assert_eq!(run(&mut rig, action, args).await.unwrap().result, result, "{action}");
        assert_eq!(commands(&rig), frames, "{action}");
    }
    assert!(facts(&mut rig).await.contains(&"goal: 40.00 km".into()) && !rig.driver.must_stop());
    assert_eq!(commands(&rig), ["02 41 03 42 03", "02 43 02 41 03"]);
    run(&mut rig, "stop", json!({})).await.unwrap();
    assert_eq!(rig.take_sent(), ["02 44 04 40 03", "02 42 42 03"]);
}

#[tokio::test(start_paused = true)]
async fn the_settings_of_a_bike() {
    let mut rig = Rig::in_zone(&BIKE, "flat&now=2026-10-24T22:30:05Z", TimeZone::fixed(offset(2))).unwrap();
    let changes = json!({"user.weight_kg": 64, "user.height_cm": 168, "user.age": 41, "user.sex": "female", "allowed_controls": "resistance,incline", "clock": "now"});
    assert_eq!(rig.write(serde_json::from_value(changes).unwrap()).await.unwrap(), []);
    // The clock is set to the bench's local date, which is Sunday the 25th.
    assert_eq!(
        commands(&rig),
        ["02 44 0A 00 00 00 00 40 A8 29 01 8E 03", "02 44 0C 03 4B 03", "02 41 04 1A 0A 19 00 00 1E 05 57 03"]
    );
    assert_eq!(rig.driver.prove(&mut rig.cx, "allowed_controls", &json!([])).await.unwrap(), Proof::Differs);
}

#[tokio::test(start_paused = true)]
async fn every_command_of_a_treadmill() {
    let mut rig = Rig::new(&TREADMILL, "link=serial").unwrap();
    assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap().device_id, "T77-3400");
    assert_eq!(commands(&rig), ["02 50 00 50 03", "02 50 02 52 03", "02 50 03 53 03"]);
    for (action, args, frames) in [
        ("start", json!({"energy_kcal": 50}), &[USER, "02 53 01 00 00 00 00 03 00 F4 01 A4 03"][..]),
        ("set_speed", json!({"speed_kmh": 8.1}), &["02 53 02 51 00 00 03"]),
        ("set_incline", json!({"incline": 3}), &["02 53 02 51 03 03 03"]),
        ("step", json!({"speed_kmh": 0.1}), &["02 53 02 52 03 00 03"]),
        ("pause", json!({}), &["02 53 0A 59 03"]),
        ("start", json!({}), &["02 53 09 5A 03"]),
    ] {
        assert_eq!(run(&mut rig, action, args).await.unwrap().result, Proof::Verified, "{action}");
        assert_eq!(commands(&rig), frames, "{action}");
    }
    let facts = facts(&mut rig).await;
    assert!(facts.contains(&"odometer: 123.4 km".into()) && facts.contains(&"goal: 50 kcal".into()), "{facts:?}");
    assert_eq!(commands(&rig), ["02 50 04 54 03", "02 52 00 52 03", "02 52 01 00 00 00 00 53 03"]);
}

#[tokio::test(start_paused = true)]
async fn a_bike_programme_goes_in_parts_and_is_read_back_before_the_start() {
    let mut rig = bike("mtu=23&now=2026-10-25T00:00:00Z").await;
    let segments: Vec<_> = (1..=14).map(|level| json!({"resistance": level})).collect();
    let error = run(&mut rig, "start_programme", json!({"segments": segments[..7]})).await.unwrap_err();
    assert_eq!(error.message, "This machine takes 8 to 48 segments, not 7.");
    run(&mut rig, "start_programme", json!({"segments": segments, "time_s": 140})).await.unwrap();
    assert_eq!(
        commands(&rig),
        [
            "02 44 01 45 03",
            "02 44 0B 00 00 00 00 11 0E 8C 00 DC 03",
            "02 44 0D 00 0C 01 02 03 04 05 06 07 08 09 0A 0B 0C 49 03",
            "02 44 0D 0C 02 0D 0E 44 03",
            "02 43 03 00 0C 4C 03",
            "02 43 03 0C 02 4E 03",
            "02 44 02 46 03"
        ]
    );
    assert_eq!(rig.driver.read(&mut rig.cx, &["programme"]).await.unwrap()["programme"], json!(segments));
    watch(&mut rig, 45).await;
    assert_eq!(rig.sink.records("runs").last().unwrap().number("resistance"), Some(5.0));
}

#[tokio::test(start_paused = true)]
async fn a_treadmill_programme_is_clamped_and_started_only_if_the_console_waits() {
    let args = json!({"segments": [{"speed_kmh": 4.5, "incline": -9}, {"speed_kmh": 16}], "time_s": 600});
    let frames = [
        USER,
        "02 53 01 00 00 00 00 85 02 58 02 8F 03",
        "02 53 04 00 2D A0 DA 03",
        "02 53 05 00 FD 00 AB 03",
        "02 52 02 00 50 03",
        "02 52 03 00 51 03",
        "02 53 09 5A 03",
    ];
    for (options, count) in [("obeys_ready", 7), ("", 6)] {
        let mut rig = treadmill(options).await;
        run(&mut rig, "start_programme", json!({"segments": [{"speed_kmh": 30}]})).await.unwrap_err();
        let outcome = run(&mut rig, "start_programme", args.clone()).await.unwrap();
        assert_eq!(outcome.message, "The treadmill is running. Values brought into its range: 1.");
        assert_eq!(commands(&rig), frames[..count]);
        let read = rig.driver.read(&mut rig.cx, &["programme"]).await.unwrap();
        assert_eq!(read["programme"], json!([{"speed_kmh": 4.5, "incline": -3}, {"speed_kmh": 16, "incline": 0}]));
    }
}

#[tokio::test(start_paused = true)]
async fn miles_are_converted_and_can_be_overruled() {
    let mut rig = started(treadmill("miles&flat").await).await;
    let speed = &panel(&rig).controls[0];
    assert_eq!((speed.unit, speed.max, speed.action, speed.scale), ("mph", 16.0, "set_speed_mph", 1.609_344));
    run(&mut rig, "set_speed", json!({"speed_kmh": 8})).await.unwrap();
    run(&mut rig, "set_speed_mph", json!({"speed_mph": 6})).await.unwrap();
    assert_eq!(commands(&rig), ["02 53 02 32 63 03", "02 53 02 3C 6D 03"]);
    assert_eq!(rig.sink.live_records().last().unwrap().number("speed_kmh"), Some(9.66));
    rig.write(Values::new().with("units", "metric")).await.unwrap();
    watch(&mut rig, 1).await;
    assert_eq!(rig.sink.live_records().last().unwrap().number("speed_kmh"), Some(6.0));
    assert_eq!(run(&mut rig, "set_incline", json!({"incline": 1})).await.unwrap_err().code, Code::Unsupported);
    assert_eq!((commands(&rig).len(), panel(&rig).state), (0, State::Running));
}

#[tokio::test(start_paused = true)]
async fn an_acknowledgement_is_not_proof() {
    let mut rig = bike("running&ignore_writes").await;
    let outcome = run(&mut rig, "set_resistance", json!({"resistance": 9})).await.unwrap();
    assert_eq!(
        (outcome.result, &*outcome.message),
        (Proof::Differs, "Not reached: Resistance 9. The console reports: 1.")
    );
}

#[tokio::test(start_paused = true)]
async fn heart_rate_and_power_programmes_have_their_own_modes() {
    for (action, key, mode) in [
        ("start_heart_rate_programme", "heart_rate_bpm", "02 44 0B 00 00 00 00 21 08 B0 04 D2 03"),
        ("start_power_programme", "power_w", "02 44 0B 00 00 00 00 31 08 B0 04 C2 03"),
    ] {
        let mut rig = bike("").await;
        run(&mut rig, action, json!({"segments": vec![json!({key: 130}); 8]})).await.unwrap();
        assert_eq!(commands(&rig)[1..3], [mode, "02 44 0D 00 08 82 82 82 82 82 82 82 82 41 03"]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_bike_programme_can_count_distance_energy_or_turns() {
    for (key, goal, mode) in [
        ("distance_m", 5000, "02 44 0B 00 00 00 00 12 08 88 13 CE 03"),
        ("energy_kcal", 100, "02 44 0B 00 00 00 00 13 08 E8 03 BF 03"),
        ("count", 600, "02 44 0B 00 00 00 00 14 08 58 02 09 03"),
    ] {
        let mut rig = bike("").await;
        let args = json!({"segments": vec![json!({"resistance": 3}); 8], key: goal});
        run(&mut rig, "start_programme", args).await.unwrap();
        assert_eq!(commands(&rig)[1], mode);
    }
}

#[tokio::test(start_paused = true)]
async fn a_target_that_falls_back_is_not_verified() {
    let mut rig = started(treadmill("falls_back").await).await;
    let outcome = run(&mut rig, "set_speed", json!({"speed_kmh": 3})).await.unwrap();
    assert_eq!(outcome.result, Proof::Differs);
    assert!(outcome.message.starts_with("Reached but not held: Speed 3 km/h."), "{}", outcome.message);
}
