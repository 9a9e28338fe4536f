//! Each safety rule, with the bytes that were and were not sent.

use std::time::Duration;

use bringup_protocols::Code;
use serde_json::json;
use tokio::time::{Instant, sleep};

use crate::rig::{Rig, until};

const READY: &str = "02 53 01 00 00 00 00 00 00 00 00 52 03";
const STOP: &str = "02 53 03 50 03";

/// What can move or stop a treadmill, with repeated Stops as one. The user's weight does neither.
async fn commands(rig: &Rig) -> Vec<String> {
    let mut sent = rig.sent().await;
    sent.retain(|frame| frame.starts_with("02 53") && !frame.starts_with("02 53 00"));
    sent.dedup_by(|a, b| a == b && a == STOP);
    sent
}

async fn running(options: &str) -> (Rig, tokio::task::JoinHandle<()>) {
    let rig = Rig::connect(&format!("sim:fitshow-treadmill?countdown=0&{options}")).await;
    let heartbeat = rig.heartbeat();
    rig.run("start", json!({})).await.unwrap().unwrap();
    until(|| rig.machine()["state"] == "running").await;
    (rig, heartbeat)
}

#[tokio::test(start_paused = true)]
async fn a_belt_that_someone_else_started_is_only_read() {
    let rig = Rig::connect("sim:fitshow-treadmill?running").await;
    sleep(Duration::from_secs(10)).await;
    rig.call("cancel", json!({})).await.unwrap();
    rig.call("disconnect", json!({})).await.unwrap();
    let sent = rig.sent().await;
    assert!(sent.len() > 20);
    assert!(sent.iter().all(|frame| ["50", "51", "52"].contains(&&frame[3..5])), "{sent:?}");
}

#[tokio::test(start_paused = true)]
async fn nothing_starts_a_belt_without_consent() {
    let rig = Rig::connect("sim:fitshow-treadmill").await;
    let programme = json!({ "segments": [{ "speed_kmh": 3 }] });
    for (action, args) in
        [("start", json!({})), ("ready", json!({})), ("acceptance", json!({})), ("start_programme", programme)]
    {
        let refused = rig.call("run_action", json!({ "action": action, "args": args, "consent": {} })).await;
        assert_eq!(refused.unwrap_err().code, Code::NeedsConfirmation, "{action}");
    }
    rig.call("disconnect", json!({})).await.unwrap();
    assert_eq!(commands(&rig).await, [""; 0]);
}

#[tokio::test(start_paused = true)]
async fn a_speed_above_the_reported_range_is_refused() {
    let (rig, _heartbeat) = running("").await;
    let refused = rig.run("set_speed", json!({ "speed_kmh": 41, "wait": false })).await.unwrap().unwrap_err();
    assert_eq!(refused.code, Code::InvalidInput);
    assert_eq!(commands(&rig).await, [READY]);
}

#[tokio::test(start_paused = true)]
async fn a_belt_that_the_window_has_steered_is_stopped_with_it() {
    let rig = Rig::connect("sim:fitshow-treadmill?running").await;
    sleep(Duration::from_secs(2)).await;
    rig.run("set_speed", json!({ "speed_kmh": 12, "wait": false })).await.unwrap().unwrap();
    until(|| !rig.events("unattended").is_empty()).await;
    assert_eq!(commands(&rig).await, ["02 53 02 78 00 29 03", STOP]);
}

#[tokio::test(start_paused = true)]
async fn stop_drops_a_diagnosis() {
    let (rig, _heartbeat) = running("unanswered=5004,52").await;
    let window = rig.clone();
    let diagnosis = tokio::spawn(async move { window.call("diagnose", json!({ "case": {} })).await });
    sleep(Duration::from_secs(1)).await;
    rig.call("stop_machine", json!({})).await.unwrap();
    assert_eq!(diagnosis.await.unwrap().unwrap_err().message, "Cut short by Stop.");
}

#[tokio::test(start_paused = true)]
async fn stop_needs_no_connection() {
    let rig = Rig::connect("sim:fitshow-treadmill?running").await;
    rig.call("disconnect", json!({})).await.unwrap();
    let before = rig.sent().await.len();
    assert_eq!(rig.call("stop_machine", json!({})).await.unwrap()["result"], "verified");
    assert_eq!(rig.log().await, json!([["stop", "verified", null]]));
    assert_eq!(rig.sent().await[before], STOP);
}

