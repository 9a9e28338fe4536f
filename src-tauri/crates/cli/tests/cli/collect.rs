//! Taking loggers back.

use serde_json::json;

use crate::bench::Bench;

/// The simulated fridge's door is left open within a week, but not within 100 samples.
const QUIET: &str = "sim:bt03?stopped&samples=100";
const IN_ALARM: &str = "sim:bt03?stopped&samples=2016";
const NEXT_TRIP: &str = "name = \"Next\"\nprotocol = \"bt03\"\nactions = [\"start\"]\n[settings]\ninterval_s = 600\n";

fn files(bench: &Bench, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(bench.path(folder)).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn each_logger_gets_its_report_and_one_that_fails_stops_no_other() {
    let bench = Bench::new();
    let loggers = format!(
        "{QUIET}&id=00000001&name=../a:b* {QUIET}&id=00000002&password=123456 {IN_ALARM}&id=00000003&name=Van \
         {QUIET}&id=00000004&name=Ward&drop_after=14 sim:band-ff00"
    );
    let ran = bench.json(&format!("collect {loggers} --out out --operator Bench-2")).exits(1).says("3 of 5 collected");
    let lines = ran.lines();
    assert_eq!(ran.pick(&["device_id", "verdict"])[0], json!(["00000003", "alarm"]));
    assert_eq!([&lines[1]["error"]["code"], &lines[2]["error"]["code"]], ["locked", "unsupported"]);
    assert_eq!([&lines[3]["verdict"], &lines[4]["verdict"]], ["ok", "ok"]);

    let names = files(&bench, "out");
    assert_eq!(
        names[..3],
        [
            "00000001 a b 2026-01-05 to 2026-01-05 OK.pdf",
            "00000003 Van 2026-01-05 to 2026-01-11 ALARM.pdf",
            "00000004 Ward 2026-01-05 to 2026-01-05 OK.pdf"
        ]
    );
    let summary = bench.pdf_text(&format!("out/{}", names[4]));
    assert!(summary.contains("1 IN ALARM, 3 OF 5 COLLECTED") && summary.contains("Bench-2"), "{summary}");
    let table = std::fs::read_to_string(bench.path("out").join(&names[3])).unwrap();
    assert!(table.lines().nth(1).unwrap().starts_with("00000003,Van,alarm,"), "{table}");
    assert_eq!(bench.json("records").pick(&["kind", "operator"]), json!(vec![["collection", "Bench-2"]; 5]));
}

#[test]
fn a_second_collection_replaces_no_file() {
    let bench = Bench::new();
    let collect = || bench.json(&format!("collect {QUIET} --out out")).exits(0).lines()[0]["report"].clone();
    let first = collect();
    std::fs::write(first.as_str().unwrap(), "signed").unwrap();
    assert!(collect().as_str().unwrap().ends_with("OK (2).pdf"));
    assert_eq!(std::fs::read_to_string(first.as_str().unwrap()).unwrap(), "signed");
    assert_eq!(files(&bench, "out").len(), 6);
}

#[test]
fn the_report_is_of_the_trip_that_the_logger_holds() {
    let bench = Bench::new();
    // An earlier customer's trip, dated after this one because the clock has since been wrong.
    bench.run(&format!("download {IN_ALARM}&start=2026-03-01T00:00:00Z")).exits(0);
    let ran = bench.json(&format!("collect {QUIET} --out out")).exits(0);
    assert_eq!(ran.pick(&["verdict", "count"]), json!([["ok", 100]]));

    let empty = bench.json("collect sim:bt03?samples=0 --out out").exits(1).says("holds no readings");
    assert_eq!(empty.pick(&["verdict", "report"]), json!([[null, null]]));
}

#[test]
fn the_profile_needs_consent_and_goes_only_to_loggers_with_a_whole_report() {
    let bench = Bench::new();
    std::fs::write(bench.path("next.toml"), NEXT_TRIP).unwrap();
    let broken = "sim:bt03?id=00000002&samples=5000&mtu=23&drop_after=400&gone";
    let line = format!("collect {IN_ALARM}&id=00000001 {broken} --out out --profile next.toml");
    bench.run(&line).exits(1).says("--yes");
    assert!(!bench.path("out").exists() && bench.json("records").lines().is_empty());

    let ran = bench.json(&format!("{line} --yes")).exits(1);
    let of = |id: &str| ran.lines().into_iter().find(|line| line["device_id"] == id).unwrap();
    assert_eq!([&of("00000001")["verdict"], &of("00000001")["profile"]], ["alarm", "passed"]);
    assert_eq!(of("00000002")["error"]["next_step"], "Collect it again to get the rest.");
    assert!(of("00000002")["profile"].is_null());
    assert_eq!(bench.json("records").pick(&["kind"]), json!([["collection"], ["collection"]]));
    let whole = &bench.json("records --device 00000001").lines()[0]["body"];
    assert!(whole["profile"] == "Next" && whole["report"]["file"].is_string(), "{whole}");
    bench.run("certificate 00000001 --out c.pdf").exits(0);
    assert!(bench.pdf_text("c.pdf").contains("Commissioning certificate"));
    bench.run("resume --yes").exits(0).says("Nothing is left");
}

#[test]
fn a_logger_that_is_not_on_the_list_is_collected_and_left_as_it_is() {
    let bench = Bench::new();
    std::fs::write(bench.path("next.toml"), NEXT_TRIP).unwrap();
    std::fs::write(bench.path("units.csv"), "id\n00000002\n").unwrap();
    bench.run("collect --all --out out --profile next.toml --yes").exits(2).says("unit list");
    let line = format!(
        "collect {QUIET}&id=00000001 {QUIET}&id=00000002 --out out --profile next.toml --units units.csv --yes"
    );
    assert_eq!(bench.json(&line).exits(0).pick(&["verdict", "profile"]), json!([["ok", "skipped"], ["ok", "passed"]]));
    assert_eq!(bench.json("records").lines().len(), 2);
}

#[test]
fn a_report_that_cannot_be_written_leaves_the_logger_alone() {
    let bench = Bench::new();
    std::fs::write(bench.path("next.toml"), NEXT_TRIP).unwrap();
    let ran = bench.json(&format!("collect {QUIET} --out out --channel none_c --profile next.toml --yes")).exits(1);
    assert_eq!(ran.pick(&["report", "profile"]), json!([[null, null]]));
    assert!(bench.json("runs").lines().is_empty());
}

#[test]
fn a_verdict_on_part_of_a_trip_is_not_passed_off_as_the_whole_trips() {
    let bench = Bench::new();
    let line = format!("collect {IN_ALARM}&name=Van --zone UTC --recording latest --until 2026-01-06 --out");
    bench.run(&format!("{line} -")).exits(2).says("standard output");
    bench.run(&format!("{line} out")).exits(0);
    let names = files(&bench, "out");
    assert_eq!(names[0], "DE300000 Van 2026-01-05 to 2026-01-06 part of trip OK.pdf");
    let summary = bench.pdf_text(&format!("out/{}", names[2]));
    assert!(summary.contains("Judged only until") && !summary.contains("2026-01-11"), "{summary}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_listed_logger_that_is_not_heard_is_named() {
    let bluetooth = crate::bluetooth::with_bluetooth(
        fake_bluez::Radio::On,
        &["bt03?id=00000001&stopped&samples=100&password=123456"],
    );
    std::fs::write(bluetooth.bench.path("next.toml"), NEXT_TRIP).unwrap();
    std::fs::write(bluetooth.bench.path("units.csv"), "id\n1\n00000002\n").unwrap();
    let line = "collect --all --seconds 4 --out out --profile next.toml --units units.csv --password 123456 --yes";
    let ran = bluetooth.bench.json(line).exits(1).says("Not collected: 00000002.");
    assert_eq!(ran.pick(&["device_id", "profile"]), json!([["00000002", null], ["00000001", "passed"]]));
    assert_eq!(ran.lines()[0]["error"]["code"], "not_found");
}

#[test]
fn a_collection_that_is_killed_after_its_reports_has_their_records() {
    let bench = Bench::new();
    std::fs::write(bench.path("next.toml"), NEXT_TRIP).unwrap();
    // The second logger answers so slowly that the profile is still far off when the first has its report.
    let line =
        format!("collect {IN_ALARM}&id=00000001 {QUIET}&id=00000002&delay_ms=1500 --out out --profile next.toml --yes");
    bench.run("devices").exits(0);
    let mut collect = bench.command(&line.split(' ').collect::<Vec<_>>()).spawn().unwrap();
    while bench.json("records").lines().is_empty() {
        assert!(collect.try_wait().unwrap().is_none(), "it ended without a record");
        std::thread::sleep(std::time::Duration::from_millis(100));
    }
    collect.kill().unwrap();
    collect.wait().unwrap();

    assert!(bench.json("runs").lines().is_empty(), "the record waited for the profile");
    let records = bench.json("records --device 00000001");
    assert_eq!(records.pick(&["kind", "result"]), json!([["collection", "failed"]]));
    assert_eq!(records.lines()[0]["body"]["report"]["file"], files(&bench, "out")[0]);
}
