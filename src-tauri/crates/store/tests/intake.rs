//! Many devices in one commit, as a listener makes them.
#![cfg(test)]

use std::sync::Arc;

use bringup_protocols::sim::noise;
use bringup_protocols::{Batch, Identity, Record};
use bringup_store::intake::{Delivery, Source};
use bringup_store::{Device, Period, Store};
use jiff::Timestamp;
use serde_json::{Value, json};
use tempfile::TempDir;

const DEVICES: usize = 40;
const FAULT: &str =
    "CREATE TRIGGER fault BEFORE INSERT ON samples WHEN new.time = 3000 BEGIN SELECT RAISE(ABORT, 'broken'); END";

struct Fleet {
    folder: TempDir,
    store: Store,
    sources: Vec<Arc<Source>>,
}

fn source(number: usize) -> Arc<Source> {
    let identity = Identity { device_id: format!("u{number}"), ..Identity::default() };
    Arc::new(Source::new("wialon-ips", identity, false, format!("net:u{number}")))
}

fn reading(second: i64) -> Record {
    let time = Timestamp::from_second(second).unwrap();
    Record::at(time).with("v", second as f64 + 0.1).with("text", "\"é\n],[").with("big", u64::MAX)
}

impl Fleet {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let store = Store::open(&folder.path().join("db")).unwrap();
        Self { folder, store, sources: (0..DEVICES).map(source).collect() }
    }

    fn other_program(&self) -> Store {
        Store::open(&self.folder.path().join("db")).unwrap()
    }

    /// One commit, with a reading from each device. Gives how many were new, by device.
    fn send(&mut self, second: impl Fn(usize) -> i64) -> bringup_protocols::Result<Vec<u64>> {
        self.deliver(|number| reading(second(number)))
    }

    fn deliver(&mut self, record: impl Fn(usize) -> Record) -> bringup_protocols::Result<Vec<u64>> {
        let delivery = |(number, source): (usize, &Arc<Source>)| {
            let batch =
                Batch { history: "h", records: vec![record(number)], raw: vec![0xAA, number as u8], files: vec![] };
            Delivery::new(source.clone(), Timestamp::UNIX_EPOCH, vec![batch])
        };
        let mut deliveries: Vec<_> = self.sources.iter().enumerate().map(delivery).collect();
        self.store.deliver(&mut deliveries.iter_mut().collect::<Vec<_>>())?;
        Ok(deliveries.iter().map(|delivery| delivery.new).collect())
    }

    fn sql(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.folder.path().join("db")).unwrap()
    }

    fn rows(&self, table: &str) -> i64 {
        self.sql().query_row(&format!("SELECT count(*) FROM {table}"), [], |row| row.get(0)).unwrap()
    }
}

fn device(store: &Store, number: usize) -> Device {
    store.devices().unwrap().into_iter().find(|device| device.identity.device_id == format!("u{number}")).unwrap()
}

fn seconds(store: &Store, number: usize) -> Vec<i64> {
    let page = store.page(device(store, number).key, "h", Period::default(), 0, 1000).unwrap();
    page.iter().rev().map(|record| record.time.unwrap().as_second()).collect()
}

#[test]
fn an_outside_reader_sees_every_sample_as_soon_as_it_is_stored() {
    let mut fleet = Fleet::new();
    for second in 1..=3 {
        assert_eq!(fleet.send(|_| second).unwrap(), [1; DEVICES]);
    }
    assert_eq!(fleet.rows("samples"), 3 * DEVICES as i64);
    let mut next = fleet.other_program();
    assert!(next.devices().unwrap().iter().all(|device| device.records == 3));
    let key = device(&next, DEVICES - 1).key;
    let newest: Value = json!(next.page(key, "h", Period::default(), 0, 1).unwrap());
    assert_eq!(newest, json!([{"time": "1970-01-01T00:00:03Z", "v": 3.1, "text": "\"é\n],[", "big": u64::MAX}]));
    assert_eq!(next.series(key, "h", "v", Period::default(), 100).unwrap().points.len(), 3);
}

#[test]
fn a_program_that_is_already_open_sees_each_sample_once() {
    let mut fleet = Fleet::new();
    let other = fleet.other_program();
    for second in [2, 4] {
        fleet.send(|_| second - 1).and_then(|_| fleet.send(|_| second)).unwrap();
        assert_eq!(seconds(&other, DEVICES - 1), Vec::from_iter(1..=second));
    }
    fleet.store.update_sources(&[]).unwrap();
    assert!(other.devices().unwrap().iter().all(|device| device.records == 4));
}

#[test]
fn a_resend_on_a_new_connection_is_not_new() {
    let mut fleet = Fleet::new();
    fleet.send(|_| 1).and_then(|_| fleet.send(|_| 2)).unwrap();
    fleet.sources = (0..DEVICES).map(source).collect();
    assert_eq!(fleet.send(|_| 2).unwrap(), [0; DEVICES]);
    assert_eq!(seconds(&fleet.store, DEVICES - 1), [1, 2]);
}

#[test]
fn a_new_key_gets_its_channel() {
    let mut fleet = Fleet::new();
    fleet.send(|_| 1).and_then(|_| fleet.send(|_| 2)).unwrap();
    fleet.deliver(|_| reading(1000).with("rare", 1000.1)).unwrap();
    let key = device(&fleet.store, DEVICES - 1).key;
    assert_eq!(fleet.store.streams(key).unwrap()[0].keys, ["v", "text", "big", "rare"]);
}

