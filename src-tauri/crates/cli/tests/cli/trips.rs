//! A logger that is used again: choosing a trip, and what its report may say.

use serde_json::{Value, json};

use crate::bench::Bench;

const LOGGER: &str = "sim:bt03?id=24A10007&stopped";

fn report(bench: &Bench, options: &str) -> Value {
    bench.json(format!("report 24A10007 --out r.pdf {options}").trim_end()).exits(0).lines().remove(0)
}

fn pdf(bench: &Bench) -> String {
    bench.pdf_text("r.pdf").split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A fridge trip with an excursion, and a month later a good day at room temperature.
fn two_trips() -> Bench {
    let bench = Bench::new();
    bench.run(&format!("download {LOGGER}&name=Ward3&description=CustomerA")).exits(0);
    let room = "name=Archive&description=CustomerB&scene=room&samples=288&start=2026-02-02T00:00:00Z";
    bench.run(&format!("download {LOGGER}&{room}")).exits(0);
    bench
}

#[test]
fn a_trip_is_reported_and_exported_with_nothing_of_the_other() {
    let bench = two_trips();
    assert_eq!(
        bench.json("recordings 24A10007").exits(0).pick(&["recording", "first", "last", "count", "name", "source"]),
        json!([
            [1, "2026-01-05T00:00:00Z", "2026-01-11T23:55:00Z", 2016, "Ward3", "download"],
            [2, "2026-02-02T00:00:00Z", "2026-02-02T23:55:00Z", 288, "Archive", "download"],
        ])
    );
    bench.run(&format!("set {LOGGER}&samples=0 description=CustomerC --yes")).exits(0);
    for (options, verdict, own, other) in [
        ("--recording latest", "ok", "CustomerB", "CustomerA"),
        ("--recording 1", "alarm", "CustomerA", "CustomerB"),
        ("--until 2026-01-11", "alarm", "Ward3", "Archive"),
    ] {
        assert_eq!(report(&bench, options)["verdict"], verdict, "{options}");
        let text = pdf(&bench);
        assert!(text.contains(own) && !text.contains(other) && !text.contains("CustomerC"), "{text}");
    }
    let all = report(&bench, "");
    assert_eq!(
        [&all["label"], &all["count"], &all["gaps"]],
        [&json!("ALARM, and incomplete"), &json!(2304), &json!(1)]
    );
    assert_eq!(bench.run("export 24A10007 --format jsonl --recording 2").exits(0).lines().len(), 288);
    bench.run("export 24A10007 --format jsonl --recording 3").exits(2).says("no recording 3");
    bench.run("report 24A10007 --out r.pdf --recording first").exits(2).says("not a recording");
}

#[test]
fn the_terminal_says_what_the_page_says() {
    let bench = Bench::new();
    bench.run(&format!("download {LOGGER}&samples=100&alarms_off&full&clock_error=86400")).exits(0);
    let summary = report(&bench, "");
    assert_eq!([&summary["verdict"], &summary["label"]], ["ok", "No limits"]);
    let page = pdf(&bench);
    let terminal = bench.run("report 24A10007 --out r.pdf").exits(0);
    assert!(terminal.out.starts_with("No limits") && page.contains("NO LIMITS"), "{}", terminal.out);
    for caution in ["No limits are set", "clock was 1 d fast", "memory was full"] {
        assert!(summary["warnings"].to_string().contains(caution), "{summary}");
        assert!(page.contains(caution) && format!("{}{}", terminal.out, terminal.err).contains(caution), "{caution}");
    }
}

#[test]
fn an_in_place_time_and_a_comment_are_stored_and_printed() {
    let bench = two_trips();
    bench.run("in-place 24A10007 --recording 1 --from 2026-01-11").exits(2).says("no operator");
    bench.run("in-place 24A10007 --recording 1 --from 2026-01-20 --operator Bench2").exits(2).says("after every");
    bench.run("in-place 24A10007 --recording 1 --from 2026-01-11 --operator Bench2").exits(0);
    let placed = report(&bench, "--recording 1");
    assert_eq!([&placed["verdict"], &placed["count"]], [&json!("ok"), &json!(288)]);
    let warnings = placed["warnings"].to_string();
    assert!(warnings.contains("as set by Bench2. Left out: 1728 earlier readings") && warnings.contains("to 12.1 °C"));
    assert_eq!(report(&bench, "--recording 2")["warnings"], json!([]));

    bench.run("in-place 24A10007 --recording 1 --clear --operator Bench2").exits(0);
    let finding = report(&bench, "--recording 1")["finding"].as_str().unwrap().to_owned();
    let at = finding.split_once(") at ").unwrap().1.split_once('.').unwrap().0;
    let comment = |at| bench.feed(&["comment", "24A10007", "--at", at, "--cause", "Door ajar", "--operator", "QA"], "");
    comment("2026-01-20 12:00").exits(2).says("no readings at");
    comment(at).exits(0);
    assert_eq!(report(&bench, "--recording 1")["verdict"], "alarm");
    assert!(pdf(&bench).contains(&format!("1 {at} Door ajar QA")), "{}", pdf(&bench));
    report(&bench, "--recording 2");
    assert!(!pdf(&bench).contains("Door ajar"));
}

#[test]
fn readings_that_were_altered_or_are_beyond_the_sensor_are_not_ok() {
    let bench = Bench::new();
    bench.run(&format!("download {LOGGER}&scene=room&samples=50")).exits(0);
    assert_eq!(report(&bench, "")["verdict"], "ok");
    let database = rusqlite::Connection::open(bench.path("db.sqlite")).unwrap();
    assert_eq!(database.execute("DELETE FROM samples WHERE time = (SELECT max(time) FROM samples)", []), Ok(1));
    assert!(report(&bench, "")["incomplete_reasons"].to_string().contains("differ from their digest"));

    let bench = Bench::new();
    bench.run(&format!("download {LOGGER}&scene=dry_ice&alarms_off&samples=50")).exits(0);
    let cold = report(&bench, "--low -90 --high -60");
    assert!(
        cold["verdict"] == "incomplete" && cold["incomplete_reasons"].to_string().contains("-35 to 70 °C"),
        "{cold}"
    );
}

#[test]
fn a_report_from_a_bundle_says_so() {
    let field = Bench::new();
    let desk = Bench::new();
    field.run(&format!("diagnose {LOGGER}&samples=50 --out {}", desk.path("b.zip").display()));
    desk.run("import b.zip").exits(0);
    assert!(report(&desk, "")["warnings"].to_string().contains("support bundle"));
    assert!(!pdf(&desk).contains("None are logged"));
}

#[test]
fn a_logger_with_humidity_is_judged_by_it_too() {
    let bench = Bench::new();
    bench.run("download sim:bt06?id=24A10007&stopped&scene=room&samples=100").exits(0);
    let summary = report(&bench, "");
    assert_eq!([&summary["verdict"], &summary["sensors"][1]["key"]], ["ok", "humidity_pct"]);
    assert!(pdf(&bench).contains("Daily summary: Humidity"));
    bench.run("download sim:bt06?id=24A10007&stopped&scene=room&start=2026-02-02T00:00:00Z&high_pct=50").exits(0);
    let damp = report(&bench, "--recording latest");
    assert_eq!(
        json!([damp["verdict"], damp["sensors"][0]["alarm"], damp["sensors"][1]["alarm"]]),
        json!(["alarm", false, true])
    );
    assert!(damp["finding"].as_str().unwrap().contains("(> 50.0 %)"), "{damp}");
}

#[test]
fn a_watchs_export_names_each_history_and_marks_a_running_total() {
    let bench = Bench::new();
    bench.run("download sim:zhj-watch?days=1&now=2026-07-10T07:00:00Z").exits(0);
    let csv = bench.run("export DE0004000000 --format csv").exits(0).out;
    assert!(csv.lines().next().unwrap().ends_with(",provisional,history"));
    assert!(csv.lines().any(|line| line.ends_with(",true,daily")) && csv.lines().any(|line| line.ends_with(",,steps")));
}

/// Changes what the stored downloads say, to stand for a logger that the simulator cannot play.
fn edit_downloads(bench: &Bench, change: &str) {
    let database = rusqlite::Connection::open(bench.path("db.sqlite")).unwrap();
    assert_eq!(database.execute(&format!("UPDATE downloads SET {change}"), []), Ok(1));
}

#[test]
fn a_limit_that_was_tightened_during_a_trip_is_not_passed_over() {
    for (samples_later, verdict) in [(60, "incomplete"), (50, "ok")] {
        let bench = Bench::new();
        bench.run(&format!("download {LOGGER}&samples=50")).exits(0);
        bench.run(&format!("download {LOGGER}&samples={samples_later}")).exits(0);
        edit_downloads(&bench, r#"settings = json_set(settings, '$."alarm.high_c"', 3) WHERE id = 2"#);
        let summary = report(&bench, "");
        assert_eq!(summary["verdict"], verdict, "{summary}");
        assert_eq!(summary["incomplete_reasons"].to_string().contains("high limit became 3.0 °C"), verdict != "ok");
        assert_eq!(report(&bench, "--high 8")["verdict"], "ok");
    }
}

#[test]
fn readings_that_are_dated_after_their_download_are_not_ok() {
    let bench = Bench::new();
    bench.run(&format!("download {LOGGER}&samples=50&start=2090-01-01T00:00:00Z")).exits(0);
    let summary = report(&bench, "");
    assert_eq!(summary["verdict"], "incomplete");
    assert!(summary["incomplete_reasons"].to_string().contains("dated 50 readings in the future"), "{summary}");
}

#[test]
fn limits_in_fahrenheit_are_unknown_in_a_download_of_format_1_too() {
    let bench = Bench::new();
    bench.run(&format!("download {LOGGER}&samples=50&unit=f")).exits(0);
    edit_downloads(&bench, "status = json_set(status, '$.facts', json('[]'))");
    assert!(report(&bench, "")["incomplete_reasons"].to_string().contains("limits are not known"));
}

#[test]
fn a_rolled_over_time_that_format_1_left_unmarked_is_never_the_last() {
    let bench = Bench::new();
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../tests/fixtures/format-1/database.sqlite");
    std::fs::copy(fixture, bench.path("db.sqlite")).unwrap();
    let database = rusqlite::Connection::open(bench.path("db.sqlite")).unwrap();
    let in_2080 = "INSERT INTO samples (stream, time, fingerprint, provisional, body)
                   SELECT stream, 3471724812000, fingerprint, 0, body
                   FROM samples JOIN streams ON stream = streams.id JOIN devices ON device = devices.id
                   WHERE device_id = '190000000000100' AND history != 'events' LIMIT 1";
    assert_eq!(database.execute(in_2080, []), Ok(1));
    drop(database);
    let last = bench.json("recordings 190000000000100").exits(0).lines()[0]["last"].clone();
    assert!(last.as_str().unwrap() < "2080", "{last}");
    assert!(bench.run("export 190000000000100 --format jsonl").exits(0).out.contains("2080-01-06"));
}
