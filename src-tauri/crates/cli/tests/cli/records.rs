//! The records that jobs leave, preferences, and the profiles that Bringup drafts.

use serde_json::json;

use crate::bench::Bench;

const LOGGER: &str = "sim:bt03?id=00000001&samples=50";

#[test]
fn a_change_an_action_and_a_report_leave_one_record_each() {
    let bench = Bench::new();
    bench.run(&format!("set {LOGGER} alarm.high_c=7 interval_s=60 --yes --operator Bench-1")).exits(0);
    bench.run(&format!("run {LOGGER} erase --yes --operator Bench-2")).exits(0);
    bench.run("report 00000001 --out r.pdf --operator Bench-2").exits(0);
    bench.run(&format!("set {LOGGER}&ignore_writes name=x --yes")).exits(1);
    assert_eq!(
        bench.json("records").pick(&["kind", "operator", "result"]),
        json!([
            ["change", "", "failed"],
            ["report", "Bench-2", "passed"],
            ["action", "Bench-2", "passed"],
            ["change", "Bench-1", "passed"]
        ])
    );
    assert_eq!(bench.json("records --operator bench-2 --kind report").lines().len(), 1);
    assert_eq!(bench.json("records --operator nobody").lines().len(), 0);
}

#[test]
fn looking_trying_out_and_refused_jobs_leave_none() {
    let bench = Bench::new();
    for line in ["info", "get", "download"] {
        bench.run(&format!("{line} {LOGGER}")).exits(0);
    }
    bench.run("export 00000001 --format csv").exits(0);
    bench.run("run sim:band-ff00 find").exits(0);
    bench.run("run sim:zhj-watch list_faces").exits(0);
    bench.run(&format!("run {LOGGER} erase")).exits(1);
    bench.run(&format!("set {LOGGER} interval_s=1")).exits(2);
    assert_eq!(bench.json("records").lines().len(), 0);
}

#[test]
fn preferences_sign_and_word_a_report_but_a_bare_limit_stays_celsius() {
    let bench = Bench::new();
    bench.run("preferences operator=Bench-4 shop=Coldworks unit=F zone=Asia/Tokyo").exits(0);
    bench.run("preferences shop=Other zone=Nowhere/Land").exits(2);
    bench.run(&format!("set {LOGGER} alarm.high_c=200F")).exits(2).says("from -31 to 158 °F, or off");
    bench.run(&format!("set {LOGGER} alarm.high_c=71")).exits(2).says("from -35 to 70 °C");
    bench.run("preferences logo=missing.png").exits(2);
    bench.run(&format!("download {LOGGER}")).exits(0);
    assert_eq!(bench.json("report 00000001 --out r.pdf --low 2 --high 8").exits(0).lines()[0]["verdict"], "ok");
    let text = bench.pdf_text("r.pdf");
    for words in ["Coldworks", "Bench-4", "46.4", "Asia/Tokyo"] {
        assert!(text.contains(words), "{words} is not in {text}");
    }
    assert_eq!(bench.json("records").lines()[0]["operator"], "Bench-4");
    assert_eq!(bench.json("preferences operator=").lines()[0], json!({ "key": "operator", "value": null }));
}

#[test]
fn a_batch_without_bluetooth_blames_no_device() {
    let bench = Bench::new();
    bench.run("starter-profile freezer --out p.toml").exits(0);
    std::fs::write(bench.path("units.csv"), "id\n00000001\n00000002\n").unwrap();
    if cfg!(target_os = "linux") {
        bench.run("apply p.toml --all --units units.csv --yes").exits(1).says("Bluetooth");
        assert!(bench.json("records").lines().is_empty() && bench.json("runs").lines().is_empty());
    }
    let applied = bench.json(&format!("apply p.toml {LOGGER} --yes")).exits(0).pick(&["key", "value", "result"]);
    assert_eq!(applied[0], json!(["alarm.low_c", -25, "verified"]));
    assert_eq!(bench.json("records").pick(&["kind"]), json!([["commissioning"]]));
}

#[test]
fn the_profile_of_a_locked_logger_asks_for_a_password() {
    let bench = Bench::new();
    bench.run("profile sim:bt03?password=123456&lock=normal --password 123456 --out p.toml").exits(0);
    bench.run(&format!("apply p.toml {LOGGER} --yes")).exits(2).says("BRINGUP_SECRET_PASSWORD");
    let mut apply = bench.command(&["apply", "p.toml", LOGGER, "--yes"]);
    assert!(apply.env("BRINGUP_SECRET_PASSWORD", "654321").output().unwrap().status.success());
}
