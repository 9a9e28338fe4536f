//! A logger's state after a write, what is fetched from it, and what the user is told of both.

use serde_json::json;

use crate::bench::Bench;

const PROFILE: &str = "protocol = 'bt03'\n[settings]\nalarm.high_c = 7\n";

fn of_downloads(bench: &Bench, expression: &str) -> Vec<i64> {
    let db = rusqlite::Connection::open(bench.path("db.sqlite")).unwrap();
    let mut select = db.prepare(&format!("SELECT {expression} FROM downloads ORDER BY id")).unwrap();
    select.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

#[test]
fn a_logger_that_a_write_stopped_is_started_again_and_each_line_says_so() {
    let bench = Bench::new();
    let set = bench.json("set sim:bt03?live&samples=9&stops_on_save name=Dock alarm.high_c=7 --yes");
    let set = set.exits(0).says("started again");
    assert_eq!(set.pick(&["result", "restarted"]), json!([["verified", true], ["verified", true]]));

    let kept_going = bench.json("set sim:bt03?live&samples=9&id=00000002 name=Dock --yes").exits(0);
    assert!(kept_going.lines()[0].get("restarted").is_none() && !kept_going.err.contains("recording"));

    std::fs::write(bench.path("p.toml"), PROFILE).unwrap();
    let batch = bench.json("apply p.toml sim:bt03?live&samples=9&stops_on_save&id=00000003 --yes");
    assert_eq!(batch.exits(0).says("started again").pick(&["key", "restarted"]), json!([["alarm.high_c", true]]));
}

#[test]
fn a_logger_that_records_nothing_never_passes_in_silence() {
    let bench = Bench::new();
    std::fs::write(bench.path("p.toml"), PROFILE).unwrap();
    for job in ["set TARGET alarm.high_c=7 --yes", "apply p.toml TARGET --yes"] {
        let on = |options: &str| bench.json(&job.replace("TARGET", &format!("sim:bt03?{options}")));
        on("samples=9&stopped").exits(0).says("is not recording");
        on("samples=9&live&stops_on_save&ignore_start").exits(1).says("starting it again did not succeed");
    }
    bench.run("set sim:bt03?samples=9 name=Dock --yes").exits(0).says("last sample is long past");
    assert!(bench.json("records").out.contains("The logger is not recording"));
}

#[test]
fn stopping_needs_no_consent_and_starting_warns_of_a_wrong_clock() {
    let bench = Bench::new();
    assert_eq!(bench.json("run sim:bt03?samples=9 stop").exits(0).pick(&["result"]), json!([["verified"]]));
    let started = bench.run("run sim:bt03?samples=0&clock_error=-800000000 start --yes").exits(0);
    assert!(started.out.contains("behind, so its readings get wrong times"), "{}", started.out);
}

#[test]
fn a_database_that_fails_after_the_write_hides_neither_fact() {
    let bench = Bench::new();
    bench.run("info sim:bt03?samples=5").exits(0);
    std::fs::write(bench.path("p.toml"), PROFILE).unwrap();
    let full = "CREATE TRIGGER full BEFORE INSERT ON changes WHEN new.result IS NOT NULL
                BEGIN SELECT RAISE(ABORT, 'no room'); END";
    rusqlite::Connection::open(bench.path("db.sqlite")).unwrap().execute_batch(full).unwrap();
    for job in ["set sim:bt03?samples=5 name=Dock --yes", "apply p.toml sim:bt03?samples=5 --yes"] {
        let ran = bench.json(job).exits(1).says("was written").says("no room");
        assert_eq!(ran.pick(&["result"]), json!([["verified"]]));
    }
    bench.json("run sim:bt03?samples=5 stop").exits(1).says("The logger has stopped").says("no room");

    // A profile with a start of its own does not get that far, and must not leave the logger stopped.
    std::fs::write(bench.path("p.toml"), PROFILE.replace("[settings]", "actions = ['start']\n[settings]")).unwrap();
    for job in ["set TARGET&id=00000002 alarm.high_c=7 --yes", "apply p.toml TARGET&id=00000003 --yes"] {
        let ran = bench.json(&job.replace("TARGET", "sim:bt03?live&samples=9&stops_on_save")).exits(1).says("no room");
        assert_eq!(ran.pick(&["result", "restarted"]), json!([["verified", true]]));
        assert!(!ran.err.contains("did not succeed"), "{}", ran.err);
    }
}

#[test]
fn a_link_that_drops_anywhere_before_the_transfer_loses_no_limit() {
    let bench = Bench::new();
    for nth in 1..18 {
        bench
            .run(&format!("download sim:bt03?id=000000{nth:02}&samples=20&scene=room&stopped&drop_after={nth}"))
            .exits(0);
    }
    assert_eq!(of_downloads(&bench, r#"json_extract(settings, '$."alarm.high_c"')"#), [25; 17]);
    assert_eq!(of_downloads(&bench, "json_extract(status, '$.recording.count')"), [20; 17]);
}

#[test]
fn limits_that_could_not_be_read_are_named_and_give_no_ok() {
    let bench = Bench::new();
    bench.run("download sim:bt03?samples=20&stopped&refuse=2A037220").exits(0).says("Alarm limits: not checked");
    assert_eq!(bench.json("report DE300000 --out r.pdf").pick(&["verdict"]), json!([["incomplete"]]));

    std::fs::write(bench.path("p.toml"), PROFILE).unwrap();
    bench
        .run("apply p.toml sim:bt03?live&samples=9&refuse=2A067235 --yes")
        .exits(0)
        .says("Radio settings: not checked");
}

#[test]
fn a_second_visit_fetches_what_is_new_unless_everything_is_needed() {
    let bench = Bench::new();
    let counts = |line: &str| bench.json(line).exits(0).pick(&["received", "new", "complete"]);
    assert_eq!(counts("download sim:bt03?samples=1000"), json!([[1000, 1000, true]]));
    assert_eq!(counts("download sim:bt03?samples=1010"), json!([[42, 10, true]]));
    assert_eq!(counts("download sim:bt03?samples=1010 --everything"), json!([[1010, 0, true]]));
    assert_eq!(bench.json("run sim:bt03?samples=1010 erase --yes").lines()[0]["saved"]["received"], 1010);
    assert_eq!(counts("download sim:bt03?samples=1020&scene=room")[0][0], 1020, "another trip with the same times");
}

#[test]
fn a_unit_of_a_batch_transfers_its_history_once() {
    let bench = Bench::new();
    std::fs::write(bench.path("p.toml"), "protocol = 'bt03'\nactions = ['start']\nsettings.name = 'Dock'").unwrap();
    bench.run("apply p.toml sim:bt03?samples=1000&stopped --yes").exits(0);
    assert_eq!(of_downloads(&bench, "received"), [1000, 32]);
}

#[test]
fn leaving_fahrenheit_changes_no_stored_reading() {
    let bench = Bench::new();
    std::fs::write(bench.path("p.toml"), PROFILE.replace("[settings]", "actions = ['start']\n[settings]")).unwrap();
    bench.run("apply p.toml sim:bt03?unit=f&stopped&samples=100 --yes").exits(0);
    let readings = bench.run("export DE300000 --format jsonl").lines();
    assert_eq!(readings.len(), 100);
    assert!(readings.iter().all(|reading| (3.0..6.0).contains(&reading["temperature_c"].as_f64().unwrap())));
}
