//! Diagnosing a return, its bundle, and the decoder.

use serde_json::json;

use crate::bench::Bench;

#[test]
fn a_return_is_diagnosed_and_its_bundle_is_imported_elsewhere() {
    let here = Bench::new();
    let there = Bench::new();
    assert_eq!(
        here.json("diagnose sim:bt03?stopped").exits(0).pick(&["device_id", "verdict"]),
        json!([["DE300000", "healthy"]])
    );
    let target = "sim:bt03?id=AA000001&stopped&samples=40&battery=2.3&password=739154";
    assert!(here.run(&format!("diagnose {target}")).exits(1).out.contains("The device is locked"));
    let ran = here
        .run(&format!("diagnose {target} --password 739154 --out b.zip --pdf r.pdf --return-number RMA-7 --notes Wet"))
        .exits(0);
    assert!(ran.out.starts_with("BT03 AA000001 (simulated): 1 problem found."), "{}", ran.out);
    assert!(!format!("{}{}", ran.out, ran.err).contains("739154"));
    let pdf = here.pdf_text("r.pdf");
    for words in ["SIMULATED", "RMA-7", "Wet", "Low battery", "2.3 V", "Charge or replace", "Logging interval"] {
        assert!(pdf.contains(words), "{words} is not in {pdf}");
    }
    here.run("diagnose sim:bt03 --out db.sqlite").exits(2).says("is the database");
    here.run("diagnose sim:bt03 --out r.PDF").exits(2).says("use --pdf");

    std::fs::copy(here.path("b.zip"), there.path("b.zip")).unwrap();
    assert_eq!(there.json("import b.zip").exits(0).pick(&["new", "changed"]), json!([[40, true]]));
    assert_eq!(there.json("import b.zip").exits(0).pick(&["new", "changed"]), json!([[0, false]]));
    let export = "export AA000001 --format jsonl";
    assert_eq!(there.run(export).exits(0).out, here.run(export).out);
    assert_eq!(there.json("diagnose AA000001 --stored").exits(0).lines()[0]["findings"][0]["check"], "battery");
    there.run("import missing.zip").exits(2).says("missing.zip cannot be read");
}

#[test]
fn restore_and_delete_need_consent() {
    let bench = Bench::new();
    bench.run("download sim:bt03?samples=10").exits(0);
    bench.run("backup b.sqlite").exits(0);
    bench.run("delete DE300000").exits(1).says("--yes");
    assert_eq!(bench.json("delete de300000 --yes").exits(0).pick(&["records"]), json!([[10]]));
    assert_eq!(bench.json("deletions").pick(&["device_id"]), json!([["DE300000"]]));
    bench.run("restore b.sqlite").exits(1).says("--yes");
    assert_eq!(bench.json("devices").out, "");
    bench.run("restore b.sqlite --yes").exits(0);
    assert_eq!(bench.json("devices").pick(&["records"]), json!([[10]]));
}

#[test]
fn decode_guesses_pasted_lines_and_answers_each_once() {
    let bench = Bench::new();
    let pasted = "12:30:45 TX: 2A-09-43-34-37-33-39-31-35-34-23\n<- #P#\n68 03 00 00 6B 16\n68 03 00 00 3A 16\n2a03723223 2a03723223\n";
    let ran = bench.feed(&["--json", "decode"], pasted).exits(1);
    let expected = json!([[true, "bt03"], [true, "wialon-ips"], [true, "imyfit"], [false, null], [false, null]]);
    assert_eq!(ran.pick(&["ok", "protocol"]), expected);
    assert!(ran.lines()[3]["error"].as_str().unwrap().ends_with("The checksum is 3A and should be 6B."));
    assert!(!ran.out.contains("739154") && !ran.out.contains("37 33 39"));
    let split = bench.feed(&["--json", "decode", "--split"], "2a09433437333931353423 267232010023").exits(0);
    assert_eq!(split.pick(&["protocol", "from"]), json!([["bt03", "host"], ["bt03", "device"]]));
}

#[cfg(target_os = "linux")]
#[test]
fn a_faint_advert_is_a_weak_signal() {
    // The fake radio hears each device at another strength.
    let devices: Vec<_> = (1..=6).map(|n| format!("bt03?id=AA00000{n}&samples=5")).collect();
    let bluetooth = crate::bluetooth::with_bluetooth(
        fake_bluez::Radio::On,
        &devices.iter().map(String::as_str).collect::<Vec<_>>(),
    );
    let signal = |id: &str| {
        let diagnosis = bluetooth.bench.json(&format!("diagnose ble:{id}")).exits(0).lines().remove(0);
        let finding = diagnosis["findings"].as_array().unwrap().iter().find(|finding| finding["check"] == "signal");
        finding.map(|finding| (finding["result"].clone(), finding["evidence"].clone())).unwrap()
    };
    assert_eq!(signal("AA000001").0, "pass");
    assert_eq!(
        signal("AA000006"),
        (json!("problem"), json!("Its advert was heard at -90 dBm; below -85 dBm is weak."))
    );
}

#[test]
fn simulated_trackers_raise_their_findings_and_healthy_ones_none() {
    let cases = [
        ("tt19", ""),
        ("wf502", ""),
        ("xexun", ""),
        ("wialon-ips", ""),
        ("wialon-combine", ""),
        ("tt19?no_fix", "fix"),
        ("xexun?no_fix", "fix"),
        ("wialon-ips?no_fix", "fix"),
        ("wialon-combine?no_fix", "fix"),
        ("wf502?weak_signal", "signal"),
        ("tt19?backlog=5&repeats", "repeats"),
    ];
    std::thread::scope(|scope| {
        for (simulator, check) in cases {
            scope.spawn(move || {
                let diagnosis = &Bench::new().json(&format!("diagnose sim:{simulator}")).exits(0).lines()[0];
                let findings = diagnosis["findings"].as_array().unwrap().iter();
                let problems =
                    findings.filter(|found| found["result"] == "problem").map(|found| found["check"].as_str().unwrap());
                assert_eq!(problems.collect::<String>(), check, "{simulator}: {diagnosis}");
            });
        }
    });
}

/// A diagnosis acknowledges nothing, so the tracker's later frames come only in a download.
#[test]
fn damaged_frames_of_an_earlier_download_are_a_finding() {
    let bench = Bench::new();
    bench.run("download sim:tt19?backlog=5&bad_checksum=2").exits(0);
    let diagnosis = bench.json("diagnose sim:tt19").exits(0).lines().remove(0);
    let finding = diagnosis["findings"].as_array().unwrap().iter().find(|finding| finding["check"] == "checksums");
    assert_eq!(finding.unwrap()["result"], "problem", "{diagnosis}");
}
