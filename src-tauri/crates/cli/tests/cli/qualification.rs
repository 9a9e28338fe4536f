//! Importing tables, calibrations, accuracy checks and mapping studies.

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use crate::bench::Bench;

/// Writes `ID.csv`, with a row every `step_min` from midnight on 1 February 2026. NaN leaves a row out.
fn write_table(bench: &Bench, id: &str, step_min: i64, values: &[f64]) {
    let start: Timestamp = "2026-02-01T00:00:00Z".parse().unwrap();
    let rows = (0..)
        .zip(values)
        .filter(|(_, value)| !value.is_nan())
        .map(|(n, value)| format!("{},{value}\n", (start + SignedDuration::from_mins(n * step_min)).strftime("%F %T")));
    let text = format!("Serial,{id}\nTime,Temperature (°C)\n{}", rows.collect::<String>());
    std::fs::write(bench.path(&format!("{id}.csv")), text).unwrap();
}

fn load(bench: &Bench, id: &str, step_min: i64, runs: &[(&[f64], usize)]) {
    let values: Vec<f64> =
        runs.iter().flat_map(|(pattern, count)| pattern.iter().copied().cycle().take(*count)).collect();
    write_table(bench, id, step_min, &values);
    bench.run(&format!("import {id}.csv --zone UTC")).exits(0);
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_file_is_a_recording_and_only_what_is_new_is_added() {
    let bench = Bench::new();
    let import = |options: &str| bench.json(&format!("import L1.csv {options}"));
    write_table(&bench, "L1", 5, &[4.0, 4.5, 5.0]);
    import("--unit c").exits(2).says("--zone");
    assert!(bench.json("devices").lines().is_empty());

    let counts = ["device_id", "received", "new"];
    assert_eq!(import("--zone UTC").exits(0).pick(&counts), json!([["L1", 3, 3]]));
    assert_eq!(import("--zone UTC --id l1").exits(0).pick(&counts), json!([["L1", 3, 0]]));
    import("--zone -05:00").exits(2).says("imported for L1 before");
    write_table(&bench, "L1", 5, &[4.0, 4.5, 5.0, 5.5]);
    assert_eq!(import("--zone UTC").exits(0).pick(&counts), json!([["L1", 4, 1]]));
    assert_eq!(bench.json("recordings L1").pick(&["count", "source"]), json!([[4, "file"]]));

    let report = bench.json("report L1 --low 2 --high 8 --out r.pdf").exits(0).says("imported from a file (L1.csv");
    assert_eq!(report.pick(&["verdict", "count", "max_c"]), json!([["ok", 4, 5.5]]));
}

#[test]
fn a_refused_file_does_not_hold_up_the_others_and_a_summary_s_doubt_reaches_the_report() {
    let bench = Bench::new();
    std::fs::write(bench.path("notes.txt"), "Nothing to see.").unwrap();
    let table = "Serial,L2\nMaximum,21.5 °C\nTime,Temperature\n2026-02-01T00:00Z,4\n2026-02-01T00:05Z,5\n";
    std::fs::write(bench.path("L2.csv"), table).unwrap();
    let ran = bench.json("import notes.txt L2.csv").exits(2).says("notes.txt: The file holds no readings");
    assert_eq!(ran.pick(&["device_id", "new"]), json!([["L2", 2]]));
    let report = bench.json("report L2 --low 2 --high 8 --out r.pdf").exits(0).lines().remove(0);
    assert_eq!(report["verdict"], "incomplete");
    assert!(report["incomplete_reasons"].to_string().contains("summary gives 21.5 °C"), "{report}");
}

#[test]
fn a_file_that_was_cut_short_is_incomplete_until_the_whole_one_is_imported() {
    let bench = Bench::new();
    let cut = "Serial,L3\nNumber of readings,3\nMax,7\nTime,°C\n2026-02-01T00:00Z,4\n2026-02-01T00:05Z,5\n";
    for (text, verdict) in [(cut.to_owned(), "incomplete"), (format!("{cut}2026-02-01T00:10Z,7\n"), "ok")] {
        std::fs::write(bench.path("L3.csv"), text).unwrap();
        bench.run("import L3.csv").exits(0);
        let period = "--since 2026-02-01T00:00Z --until 2026-02-01T00:05Z --low 2 --high 8 --out r.pdf";
        for command in ["report", "mapping"] {
            let last = bench.json(&format!("{command} L3 {period}")).exits(0).lines().pop().unwrap();
            assert_eq!(last["verdict"], verdict, "{last}");
        }
    }
}

#[test]
fn a_calibration_is_listed_corrected_and_printed() {
    let bench = Bench::new();
    load(&bench, "L1", 5, &[(&[5.0], 12)]);
    let add = |dates: &str| bench.json(&format!("calibration L1 {dates} --certificate C-7 --by Laboratory"));
    add("--date 2025-01-05 --due 2024-01-05").exits(2).says("must be after");
    add("--date 2999-01-05 --due 2999-12-05").exits(2).says("in the future");
    add("--date 2025-01-05").exits(2);
    add("--date 2025-01-05 --due 2026-01-05").exits(0);
    assert_eq!(bench.json("calibration").pick(&["device_id", "state"]), json!([["L1", "overdue"]]));
    assert!(bench.run("devices").out.contains("2026-01-05 (overdue)"));
    bench.run("report L1 --low 2 --high 8 --out r.pdf").exits(0).says("calibration had lapsed");

    // The due date was a slip.
    let listed = add("--date 2025-01-05 --due 2099-01-05").exits(0);
    assert_eq!(listed.pick(&["due", "state"]), json!([["2099-01-05", "valid"]]));
    assert!(!bench.run("report L1 --low 2 --high 8 --out r.pdf").exits(0).err.contains("lapsed"));
    assert!(bench.pdf_text("r.pdf").contains("C-7"));
    let listed = add("--date 2026-01-20 --due 2098-01-20").exits(0);
    assert_eq!(listed.pick(&["state"]), json!([["replaced"], ["valid"]]));
}

#[test]
fn only_a_steady_point_with_enough_readings_passes() {
    let bench = Bench::new();
    // An hour each: steady, swinging, steady again, and nothing.
    load(&bench, "REF1", 1, &[(&[2.05, 1.95], 60), (&[4.0, 6.0], 60), (&[8.0], 60)]);
    load(&bench, "EDGE1", 5, &[(&[2.5], 12), (&[5.0], 12), (&[7.49], 12), (&[8.0], 12)]);
    load(&bench, "JUMPY1", 5, &[(&[1.0, 3.0], 12), (&[5.0], 12), (&[9.0, 11.0], 12)]);
    load(&bench, "DIED1", 5, &[(&[2.0], 6), (&[f64::NAN], 18), (&[8.0], 4)]);
    let points: String = (0..4).map(|hour| format!(" --point 2026-02-01T0{hour}:00..0{hour}:59")).collect();
    let ran = bench.json(&format!("accuracy EDGE1 JUMPY1 DIED1 --reference REF1{points} --out a.pdf"));
    let ran = ran.exits(0).says("no recorded calibration");
    assert_eq!(
        ran.pick(&["error_c", "result"]),
        json!([
            [0.5, "pass"],
            [0.0, "unsteady"],
            [-0.51, "fail"],
            [null, "no_data"],
            [0.0, "unsteady"],
            [0.0, "unsteady"],
            [2.0, "fail"],
            [null, "no_data"],
            [0.0, "no_data"],
            [null, "no_data"],
            [0.0, "no_data"],
            [null, "no_data"],
        ])
    );
    let pdf = one_line(&bench.pdf_text("a.pdf"));
    for words in ["Accuracy check", "FAIL", "±0.5 °C", "Not steady", "The logger had not settled", "None recorded"] {
        assert!(pdf.contains(words), "{words}: {pdf}");
    }

    let records = bench.json("records --kind accuracy").pick(&["device_id", "result"]);
    assert_eq!(records, json!([["DIED1", "warning"], ["JUMPY1", "failed"], ["EDGE1", "failed"]]));

    let suggested =
        bench.json("accuracy EDGE1 --reference REF1 --suggest-points --tolerance 1.8F --unit f --out a.pdf");
    let rows = suggested.exits(0).lines();
    let rounded = |row: &Value| (row["reference_c"].as_f64().unwrap().round(), row["result"] == "pass");
    assert_eq!(rows.iter().map(rounded).collect::<Vec<_>>(), [(2.0, true), (8.0, true)]);
    assert!(one_line(&bench.pdf_text("a.pdf")).contains("46.40 °F 45.48 °F -0.92 °F Pass"));

    bench.run(&format!("accuracy EDGE1 REF1 --reference REF1{points} --out b.pdf")).exits(2).says("named twice");
    bench.run(&format!("accuracy EDGE1 --reference REF1{points} --tolerance 0 --out b.pdf")).exits(2);
    assert!(!bench.path("b.pdf").exists());
}

#[test]
fn a_study_takes_the_worst_verdict_and_names_the_spots_by_single_readings() {
    let bench = Bench::new();
    load(&bench, "WARM1", 5, &[(&[7.0], 288)]);
    load(&bench, "DOOR1", 5, &[(&[4.0], 100), (&[9.0], 6), (&[4.0], 182)]);
    load(&bench, "COLD1", 5, &[(&[2.0, 4.0], 288)]);
    load(&bench, "DIED1", 5, &[(&[5.0], 200)]);
    let places = "ID;Place;Height (m);x_m;y_m\ndoor1;Door;1,8;0;0\nWARM1;Ceiling;2,5;3;2\nCOLD1;Fan;;;\n";
    std::fs::write(bench.path("places.csv"), places).unwrap();
    let map = |ids: &str| {
        bench.json(&format!(
            "mapping {ids} --since 2026-02-01 --until 2026-02-01 --low 2 --high 8 --places places.csv --out m.pdf"
        ))
    };
    let whole = |ids: &str| {
        let last = map(ids).exits(0).lines().pop().unwrap();
        json!([last["verdict"], last["incomplete"], last["hottest"], last["coldest"]])
    };
    assert_eq!(whole("WARM1 COLD1"), json!(["ok", false, "WARM1", "COLD1"]));
    assert!(one_line(&bench.pdf_text("m.pdf")).contains("not in this study: door1"));
    assert_eq!(whole("WARM1 COLD1 DIED1"), json!(["incomplete", true, "WARM1", "COLD1"]));
    assert_eq!(whole("WARM1 DOOR1 COLD1 DIED1"), json!(["alarm", true, "DOOR1", "COLD1"]));
    let pdf = one_line(&bench.pdf_text("m.pdf"));
    for words in
        ["and INCOMPLETE", "Warmest on average 1 Ceiling", "Plan", "30 min High: 9.0 °C", "after the last reading"]
    {
        assert!(pdf.contains(words), "{words}: {pdf}");
    }

    // By hand: the mean is (282 × 4 + 6 × 9) / 288, and the MKT -10000 / ln of the mean of exp(-10000 / T).
    let door = &map("DOOR1").exits(0).lines()[0];
    assert_eq!(
        json!([door["place"], door["min_c"], door["max_c"], door["outside_s"]]),
        json!(["Door", 4.0, 9.0, 1800.0])
    );
    assert!((door["mean_c"].as_f64().unwrap() - 4.104_167).abs() < 1e-5, "{door}");
    assert!((door["mkt_c"].as_f64().unwrap() - 4.1420).abs() < 1e-4, "{door}");

    map("DOOR1 door1").exits(2).says("named twice");
    std::fs::write(bench.path("places.csv"), "id,place,x_m\nDOOR1,Door,2\n").unwrap();
    map("DOOR1").exits(2).says("both x and y");
}

#[test]
fn the_demo_room_gives_both_papers_and_is_stored_once() {
    let bench = Bench::new();
    for _ in 0..2 {
        let lines = bench.json("demo --cold-room").exits(0).lines();
        let failed: Vec<_> =
            lines.iter().filter(|line| line["result"] == "fail").map(|line| &line["device_id"]).collect();
        assert_eq!((lines.len(), failed), (27 + 9 + 1, vec![&json!("DEMO-7")]));
        assert_eq!(json!([lines[36]["hottest"], lines[36]["coldest"]]), json!(["DEMO-1", "DEMO-8"]));
    }
    assert_eq!(bench.json("devices").pick(&["simulated"]), json!(vec![[true]; 10]));
    assert!(["accuracy.pdf", "mapping.pdf"].iter().all(|name| bench.pdf_text(name).contains("SIMULATED")));
}
