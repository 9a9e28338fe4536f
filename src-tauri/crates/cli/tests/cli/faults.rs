//! A process that is killed, a disk that is full, a file that is damaged, and text that is hostile.

use std::process::Command;
use std::time::Duration;

use bringup_protocols::sim::noise;
use serde_json::{Value, json};

use crate::bench::Bench;

fn stored(bench: &Bench) -> Vec<Value> {
    let ran = bench.run("export DE300000 --format jsonl");
    // Killed before the device was first stored.
    if ran.err.contains("no device with the id") { Vec::new() } else { ran.exits(0).lines() }
}

fn database_check(bench: &Bench) -> Value {
    bench.json("doctor").lines().into_iter().find(|line| line["check"] == "database").unwrap()
}

#[test]
fn a_download_killed_at_any_point_loses_nothing_and_invents_nothing() {
    let reference = Bench::new();
    reference.run("download sim:bt03?samples=6000").exits(0);
    let (truth, bench) = (stored(&reference), Bench::new());
    let mut kept = 0;
    // The waits grow, so the first kills fall in the making of the database and the later ones in the transfer.
    for round in 0..10 {
        let mut child = bench.command(&["download", "sim:bt03?samples=6000&rate=10000"]).spawn().unwrap();
        std::thread::sleep(Duration::from_secs_f64((round as f64 + noise(7, round)).powi(2) / 100.0));
        child.kill().unwrap();
        child.wait().unwrap();
        let now = stored(&bench);
        assert!(truth.starts_with(&now) && now.len() >= kept, "round {round}: {} after {kept}", now.len());
        kept = now.len();
    }
    assert_eq!(bench.json("download sim:bt03?samples=6000").exits(0).pick(&["new"]), json!([[6000 - kept]]));
    assert!(stored(&bench) == truth);
    assert_eq!(database_check(&bench)["ok"], true);
}

/// A limit on file size makes writes fail as a full disk does.
#[cfg(unix)]
#[test]
fn when_the_history_does_not_fit_nothing_is_erased() {
    let bench = Bench::new();
    bench.run("download sim:bt03?samples=10").exits(0);
    let script =
        r#"trap '' XFSZ; ulimit -f 1200; exec "$0" --json --db db.sqlite run 'sim:bt03?samples=60000' erase --yes"#;
    let full = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_bringup")])
        .current_dir(bench.path(""))
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&full.stderr);
    assert!(full.status.code() == Some(1) && full.stdout.is_empty(), "{said}");
    assert!(said.contains("disk"), "{said}");
    assert!(stored(&bench).len() >= 10);
    assert_eq!(database_check(&bench)["ok"], true);
}

#[test]
fn a_damaged_database_is_named_and_left_as_it_is() {
    let bench = Bench::new();
    bench.run("download sim:bt03?samples=3000").exits(0);
    let mut bytes = std::fs::read(bench.path("db.sqlite")).unwrap();
    let half = bytes.len() / 2;
    bytes[half..].fill(0xA5);
    std::fs::write(bench.path("db.sqlite"), &bytes).unwrap();
    bench.run("export DE300000 --format csv --out out.csv").exits(1).says("damaged");
    assert_eq!(database_check(&bench)["ok"], false);
    assert!(!bench.path("out.csv").exists() && std::fs::read(bench.path("db.sqlite")).unwrap() == bytes);
}

#[test]
fn several_programs_download_into_one_database_at_once() {
    let bench = Bench::new();
    let start =
        |n: usize| bench.command(&["download", &format!("sim:bt03?samples=4000&id=0000000{}", n % 2)]).spawn().unwrap();
    for child in (0..4).map(start).collect::<Vec<_>>() {
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
    assert_eq!(bench.json("devices").pick(&["records"]), json!([[4000], [4000]]));
}

#[test]
fn device_text_stays_text() {
    let bench = Bench::new();
    let (name, description) = ("=1+1<b>'\"\u{202E}", "../../x'); DROP TABLE samples; <script>");
    let changes = [format!("name={name}"), format!("description={description}")];
    let set = bench.feed(&["set", "sim:bt03?samples=3", &changes[0], &changes[1], "--yes"], "").exits(0);
    for text in [set.out, bench.run("devices").out] {
        assert!(text.contains("=1+1<b>'\"\u{FFFD}"), "{text}");
    }
    assert_eq!(bench.json("devices").pick(&["name", "records"]), json!([[name, 3]]));
    bench.run("report DE300000 --out r.pdf --chart c.svg").exits(0);
    assert!(bench.pdf_text("r.pdf").contains("DROP TABLE samples; <script>"));
    assert!(!std::fs::read_to_string(bench.path("c.svg")).unwrap().contains("<b>"));
    assert!(!bench.run("info sim:\u{1b}[2J").exits(2).err.contains('\u{1b}'));
}

#[test]
fn the_doctor_names_the_fix() {
    let checks = Bench::new().json("doctor").exits(1).lines();
    assert_eq!([&checks[0]["check"], &checks[0]["ok"]], [&json!("bluetooth"), &json!(false)]);
    assert!(checks[0]["next_step"].as_str().unwrap().contains("BlueZ"));
}