#[tokio::test(start_paused = true)]
async fn stop_ends_what_runs_and_what_waits() {
    let (rig, _heartbeat) = running("").await;
    let first = rig.run("set_speed", json!({ "speed_kmh": 12 }));
    until(|| rig.machine()["controls"][0]["target"] == 12.0).await;
    let waiting = [rig.run("set_incline", json!({ "incline": 5 })), rig.run("start", json!({}))];
    sleep(Duration::from_millis(10)).await;
    assert_eq!(rig.call("stop_machine", json!({})).await.unwrap()["result"], "verified");
    for call in waiting.into_iter().chain([first]) {
        assert_eq!(call.await.unwrap().unwrap_err().code, Code::Cancelled);
    }
    assert_eq!(commands(&rig).await, [READY, "02 53 02 78 00 29 03", STOP]);
    let log = json!([["start", "verified", null], ["set_speed", "failed", null], ["stop", "verified", null]]);
    assert_eq!(rig.log().await, log);
}

#[tokio::test(start_paused = true)]
async fn closing_stops_the_belt() {
    let (rig, _heartbeat) = running("").await;
    rig.call("disconnect", json!({})).await.unwrap();
    assert_eq!(commands(&rig).await, [READY, STOP]);

    let (rig, _heartbeat) = running("").await;
    rig.api.shut_down().await;
    assert_eq!(commands(&rig).await, [READY, STOP]);
    assert_eq!(rig.log().await[1], json!(["stop", "verified", "the connection was closing"]));
}

#[tokio::test(start_paused = true)]
async fn cancelling_an_action_stops_the_belt() {
    let rig = Rig::connect("sim:fitshow-treadmill").await;
    let _heartbeat = rig.heartbeat();
    let start = rig.run("start", json!({}));
    until(|| rig.machine()["state"] == "starting").await;
    rig.call("cancel", json!({})).await.unwrap();
    assert_eq!(start.await.unwrap().unwrap_err().code, Code::Cancelled);
    assert_eq!(commands(&rig).await, [READY, STOP]);
    until(|| rig.machine()["must_stop"] == false).await;
}

#[tokio::test(start_paused = true)]
async fn a_silent_window_stops_the_belt() {
    let (rig, heartbeat) = running("").await;
    sleep(Duration::from_secs(20)).await;
    assert_eq!(commands(&rig).await, [READY]);
    heartbeat.abort();
    let since = Instant::now();
    until(|| rig.machine()["state"] != "running").await;
    assert!(since.elapsed() < Duration::from_secs(6));
    until(|| !rig.events("unattended").is_empty()).await;
    assert_eq!(commands(&rig).await, [READY, STOP]);
    assert_eq!(rig.log().await[1], json!(["stop", "verified", "the window stopped answering"]));
}

#[tokio::test(start_paused = true)]
async fn a_dropped_link_ends_in_stop_and_never_in_a_second_start() {
    let (rig, _heartbeat) = running("drop_after=30").await;
    until(|| !rig.events("regained").is_empty()).await;
    assert!(rig.events("lost")[0]["error"]["message"].as_str().unwrap().ends_with("Bringup stopped the belt."));
    assert_eq!(commands(&rig).await, [READY, STOP]);
}

#[tokio::test(start_paused = true)]
async fn a_stop_that_does_not_work_asks_for_the_safety_key() {
    let (rig, _heartbeat) = running("ignore_stop").await;
    for call in ["stop_machine", "disconnect"] {
        let error = rig.call(call, json!({})).await.unwrap_err();
        assert!(error.next_step.unwrap().starts_with("Pull the safety key"), "{call}");
    }
    assert!(rig.machine()["prompt"].as_str().unwrap().starts_with("Pull the safety key"));
    assert!(rig.sent().await.iter().filter(|frame| *frame == STOP).count() > 40);
}

#[cfg(unix)]
#[tokio::test]
async fn stop_is_the_next_frame_even_while_the_database_is_held() {
    use bringup_protocols::sim::SimDevice;
    use bringup_transport::serial::Pty;

    let device = SimDevice::new(bringup_protocols::family("fitshow-bike").unwrap(), "").unwrap();
    let pty = Pty::serve(device.clone(), None).unwrap();
    let rig = Rig::connect(&format!("serial:{}", pty.path())).await;
    let other = rusqlite::Connection::open(rig.folder.path().join("db")).unwrap();
    other.execute_batch("BEGIN IMMEDIATE").unwrap();
    // This call holds the session while it waits to log its start, so the polls end.
    let start = rig.run("start", json!({}));
    let mut before = 0;
    while std::mem::replace(&mut before, device.written().len()) != before {
        sleep(Duration::from_millis(700)).await;
    }
    let stop = rig.run("stop", json!({}));
    until(|| device.written().len() > before).await;
    assert_eq!(device.written()[before], [0x02, 0x44, 0x04, 0x40, 0x03]);
    assert_eq!(start.await.unwrap().unwrap_err().code, Code::Cancelled);
    other.execute_batch("ROLLBACK").unwrap();
    assert_eq!(stop.await.unwrap().unwrap()["result"], "verified");
    assert!(!device.written().iter().any(|frame| frame.starts_with(&[0x02, 0x44, 0x02])));
}
