//! The upgrade from format 1, on a database that the format 1 release wrote. It has a logger with two
//! trips that overlap, a watch, and 24 trackers whose listener was killed with samples in its inbox.

use rusqlite::Connection;
use serde_json::{Value, json};

use super::{FORMAT_1, assert_same_lines, with_fixtures};
use crate::bench::Bench;

const SAMPLES: i64 = 270 + 95 + 24 * 6;

fn old_bench() -> Bench {
    with_fixtures(&[("second-use/database.sqlite", "db.sqlite")])
}

fn number(bench: &Bench, file: &str, query: &str) -> i64 {
    Connection::open(bench.path(file)).unwrap().query_row(query, [], |row| row.get(0)).unwrap()
}

#[track_caller]
fn assert_holds(bench: &Bench, id: &str, export: &str) {
    let old = std::fs::read_to_string(format!("{FORMAT_1}/second-use/{export}")).unwrap();
    let old: Vec<Value> = old.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_same_lines(bench.run(&format!("export {id} --format jsonl")).exits(0).lines(), &old, export);
}

#[track_caller]
fn assert_has_both_trips(bench: &Bench) {
    assert_holds(bench, "DE300000", "logger.jsonl");
    assert_eq!(
        bench.json("recordings DE300000").exits(0).pick(&["recording", "first", "count"]),
        json!([[1, "2026-01-04T03:00:00Z", 150], [2, "2026-01-04T14:00:00Z", 120]])
    );
    // A room at about 20 °C and then a fridge. One sample in the wrong trip would be an alarm.
    for trip in [1, 2] {
        let report = bench.json(&format!("report DE300000 --recording {trip} --out r.pdf")).exits(0);
        assert_eq!(report.pick(&["verdict"]), json!([["ok"]]), "{}", report.out);
        assert_eq!(report.pick(&["warnings"]).to_string().matches("guessed from the values").count(), 1);
    }
}

#[test]
fn every_row_comes_through_and_the_inbox_is_emptied_into_samples() {
    let bench = old_bench();
    assert!(number(&bench, "db.sqlite", "SELECT count(*) FROM inbox") > 0);
    let outside_inbox = number(&bench, "db.sqlite", "SELECT count(*) FROM samples");
    assert!(outside_inbox < SAMPLES - 50);
    bench.run("devices").exits(0).says("Upgrading the database");
    assert_eq!(bench.run("devices").exits(0).err, "");
    assert_eq!(number(&bench, "db.sqlite", "SELECT count(*) FROM samples"), SAMPLES);
    assert_has_both_trips(&bench);
    assert_holds(&bench, "DE0004000000", "watch.jsonl");
    assert_holds(&bench, "van23", "tracker.jsonl");
    assert_eq!(number(&bench, "db.sqlite.format-1", "PRAGMA user_version"), 1);
    assert_eq!(number(&bench, "db.sqlite.format-1", "SELECT count(*) FROM samples"), outside_inbox);
    let again = bench.json("download sim:bt03?stopped&samples=120&start=2026-01-04T14:00:00Z");
    assert_eq!(again.pick(&["new"]), json!([[0]]));
}

#[test]
fn deleting_a_device_reaches_the_copy_and_spares_the_others_in_it() {
    let bench = old_bench();
    bench.run("delete van23 --yes").exits(0);
    let copy = std::fs::read(bench.path("db.sqlite.format-1")).unwrap();
    assert!(!copy.windows(5).any(|bytes| bytes == b"van23"));
    let from_copy = Bench::new();
    std::fs::write(from_copy.path("db.sqlite"), copy).unwrap();
    from_copy.run("devices").exits(0).says("Upgrading");
    assert_eq!(number(&from_copy, "db.sqlite", "SELECT count(*) FROM samples"), SAMPLES - 6);
    assert_eq!(number(&from_copy, "db.sqlite", "SELECT count(*) FROM devices"), 2 + 23);
}

#[test]
fn a_users_own_view_and_index_on_samples_keep_working() {
    let bench = old_bench();
    let own = "CREATE INDEX my_index ON samples (time);
               CREATE VIEW warm AS SELECT time, device_id FROM samples JOIN streams ON stream = streams.id
                   JOIN devices ON device = devices.id WHERE body ->> 'temperature_c' > 10";
    Connection::open(bench.path("db.sqlite")).unwrap().execute_batch(own).unwrap();
    bench.run("devices").exits(0);
    assert_eq!(number(&bench, "db.sqlite", "SELECT count(*) FROM warm"), 150);
    assert_eq!(number(&bench, "db.sqlite", "SELECT count(*) FROM samples INDEXED BY my_index WHERE time > 0"), SAMPLES);
}

