//! What the command line takes, where its output goes, and what it refuses to write over.

use serde_json::{Value, json};

use crate::bench::Bench;

fn with_logger() -> Bench {
    let bench = Bench::new();
    bench.run("download sim:bt03?samples=50").exits(0);
    bench
}

#[test]
fn the_command_reference_is_current() {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../../docs/commands.md")).unwrap();
    let made = Bench::new().run("reference").exits(0).out;
    assert!(made.contains("| `--since <TIME>` |"));
    assert!(page.lines().eq(made.lines()), "docs/commands.md is out of date: run `npm run docs`");
}

#[test]
fn values_are_taken_as_people_type_them() {
    let bench = with_logger();
    let set = bench.json("set sim:bt03?samples=0 Alarm.High_C=46F alarm.low_c=–18,5°C interval_s=5min --yes").exits(0);
    let mut values: Vec<_> = set.lines().iter().map(|line| line["value"].as_f64().unwrap()).collect();
    values.sort_by(f64::total_cmp);
    assert_eq!(values, [-18.5, 7.8, 300.0]);
    let verdict =
        |limits: &str| bench.json(&format!("report ble:de300000 --out r.pdf {limits}")).exits(0).pick(&["verdict"]);
    assert_eq!(verdict("--low -40F --high 33F --unit F --paper A4"), json!([["alarm"]]));
    assert_eq!(verdict("--low -2,5 --high 33"), json!([["ok"]]));
    assert_eq!(bench.run("export DE300000 --format CSV --out -").exits(0).out.lines().count(), 51);
    bench.run("export DE300000 --format csv --zone Europe/Berlin --since 2026-10-25T02:30").exits(2).says("+02:00 or");
}

#[test]
fn a_bad_call_is_explained_in_json() {
    for call in ["export", "nonsense", "report X --out r.pdf --low cold", "devices --colour"] {
        let ran = Bench::new().json(call).exits(2);
        let error: Value = serde_json::from_str(&ran.err).unwrap();
        assert_eq!((&error["error"]["code"], ran.out.as_str()), (&json!("invalid_input"), ""), "{call}");
    }
}

#[test]
fn no_output_takes_a_misleading_name_or_a_part_of_the_database() {
    let bench = with_logger();
    std::fs::write(bench.path("p.toml"), "protocol = 'bt03'\nsettings.interval_s = 60").unwrap();
    bench.run("apply p.toml sim:bt03?samples=0&id=AA000001 --yes").exits(0);
    let commands = [
        "summary --out",
        "certificate AA000001 --out",
        "report DE300000 --out",
        "report DE300000 --out r.pdf --chart",
        "export DE300000 --format csv --out",
        "profile sim:bt03 --out",
        "diagnose sim:bt03 --out",
        "diagnose sim:bt03 --pdf",
        "traffic DE300000 --out",
        "backup",
    ];
    for command in commands {
        bench.run(&format!("{command} x.XLSX")).exits(2).says("cannot be opened as x.XLSX");
        bench.run(&format!("{command} ./db.sqlite-wal")).exits(2).says("a part of the database");
        bench.run(&format!("{command} db.sqlite.format-1")).exits(2).says("a part of the database");
    }
    bench.run("report DE300000 --out -").exits(2).says("standard output");
    assert!(["-", "r.pdf", "x.XLSX", "db.sqlite-wal"].iter().all(|name| !bench.path(name).exists()));
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_cannot_be_written_is_one_failure_and_a_closed_pipe_is_none() {
    let bench = with_logger();
    for call in ["devices", "protocols", "export DE300000 --format csv", "monitor sim:bt03", "--help"] {
        let call: Vec<_> = call.split(' ').collect();
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let ran = bench.command(&call).stdout(full).output().unwrap();
        let complaints = String::from_utf8_lossy(&ran.stderr).matches("could not be written").count();
        assert_eq!((ran.status.code(), complaints), (Some(1), 1), "{call:?}");

        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = bench.command(&call).stdout(writer).output().unwrap();
        assert_eq!((ran.status.code(), String::from_utf8_lossy(&ran.stderr)), (Some(0), "".into()), "{call:?}");
    }
}

#[test]
fn device_text_cannot_drive_a_terminal() {
    let bench = with_logger();
    let described = bench.run("get sim:bt03?description=a\u{202e}b description").exits(0).out;
    assert!(described.contains("a\u{fffd}b"), "{described}");
    // The simulator refuses control characters, so these come from the database by another way.
    bench.run("delete DE300000 --yes --reason a\u{1b}[2J\u{9b}2J").exits(0);
    assert!(bench.run("deletions").out.contains("a\u{fffd}[2J\u{fffd}2J"));
    assert!(bench.json("deletions").out.contains(r"a\u001b[2J\u009b2J"));
}

#[test]
fn a_new_password_need_not_be_an_argument() {
    let bench = Bench::new();
    let call = ["--json", "set", "sim:bt03?samples=0", "lock=normal", "--secret", "password", "--yes"];
    bench.feed(&call, "").exits(2).says("BRINGUP_SECRET_PASSWORD");
    let ran = bench.command(&call).env("BRINGUP_SECRET_PASSWORD", "314159").output().unwrap();
    let out = String::from_utf8_lossy(&ran.stdout);
    assert!(ran.status.success() && out.contains(r#""key":"password""#) && !out.contains("314159"), "{ran:?}");
}

#[test]
fn access_is_kept_and_traffic_can_be_decoded_again() {
    let bench = with_logger();
    bench.run("access --allow van1 --deny van2 --allow van3").exits(0);
    bench.run("access --allow van1 --deny VAN1").exits(2);
    assert_eq!(
        bench.json("access --forget van3").pick(&["device_id", "allowed"]),
        json!([["van1", true], ["van2", false]])
    );
    let log = bench.run("traffic DE300000").exits(0).out;
    let decoded = bench.feed(&["decode", "--protocol", "bt03"], &log).out;
    assert!(decoded.contains("bt03: History"), "{decoded}");
    bench.run("files DE300000 --out photo.jpg").exits(1).says("no such file");
}
