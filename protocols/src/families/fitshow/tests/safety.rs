//! Starting and stopping a belt, also when the link or the console fails.

use serde_json::json;
use tokio::time::{Instant, timeout};

use super::*;
use crate::catalogue::RiskKind;
use crate::machine::MachineState as State;
use crate::{Code, Family, Proof};

fn only_stops(rig: &Rig) -> usize {
    let sent = commands(rig);
    assert!(sent.iter().all(|frame| frame == STOP), "{sent:?}");
    sent.len()
}

#[tokio::test(start_paused = true)]
async fn connecting_and_monitoring_only_read() {
    for family in [&BIKE, &TREADMILL] {
        let mut rig = Rig::new(family, "running").unwrap();
        rig.driver.identify(&mut rig.cx).await.unwrap();
        rig.driver.status(&mut rig.cx).await.unwrap();
        rig.driver.read(&mut rig.cx, &["units", "programme"]).await.unwrap();
        watch(&mut rig, 5).await;
        for frame in rig.device.written() {
            assert!(matches!(frame[1..], [0x42 | 0x43 | 0x50 | 0x51 | 0x52, ..] | [0x41, 2 | 3, ..]), "{frame:02X?}");
        }
        assert!(!rig.driver.must_stop());
    }
}

#[tokio::test(start_paused = true)]
async fn exactly_the_actions_that_send_ready_or_start_are_marked() {
    let needed = json!({"speed_kmh": 1, "speed_mph": 1, "incline": 1, "segments": [{"speed_kmh": 1}], "points": 2});
    for action in &TREADMILL.catalogue().actions {
        let args: Value = action.args.iter().filter_map(|arg| Some((arg.key, needed.get(arg.key)?.clone()))).collect();
        let mut rig = treadmill("").await;
        _ = run(&mut rig, action.key, args).await;
        let starts = rig.device.written().iter().any(|frame| matches!(frame[1..], [0x53, 1 | 9, ..]));
        assert_eq!(starts, action.risks.iter().any(|risk| risk.kind == RiskKind::Moves), "{}", action.key);
    }
}

#[tokio::test(start_paused = true)]
async fn ready_and_targets_are_not_resent_when_their_reply_is_lost() {
    // Four replies identify it; then come a status, the user, and Ready.
    let mut rig = treadmill("lose=7").await;
    assert_eq!(run(&mut rig, "start", json!({})).await.unwrap().result, Proof::Verified);
    assert_eq!(commands(&rig), [USER, READY]);
    let mut rig = treadmill("running&lose=7").await;
    tokio::time::sleep(Duration::from_secs(1)).await;
    rig.driver.watch(&mut rig.cx).await.unwrap();
    assert_eq!(run(&mut rig, "set_speed", json!({"speed_kmh": 3})).await.unwrap().result, Proof::Verified);
    assert_eq!(commands(&rig), ["02 53 02 1E 00 4F 03"]);
}

