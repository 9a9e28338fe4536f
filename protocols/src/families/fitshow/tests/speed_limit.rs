//! The cap, the runner's own wishes, and what counts as stopped.

use serde_json::json;
use tokio::time::{Instant, timeout};

use super::*;
use crate::machine::{MachineState as State, TestVerdict};
use crate::{Code, Proof};

fn fastest(rig: &Rig) -> f64 {
    rig.sink.live_records().iter().filter_map(|record| record.number("speed_kmh")).fold(0.0, f64::max)
}

/// The speeds that were sent, in tenths.
fn targets(rig: &Rig) -> Vec<u8> {
    rig.device.written().iter().filter(|frame| frame[1..3] == [0x53, 2]).map(|frame| frame[3]).collect()
}

#[tokio::test(start_paused = true)]
async fn a_belt_that_runs_away_in_a_test_is_stopped_with_or_without_a_cap() {
    for args in [json!({"max_speed_kmh": 4}), json!({})] {
        let mut rig = treadmill("runaway=2").await;
        let outcome = run(&mut rig, "acceptance", args).await.unwrap();
        assert!(outcome.facts[1].text.starts_with("Fail. The belt ran at "), "{outcome:?}");
        assert_eq!(panel(&rig).acceptance.unwrap().verdict, TestVerdict::Fail);
        assert!(fastest(&rig) < 5.0 && !rig.driver.must_stop());
        assert_eq!(targets(&rig), [8]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_cap_holds_for_the_whole_workout() {
    let mut rig = treadmill("runaway=30").await;
    run(&mut rig, "start", json!({"max_speed_kmh": 5})).await.unwrap();
    run(&mut rig, "pause", json!({})).await.unwrap();
    run(&mut rig, "start", json!({})).await.unwrap();
    let refused = run(&mut rig, "set_speed", json!({"speed_kmh": 5.1})).await.unwrap_err();
    assert_eq!(refused.message, "5.1 km/h is above the cap of this workout, 5 km/h. Nothing was changed.");
    let error = loop {
        if let Err(error) = rig.driver.watch(&mut rig.cx).await {
            break error;
        }
    };
    assert!(error.message.ends_with("above its cap of 5 km/h, so Bringup sent Stop. The treadmill has stopped."));
    assert!(fastest(&rig) < 8.0 && !rig.driver.must_stop() && targets(&rig).is_empty());
    assert!(panel(&rig).prompt.unwrap().contains("above its cap"));
}

#[tokio::test(start_paused = true)]
async fn a_cap_that_the_machine_cannot_keep_is_refused_before_the_start() {
    for (options, cap) in [("", 40), ("miles", 1)] {
        let mut rig = treadmill(options).await;
        for action in ["start", "acceptance"] {
            let error = run(&mut rig, action, json!({"max_speed_kmh": cap})).await.unwrap_err();
            assert_eq!((error.code, commands(&rig)), (Code::InvalidInput, vec![]), "{action} {cap}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_belt_that_was_slowed_on_its_console_is_not_sped_up() {
    let mut rig = treadmill("slowed=9").await;
    run(&mut rig, "acceptance", json!({})).await.unwrap();
    assert_eq!(targets(&rig)[..2], [8, 58]);
    assert!(targets(&rig)[2..].iter().all(|speed| *speed == 8), "{:?}", targets(&rig));

    // The belt is slowing down from 12 km/h when the incline is set.
    let mut rig = started(treadmill("slowed=15").await).await;
    run(&mut rig, "set_speed", json!({"speed_kmh": 12, "wait": false})).await.unwrap();
    watch(&mut rig, 16).await;
    run(&mut rig, "set_incline", json!({"incline": 2})).await.unwrap();
    assert_eq!(targets(&rig), [120, 8]);
}

#[tokio::test(start_paused = true)]
async fn a_state_is_not_believed_while_the_belt_keeps_its_speed() {
    for options in ["runs_on", "runs_on&winds_down"] {
        let mut rig = started(treadmill(options).await).await;
        run(&mut rig, "set_speed", json!({"speed_kmh": 9})).await.unwrap();
        let paused = run(&mut rig, "pause", json!({})).await.unwrap();
        assert_eq!((paused.result, &*paused.message), (Proof::Differs, "The console reports: Stopping at 9 km/h."));
        timeout(Duration::from_millis(2700), run(&mut rig, "stop", json!({}))).await.unwrap_err();
        assert!(panel(&rig).stop_unconfirmed && panel(&rig).prompt.unwrap().starts_with("Pull the safety key"));
        assert!(run(&mut rig, "stop", json!({})).await.is_err() && rig.driver.must_stop());
    }
}

#[tokio::test(start_paused = true)]
async fn a_pause_and_a_stop_wait_for_a_belt_that_winds_down() {
    for action in ["pause", "stop"] {
        let mut rig = started(treadmill("winds_down").await).await;
        run(&mut rig, "set_speed", json!({"speed_kmh": 14})).await.unwrap();
        let began = Instant::now();
        assert_eq!(run(&mut rig, action, json!({})).await.unwrap().result, Proof::Verified);
        assert!(began.elapsed() > Duration::from_millis(6800), "{action}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_countdown_that_ignores_stop_is_no_reason_to_pull_the_key() {
    let mut rig = treadmill("countdown=6").await;
    run(&mut rig, "ready", json!({})).await.unwrap();
    timeout(Duration::from_secs(5), run(&mut rig, "stop", json!({}))).await.unwrap_err();
    assert_eq!((panel(&rig).state, panel(&rig).prompt), (State::Starting, None));
    assert_eq!(run(&mut rig, "stop", json!({})).await.unwrap().message, "The treadmill has stopped.");
}

#[tokio::test(start_paused = true)]
async fn a_steered_belt_is_ours_until_it_is_handed_back() {
    let mut rig = treadmill("running").await;
    watch(&mut rig, 1).await;
    run(&mut rig, "set_speed", json!({"speed_kmh": 3})).await.unwrap();
    assert!(rig.driver.must_stop());
    rig.driver.hand_back(&rig.cx);
    assert!(!rig.driver.must_stop());

    let mut rig = treadmill("running&runaway=3").await;
    watch(&mut rig, 1).await;
    let error = run(&mut rig, "set_speed", json!({"speed_kmh": 3})).await;
    let words = error.map_or_else(|error| error.message, |outcome| outcome.message);
    assert!(words.contains("above its target of 3 km/h") && fastest(&rig) < 7.0, "{words}");
}
