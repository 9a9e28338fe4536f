//! What happens between calls.

use std::time::Duration;

use serde_json::json;
use tokio::time::{Instant, sleep};

use crate::rig::{Rig, until};

#[tokio::test(start_paused = true)]
async fn events_are_shown_and_stored_without_a_call() {
    let rig = Rig::connect("sim:tlv-watch?bound&events=3").await;
    until(|| rig.events("live").iter().any(|live| live["record"]["event"] == "find_phone")).await;
    assert!(rig.stored("events").await.iter().any(|record| record["event"] == "find_phone"));
    assert!(rig.events("progress").iter().all(|event| event["progress"]["stage"] != "Monitoring"));
}

#[tokio::test(start_paused = true)]
async fn a_call_does_not_wait_for_the_round_to_end() {
    let rig = Rig::connect("sim:tlv-watch").await;
    for pause_ms in [0, 30, 700, 1900] {
        sleep(Duration::from_millis(pause_ms)).await;
        let asked = Instant::now();
        rig.call("info", json!({})).await.unwrap();
        assert!(asked.elapsed() < Duration::from_millis(200), "{:?}", asked.elapsed());
    }
    assert!(rig.events("lost").is_empty());
}

#[tokio::test(start_paused = true)]
async fn traffic_is_stored_in_batches_and_none_is_lost() {
    let rig = Rig::connect("sim:fitshow-bike").await;
    let mut counts = Vec::new();
    for _ in 0..60 {
        counts.push(rig.sent().await.len());
        sleep(Duration::from_millis(333)).await;
    }
    counts.dedup();
    assert!((4..=5).contains(&counts.len()), "{counts:?}");
    rig.call("disconnect", json!({})).await.unwrap();
    assert!((59..=62).contains(&(rig.sent().await.len() - counts[0])));
}

#[tokio::test(start_paused = true)]
async fn a_device_that_is_gone_is_reported_once_and_the_run_is_kept() {
    let rig = Rig::connect("sim:fitshow-bike?running&drop_after=30&gone&now=2026-10-25T00:00:00Z").await;
    sleep(Duration::from_secs(60)).await;
    let lost = rig.events("lost");
    assert_eq!((lost.len(), &lost[0]["error"]["code"]), (1, &json!("link_lost")));
    assert!(rig.stored("runs").await.len() >= 7);
}

#[tokio::test(start_paused = true)]
async fn the_chosen_unit_outlasts_the_program() {
    let rig = Rig::connect("sim:fitshow-treadmill").await;
    rig.call("apply_settings", json!({ "changes": { "units": "imperial" }, "consent": {} })).await.unwrap();
    rig.api.shut_down().await;
    for (target, unit) in [("sim:fitshow-treadmill", "mph"), ("sim:fitshow-treadmill?id=00000002", "km/h")] {
        let again = Rig::connect_in(rig.folder.clone(), target).await;
        until(|| !again.machine().is_null()).await;
        assert_eq!(again.machine()["controls"][0]["unit"], unit);
    }
}

#[tokio::test(start_paused = true)]
async fn the_frame_log_is_saved_in_a_form_that_the_decoder_reads() {
    let rig = Rig::connect("sim:fitshow-bike").await;
    let path = rig.folder.path().join("frames.txt");
    assert!(rig.call("save_traffic", json!({ "path": path })).await.is_err() && !path.exists());
    rig.api.grant(&path);
    rig.call("save_traffic", json!({ "path": path })).await.unwrap();
    let log = std::fs::read_to_string(path).unwrap();
    assert!(log.contains("Z TX 02 41 02 43 03\n") && log.contains("Z RX 02 41 02 "), "{log}");
    let frames = bringup_workbench::Decoder::new(Some("fitshow-bike"), None).unwrap().decode_pasted(&log);
    assert!(frames.len() == log.lines().count() && frames.iter().all(|frame| frame.refusal.is_none()), "{frames:?}");
}
