//! Every family's capture replays to the same records, and holds no secret.

use std::time::Duration;

use bringup_protocols::{Catalogue, Download, Medium, Value, Values, families, hex};
use bringup_workbench::api::Api;
use bringup_workbench::{Consent, Job, Target, Workbench};
use serde_json::json;
use tempfile::TempDir;

const NOW: &str = "now=2026-06-10T12:00:00Z";

fn bench(folder: &TempDir, name: &str) -> Workbench {
    Workbench::new(Some(folder.path().join(name)))
}

/// Downloads, or watches a device that keeps no history, and gives what is stored, by history.
async fn records(bench: &Workbench, target: &Target, password: Option<&str>) -> Vec<(&'static str, Vec<Value>)> {
    let job = Job::default();
    let located = bench.locate(target, None, &job).await.unwrap();
    let catalogue = located.family().unwrap().catalogue();
    if catalogue.downloadable || catalogue.media.contains(&Medium::Network) {
        let mut session = bench.connect(&located, password, &job).await.unwrap();
        let downloaded = session.download(&Download::default(), &job).await.unwrap();
        assert!(downloaded.download.complete, "{target} of {}: {downloaded:?}", catalogue.id);
        session.close().await;
    } else {
        bench.monitor(&located, password, Some(Duration::from_millis(20_200)), &job).await.unwrap();
    }
    let device = bench.devices().await.unwrap().remove(0);
    assert!(device.simulated);
    let api = Api::new(bench.clone());
    let mut stored = Vec::new();
    for history in catalogue.histories.iter().map(|history| history.key).chain(["events"]) {
        let args = json!({ "device": device.key, "history": history, "period": {}, "skip": 0, "limit": 1000 });
        stored.push((history, api.call("table", args).await.unwrap().as_array().unwrap().clone()));
    }
    stored
}

/// A record without a time of its own gets that of its arrival, which a replay keeps to a moment.
/// A device's own times are whole seconds, and so must be equal.
fn is_same(captured: &Value, replayed: &Value) -> bool {
    let [(then, captured), (again, replayed)] = [captured, replayed].map(|record| {
        let mut values = record.clone();
        let time: jiff::Timestamp = values["time"].take().as_str().unwrap().parse().unwrap();
        (time.as_millisecond(), values)
    });
    captured == replayed && then.abs_diff(again) <= 100
}

/// Returns the capture's text.
async fn check_replay(target: &str, password: Option<&str>) -> String {
    let folder = TempDir::new().unwrap();
    let first = bench(&folder, "first");
    first.set_capturing(true);
    let captured = records(&first, &target.parse().unwrap(), password).await;
    let path = first.save_captures(&folder.path().join("job.capture")).await.unwrap().remove(0).path;
    let replayed = records(&bench(&folder, "second"), &Target::Replay(path.clone()), None).await;
    assert!(captured.iter().any(|(_, records)| !records.is_empty()), "{target} gave nothing to compare");
    for ((history, captured), (_, replayed)) in captured.iter().zip(&replayed) {
        let first_difference = captured.iter().zip(replayed).find(|(a, b)| !is_same(a, b));
        assert_eq!((captured.len(), first_difference), (replayed.len(), None), "{history} of {target}");
    }
    std::fs::read_to_string(path).unwrap()
}

fn with_something_to_store(catalogue: &Catalogue) -> &'static str {
    match catalogue.id {
        _ if catalogue.downloadable => "days=2",
        _ if catalogue.is_machine() => "running",
        "reminder-tag" => "events=3",
        "tlv-watch" => "bound&events=3",
        "tag11" => "interval=3",
        _ => "",
    }
}

