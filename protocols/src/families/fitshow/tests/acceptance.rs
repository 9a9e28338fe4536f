use serde_json::json;

use super::*;
use crate::Proof;
use crate::machine::StepResult;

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
