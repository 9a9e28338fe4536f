//! The store as a caller sees it: samples, charts, downloads, the change log and opening a file.
#![cfg(test)]

mod migrations;
mod recordings;

use std::sync::Arc;

use bringup_protocols::sim::noise;
use bringup_protocols::{Batch, Code, Download, Identity, Proof, Record, Status, Tally, Value, Values};
use bringup_store::intake::{Delivery, Source};
use bringup_store::{Arrival, Change, ChangeKind, DeviceKey, Period, Store};
use jiff::Timestamp;
use serde_json::json;
use tempfile::TempDir;

struct Bench {
    folder: TempDir,
    store: Store,
    device: DeviceKey,
}

fn identity() -> Identity {
    Identity { device_id: "A1".into(), model: "Logger".into(), ..Identity::default() }
}

fn bench() -> Bench {
    let folder = TempDir::new().unwrap();
    let mut store = Store::open(&folder.path().join("db")).unwrap();
    let device = store.upsert_device("p", &identity(), false, "ble:A1").unwrap();
    Bench { folder, store, device }
}

fn at(second: i64) -> Timestamp {
    Timestamp::from_second(second).unwrap()
}

fn sample(second: i64, value: impl Into<Value>) -> Record {
    Record::at(at(second)).with("t", value)
}

impl Bench {
    fn add(&mut self, history: &'static str, records: Vec<Record>) -> u64 {
        let batch = Batch { history, records, ..Batch::default() };
        self.store.commit(&[Arrival { device: self.device, download: None, time: at(0), batch }]).unwrap()[0]
    }

    fn values(&self, histories: &[&str]) -> Value {
        let histories: Vec<_> = histories.iter().map(ToString::to_string).collect();
        let read = |records: &mut dyn Iterator<Item = _>| {
            records.map(|r: Result<Record, _>| Ok(r?.get("t").cloned())).collect()
        };
        let values: Vec<_> = self.store.with_records(self.device, &histories, Period::default(), read).unwrap();
        json!(values)
    }
}

#[test]
fn a_repeat_is_dropped_but_another_value_for_the_same_instant_is_kept() {
    let mut bench = bench();
    assert_eq!(bench.add("h", vec![sample(1, 4.5), sample(2, Value::Null)]), 2);
    assert_eq!(bench.add("h", vec![sample(1, 4.5), sample(2, Value::Null), sample(1, 9.5)]), 1);
    assert_eq!(bench.store.device(bench.device).unwrap().records, 3);
}

#[test]
fn only_a_provisional_record_is_replaced() {
    let mut bench = bench();
    let version = |value: i32, provisional| Record { identity: Some(7), provisional, ..sample(1, value) };
    bench.add("h", vec![version(100, true)]);
    assert_eq!(bench.store.series(bench.device, "h", "t", Period::default(), 100).unwrap().statistics.max, Some(100.0));
    assert_eq!(bench.add("h", vec![version(20, false), version(30, true)]), 0);
    assert_eq!(bench.values(&["h"]), json!([20]));
}

#[test]
fn histories_are_merged_in_time_order() {
    let mut bench = bench();
    bench.add("a", vec![sample(5, 5), sample(1, 1)]);
    bench.add("b", vec![sample(3, 3), sample(9, 9)]);
    assert_eq!(bench.values(&["a", "b"]), json!([1, 3, 5, 9]));
}

#[test]
fn charts_agree_with_the_samples_at_every_zoom_and_keep_a_spike() {
    let mut bench = bench();
    let value = |n: i64| match n {
        12_345 => Some(99.0),
        _ if n % 501 == 0 => None,
        _ => Some((noise(1, n as u64) * 80.0).round() / 8.0),
    };
    let second = |n: i64| n * 600 - 1_000_000;
    // Large batches are summarised at once and small ones later; both must count.
    for range in [0..9000, 9000..9010, 9005..20_000, 20_000..20_003] {
        bench.add("h", range.map(|n| sample(second(n), value(n))).collect());
    }
    for (from, to) in [(0, 20_002), (7, 19_001), (8_990, 12_345), (12_000, 12_700), (12_345, 12_345)] {
        let period = Period { since: Some(at(second(from))), until: Some(at(second(to))) };
        let series = bench.store.series(bench.device, "h", "t", period, 100).unwrap();
        let values: Vec<f64> = (from..=to).filter_map(value).collect();
        let count = (to - from + 1) as u64;
        assert_eq!((series.statistics.count, series.statistics.faulty), (count, count - values.len() as u64));
        assert_eq!(series.statistics.sum, values.iter().sum::<f64>());
        assert_eq!(series.points.iter().map(|point| point.values.count).sum::<u64>(), count);
        assert_eq!(series.points.iter().filter(|point| point.values.max == Some(99.0)).count(), 1);
        assert!(series.points.len() <= 400 && series.points.is_sorted_by_key(|point| point.time_ms));
    }
}