#[tokio::test(start_paused = true)]
async fn every_family_replays_to_the_same_records() {
    for catalogue in families().iter().map(|family| family.catalogue()) {
        check_replay(&format!("sim:{}?{NOW}&{}", catalogue.id, with_something_to_store(catalogue)), None).await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_poor_link_replays_too() {
    for fault in ["drop_after=25", "lose=24", "stall_after=24", "mtu=23&delay_ms=80"] {
        check_replay(&format!("sim:bt03?{NOW}&samples=3000&{fault}"), None).await;
    }
}

/// All bytes in a row, so that a secret is found across two pieces too.
fn assert_lacks(capture: &str, secret: &str) {
    let events = capture.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let digits: String = events.filter_map(|event| event["hex"].as_str().map(str::to_owned)).collect();
    assert!(!digits.is_empty() && !digits.contains(&hex::packed(secret.as_bytes())) && !capture.contains(secret));
}

#[tokio::test(start_paused = true)]
async fn a_password_is_left_out_and_not_needed_again() {
    let capture = check_replay(&format!("sim:bt03?{NOW}&samples=300&password=731946"), Some("731946")).await;
    assert_lacks(&capture, "731946");
    for tracker in ["wialon-ips", "wialon-combine"] {
        assert_lacks(&check_replay(&format!("sim:{tracker}?{NOW}&password=swordfish"), None).await, "swordfish");
    }
}

#[tokio::test(start_paused = true)]
async fn no_secret_that_is_written_reaches_a_capture() {
    let mut tried = 0;
    for catalogue in families().iter().map(|family| family.catalogue()) {
        for setting in catalogue.settings.iter().filter(|setting| setting.is_secret()) {
            let folder = TempDir::new().unwrap();
            let bench = bench(&folder, "db");
            let job = Job::default();
            bench.set_capturing(true);
            let target = format!("sim:{}?mtu=23", catalogue.id).parse().unwrap();
            let mut session =
                bench.connect(&bench.locate(&target, None, &job).await.unwrap(), None, &job).await.unwrap();
            let mut changes = Values::new().with(setting.key, "582913");
            if catalogue.setting("lock").is_ok() {
                changes.set("lock", "high");
            }
            session.apply(&changes, Consent { risks: true, data_loss: false }, &job).await.unwrap();
            session.close().await;
            let path = bench.save_capture(&target, folder.path().join("capture")).await.unwrap().path;
            assert_lacks(&std::fs::read_to_string(path).unwrap(), "582913");
            tried += 1;
        }
    }
    assert!(tried >= 3);
}

#[tokio::test(start_paused = true)]
async fn a_capture_and_a_replay_fetch_everything_on_a_second_visit() {
    let folder = TempDir::new().unwrap();
    let bench = bench(&folder, "db");
    let job = Job::default();
    let received = async |target: &Target| {
        let mut session = bench.connect(&bench.locate(target, None, &job).await.unwrap(), None, &job).await.unwrap();
        let downloaded = session.download(&Download::default(), &Job::default()).await.unwrap();
        session.close().await;
        downloaded.download
    };
    let target = format!("sim:bt03?{NOW}&samples=3000").parse().unwrap();
    received(&target).await;
    bench.set_capturing(true);
    received(&target).await;
    let path = bench.save_capture(&target, folder.path().join("capture")).await.unwrap().path;
    assert!(std::fs::metadata(&path).unwrap().len() > 3000 * 4);
    bench.set_capturing(false);
    let again = received(&Target::Replay(path)).await;
    assert_eq!((again.received, again.new, again.complete), (3000, 0, true));
}

#[tokio::test(start_paused = true)]
async fn the_app_can_save_a_job_that_failed_without_having_been_asked_to_capture() {
    let folder = TempDir::new().unwrap();
    let api = Api::new(bench(&folder, "db"));
    let path = folder.path().join("failed.capture");
    let args = json!({ "target": "sim:fitshow-bike?bad_checksum", "path": path });
    let failure = api.call("connect", args.clone()).await.unwrap_err();
    let replay = json!({ "target": format!("replay:{}", path.display()) });
    assert!(api.call("save_capture", args.clone()).await.is_err() && !path.exists());
    api.grant(&path);
    api.call("save_capture", args).await.unwrap();
    assert_eq!(api.call("connect", replay.clone()).await.unwrap_err(), failure);
    let stranger = Api::new(bench(&folder, "other")).call("connect", replay).await.unwrap_err();
    assert_eq!(stranger.code, bringup_protocols::Code::PermissionDenied);
}