#[test]
fn a_chart_counts_every_message_and_writes_nothing() {
    let mut fleet = Fleet { sources: vec![source(0)], ..Fleet::new() };
    (1..=100).for_each(|round| drop(fleet.send(|_| round * 400).unwrap()));
    assert!((1..=16).contains(&fleet.rows("stale_buckets")));
    // While another program holds the right to write, a write would fail.
    let sql = fleet.sql();
    sql.execute_batch("BEGIN IMMEDIATE").unwrap();
    let mut reader = fleet.other_program();
    let statistics = reader.series(device(&reader, 0).key, "h", "v", Period::default(), 10).unwrap().statistics;
    assert_eq!((statistics.count, statistics.min, statistics.max), (100, Some(400.1), Some(40_000.1)));
}

#[test]
fn a_fault_in_the_data_of_one_device_fails_no_other() {
    let mut fleet = Fleet::new();
    fleet.sql().execute_batch(FAULT).unwrap();
    let delivery = |(number, source): (i64, &Arc<Source>)| {
        let batch = Batch { history: "h", records: vec![reading(number)], ..Batch::default() };
        [Delivery::new(source.clone(), Timestamp::UNIX_EPOCH, vec![batch])]
    };
    let mut deliveries: Vec<_> = (0..).zip(&fleet.sources).map(delivery).collect();
    let results = fleet.store.deliver_each(&mut deliveries.iter_mut().map(|own| &mut own[..]).collect::<Vec<_>>());
    assert_eq!(Vec::from_iter((0..DEVICES).filter(|number| results[*number].is_err())), [3]);
    assert_eq!(fleet.rows("samples"), DEVICES as i64 - 1);
}

#[test]
fn a_failed_commit_keeps_what_came_before_it_and_nothing_of_its_own() {
    let mut fleet = Fleet::new();
    fleet.sql().execute_batch(FAULT).unwrap();
    fleet.send(|_| 1).and_then(|_| fleet.send(|_| 2)).unwrap();
    assert!(fleet.send(|_| 3).unwrap_err().message.contains("broken"));
    fleet.send(|_| 4).unwrap();
    assert!((0..DEVICES).all(|number| seconds(&fleet.store, number) == [1, 2, 4]));
}

#[test]
fn a_deleted_device_leaves_no_batch() {
    let mut fleet = Fleet::new();
    fleet.send(|_| 1).and_then(|_| fleet.send(|_| 2)).unwrap();
    let key = device(&fleet.store, DEVICES - 1).key;
    assert_eq!(fleet.store.delete_device(key, "").unwrap().entry.records, 2);
    fleet.store.update_sources(&[]).unwrap();
    assert_eq!(["batches", "samples"].map(|table| fleet.rows(table)), [2 * (DEVICES as i64 - 1); 2]);
}

#[test]
fn new_is_counted_exactly_in_any_order() {
    let mut fleet = Fleet::new();
    let mut sent = vec![std::collections::BTreeSet::new(); DEVICES];
    for round in 0..100 {
        // Mostly later than the last; sometimes a repeat, or one that was left out.
        let second = |number: usize| 2 * round + (noise(number as u64, round as u64) * 3.0) as i64;
        let new: Vec<_> = (0..DEVICES).map(|number| u64::from(sent[number].insert(second(number)))).collect();
        assert_eq!(fleet.send(second).unwrap(), new);
        if round % 17 == 0 {
            seconds(&fleet.store, 0);
        }
    }
    let next = fleet.other_program();
    assert!(sent.iter().any(|seconds| seconds.len() < 100), "there were repeats");
    for (number, sent) in sent.into_iter().enumerate() {
        assert_eq!(device(&next, number).records, sent.len() as u64);
        assert_eq!(seconds(&next, number), Vec::from_iter(sent));
    }
}

#[test]
#[expect(deprecated)]
fn a_delivery_that_is_packed_is_stored_and_gives_its_record_back() {
    let mut fleet = Fleet::new();
    let batch = Batch { history: "h", records: vec![reading(1)], ..Batch::default() };
    let mut delivery = Delivery::new(source(0), Timestamp::UNIX_EPOCH, vec![batch]);
    delivery.pack();
    fleet.store.deliver(&mut [&mut delivery]).and_then(|()| fleet.store.checkpoint_ahead()).unwrap();
    assert_eq!((delivery.new, delivery.take_packed().unwrap().record().unwrap()), (1, reading(1)));
    assert_eq!(seconds(&fleet.store, 0), [1]);
}

#[test]
fn a_repeat_with_other_keys_does_not_cost_them_their_channels() {
    let mut fleet = Fleet::new();
    for (second, key) in [(1, "first"), (1, "second"), (2, "second")] {
        let record = Record { identity: Some(7), ..Record::at(Timestamp::from_second(second).unwrap()).with(key, 1) };
        fleet.deliver(|_| record.clone()).unwrap();
    }
    let key = device(&fleet.store, DEVICES - 1).key;
    assert_eq!(fleet.store.streams(key).unwrap()[0].keys, ["first", "second"]);
}

#[test]
fn the_raw_bytes_of_a_commit_are_kept_in_order_however_many_there_are() {
    for devices in [1, 7, 8, 9, 32, 75] {
        let mut fleet = Fleet { sources: (0..devices).map(source).collect(), ..Fleet::new() };
        fleet.send(|_| 1).unwrap();
        fleet.deliver(|number| Record { provisional: number % 3 == 0, ..reading(2) }).unwrap();
        let sql = fleet.sql();
        let mut select = sql.prepare("SELECT bytes FROM raw_data ORDER BY id").unwrap();
        let raw: Vec<Vec<u8>> = select.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect();
        assert_eq!(raw, Vec::from_iter((0..2 * devices).map(|number| vec![0xAA, (number % devices) as u8])));
    }
}
