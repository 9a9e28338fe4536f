//! Several benches, through backups and through a real PostgreSQL server.

mod backups;
mod connecting;
mod deleting;
mod exchange;
mod postgres;
mod random;

use rusqlite::Connection;
use rusqlite::types::Value as Sql;
use serde_json::Value;

use self::postgres::Postgres;
use crate::bench::Bench;

const LOGGER: &str = "sim:bt03?id=24A10007&stopped";
/// All that benches must agree on, without the keys that differ between databases.
const SHARED: [&str; 11] = [
    "SELECT protocol, device_id, simulated, model, firmware, name, status, settings, last_seen FROM devices",
    "SELECT uid, status, settings, received, complete, problem, sha256, bench, (SELECT uid FROM recordings WHERE id = recording) FROM downloads",
    "SELECT device_id, history, time, fingerprint, provisional, body, uid
     FROM samples JOIN streams ON stream = streams.id JOIN devices ON streams.device = devices.id JOIN recordings ON recording = recordings.id",
    "SELECT device_id, history, records FROM streams JOIN devices ON device = devices.id WHERE records > 0",
    "SELECT hex(uid) FROM batches",
    "SELECT time, hex(bytes) FROM raw_data",
    "SELECT uid, key, time, before, wanted, after, result FROM changes",
    "SELECT uid, kind, body, bench FROM annotations",
    "SELECT uid, device_id, customer, result, body, bench FROM jobs",
    "SELECT uid, plan FROM runs",
    "SELECT run, position, state FROM run_units",
];

fn server() -> Postgres {
    Postgres::start("fsync = off").unwrap()
}

impl Bench {
    fn rows(&self, query: &str) -> Vec<String> {
        let db = Connection::open(self.path("db.sqlite")).unwrap();
        let mut select = db.prepare(query).unwrap();
        let width = select.column_count();
        let line = |row: &rusqlite::Row| (0..width).map(|column| row.get(column)).collect::<Result<Vec<Sql>, _>>();
        let mut rows: Vec<_> = select.query_map([], line).unwrap().map(|row| format!("{:?}", row.unwrap())).collect();
        rows.sort();
        rows
    }

    fn shared(&self) -> Vec<Vec<String>> {
        SHARED.iter().map(|query| self.rows(query)).collect()
    }

    /// How many facts were sent and received.
    #[track_caller]
    fn sync(&self, url: &str) -> (u64, u64) {
        let done = self.json(&format!("sync {url}")).exits(0).lines().pop().unwrap();
        (done["sent"].as_u64().unwrap(), done["received"].as_u64().unwrap())
    }

    /// Imports a backup of the other bench.
    #[track_caller]
    fn merge(&self, other: &Self) -> Value {
        other.run("backup out.sqlite").exits(0);
        std::fs::copy(other.path("out.sqlite"), self.path("in.sqlite")).unwrap();
        self.json("import in.sqlite").exits(0).lines().remove(0)
    }

    fn held(&self) -> Value {
        let mut held = self.json("devices").exits(0).pick(&["device_id", "records"]);
        held.as_array_mut().unwrap().sort_by_key(Value::to_string);
        held
    }

    fn holds_text(&self, text: &str) -> bool {
        self.database_bytes().windows(text.len()).any(|bytes| bytes == text.as_bytes())
    }
}

#[track_caller]
fn assert_agree(benches: &[&Bench]) {
    let first = benches[0].shared();
    for (index, other) in benches.iter().enumerate().skip(1) {
        for ((ours, theirs), query) in first.iter().zip(other.shared()).zip(SHARED) {
            let only = |a: &[String], b: &[String]| a.iter().find(|row| b.binary_search(row).is_err()).cloned();
            let here = only(ours, &theirs);
            let there = only(&theirs, ours);
            assert!(*ours == theirs, "benches 0 and {index} differ in {query}:\n{here:?}\n{there:?}");
        }
    }
}

/// A van that has set a logger up and seen the start of its trip, and a desk that has seen all of it.
fn van_and_desk() -> (Bench, Bench) {
    let van = Bench::new();
    let desk = Bench::new();
    van.run("sync --name Van").exits(0);
    std::fs::write(van.path("p.toml"), "protocol = 'bt03'\nsettings.alarm.high_c = 6").unwrap();
    van.run(&format!("download {LOGGER}&samples=500")).exits(0);
    van.run("download sim:zhj-watch?days=1").exits(0);
    van.run(&format!("apply p.toml {LOGGER}&samples=0 --yes --customer Clinic")).exits(0);
    van.run("calibration 24A10007 --date 2026-01-05 --due 2027-01-05 --certificate C-17").exits(0);
    desk.run(&format!("download {LOGGER}&samples=2016")).exits(0);
    (van, desk)
}