#[tokio::test(start_paused = true)]
async fn a_start_that_fails_is_followed_by_stop_and_never_by_another_start() {
    for options in ["ignore_writes", "drop_after=6"] {
        let mut rig = treadmill(options).await;
        run(&mut rig, "start", json!({})).await.unwrap_err();
        let sent = commands(&rig);
        assert_eq!(sent[..3], [USER, READY, STOP], "{options}");
        assert!(sent[3..].iter().all(|frame| frame == STOP) && !rig.driver.must_stop(), "{options}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_programme_that_does_not_read_back_is_stopped() {
    let mut rig = treadmill("ignore_writes").await;
    let error = run(&mut rig, "start_programme", json!({"segments": [{"speed_kmh": 5}]})).await.unwrap_err();
    assert_eq!(error.message, "The console did not give segment 1.");
    let sent = commands(&rig);
    assert!(sent.last().unwrap() == STOP && !sent.contains(&"02 53 09 5A 03".into()));
}

#[tokio::test(start_paused = true)]
async fn nothing_is_sent_to_a_console_in_the_wrong_state() {
    for (options, action, args) in [
        ("key_out", "start", json!({})),
        ("fault=3", "ready", json!({})),
        ("running", "acceptance", json!({})),
        ("running", "start", json!({"time_s": 60})),
        ("", "set_speed", json!({"speed_kmh": 5})),
        ("", "set_incline", json!({"incline": 5})),
    ] {
        let mut rig = treadmill(options).await;
        tokio::time::sleep(Duration::from_secs(1)).await;
        assert_eq!(run(&mut rig, action, args).await.unwrap_err().code, Code::Refused, "{options} {action}");
        assert_eq!(rig.take_sent(), [POLLS[0]]);
    }
}

#[tokio::test(start_paused = true)]
async fn ready_counts_as_a_start_and_no_target_goes_out_in_its_countdown() {
    let mut rig = treadmill("").await;
    assert_eq!(run(&mut rig, "ready", json!({})).await.unwrap().result, Proof::Differs);
    run(&mut rig, "set_speed", json!({"speed_kmh": 5})).await.unwrap_err();
    assert_eq!(commands(&rig), [USER, "02 53 01 00 00 00 00 80 00 00 00 D2 03"]);
    assert!(rig.driver.must_stop() && panel(&rig).state == State::Starting);
}

#[tokio::test(start_paused = true)]
async fn a_speed_above_the_range_is_refused_and_the_rest_is_clamped() {
    let mut rig = started(treadmill("").await).await;
    let error = run(&mut rig, "set_speed", json!({"speed_kmh": 40})).await.unwrap_err();
    assert_eq!(error.message, "40 km/h is above this machine's top speed, 16 km/h. Nothing was changed.");
    run(&mut rig, "set_speed", json!({"speed_kmh": 16})).await.unwrap();
    for (action, args) in [("step", json!({"speed_kmh": 0.1})), ("set_speed_mph", json!({"speed_mph": 10.1}))] {
        assert_eq!(run(&mut rig, action, args).await.unwrap_err().code, Code::InvalidInput, "{action}");
    }
    run(&mut rig, "set_incline", json!({"incline": -100})).await.unwrap();
    run(&mut rig, "set_speed", json!({"speed_kmh": 0, "wait": false})).await.unwrap();
    // The belt is still slowing down, so the incline command must repeat the low target and not the present speed.
    run(&mut rig, "set_incline", json!({"incline": 100})).await.unwrap();
    assert_eq!(
        commands(&rig),
        ["02 53 02 A0 00 F1 03", "02 53 02 A0 FD 0C 03", "02 53 02 08 FD A4 03", "02 53 02 08 0C 55 03"]
    );
}

#[tokio::test(start_paused = true)]
async fn stop_is_the_next_frame_wherever_a_start_is_dropped() {
    for millis in (0..400).step_by(7).chain((400..5000).step_by(450)) {
        let mut rig = treadmill("delay_ms=60").await;
        _ = timeout(Duration::from_millis(millis), run(&mut rig, "start", json!({}))).await;
        if rig.take_sent().contains(&READY.into()) {
            assert!(rig.driver.must_stop(), "{millis}");
        }
        let before = rig.device.written().len();
        _ = timeout(Duration::ZERO, run(&mut rig, "stop", json!({}))).await;
        assert_eq!(rig.device.written()[before], [0x02, 0x53, 0x03, 0x50, 0x03], "{millis}");
        run(&mut rig, "stop", json!({})).await.unwrap();
        only_stops(&rig);
        watch(&mut rig, 5).await;
        assert_eq!((panel(&rig).state, rig.driver.must_stop()), (State::Idle, false), "{millis}");
    }
}

#[tokio::test(start_paused = true)]
async fn idle_just_after_ready_does_not_confirm_a_stop() {
    let mut rig = treadmill("ignore_writes").await;
    _ = timeout(Duration::from_millis(200), run(&mut rig, "start", json!({}))).await;
    assert_eq!(commands(&rig), [USER, READY]);
    let began = Instant::now();
    run(&mut rig, "stop", json!({})).await.unwrap();
    assert!(began.elapsed() > Duration::from_millis(2800) && only_stops(&rig) > 5);
}

#[tokio::test(start_paused = true)]
async fn stop_repeats_past_a_pause_and_lost_replies() {
    for options in ["stop_pauses", "loss=0.15&seed=4"] {
        let mut rig = started(treadmill(options).await).await;
        run(&mut rig, "set_speed", json!({"speed_kmh": 6})).await.unwrap();
        rig.take_sent();
        assert_eq!(run(&mut rig, "stop", json!({})).await.unwrap().result, Proof::Verified);
        assert!(only_stops(&rig) >= 2 && !rig.driver.must_stop() && panel(&rig).prompt.is_none());
    }
}

#[tokio::test(start_paused = true)]
async fn an_unconfirmed_stop_says_to_pull_the_key() {
    for options in ["ignore_stop", "drop_after=30&gone"] {
        let mut rig = started(treadmill(options).await).await;
        _ = timeout(Duration::from_secs(20), async { while rig.driver.watch(&mut rig.cx).await.is_ok() {} }).await;
        let error = run(&mut rig, "stop", json!({})).await.unwrap_err();
        assert_eq!(error.next_step.as_deref(), Some("Pull the safety key now: the belt may still be moving."));
        assert!(rig.driver.must_stop() && panel(&rig).prompt == error.next_step && only_stops(&rig) > 0);
    }
}

#[tokio::test(start_paused = true)]
async fn a_belt_that_ends_its_own_workout_needs_no_stop() {
    let mut rig = treadmill("").await;
    run(&mut rig, "start", json!({"time_s": 5})).await.unwrap();
    assert!(rig.driver.must_stop());
    watch(&mut rig, 8).await;
    assert!(!rig.driver.must_stop());
}

#[tokio::test(start_paused = true)]
async fn a_start_without_effect_is_reckoned_with_for_half_a_minute() {
    let mut rig = treadmill("ignore_writes").await;
    _ = timeout(Duration::from_millis(200), run(&mut rig, "start", json!({}))).await;
    watch(&mut rig, 25).await;
    assert!(rig.driver.must_stop());
    watch(&mut rig, 6).await;
    assert!(!rig.driver.must_stop());
}
