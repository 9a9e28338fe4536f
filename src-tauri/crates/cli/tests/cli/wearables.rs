//! The rules of the bench, on watches and bands.

use serde_json::json;

use crate::bench::Bench;

#[test]
fn only_a_change_that_loses_something_needs_consent() {
    let bench = Bench::new();
    let alarm = r#"{"time":"06:45"}"#;
    bench.run(&format!("set sim:zhj-watch alarms=[{alarm},{alarm}]")).exits(0);
    bench.run("set sim:zhj-watch alarms=[]").exits(1).says("alarms that the new list lacks are deleted");
    bench.run("set sim:imyfit reminders=[]").exits(1).says("may be for medicine");
    bench.run("set sim:imyfit alarm.fall_enabled=on").exits(0);
    bench.run("set sim:imyfit alarm.fall_enabled=off").exits(1).says("silence a safety alarm");
    bench.run("set sim:band-ff00 history.auto_delete=on").exits(1).says("--yes");
    // Nothing can be saved from this watch, and nothing says that it will be.
    assert!(!bench.run("run sim:tlv-watch bind").exits(1).err.contains("saves the history"));
}

#[test]
fn history_is_saved_before_the_clock_can_shift_it() {
    for target in ["sim:zhj-watch?days=1", "sim:campus-band?days=2"] {
        let bench = Bench::new();
        bench.run(&format!("set {target} clock=now")).exits(1).says("saves the history first");
        bench.run(&format!("set {target} clock=now --yes")).exits(0).says("History saved first");
        assert!(bench.json("devices").lines()[0]["records"].as_u64() > Some(0));
    }
}

#[test]
fn a_band_that_deletes_on_fetching_says_how_to_save_it() {
    let bench = Bench::new();
    let band = "sim:band-ff00?auto_delete";
    bench.run(&format!("run {band} reset --yes")).exits(1).says("Switch history.auto_delete off");
    bench.run(&format!("set {band} history.auto_delete=off")).exits(0);
}

#[test]
fn a_simulated_watch_keeps_the_time_of_a_half_hour_zone() {
    let bench = Bench::new();
    let error = |target| {
        let out = bench.command(&["--json", "info", target]).env("TZ", "<+0530>-5:30").output().unwrap().stdout;
        let info: serde_json::Value = serde_json::from_slice(&out).unwrap();
        (info["status"]["clock_error_s"].as_f64().unwrap() / 60.0).round()
    };
    assert_eq!([error("sim:zhj-watch"), error("sim:zhj-watch?utc_offset=0")], [0.0, -330.0]);
}

#[test]
fn a_cut_message_is_shown_as_it_was_sent() {
    let text = format!("text=Line\n{}", "冷".repeat(50));
    let ran = Bench::new().feed(&["--json", "run", "sim:zhj-watch", "notify", &text], "").exits(0);
    let sent = format!("Line\n{}", "冷".repeat(40));
    assert_eq!(ran.lines()[0]["facts"], json!([{"key": "text_sent", "label": "Text was cut to", "text": sent}]));
}

#[test]
fn a_wearers_temperature_gets_no_cold_chain_report_and_a_machine_no_download() {
    let bench = Bench::new();
    bench.run("download sim:campus-band?id=DE0600000009&days=2").exits(0);
    bench.run("report DE0600000009 --out report.pdf").exits(1).says("cold-chain");
    bench.run("download sim:fitshow-bike").exits(1).says("cannot be asked");
}

#[test]
fn every_command_shows_an_sos_that_it_hears() {
    for command in ["info", "get", "download", "diagnose"] {
        let ran = Bench::new().run(&format!("{command} sim:imyfit?sos=key&days=0")).exits(0);
        assert!(ran.err.contains("Alarm from DE0700000000: SOS (key)."), "{command}: {}", ran.err);
    }
}

#[test]
fn a_protocol_that_only_looks_like_a_trackers_is_named_by_the_decoder() {
    let frames = [
        ("24 24 00 11 35 10 20 30 40 FF FF 50 00 8B 9B 0D 0A", "Meiligao"),
        ("FC 00 0B 03 00 01 02 03 04 05 06 07 08 12 34 CF", "newer Xexun"),
        (&bringup_protocols::hex::spaced(b"260102030405,+100200,GPRMC,030405.000,A,imei:1"), "Xexun text"),
    ];
    for (frame, name) in frames {
        assert!(Bench::new().feed(&["--json", "decode"], frame).exits(1).out.contains(name), "{name}");
    }
}
