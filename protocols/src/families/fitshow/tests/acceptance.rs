//! The acceptance test, on sound machines and on faulty ones.

use serde_json::json;

use super::*;
use crate::Proof;
use crate::machine::{StepResult, TestVerdict};

/// The stored steps as "label: result measured", and then the verdict.
fn stored(rig: &Rig) -> Vec<String> {
    let line = |record: &crate::Record| {
        let text = |key| record.get(key).and_then(Value::as_str).unwrap_or_default();
        let measured = record.number("target").and(record.number("measured")).map(|value| value.to_string());
        format!("{} {}{} {}", text("label"), text("result"), text("verdict"), measured.unwrap_or_default())
            .trim()
            .to_owned()
    };
    rig.sink.records("acceptance").iter().map(line).collect()
}

#[tokio::test(start_paused = true)]
async fn a_good_treadmill_passes_and_is_left_stopped() {
    let mut rig = treadmill("").await;
    let outcome =
        run(&mut rig, "acceptance", json!({"points": 2, "max_speed_kmh": 10, "serial": "TM-1"})).await.unwrap();
    assert_eq!((outcome.result, &*outcome.message), (Proof::Verified, "8 of 8 steps passed."));
    assert_eq!(
        stored(&rig),
        [
            "Starts pass",
            "Speed 0.8 km/h pass 0.8",
            "Speed 10 km/h pass 10",
            "Speed 0.8 km/h pass 0.8",
            "Incline -3 pass -3",
            "Incline 12 pass 12",
            "Incline 0 pass 0",
            "Stops pass",
            "pass"
        ]
    );
    assert_eq!(
        commands(&rig)[..9],
        [
            USER,
            READY,
            "02 53 02 08 00 59 03",
            "02 53 02 64 00 35 03",
            "02 53 02 08 00 59 03",
            "02 53 02 08 FD A4 03",
            "02 53 02 08 0C 55 03",
            "02 53 02 08 00 59 03",
            STOP
        ]
    );
    assert!(rig.sink.records("acceptance").iter().all(|record| record.get("serial") == Some(&json!("TM-1"))));
    assert!(!rig.driver.must_stop());
}

#[tokio::test(start_paused = true)]
async fn stuck_resistance_fails_its_step_with_the_measured_value() {
    let mut rig = bike("flat&stuck=14").await;
    assert_eq!(run(&mut rig, "acceptance", json!({"points": 3})).await.unwrap().result, Proof::Failed);
    assert_eq!(
        stored(&rig),
        [
            "Starts pass",
            "Senses pedalling pass",
            "Resistance 1 pass 1",
            "Resistance 12 pass 12",
            "Resistance 24 fail 14",
            "Resistance 1 pass 1",
            "Stops pass",
            "fail"
        ]
    );
}

#[tokio::test(start_paused = true)]
async fn each_fault_is_named() {
    for (mut rig, note) in [
        (bike("flat&no_rider").await, "No pedalling was sensed."),
        (bike("flat&falls_back").await, "The target was not reached."),
        (bike("fault=9").await, "Cannot start. The console reports: Fault, code 9."),
        (treadmill("key_out&after=6").await, "The console reports: Safety key out."),
    ] {
        assert_eq!(run(&mut rig, "acceptance", json!({"points": 2})).await.unwrap().result, Proof::Failed);
        let failed = panel(&rig).steps.into_iter().find(|step| step.result == StepResult::Fail).unwrap();
        assert_eq!((failed.note.as_deref(), stored(&rig).last().map(String::as_str)), (Some(note), Some("fail")));
        assert!(commands(&rig).iter().filter(|frame| *frame == READY).count() <= 1);
    }
}

#[tokio::test(start_paused = true)]
async fn a_speed_that_falls_back_is_caught() {
    let mut rig = treadmill("flat&falls_back").await;
    run(&mut rig, "acceptance", json!({"points": 2, "max_speed_kmh": 3})).await.unwrap();
    assert_eq!(panel(&rig).steps[2].note.as_deref(), Some("The target was reached but not held."));
}

#[tokio::test(start_paused = true)]
async fn a_cancelled_test_keeps_its_steps_and_has_no_verdict() {
    let mut rig = bike("").await;
    tokio::time::timeout(Duration::from_secs(3), run(&mut rig, "acceptance", json!({}))).await.unwrap_err();
    assert_eq!(panel(&rig).prompt.as_deref(), Some("Pedal at a steady pace until the test ends."));
    run(&mut rig, "stop", json!({})).await.unwrap();
    assert_eq!(stored(&rig), ["Starts pass", "Senses pedalling pass"]);
    assert_eq!((panel(&rig).prompt, panel(&rig).steps[2].result), (None, StepResult::Skipped));
}

#[tokio::test(start_paused = true)]
async fn a_lost_link_makes_the_test_incomplete_and_the_belt_is_still_stopped() {
    let mut rig = treadmill("drop_after=40").await;
    assert_eq!(run(&mut rig, "acceptance", json!({})).await.unwrap_err().code, crate::Code::LinkLost);
    assert!(stored(&rig).ends_with(&["Stops pass".into(), "incomplete".into()]) && !rig.driver.must_stop());
    assert_eq!(commands(&rig).iter().filter(|frame| *frame == READY).count(), 1);
}

async fn summary(mut rig: Rig, args: Value) -> (TestVerdict, String) {
    let outcome = run(&mut rig, "acceptance", args).await.unwrap();
    let result = panel(&rig).acceptance.unwrap();
    assert_eq!(
        (outcome.result == Proof::Verified, &outcome.message),
        (result.verdict == TestVerdict::Pass, &result.summary)
    );
    assert_eq!(stored(&rig).len(), result.steps.len() + 1);
    let unchecked = result.steps.iter().filter(|step| step.result == StepResult::Skipped);
    assert!(unchecked.clone().all(|step| step.measured.is_none() && step.note.is_some()));
    (result.verdict, result.summary)
}

#[tokio::test(start_paused = true)]
async fn what_was_not_measured_does_not_pass() {
    let slowly = || json!({"points": 2, "max_speed_kmh": 3});
    for (rig, args, words) in [
        (
            treadmill("shows_targets&dead_deck").await,
            slowly(),
            "2 of 8 steps passed. Not checked: Speed 0.8 km/h, Speed 3 km/h, Speed 0.8 km/h, Incline -3, Incline 12, Incline 0.",
        ),
        (treadmill("unanswered=5003").await, slowly(), "5 of 6 steps passed. Not checked: Incline."),
        (treadmill("short").await, slowly(), "5 of 8 steps passed. Not checked: Incline -3, Incline 12, Incline 0."),
        (bike("unanswered=4102").await, json!({}), "3 of 5 steps passed. Not checked: Resistance, Incline."),
        (
            bike("flat&ignore_stop").await,
            json!({"points": 2}),
            "5 of 6 steps passed. Not checked: Stops. Not fitted, by its console: Incline.",
        ),
    ] {
        assert_eq!(summary(rig, args).await, (TestVerdict::Incomplete, words.into()));
    }
    let dead = summary(treadmill("dead_deck").await, slowly()).await;
    assert_eq!(
        dead,
        (TestVerdict::Fail, "5 of 8 steps passed. Failed: Incline -3, Incline 12. Not checked: Incline 0.".into())
    );
    let flat = summary(treadmill("flat").await, slowly()).await;
    assert_eq!(flat, (TestVerdict::Pass, "5 of 5 steps passed. Not fitted, by its console: Incline.".into()));
}
