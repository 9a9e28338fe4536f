//! Which recording a sample belongs to, and which of several versions of it is shown.

mod trips;
mod wearables;

use bringup_protocols::{Batch, Download, Error, Identity, Record, Status, Tally, Value, Values};
use bringup_store::{Arrival, Delivery, DeviceKey, JobDetails, JobRecord, JobResult, Recording, SampleQuery, Store};
use jiff::Timestamp;
use serde_json::json;
use tempfile::TempDir;

/// 2026-01-01T00:00:00Z.
const START: i64 = 1_767_225_600;

fn at(second: i64) -> Timestamp {
    Timestamp::from_second(START + second).unwrap()
}

fn identity() -> Identity {
    Identity { device_id: "A1".into(), ..Identity::default() }
}

struct Bench {
    folder: TempDir,
    store: Store,
    protocol: &'static str,
    device: DeviceKey,
}

#[derive(Default)]
struct Visit {
    status: Status,
    settings: Values,
    records: Vec<Record>,
    is_broken: bool,
}

impl Bench {
    fn new(protocol: &'static str) -> Self {
        let folder = TempDir::new().unwrap();
        let mut store = Store::open(&folder.path().join("db")).unwrap();
        let device = store.upsert_device(protocol, &identity(), false, "ble:A1").unwrap();
        Self { folder, store, protocol, device }
    }

    /// Returns how many samples were new.
    fn download(&mut self, Visit { status, settings, records, is_broken }: Visit) -> u64 {
        let key = self.store.begin_download(self.device, &Download::default(), &status, &settings, 0).unwrap();
        for records in records.chunks(3) {
            let batch = Batch { history: "h", records: records.to_vec(), raw: vec![1, 2], files: Vec::new() };
            let arrival = Arrival { device: self.device, download: Some(key), time: Timestamp::now(), batch };
            self.store.commit(&[arrival]).unwrap();
        }
        let tally = Tally { shortfall: is_broken.then(|| Error::corrupt("The link broke.")), ..Tally::default() };
        self.store.finish_download(key, &tally).unwrap().new
    }

    fn recordings(&self) -> Vec<Recording> {
        self.store.recordings(self.device).unwrap()
    }

    /// The records of each recording.
    fn records(&self) -> Vec<Vec<Record>> {
        let of = |recording: &Recording| {
            let query = SampleQuery::new(Vec::new(), Default::default(), Some(recording.key));
            self.store.with_samples(self.device, &query, |all| all.map(|sample| Ok(sample?.record)).collect()).unwrap()
        };
        self.recordings().iter().map(of).collect()
    }

    /// One key's values in each recording.
    fn values(&self, key: &str) -> Value {
        let of = |records: &Vec<Record>| records.iter().map(|record| json!(record.get(key))).collect::<Value>();
        self.records().iter().map(of).collect()
    }

    fn sql(&self, sql: &str) {
        rusqlite::Connection::open(self.folder.path().join("db")).unwrap().execute_batch(sql).unwrap();
    }

    /// Imports all that the other has, as if from a bundle that leaves out the key `hidden`.
    fn import(&mut self, other: &Self, hidden: &str) -> u64 {
        let mut records = Vec::new();
        let take = |mut record: bringup_store::CarriedRecord| {
            if record.values.remove(hidden).is_some() {
                record.fingerprint = None;
            }
            records.insert(0, record);
            true
        };
        other.store.bundle_records(other.device, take).unwrap();
        let mut recordings = other.store.bundle_recordings(other.device, usize::MAX).unwrap().unwrap();
        recordings.retain_values(|key, _| key != hidden);
        let job = JobRecord {
            id: "job".into(),
            device: None,
            device_id: "A1".into(),
            kind: "diagnosis".into(),
            time: at(0),
            details: JobDetails::default(),
            result: JobResult::Passed,
            summary: String::new(),
            run: None,
            body: Value::Null,
        };
        let delivery = Delivery {
            protocol: self.protocol,
            identity: identity(),
            simulated: false,
            target: String::new(),
            last_seen: at(0),
            status: Status::default(),
            settings: Values::new(),
            records: vec![("h", records)],
            downloads: other.store.bundle_downloads(other.device, 100).unwrap(),
            traffic: Vec::new(),
            job,
        };
        self.store.import_with(&delivery, &recordings, &[]).unwrap().new
    }

    fn receive_message(&mut self, arrived: i64, records: Vec<Record>) {
        let batch = Batch { history: "h", records, ..Batch::default() };
        self.store.commit(&[Arrival { device: self.device, download: None, time: at(arrived), batch }]).unwrap();
    }
}

fn fix(second: i64, identity: u64, lat: f64) -> Record {
    Record { identity: Some(identity), ..Record::at(at(second)).with("battery_v", 4).with("lat", lat) }
}

#[test]
fn a_reading_with_fields_left_out_is_stored_once_with_all_of_them_in_either_order() {
    let mut van = Bench::new("wialon-ips");
    van.receive_message(9, vec![fix(1, 1000, 52.5), fix(1, 1001, 52.6), fix(2, 1002, 52.7)]);
    for order in [["lat", ""], ["", "lat"]] {
        let mut desk = Bench::new("wialon-ips");
        assert_eq!(order.map(|hidden| desk.import(&van, hidden)), [3, 0]);
        assert_eq!(desk.records(), van.records());
        assert!(desk.recordings()[0].from_bundle);
    }
    let mut desk = Bench::new("wialon-ips");
    desk.import(&van, "lat");
    desk.receive_message(10, vec![fix(2, 1002, 52.7)]);
    assert_eq!(desk.values("lat"), json!([[null, null, 52.7]]));
    assert_eq!(van.import(&desk, "battery_v"), 0);
}

#[test]
fn times_from_an_unset_clock_are_neither_first_nor_last() {
    let mut bench = Bench::new("wialon-ips");
    let unset = |second| fix(second, 7000, 1.0).with("clock_unset", true);
    bench.receive_message(50, vec![unset(-900_000_000), fix(10, 1000, 1.0)]);
    bench.receive_message(60, vec![fix(20, 1001, 1.0), unset(1_700_000_000), unset(-900_000_000)]);
    let recording = &bench.recordings()[0];
    assert_eq!((recording.first, recording.last, recording.count), (Some(at(10)), Some(at(20)), 4));
    let stream = &bench.store.streams(bench.device).unwrap()[0];
    assert_eq!((stream.first, stream.last), (at(10), at(20)));
    assert_eq!(bench.store.unset_clock_arrivals(recording.key).unwrap(), [at(50), at(60)]);
}

#[test]
fn annotations_carry_their_bench_and_cannot_be_changed() {
    let mut bench = Bench::new("bt03");
    for text in ["first", "second"] {
        bench.store.annotate(bench.device, Some("trip"), "comment", "Bench 2", &json!(text)).unwrap();
    }
    let listed = bench.store.annotations(bench.device, "comment").unwrap();
    assert_eq!(json!([listed[0].body, listed[1].body]), json!(["first", "second"]));
    assert_eq!(listed[0].bench, bench.store.bench_id().unwrap());
    assert_ne!(listed[0].bench, Bench::new("bt03").store.bench_id().unwrap());
    assert_eq!(bench.store.annotations_of_kind("calibration").unwrap(), []);
    let sql = rusqlite::Connection::open(bench.folder.path().join("db")).unwrap();
    assert!(sql.execute("UPDATE annotations SET author = ''", []).unwrap_err().to_string().contains("append-only"));
}
