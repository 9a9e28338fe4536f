//! Reports, exports and the decoder.

use serde_json::json;

use crate::bench::Bench;

#[test]
fn the_demo_writes_a_report_that_says_it_is_simulated() {
    let bench = Bench::new();
    assert!(bench.run("demo --out new/folder").exits(0).out.contains("report.pdf"));
    let text = bench.pdf_text("new/folder/report.pdf").to_lowercase();
    for words in ["simulated", "vaccine fridge", "alarm", "2016"] {
        assert!(text.contains(words), "{words} is not in {text}");
    }
}

#[test]
fn the_report_agrees_with_the_export() {
    let bench = Bench::new();
    bench.run("download sim:bt03?scene=faulty&samples=600").exits(0);
    let records = bench.run("export DE300000 --format jsonl").lines();
    let values: Vec<f64> = records.iter().filter_map(|record| record["temperature_c"].as_f64()).collect();
    let mean = |f: fn(f64) -> f64| values.iter().copied().map(f).sum::<f64>() / values.len() as f64;
    let mkt = 10_000.0 / -mean(|c| (-10_000.0 / (c + 273.15)).exp()).ln() - 273.15;

    let report = &bench.json("report DE300000 --out r.pdf --low -1 --high 5").exits(0).lines()[0];
    assert_eq!([&report["verdict"], &report["count"], &report["faulty"]], [&json!("alarm"), &json!(600), &json!(60)]);
    assert_eq!(report["max_c"], values.iter().copied().fold(f64::MIN, f64::max));
    assert!((report["mean_c"].as_f64().unwrap() - mean(|c| c)).abs() < 1e-4);
    assert!((report["mkt_c"].as_f64().unwrap() - mkt).abs() < 1e-4);
}

#[test]
fn a_restarted_logger_is_judged_by_the_limits_of_each_recording() {
    let bench = Bench::new();
    bench.run("download sim:bt03?scene=room&samples=100&start=2026-03-01T00:00:00Z").exits(0);
    bench.run("download sim:bt03?scene=freezer&samples=20&start=2026-03-05T00:00:00Z").exits(0);
    // Neither breaks its limits, but nothing was recorded between them.
    let both = bench.json("report DE300000 --out r.pdf").pick(&["verdict", "count", "excursions", "gaps"]);
    assert_eq!(both, json!([["incomplete", 120, 0, 1]]));
    assert_eq!(bench.json("report DE300000 --out r.pdf --preset 15-25").pick(&["verdict"]), json!([["alarm"]]));
}

#[test]
fn a_gap_across_the_edge_of_the_period_makes_the_report_incomplete() {
    let bench = Bench::new();
    // Nothing was logged between 08:15 and 10:20.
    bench.run("download sim:bt03?scene=room&samples=300&gap_at=100").exits(0);
    for (period, expected) in [
        ("--since 2026-01-05T09:00:00Z", json!([["incomplete", 1, 176]])),
        ("--until 2026-01-05T09:00:00Z", json!([["incomplete", 1, 100]])),
        ("--since 2026-01-05T10:22:00Z", json!([["ok", 0, 175]])),
    ] {
        let ran = bench.json(&format!("report DE300000 --out r.pdf {period}"));
        assert_eq!(ran.pick(&["verdict", "gaps", "count"]), expected, "{period}");
    }
}

#[test]
fn csv_times_have_their_offset_on_the_night_the_clocks_change() {
    let bench = Bench::new();
    bench.run("download sim:bt03?samples=2&interval=3600&start=2026-10-25T00:30:00Z").exits(0);
    let csv = bench.run("export DE300000 --format csv --zone Europe/Berlin").exits(0).out;
    let times: Vec<_> = csv.lines().map(|line| line.split(',').next().unwrap()).collect();
    assert_eq!(times, ["time", "2026-10-25T02:30:00+02:00", "2026-10-25T02:30:00+01:00"]);
}

#[test]
fn bad_calls_leave_files_alone() {
    let bench = Bench::new();
    bench.run("download sim:bt03?samples=2").exits(0);
    bench.run("report DE300000 --out r.pdf --zone Mars/Olympus").exits(2).says("Mars/Olympus");
    bench.run("report DE300000 --out r.pdf --low 8 --high 2").exits(2);
    bench.run("report NOBODY --out r.pdf").exits(1).says("NOBODY");
    bench.run("report DE300000 --out missing/r.pdf").exits(1).says("missing/r.pdf");
    bench.run("export DE300000 --format csv --out db.sqlite").exits(2).says("is the database");
    assert!(!bench.path("r.pdf").exists());
    assert_eq!(bench.json("devices").pick(&["records"]), json!([[2]]));
}