#[test]
fn a_backup_and_a_bundle_of_format_1_give_the_same_trips() {
    let bench = with_fixtures(&[("second-use/database.sqlite", "backup.sqlite")]);
    let before = std::fs::read(bench.path("backup.sqlite")).unwrap();
    bench.run("restore backup.sqlite --yes").exits(0);
    assert_has_both_trips(&bench);
    assert_holds(&bench, "van23", "tracker.jsonl");
    assert!(std::fs::read(bench.path("backup.sqlite")).unwrap() == before);

    let bench = with_fixtures(&[("second-use/bundle.zip", "bundle.zip")]);
    for new in [270, 0] {
        assert_eq!(bench.json("import bundle.zip").exits(0).pick(&["new"]), json!([[new]]));
    }
    assert_has_both_trips(&bench);
}

/// Enough rows that the upgrade's transaction overflows its cache and spills into the log.
const EXTRA: i64 = 150_000;

fn large_old_bench() -> Bench {
    let bench = old_bench();
    let add = "WITH RECURSIVE counter (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter WHERE n < ?)
               INSERT INTO samples SELECT (SELECT max(id) FROM streams), 1700000000000 + n * 1000, n + 1000, 0,
                                          json_object('note', printf('%.300c', 'x')) FROM counter";
    Connection::open(bench.path("db.sqlite")).unwrap().execute(add, [EXTRA]).unwrap();
    bench
}

#[track_caller]
fn assert_is_untouched_and_then_upgrades(bench: &Bench, rows: i64) {
    assert_eq!(number(bench, "db.sqlite", "PRAGMA user_version"), 1);
    assert_eq!(number(bench, "db.sqlite", "SELECT count(*) FROM samples"), rows);
    assert!(number(bench, "db.sqlite", "SELECT count(*) FROM inbox") > 0);
    assert_holds(bench, "van23", "tracker.jsonl");
    assert_eq!(number(bench, "db.sqlite", "SELECT count(*) FROM samples"), SAMPLES + EXTRA);
    assert_eq!(number(bench, "db.sqlite", "SELECT integrity_check = 'ok' FROM pragma_integrity_check"), 1);
    let mut files = std::fs::read_dir(bench.path("")).unwrap().map(|entry| entry.unwrap().path());
    assert_eq!(files.find(|path| path.extension().is_some_and(|extension| extension == "tmp")), None);
}

#[test]
fn a_kill_inside_the_upgrade_loses_nothing() {
    let bench = large_old_bench();
    let rows = number(&bench, "db.sqlite", "SELECT count(*) FROM samples");
    let mut child = bench.command(&["devices"]).spawn().unwrap();
    // Pages in the log prove that the upgrade had begun to write, and the format below that it had not finished.
    while bench.path("db.sqlite-wal").metadata().map_or(0, |log| log.len()) < 100_000 {
        assert!(child.try_wait().unwrap().is_none(), "the upgrade ended before it wrote to the log");
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_is_untouched_and_then_upgrades(&bench, rows);
}

/// A limit on file size makes writes fail as a full disk does: first in the copy, and then in the upgrade.
#[cfg(unix)]
#[test]
fn a_disk_that_fills_up_during_the_upgrade_loses_nothing() {
    let bench = large_old_bench();
    let rows = number(&bench, "db.sqlite", "SELECT count(*) FROM samples");
    let blocks = bench.path("db.sqlite").metadata().unwrap().len() / 512;
    for (limit, has_copy) in [(blocks / 4, false), (blocks + 8, true)] {
        let script = format!(r#"trap '' XFSZ; ulimit -f {limit}; exec "$0" --db db.sqlite devices"#);
        let mut command = std::process::Command::new("sh");
        command.args(["-c", &script, env!("CARGO_BIN_EXE_bringup")]).current_dir(bench.path(""));
        let full = command.env("POSIXLY_CORRECT", "1").output().unwrap();
        let said = String::from_utf8_lossy(&full.stderr);
        assert!(full.status.code() == Some(1) && said.contains("Nothing was changed"), "{said}");
        assert_eq!(bench.path("db.sqlite.format-1").exists(), has_copy);
    }
    assert_is_untouched_and_then_upgrades(&bench, rows);
}
