//! Commissioning a simulated logger.

use serde_json::json;

use crate::bench::Bench;

#[test]
fn each_setting_is_verified_and_has_its_json_type() {
    let ran = Bench::new().json("set sim:bt03?samples=5 name=007 interval_s=60 alarm.low_c=-2.5 alarm.high_c=off tx_power_dbm=4 clock=now --yes");
    assert_eq!(
        ran.exits(0).pick(&["key", "value", "result"]),
        json!([
            ["name", "007", "verified"],
            ["interval_s", 60, "verified"],
            ["alarm.low_c", -2.5, "verified"],
            ["alarm.high_c", "off", "verified"],
            ["tx_power_dbm", 4, "verified"],
            ["clock", "now", "verified"],
        ])
    );
}

#[test]
fn an_ignored_write_differs() {
    let ran =
        Bench::new().json("set sim:bt03?samples=5&ignore_writes&clock_error=60 interval_s=60 clock=now --yes").exits(1);
    assert_eq!(ran.pick(&["result"]), json!([["differs"], ["differs"]]));
    assert_eq!(ran.lines()[0]["actual"], 300);
}

#[test]
fn bad_values_name_the_setting_and_what_is_allowed() {
    let bench = Bench::new();
    // The device is silent, so these can only have been refused before anything was sent.
    for (change, words) in [
        ("interval_s=9", "interval_s must be a whole number from 10 to 64800 s"),
        ("alarm.high_c=warm", "alarm.high_c must be a number from -35 to 70 °C"),
        ("name=0123456789abcdef", "name must be text of at most 15 bytes"),
        ("password=12345", "password must be exactly 6 digits"),
        ("alarm.low_c=8 alarm.high_c=2", "must be below"),
        ("colour=red", "no setting called \"colour\""),
        ("name", "KEY=VALUE"),
    ] {
        bench.run(&format!("set sim:bt03?silent {change} --yes")).exits(2).says(words);
    }
    bench.run("info sim:bt03?sample=1").exits(2).says("no option called \"sample\"");
    bench.run("info bt03").exits(2).says("is not a target");
}

#[test]
fn a_risky_step_needs_consent_and_saves_the_history_first() {
    let bench = Bench::new();
    bench.run("set sim:bt03?id=0000000A alarm.high_c=7").exits(1).says("erases the history").says("--yes");
    bench.run("set sim:bt03?id=0000000A password=314159").exits(1).says("cannot be recovered");
    bench.run("run sim:bt03?id=0000000A erase").exits(1).says("--yes");
    assert_eq!(bench.json("devices").pick(&["records"]), json!([[0]]));

    bench.run("run sim:bt03?id=0000000A&samples=321 erase --yes").exits(0);
    assert_eq!(bench.run("export 0000000a --format jsonl").exits(0).lines().len(), 321);
}

#[test]
fn yes_never_skips_the_download() {
    let bench = Bench::new();
    let ran = bench.json("set sim:bt03?samples=3000&drop_after=30&gone alarm.high_c=7 --yes");
    assert_eq!(ran.exits(1).says("backup_failed").out, "");
}

#[test]
fn a_partial_download_is_kept_and_a_repeat_adds_only_the_rest() {
    let bench = Bench::new();
    let counts = |options: &str, status| {
        bench
            .json(&format!("download sim:bt03?scene=room&samples=3000{options}"))
            .exits(status)
            .pick(&["received", "new", "complete"])
    };
    let verdict = || bench.json("report DE300000 --out r.pdf").exits(0).pick(&["verdict", "count"]);
    assert_eq!(counts("&drop_after=30&gone", 1), json!([[1000, 1000, false]]));
    assert_eq!(verdict(), json!([["incomplete", 1000]]));
    // A later visit fetches 32 stored samples again, to prove that it is the same recording.
    assert_eq!(counts("", 0), json!([[2032, 2000, true]]));
    assert_eq!(counts("", 0), json!([[32, 0, true]]));
    assert_eq!(verdict(), json!([["ok", 3000]]));
}

#[test]
fn a_range_is_complete_only_for_a_report_of_that_range() {
    let bench = Bench::new();
    let range = "--since 2026-01-06 --until 2026-01-06T01:00:00Z";
    assert_eq!(
        bench.json(&format!("download sim:bt03?scene=room {range}")).exits(0).pick(&["received"]),
        json!([[13]])
    );
    assert_eq!(bench.json(&format!("report DE300000 --out r.pdf {range}")).pick(&["verdict"]), json!([["ok"]]));
    assert_eq!(bench.json("report DE300000 --out r.pdf").pick(&["verdict"]), json!([["incomplete"]]));
}

#[test]
fn locks_and_passwords() {
    let bench = Bench::new();
    let target = "sim:bt03?samples=5&password=271828";
    assert_eq!(bench.json(&format!("info {target}")).exits(0).lines()[0]["status"]["locked"], true);
    bench.run(&format!("download {target}")).exits(1).says("locked").says("--password");
    bench.run(&format!("get {target} --password 271829")).exits(1).says("did not accept the password");
    let ran = bench.json(&format!("set {target} password=314159 lock=normal --password 271828 --yes")).exits(0);
    assert_eq!(ran.pick(&["value", "result"]), json!([["******", "verified"], ["normal", "verified"]]));

    let everything = [bench.database_bytes(), ran.out.into(), ran.err.into()].concat();
    for secret in ["271828", "271829", "314159", "323731383238", "33 31 34 31 35 39"] {
        assert!(!everything.windows(secret.len()).any(|bytes| bytes == secret.as_bytes()), "{secret} leaked");
    }
}

#[test]
fn a_silent_logger_asks_for_its_button() {
    Bench::new().run("info sim:bt03?silent").exits(1).says("Press the logger's button");
}

#[test]
fn a_corrupt_frame_has_its_own_message() {
    Bench::new().run("info sim:bt03?corrupt_all").exits(1).says("was damaged");
}

#[test]
fn monitor_follows_adverts_even_of_a_sibling() {
    let ran = Bench::new().json("monitor sim:bt03?model=bt06&scene=freezer&battery=2.9 --seconds 0.2").exits(0);
    assert!(ran.lines()[0]["temperature_c"].as_f64().unwrap() < -10.0);
    assert_eq!(ran.pick(&["battery_v"]), json!([[2.9]]));
}