#[test]
fn a_download_is_incomplete_until_it_is_finished() {
    let Bench { mut store, device, folder: _folder } = bench();
    let key = store.begin_download(device, &Download::default(), &Status::default(), &Values::new(), 0).unwrap();
    for raw in ["a", "bc"] {
        let batch = Batch { history: "h", records: vec![sample(1, 1)], raw: raw.into(), files: Vec::new() };
        store.commit(&[Arrival { device, download: Some(key), time: at(0), batch }]).unwrap();
    }
    assert!(!store.downloads(device).unwrap()[0].complete);
    let done = store.finish_download(key, &Tally::default()).unwrap();
    assert_eq!((done.complete, done.received, done.new), (true, 2, 1));
    assert_eq!(done.sha256.unwrap(), "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}

#[test]
fn the_change_log_shows_outcomes_and_cannot_be_altered() {
    let Bench { mut store, device, folder } = bench();
    let change = |key: &str, result| Change {
        time: at(1),
        kind: ChangeKind::Setting,
        key: key.into(),
        before: json!(1),
        wanted: json!("two"),
        after: Value::Null,
        result,
        detail: None,
    };
    store.log_changes(device, "job", &[change("a", None), change("b", None)]).unwrap();
    store.log_changes(device, "job", &[change("a", Some(Proof::Sent))]).unwrap();
    assert_eq!(store.changes(device).unwrap(), [change("a", Some(Proof::Sent)), change("b", None)]);
    let raw = rusqlite::Connection::open(folder.path().join("db")).unwrap();
    for sql in ["DELETE FROM changes", "UPDATE changes SET key = 'c'"] {
        assert!(raw.execute(sql, []).unwrap_err().to_string().contains("append-only"));
    }
}

#[test]
fn a_simulated_device_is_kept_apart_from_a_real_one() {
    let mut bench = bench();
    assert_ne!(bench.store.upsert_device("p", &identity(), true, "sim:p").unwrap(), bench.device);
    assert_eq!(bench.store.upsert_device("p", &identity(), false, "ble:other").unwrap(), bench.device);
}

#[test]
fn files_that_are_not_ours_to_change_are_refused_untouched() {
    let Bench { folder, store, .. } = bench();
    drop(store);
    let [newer, foreign, text] = ["db", "foreign", "text"].map(|name| folder.path().join(name));
    rusqlite::Connection::open(&newer).unwrap().execute_batch("PRAGMA user_version = 999").unwrap();
    rusqlite::Connection::open(&foreign).unwrap().execute_batch("CREATE TABLE mine (x)").unwrap();
    std::fs::write(&text, "This is a letter, and long enough to be taken for a header.".repeat(9)).unwrap();
    for (path, code, words) in [
        (newer, Code::DatabaseTooNew, "format 999"),
        (foreign, Code::Database, "not Bringup's"),
        (text, Code::Database, "not a database"),
    ] {
        let before = std::fs::read(&path).unwrap();
        let error = Store::open(&path).err().unwrap();
        assert!(error.code == code && error.message.contains(words), "{error}");
        assert!(std::fs::read(&path).unwrap() == before);
    }
}

#[test]
fn several_programs_may_create_the_file_at_once() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("new/db");
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| Store::open(&path).unwrap().upsert_device("p", &identity(), false, "t").unwrap());
        }
    });
    assert_eq!(Store::open(&path).unwrap().devices().unwrap().len(), 1);
}

#[test]
fn a_sender_whose_device_was_deleted_never_writes_into_another() {
    for by_another_program in [false, true] {
        let Bench { mut store, device, folder } = bench();
        let source = Arc::new(Source::new("p", identity(), false, "net:A1".into()));
        let deliver = |store: &mut Store, source: &Arc<Source>, second| {
            let batches = vec![Batch { history: "h", records: vec![sample(second, 1)], ..Batch::default() }];
            store.deliver(&mut [&mut Delivery::new(source.clone(), at(0), batches)]).unwrap();
        };
        deliver(&mut store, &source, 1);
        let mut other = Store::open(&folder.path().join("db")).unwrap();
        if by_another_program { &mut other } else { &mut store }.delete_device(device, "").unwrap();
        let neighbour = Identity { device_id: "B2".into(), ..identity() };
        deliver(&mut store, &Arc::new(Source::new("p", neighbour, false, "net:B2".into())), 2);
        deliver(&mut store, &source, 3);
        assert_eq!(store.devices().unwrap().iter().map(|device| device.records).collect::<Vec<_>>(), [1, 1]);
    }
}
