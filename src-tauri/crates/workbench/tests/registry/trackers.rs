//! Downloads from simulated trackers, and what the traffic log says of their frames.

use bringup_protocols::{Download, Sender, family};
use bringup_store::{Frame, Store, TrafficEntry};
use bringup_workbench::{Job, StoredDownload, Target, Workbench};
use serde_json::json;
use tempfile::TempDir;

use crate::Fixture;

async fn download(protocol: &str, options: &str) -> (StoredDownload, Fixture) {
    let mut fixture = Fixture::new(family(protocol).unwrap().catalogue(), &format!("interval=3600&{options}")).await;
    (fixture.session.download(&Download::default(), &Job::default()).await.unwrap().download, fixture)
}

#[tokio::test(start_paused = true)]
async fn a_download_is_complete_only_with_the_whole_backlog() {
    for protocol in ["tt19", "wf502", "xexun", "wialon-ips", "wialon-combine"] {
        for fault in ["", "bad_checksum=1", "bad_checksum=2", "repeats", "clock_error=-7200"] {
            let (download, _) = download(protocol, &format!("backlog=5&{fault}")).await;
            // The sixth reading is taken on connecting.
            assert_eq!((download.complete, download.new), (true, 6), "{protocol}?{fault}: {download:?}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_tracker_that_goes_away_leaves_an_incomplete_download_and_so_does_its_replay() {
    let folder = TempDir::new().unwrap();
    let bench = Workbench::new(Some(folder.path().join("db")));
    let job = Job::default();
    let assert_incomplete = async |target: &Target| {
        let mut session = bench.connect(&bench.locate(target, None, &job).await.unwrap(), None, &job).await.unwrap();
        let download = session.download(&Download::default(), &job).await.unwrap().download;
        assert!(!download.complete && (1..50).contains(&download.received), "{target}: {download:?}");
        session.close().await;
    };
    let target = "sim:tt19?backlog=50&drop_after=10&gone".parse().unwrap();
    bench.set_capturing(true);
    assert_incomplete(&target).await;
    let capture = bench.save_capture(&target, folder.path().join("capture")).await.unwrap();
    assert_incomplete(&Target::Replay(capture.path)).await;
}

#[tokio::test(start_paused = true)]
async fn a_repeat_is_told_by_its_flag_and_in_format_1_by_its_mark() {
    let (_, Fixture { session, bench, _folder }) = download("tt19", "backlog=2&repeats").await;
    session.close().await;
    let device = bench.devices().await.unwrap().remove(0);
    let repeats = async |target: &str, key| -> Vec<bool> {
        let lines = json!(bench.traffic(target.into(), key, 0).await.unwrap());
        let received = lines.as_array().unwrap().iter().filter(|line| line["from"] == "device");
        received.map(|line| line["repeat"].as_bool().unwrap()).collect()
    };
    assert_eq!(repeats(&device.target, Some(device.key)).await, [false, true, false, true, false, true]);

    let entry = |meaning: &str, is_repeat| {
        let time = jiff::Timestamp::UNIX_EPOCH;
        let frame = Frame {
            time,
            protocol: "tt19".into(),
            from: Sender::Device,
            ok: true,
            meaning: meaning.into(),
            bytes: vec![],
        };
        TrafficEntry::new(frame, is_repeat)
    };
    let entries = [entry("Data, again", true), entry("Text: (repeat)", false)];
    Store::open(bench.database_path()).unwrap().log_traffic_entries("net:7", None, &entries).unwrap();
    assert_eq!(repeats("net:7", None).await, [true, false]);
    let as_format_1 = "UPDATE traffic SET is_repeat = NULL";
    rusqlite::Connection::open(bench.database_path()).unwrap().execute(as_format_1, []).unwrap();
    assert_eq!(repeats("net:7", None).await, [false, true]);
}
