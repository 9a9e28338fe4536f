//! `net:` and `sim:` targets, and `simulate --connect`.

use serde_json::json;

use super::*;

/// Runs a command on `net:van`, and logs that unit in to the port that the command opens.
fn start_with_tracker(bench: &Bench, line: &str) -> (Running, Tracker) {
    let (command, address) = open_port(bench, line);
    (command, Tracker::logged_in(&address, "van"))
}

#[test]
fn a_command_listens_for_its_device_and_is_logged_once() {
    let bench = Bench::new();
    let (mut command, mut van) = start_with_tracker(&bench, "run net:van message text=hello --yes");
    van.exchange("", "#M#hello\r\n");
    van.send("#AM#1\r\n");
    assert_eq!(command.line()["device_id"], "van");
    assert!(command.child.wait().unwrap().success());
    let commands = "SELECT count(*) FROM traffic WHERE bytes = CAST('#M#hello' || char(13, 10) AS BLOB)";
    assert_eq!(database(&bench).query_row(commands, [], |row| row.get(0)), Ok(1));
}

#[test]
fn a_batch_listens_for_its_device() {
    let bench = Bench::new();
    let profile = "name = 'Fleet'\nprotocol = 'wialon-ips'\nactions = [{ action = 'message', text = 'hello' }]";
    std::fs::write(bench.path("p.toml"), profile).unwrap();
    let (mut batch, mut van) = start_with_tracker(&bench, "apply p.toml net:van --yes");
    van.exchange("", "#M#hello\r\n");
    van.send("#AM#1\r\n");
    let line = batch.line();
    assert_eq!(json!([line["device_id"], line["key"]]), json!(["van", "message"]));
    assert!(batch.child.wait().unwrap().success());
    assert_eq!(bench.json("records").exits(0).pick(&["device_id"]), json!([["van"]]));
}

#[test]
fn text_cannot_carry_a_second_packet() {
    let bench = Bench::new();
    let ran = bench.feed(&["run", "sim:wialon-ips", "message", "text=a\r\n#QI#", "--yes"], "");
    assert_eq!(ran.status, 2, "{}", ran.err);
}

#[test]
fn monitoring_outlasts_a_connection() {
    let bench = Bench::new();
    let (monitor, mut van) = start_with_tracker(&bench, "monitor net:van");
    let address = van.0.peer_addr().unwrap().to_string();
    van.exchange(&reading(1), "#ASD#1\r\n");
    assert_eq!(monitor.line()["time"], "2026-01-02T00:00:01Z");
    van.disconnect();
    Tracker::logged_in(&address, "van").exchange(&reading(2), "#ASD#1\r\n");
    assert_eq!(monitor.line()["time"], "2026-01-02T00:00:02Z");
}

#[test]
fn a_taken_port_and_an_absent_device_are_explained() {
    let bench = Bench::new();
    let (_listener, address) = listen(&bench, "");
    bench.run(&format!("info net:van --bind {address}")).exits(1).says("on 127.0.0.1 is taken");
    bench.run("info net:van --bind 127.0.0.1:0 --wait 0.1").exits(1).says("Device van did not connect");
    bench.run("listen --bind nowhere").exits(2);
    bench.run(&format!("simulate bt03 --connect {address}")).exits(2).says("does not connect to a listener");
}

#[test]
fn every_simulator_is_recognised_over_a_socket() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--accept-all");
    for protocol in ["tt19", "wf502", "xexun", "wialon-ips", "wialon-combine"] {
        let _unit = Running::start(&bench, &format!("simulate {protocol} --connect {address}"));
        let is_reading = |event: &Value| event["protocol"] == protocol && event["latest"].is_object();
        let event = (0..1000).map(|_| listener.event("message")).find(is_reading).unwrap();
        assert_eq!(event["acknowledged"], true);
    }
}

#[test]
fn a_simulated_logger_is_downloaded_and_reported_on() {
    let bench = Bench::new();
    for (target, id) in [("tt19?probe&", "190000000000100"), ("wf502?", "502000000000100")] {
        let done = bench.json(&format!("download sim:{target}backlog=20&interval=3600")).exits(0);
        assert_eq!(done.pick(&["device_id", "received", "new", "complete"]), json!([[id, 21, 21, true]]));
        let report = bench.json(&format!("report {id} --out r.pdf --channel temperature_c --low 2 --high 8")).exits(0);
        assert_eq!(report.pick(&["verdict", "count"]), json!([["ok", 21]]));
        assert!(bench.pdf_text("r.pdf").to_lowercase().contains("simulated"));
    }
    let probe =
        bench.json("report 190000000000100 --out r.pdf --channel probe_temperature_c --low -25 --high -15").exits(0);
    assert_eq!(probe.pick(&["verdict", "count"]), json!([["ok", 21]]));
}

#[test]
fn a_simulated_tracker_takes_commands() {
    let bench = Bench::new();
    assert_eq!(bench.json("info sim:xexun?battery=42").exits(0).lines()[0]["status"]["battery_pct"], 42.0);
    assert_eq!(bench.json("set sim:tt19?interval=1 clock=now").exits(0).pick(&["result"]), json!([["verified"]]));
    assert!(
        bench.run("run sim:wialon-combine command text=hi --yes").exits(0).out.contains("The device answered: done")
    );
    assert!(bench.json("monitor sim:wialon-ips --seconds 0.1").exits(0).lines()[0]["lat"].is_number());
}

#[test]
fn events_are_printed_in_the_preferred_zone() {
    let bench = Bench::new();
    bench.run("preferences zone=Asia/Kathmandu").exits(0);
    let mut listener = bench.command(&["listen", "--bind", "127.0.0.1:0", "--accept-all"]).spawn().unwrap();
    let mut lines = BufReader::new(listener.stdout.take().unwrap()).lines().map(Result::unwrap);
    let first = lines.next().unwrap();
    let _van = Tracker::logged_in(first.split([' ', ',']).nth(2).unwrap(), "van");
    let event = lines.next().unwrap();
    listener.kill().and_then(|()| listener.wait()).unwrap();
    assert!(event.contains(" +05:45  wialon-ips van"), "{event}");
}