#[test]
fn decode_answers_each_line() {
    let ran = Bench::new()
        .feed(&["decode", "--json", "--protocol", "bt03"], "0700 01 8046DD6A 1480\r\nzz\n2A 03 72 41 23\n")
        .exits(1);
    assert_eq!(
        ran.pick(&["ok", "message", "records", "error"]),
        json!([
            [true, "History: 1 samples", [{"time": "2026-10-25T00:00:00Z", "temperature_c": -2.0}], null],
            [false, null, null, "'z' is not a hex digit."],
            [true, "Read ID", [], null],
        ])
    );
}

#[test]
fn every_argument_in_the_reference_is_explained() {
    let reference = Bench::new().run("reference").exits(0).out;
    let rows: Vec<_> = reference.lines().filter_map(|line| line.strip_prefix("| `")?.split_once("` | ")).collect();
    let bare: Vec<_> = rows.iter().filter(|(_, meaning)| meaning.starts_with([' ', '['])).collect();
    assert!(rows.len() > 100 && bare.is_empty(), "{bare:?}");
}

#[test]
fn times_are_read_and_shown_in_the_preferred_zone() {
    let bench = Bench::new();
    bench.run("preferences zone=Asia/Kathmandu").exits(0);
    bench.run("collect sim:bt03?samples=300 --out out").exits(0);
    let export = bench.run("export DE300000 --format csv --since 2026-01-06").exits(0).out;
    assert!(export.lines().nth(1).unwrap().starts_with("2026-01-06T00:00:00+05:45,"), "{export}");
    bench.run("download sim:bt03?id=DE300001&samples=2").exits(0);
    bench.run("delete DE300001 --yes").exits(0);
    for command in ["records", "devices", "deletions", "info sim:bt03", "monitor sim:fitshow-bike --seconds 2"] {
        let out = bench.run(command).exits(0).out;
        assert!(out.contains(" +05:45") && !out.contains(" +00:00"), "{command}: {out}");
    }
    bench.run("info sim:imyfit?sos=key&days=0").exits(0).says(" +05:45  Alarm from");
    bench.run("preferences zone=").exits(0);
    assert!(bench.run("info sim:bt03").exits(0).out.contains(" +00:00"));
}

#[test]
fn a_reports_log_tells_a_change_from_a_value_that_was_right() {
    let bench = Bench::new();
    bench.run("set sim:bt03?samples=50 alarm.high_c=8 alarm.low_c=3 --yes").exits(0);
    bench.run("report DE300000 --out r.pdf").exits(0);
    let text = bench.pdf_text("r.pdf");
    assert!(text.contains("High alarm was already 8") && text.contains("Low alarm set to 3"), "{text}");
}

#[test]
fn an_address_with_a_password_is_never_repeated_wherever_it_is_given() {
    let bench = Bench::new();
    let lines = [
        "import URL",
        "restore URL --yes",
        "backup URL",
        "apply URL sim:bt03",
        "info URL",
        "info ble:URL",
        "info sim:bt03 --capture URL",
        "collect sim:bt03 --out URL",
        "export URL --format csv",
        "diagnose URL --stored",
        "report 1 --out r.pdf --low=URL",
        "devices URL",
        "URL",
    ];
    for url in ["postgres://shop:Tr0ub4dor@db.invalid/shop", "postgresql://db.invalid/shop?password=Tr0ub4dor"] {
        for line in lines {
            let ran = bench.run(&line.replace("URL", url)).exits(2);
            assert!(!format!("{}{}", ran.out, ran.err).to_lowercase().contains("tr0ub4dor"), "{line}: {}", ran.err);
        }
    }
    bench.run("import sim:bt03?password=271828").exits(2).says("is an address with a password");
    bench.run("info sim:bt03?password=271828").exits(0);
    let log = std::fs::read_to_string(bench.path("logs/bringup.log")).unwrap();
    assert!(!log.contains("Tr0ub4dor") && !log.contains("271828"), "{log}");
}
