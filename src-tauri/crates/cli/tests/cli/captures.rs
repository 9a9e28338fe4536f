//! `--capture`, `replay:`, the captures in `tests/captures`, and the log.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::bench::Bench;

/// Each expected line has only the fields that matter.
#[track_caller]
fn assert_matches(actual: &[Value], expected: &Value, what: &str) {
    let Some(expected) = expected.as_array() else { return };
    assert_eq!(actual.len(), expected.len(), "the number of {what}");
    for (number, (actual, expected)) in (1..).zip(actual.iter().zip(expected)) {
        for (key, value) in expected.as_object().unwrap() {
            assert_eq!(actual.get(key), Some(value), "{key} in line {number} of {what}");
        }
    }
}

fn check(capture: &Path) {
    let name = capture.file_name().unwrap().to_string_lossy();
    let expected = fs::read(capture.with_extension("json")).unwrap_or_else(|_| panic!("{name} has no .json beside it"));
    let expected: Value = serde_json::from_slice(&expected).unwrap();
    let keys = expected.as_object().unwrap().keys();
    assert!(keys.clone().all(|key| ["about", "run", "exit", "output", "error", "records"].contains(&&**key)), "{name}");
    assert!(keys.clone().any(|key| ["output", "error", "records"].contains(&&**key)), "{name} expects nothing");

    let bench = Bench::new();
    let target = format!("replay:{}", capture.display());
    let mut args = vec!["--json"];
    args.extend(expected["run"].as_str().unwrap().split(' '));
    args.insert(2, &target);
    let ran = bench.feed(&args, "");
    assert_eq!(json!(ran.status), *expected.get("exit").unwrap_or(&json!(0)), "{name}: {}", ran.err);
    assert_matches(&ran.lines(), &expected["output"], &format!("the output of {name}"));
    if let Some(code) = expected.get("error") {
        let error: Value = serde_json::from_str(ran.err.lines().last().unwrap()).unwrap();
        assert_eq!(&error["error"]["code"], code, "{name}");
    }
    if expected.get("records").is_some() {
        let device = bench.json("devices").lines().remove(0);
        let records = bench.feed(&["export", device["device_id"].as_str().unwrap(), "--format", "jsonl"], "");
        assert_matches(&records.exits(0).lines(), &expected["records"], &format!("the records of {name}"));
    }
}

#[test]
fn every_kept_capture_gives_its_expected_result() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../tests/captures");
    let mut captures: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    captures.retain(|path| path.extension().is_some_and(|extension| extension == "capture"));
    assert!(!captures.is_empty());
    captures.iter().for_each(|capture| check(capture));
}

#[test]
fn a_replay_is_labelled_and_a_damaged_capture_is_refused() {
    let bench = Bench::new();
    bench.run("download sim:bt03?samples=50 --capture a.capture").exits(0).says("is in a.capture");
    let whole = fs::read_to_string(bench.path("a.capture")).unwrap();
    let other = Bench::new();
    let replay = |text: &str| {
        fs::write(other.path("b"), text).unwrap();
        other.json("download replay:b")
    };
    let last_line = whole.trim_end().rfind('\n').unwrap();
    let changed = whole.replacen("\"received\",\"hex\":\"26", "\"received\",\"hex\":\"27", 1);
    for (text, words) in [
        (String::new(), "not a Bringup capture"),
        ("time,temperature\n".into(), "not a Bringup capture"),
        (whole[..last_line].into(), "cut short"),
        (whole[..last_line - 9].into(), "cut short"),
        (changed, "changed after it was written"),
        (whole.replacen("\"hex\":\"", "\"hex\":\"xyz", 1), "not hex"),
        (whole.replacen("\"capture\":1", "\"capture\":2", 1), "Use a newer Bringup"),
        (whole.replacen("\"hex\":\"", &format!("\"hex\":\"{}", "00".repeat(1 << 20)), 1), "too large"),
    ] {
        replay(&text).exits(2).says(words);
    }
    fs::File::create(other.path("huge")).unwrap().set_len(1 << 30).unwrap();
    other.run("download replay:huge").exits(2).says("more than 64 MiB");
    other.run("download replay:.").exits(2).says("not a file");
    other.run("download replay:absent").exits(2).says("cannot be read");
    assert!(!other.path("db.sqlite").exists());

    let by_mail = format!("\u{FEFF}{}", whole.replace('\n', "\r\n"));
    assert_eq!(replay(&by_mail).exits(0).pick(&["received", "complete"]), json!([[50, true]]));
    assert_eq!(other.json("devices").pick(&["simulated", "target"]), json!([[true, "replay:b"]]));
}

#[test]
fn each_device_of_a_batch_gets_a_capture_and_a_bad_place_is_refused_first() {
    let bench = Bench::new();
    bench.run("info sim:bt03 --capture db.sqlite").exits(2).says("is the database");
    bench.run("info sim:bt03 --capture nowhere/a.capture").exits(2).says("a folder that exists");
    fs::write(bench.path("p.toml"), "name = 'Gym'\nprotocol = 'fitshow-bike'\n[settings]\nclock = 'now'").unwrap();
    bench
        .run("apply p.toml sim:fitshow-bike?id=00000001 sim:fitshow-bike?id=00000002 --yes --capture a.capture")
        .exits(0);
    let mut ids = ["a.capture", "a-2.capture"]
        .map(|file| bench.json(&format!("info replay:{file}")).exits(0).lines()[0]["device_id"].to_string());
    ids.sort();
    assert_eq!(ids, ["\"00000001\"", "\"00000002\""]);
}

#[test]
fn the_log_tells_what_failed_and_never_a_password() {
    let bench = Bench::new();
    let ran = bench.run("download sim:bt03?password=640218 --password 157733 --verbose").exits(1);
    let log = fs::read_to_string(bench.path("logs/bringup.log")).unwrap();
    assert!(log.contains("Unlocking") && log.contains("WrongPassword"), "{log}");
    assert!(ran.err.contains("2A 2A 2A 2A 2A 2A") && !log.contains("2A 2A"), "{}", ran.err);
    for secret in ["640218", "157733", "31 35 37 37 33 33"] {
        assert!(!log.contains(secret) && !ran.err.contains(secret), "{secret}");
    }
    assert!(bench.run("info sim:bt03").exits(0).err.is_empty());
    assert!(bench.run("doctor").out.contains("bringup.log holds what Bringup did"));
}

#[test]
fn a_full_log_becomes_the_previous_one() {
    let bench = Bench::new();
    fs::create_dir(bench.path("logs")).unwrap();
    for filler in ["a", "b"] {
        fs::write(bench.path("logs/bringup.log"), filler.repeat(512 << 10)).unwrap();
        bench.run("devices").exits(0);
        assert!(fs::read_to_string(bench.path("logs/bringup.log.1")).unwrap().starts_with(filler));
        assert!(fs::read_to_string(bench.path("logs/bringup.log")).unwrap().len() < 1000);
    }
    assert_eq!(fs::read_dir(bench.path("logs")).unwrap().count(), 2);
}
