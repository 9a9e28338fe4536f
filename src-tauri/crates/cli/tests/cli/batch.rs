//! `apply` and the commands around it.

use std::io::{BufRead, BufReader};

use fake_bluez::Radio;
use serde_json::json;

use crate::bench::Bench;
use crate::bluetooth::with_bluetooth;

const PROFILE: &str = r#"name = "Vaccine fridge"
protocol = "bt03"
actions = ["start"]

[settings]
name = "{site}"
alarm.high_c = "{high}"
"#;

fn write_inputs(bench: &Bench, profile: &str, list: &str) {
    std::fs::write(bench.path("p.toml"), profile).unwrap();
    std::fs::write(bench.path("u.csv"), list).unwrap();
}

#[test]
fn nothing_is_sent_before_all_is_checked_and_never_to_a_device_that_is_not_listed() {
    let bluetooth =
        with_bluetooth(Radio::On, &["bt03?id=00000011&samples=9", "bt03?id=00000012&samples=9", "bt03?id=00000013"]);
    let bench = &bluetooth.bench;
    let apply = "apply p.toml ble:11 ble:00000012 ble:00000013 --units u.csv";
    write_inputs(bench, PROFILE, "id;site;high\n11;Ward 1;7,5\n12;Ward 2;71\n");
    bench.run(&format!("{apply} --yes")).exits(2).says("Row 3 of the unit list (id 12): alarm.high_c must be");
    write_inputs(bench, PROFILE, "id;site;high\n11;Ward 1;7,5\n12;Ward 2;6\n");
    bench.run(apply).exits(1).says("Add --yes");
    assert!(bluetooth.devices.iter().all(|device| device.written().is_empty()));

    let planned = bench.json("apply p.toml ble:11 --units u.csv --dry-run").exits(0);
    assert_eq!(
        planned.pick(&["device_id", "key", "value", "result", "current"]),
        json!([
            ["00000011", "name", "Ward 1", "planned", "Demo fridge"],
            ["00000011", "alarm.high_c", 7.5, "planned", 8],
            ["00000011", "start", null, "planned", null],
        ])
    );
    assert_eq!(bench.json("get ble:00000011 name").pick(&["value"]), json!([["Demo fridge"]]));
    assert!(bench.json("records").exits(0).lines().is_empty());

    let done = bench.json(&format!("{apply} --yes")).exits(1).says("00000013 is not on the unit list");
    assert_eq!(done.pick(&["result"]), json!(vec![["verified"]; 6]));
    assert!(bluetooth.devices[2].written().is_empty());
    assert_eq!(bench.run("export 00000012 --format jsonl").lines().len(), 9, "the history was not saved first");

    bench.run("restore-settings 00000012 --yes").exits(0);
    assert_eq!(bench.json("get ble:00000012 name alarm.high_c").pick(&["value"]), json!([["Demo fridge"], [8]]));
}

#[test]
fn a_killed_run_is_resumed_and_asks_for_its_secret_again() {
    let bluetooth =
        with_bluetooth(Radio::On, &["bt03?id=00000021&samples=9", "bt03?id=00000022&samples=9&delay_ms=20"]);
    let bench = &bluetooth.bench;
    write_inputs(bench, &format!("secrets = ['password']\n{PROFILE}"), "id,site,high\n21,A,7\n22,B,7\n");
    let with_secret = |line: &str| {
        let mut command = bench.command(&line.split(' ').collect::<Vec<_>>());
        command.env("BRINGUP_SECRET_PASSWORD", "314159").spawn().unwrap()
    };
    let mut child = with_secret("apply p.toml --all --units u.csv --links 1 --yes");
    let first = BufReader::new(child.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(first.starts_with("00000021"), "{first}");
    std::fs::remove_file(bench.path("u.csv")).unwrap();
    let sent = bluetooth.devices[0].written().len();

    bench.run("resume --yes").exits(2).says("BRINGUP_SECRET_PASSWORD");
    let resumed = with_secret("resume --yes").wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&resumed.stderr).contains(": 2 passed."), "{resumed:?}");
    assert_eq!(bluetooth.devices[0].written().len(), sent);
    assert_eq!(bench.json("get ble:00000022 name --password 314159").exits(0).pick(&["value"]), json!([["B"]]));
    assert!(!String::from_utf8_lossy(&bench.database_bytes()).contains("314159"));
    bench.run("resume").exits(0).says("Nothing is left");
}

#[test]
fn a_run_leaves_certificates_and_a_summary() {
    let bench = Bench::new();
    write_inputs(&bench, PROFILE, "id,site,high\n31,=Ward 1,7.5\n32,Ward 2,6\n33,Ward 3,6\n");
    let targets =
        "sim:bt03?id=00000031&samples=9 sim:bt03?id=00000032&ignore_writes sim:bt03?id=00000033&password=111111";
    let ran = bench.json(&format!("apply p.toml {targets} --units u.csv --yes --links 1 --customer Clinic --job J-9"));
    assert_eq!(
        ran.exits(1).says("00000033 is locked").says("1 passed, 2 failed").pick(&["result"]),
        json!([["verified"], ["verified"], ["verified"], ["differs"], ["differs"], ["failed"], ["failed"]])
    );
    assert_eq!(
        bench.json("records --job j-9 --result failed").pick(&["device_id"]),
        json!([["00000033"], ["00000032"]])
    );

    let words = |line: &str| {
        bench.run(&format!("{line} --out out.pdf")).exits(0);
        bench.pdf_text("out.pdf").split_whitespace().collect::<Vec<_>>().join(" ")
    };
    for (line, parts) in [
        ("certificate 00000031", ["SIMULATED", "Commissioning certificate", "High alarm 8 °C 7.5 °C 7.5 °C Verified"]),
        ("certificate 00000032", ["Commissioning record", "FAILED", "High alarm 8 °C 6 °C 8 °C Differs"]),
        ("summary", ["1 OF 3 PASSED", "Customer Clinic", "The device is locked. Failed"]),
    ] {
        let text = words(line);
        assert!(parts.iter().all(|part| text.contains(part)), "{text}");
    }
    bench.run("summary --out s.csv").exits(0);
    let csv = std::fs::read_to_string(bench.path("s.csv")).unwrap();
    let rows: Vec<_> = csv.lines().collect();
    assert!(rows[0].ends_with("record,alarm.high_c,name") && rows[1].starts_with("00000031,passed,,"), "{csv}");
    assert!(
        rows[1].ends_with(",7.5,'=Ward 1") && rows[3].starts_with("00000033,failed,The device is locked."),
        "{csv}"
    );
}

#[test]
fn one_device_is_copied_to_another() {
    let bench = Bench::new();
    bench.run("profile sim:bt03?id=00000041&interval=900&scene=freezer --out p.toml").exits(0);
    let lines = bench.json("apply p.toml sim:bt03?id=00000042&samples=9 --yes").exits(0).lines();
    let interval = lines.iter().find(|line| line["key"] == "interval_s").unwrap();
    assert_eq!(json!([interval["before"], interval["actual"], interval["result"]]), json!([300, 900, "verified"]));
}
