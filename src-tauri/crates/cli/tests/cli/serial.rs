//! The real serial code, with `bringup simulate --pty` at the far end.

use std::io::{BufRead, BufReader, Lines, Read};
use std::process::{Child, ChildStdout, Command};

use serde_json::{Value, json};

use crate::bench::{Bench, RunOutput};

/// A `bringup` that runs on. It is killed when dropped, which to a simulator's client is an unplug.
struct Running {
    child: Child,
    out: Lines<BufReader<ChildStdout>>,
}

impl Running {
    fn start(bench: &Bench, line: &str) -> Self {
        let mut child = bench.command(&line.split(' ').collect::<Vec<_>>()).spawn().unwrap();
        Self { out: BufReader::new(child.stdout.take().unwrap()).lines(), child }
    }

    fn until(&mut self, holds: impl Fn(&Value) -> bool) {
        assert!(self.out.any(|line| holds(&serde_json::from_str(&line.unwrap()).unwrap())), "{}", self.end().err);
    }

    fn end(&mut self) -> RunOutput {
        let out = self.out.by_ref().map(|line| line.unwrap() + "\n").collect();
        let mut err = String::new();
        self.child.stderr.take().unwrap().read_to_string(&mut err).unwrap();
        RunOutput { status: self.child.wait().unwrap().code().unwrap(), out, err }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

fn simulate_on_pty(bench: &Bench, device: &str) -> (Running, String) {
    let mut simulator = Running::start(bench, &format!("simulate {device} --pty"));
    let port = simulator.out.next().unwrap().unwrap();
    (simulator, format!("serial:{port}"))
}

/// A treadmill that was started on its console, once its belt has set off.
fn simulate_moving_belt(bench: &Bench) -> (Running, String) {
    let (treadmill, port) = simulate_on_pty(bench, "fitshow-treadmill?running");
    let is_running = || bench.json(&format!("info {port}")).exits(0).lines()[0]["status"]["running"] == true;
    assert!((0..50).any(|_| is_running()));
    (treadmill, port)
}

#[test]
fn a_bike_is_found_and_driven_through_junk_and_split_frames() {
    let bench = Bench::new();
    let (_bike, port) = simulate_on_pty(&bench, "fitshow-bike?noisy&unasked");
    let info = bench.json(&format!("info {port}")).exits(0);
    assert_eq!(info.pick(&["protocol", "device_id"]), json!([["fitshow-bike", "B77-1200"]]));
    bench.run(&format!("run {port}@9600 start")).exits(0);
    let set = bench.json(&format!("run {port} set_resistance resistance=3")).exits(0);
    assert_eq!(set.pick(&["result"]), json!([["verified"]]));
    bench.run(&format!("run {port} stop")).exits(0);
    assert!(!bench.json("export B77-1200 --format jsonl").exits(0).lines().is_empty());
}

#[test]
fn a_batch_reaches_a_bike_on_a_port() {
    let bench = Bench::new();
    let (_bike, port) = simulate_on_pty(&bench, "fitshow-bike");
    let profile = "name = 'Gym'\nprotocol = 'fitshow-bike'\n[settings]\nclock = 'now'";
    std::fs::write(bench.path("p.toml"), profile).unwrap();
    let applied = bench.json(&format!("apply p.toml {port} --yes")).exits(0);
    assert_eq!(applied.pick(&["device_id", "key", "result"]), json!([["B77-1200", "clock", "sent"]]));
    assert_eq!(bench.json("records").exits(0).pick(&["device_id"]), json!([["B77-1200"]]));
}

#[test]
fn a_started_belt_is_attended_until_ctrl_c_stops_it() {
    let bench = Bench::new();
    let (_treadmill, port) = simulate_on_pty(&bench, "fitshow-treadmill?countdown=0");
    bench.run(&format!("run {port} start")).exits(1).says("--yes");
    let mut run = Running::start(&bench, &format!("--json run {port} start --yes"));
    run.until(|line| line["state"] == "running");
    assert!(Command::new("kill").args(["-INT", &run.child.id().to_string()]).status().unwrap().success());
    run.end().exits(0).says("The belt has stopped.");
    assert_eq!(bench.json(&format!("info {port}")).exits(0).lines()[0]["status"]["running"], false);
}

#[test]
fn no_key_of_the_terminal_leaves_a_belt_running() {
    for signal in ["-TSTP", "-QUIT", "-HUP"] {
        let bench = Bench::new();
        let mut run = Running::start(&bench, "--json run sim:fitshow-treadmill?countdown=0 start --yes");
        run.until(|line| line["state"] == "running");
        assert!(Command::new("kill").args([signal, &run.child.id().to_string()]).status().unwrap().success());
        run.end().exits(0).says("The belt has stopped.");
    }
}

#[test]
fn a_capture_that_cannot_be_written_does_not_hold_up_stop() {
    let bench = Bench::new();
    let (_treadmill, port) = simulate_moving_belt(&bench);
    let ran = bench.json(&format!("run {port} stop --capture absent/file")).exits(2).says("capture cannot be written");
    assert_eq!(ran.pick(&["action", "result"]), json!([["stop", "verified"]]));
    assert_eq!(bench.json(&format!("info {port}")).exits(0).lines()[0]["status"]["running"], false);
}

#[test]
fn a_time_limit_that_does_not_apply_is_named() {
    let bench = Bench::new();
    let (_treadmill, port) = simulate_moving_belt(&bench);
    let start = format!("run {port} start --yes");
    assert!(bench.run(&format!("{start} --seconds 1")).exits(0).out.contains("will not stop it"));
    assert_eq!(bench.run(&start).exits(0).out.trim(), "It is already running.");
}

#[test]
fn stop_reaches_a_tag_when_no_machine_answers() {
    let bench = Bench::new();
    let (_tag, port) = simulate_on_pty(&bench, "reminder-tag");
    assert_eq!(bench.json(&format!("run {port}@9600 stop")).exits(0).pick(&["action"]), json!([["stop"]]));
}

#[test]
fn a_belt_is_stopped_when_its_time_is_up() {
    let ran = Bench::new().json("run sim:fitshow-treadmill?countdown=0 start --yes --seconds 1").exits(0);
    let lines = ran.lines();
    assert_eq!(lines[0]["result"], "verified");
    assert!(["idle", "finished"].contains(&lines.last().unwrap()["state"].as_str().unwrap()));
}

#[test]
fn an_unplug_in_mid_run_is_named_and_the_run_is_kept() {
    let bench = Bench::new();
    let (treadmill, port) = simulate_on_pty(&bench, "fitshow-treadmill?countdown=0&noisy");
    let mut run = Running::start(&bench, &format!("--json run {port} start --yes"));
    run.until(|line| line["elapsed_s"].as_f64() >= Some(3.0));
    drop(treadmill);
    run.end().exits(1).says("was unplugged").says("Pull the safety key");
    let kept = bench.json("export T77-3400 --format jsonl").exits(0).lines();
    assert!(kept.iter().any(|record| record["elapsed_s"].as_f64() >= Some(1.0)), "{kept:?}");
}

#[test]
fn a_tag_without_an_id_is_named_after_its_port() {
    let bench = Bench::new();
    let (_tag, port) = simulate_on_pty(&bench, "reminder-tag?battery=41");
    let name = port.trim_start_matches("serial:/dev/").replace('/', "-");
    for protocol in [" --protocol reminder-tag", "@9600"] {
        let info = bench.json(&format!("info {port}{protocol}")).exits(0);
        assert_eq!(info.pick(&["protocol", "device_id"]), json!([["reminder-tag", name]]));
        assert_eq!(info.lines()[0]["status"]["battery_pct"], 41.0);
    }
}

#[test]
fn a_sensor_is_heard_through_its_bridge() {
    let bench = Bench::new();
    let (_bridge, port) = simulate_on_pty(&bench, "tag11?id=11000042&interval=1");
    let info = bench.json(&format!("info {port} --protocol tag11")).exits(0);
    assert_eq!(info.pick(&["device_id"]), json!([["11000042"]]));
}

#[test]
fn each_failure_names_its_cause() {
    let bench = Bench::new();
    let (_bike, port) = simulate_on_pty(&bench, "fitshow-bike?bad_checksum");
    bench.run(&format!("info {port}@9600")).exits(1).says("bad checksums");
    bench.run(&format!("info {port} --protocol bt03")).exits(2).says("does not run over a serial port");
    bench.run(&format!("info {port}@fast")).exits(2).says("not a baud rate");
    bench.run("info serial:").exits(2).says("not named");
    bench.run("info serial:soc@0-absent").exits(1).says("no serial port soc@0-absent");
    bench.run("simulate bt03 --pty").exits(2).says("no serial port");
    bench.run("simulate fitshow-bike?wings --pty").exits(2).says("wings");
}
