//! A process that is killed, a disk that is full, a file that is damaged, and text that is hostile.

use std::process::Child;
#[cfg(unix)]
use std::process::Command;
use std::time::Duration;

use bringup_protocols::sim::noise;
use serde_json::{Value, json};

use crate::bench::Bench;

/// The logger's samples. There are none if a kill came before the logger itself was stored.
fn stored(bench: &Bench) -> Vec<Value> {
    if bench.json("devices").exits(0).lines().is_empty() {
        return Vec::new();
    }
    bench.run("export DE300000 --format jsonl").exits(0).lines()
}

fn sample_count(bench: &Bench) -> usize {
    let database = rusqlite::Connection::open(bench.path("db.sqlite")).unwrap();
    database.query_row("SELECT count(*) FROM samples", [], |row| row.get::<_, u32>(0)).unwrap() as usize
}

/// Waits until a running download has committed more than `known` samples, and returns how many there are.
fn wait_for_commit(bench: &Bench, download: &mut Child, known: usize) -> usize {
    loop {
        assert!(download.try_wait().unwrap().is_none(), "the download ended before it could be killed");
        match sample_count(bench) {
            count if count > known => return count,
            _ => std::thread::sleep(Duration::from_millis(20)),
        }
    }
}

fn database_check(bench: &Bench) -> Value {
    bench.json("doctor").lines().into_iter().find(|line| line["check"] == "database").unwrap()
}

#[test]
fn a_download_killed_at_any_point_loses_nothing_and_invents_nothing() {
    const SAMPLES: usize = 12_000;
    let logger = format!("sim:bt03?samples={SAMPLES}");
    let reference = Bench::new();
    reference.run(&format!("download {logger}")).exits(0);
    let truth = stored(&reference);
    let bench = Bench::new();
    let mut kept = 0;
    // The first kills come after growing waits, and fall in the making of the database or the start of the
    // transfer. The last three each wait for a further commit, which must survive.
    for round in 0..9 {
        let mut child = bench.command(&["download", &format!("{logger}&rate=4000")]).spawn().unwrap();
        let committed = if round < 6 {
            kill_after(child, (round as f64 + noise(7, round)).powi(2) / 100.0);
            kept
        } else {
            let committed = wait_for_commit(&bench, &mut child, kept);
            kill_after(child, noise(7, round) / 5.0);
            committed
        };
        let now = stored(&bench);
        assert!(now.len() >= committed, "round {round} kept {} of {committed} committed samples", now.len());
        assert!(truth.starts_with(&now), "round {round} stored samples that the logger does not hold");
        kept = now.len();
    }
    assert!((2000..SAMPLES).contains(&kept), "the kills did not fall inside the transfer: {kept} samples were kept");
    assert_eq!(bench.json(&format!("download {logger}")).exits(0).pick(&["new"]), json!([[SAMPLES - kept]]));
    assert!(stored(&bench) == truth);
    assert_eq!(database_check(&bench)["ok"], true);
}

#[test]
fn a_download_killed_after_its_first_commit_keeps_that_and_is_incomplete() {
    let bench = Bench::new();
    bench.run("devices").exits(0);
    // The whole transfer would take two minutes.
    let mut child =
        bench.command(&["download", "sim:bt03?stopped&scene=room&samples=60000&rate=1000"]).spawn().unwrap();
    wait_for_commit(&bench, &mut child, 0);
    kill_after(child, 0.0);
    let kept = stored(&bench).len();
    assert!((1000..60_000).contains(&kept), "{kept} samples were kept");
    assert_eq!(bench.json("report DE300000 --out r.pdf").pick(&["verdict"]), json!([["incomplete"]]));
}

fn kill_after(mut child: Child, seconds: f64) -> String {
    std::thread::sleep(Duration::from_secs_f64(seconds));
    child.kill().unwrap();
    String::from_utf8_lossy(&child.wait_with_output().unwrap().stdout).into()
}

#[test]
fn a_new_database_is_set_up_whole_or_not_at_all() {
    let shape = |bench: &Bench| -> (i64, i64) {
        let query = "SELECT user_version, (SELECT count(*) FROM sqlite_schema) FROM pragma_user_version";
        rusqlite::Connection::open(bench.path("db.sqlite")).unwrap().query_row(query, [], |row| row.try_into()).unwrap()
    };
    let reference = Bench::new();
    reference.run("devices").exits(0);
    let whole = shape(&reference);
    let mut kills_inside = 0;
    // The wait grows after a kill inside the transaction, and shrinks after one that came too late. So the
    // kills sweep the transaction and then gather around its commit, however fast the machine is.
    let mut wait_s = 0.001;
    for round in 0..150 {
        if kills_inside >= 15 && round - kills_inside >= 15 {
            return;
        }
        let bench = Bench::new();
        let mut child = bench.command(&["devices"]).spawn().unwrap();
        // The log appears when the transaction that makes the tables begins.
        while !bench.path("db.sqlite-wal").exists() && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        kill_after(child, wait_s);
        let found = shape(&bench);
        assert!([(0, 0), whole].contains(&found), "round {round} left the format and table count {found:?}");
        kills_inside += u32::from(found != whole);
        wait_s = (wait_s * if found == whole { 0.8_f64 } else { 1.25 }).min(2.0);
        bench.run("download sim:bt03?samples=5").exits(0);
        assert_eq!(stored(&bench).len(), 5);
    }
    panic!("{kills_inside} of 150 kills fell inside the making of the tables");
}

#[cfg(target_os = "linux")]
#[test]
fn a_batch_killed_at_any_point_loses_no_history_and_ends_verified() {
    let ids = ["00000051", "00000052", "00000053"];
    let loggers = ids.map(|id| format!("bt03?id={id}&samples=200&delay_ms=5"));
    let bluetooth = crate::bluetooth::with_bluetooth(fake_bluez::Radio::On, &loggers.each_ref().map(String::as_str));
    let bench = &bluetooth.bench;
    let profile = "name = 'P'\nprotocol = 'bt03'\n[settings]\nalarm.high_c = '{high}'\n";
    std::fs::write(bench.path("p.toml"), profile).unwrap();
    std::fs::write(bench.path("u.csv"), "id,high\n51,5\n52,6\n53,7\n").unwrap();
    let line = || match bench.path("db.sqlite").exists() && bench.run("summary --out s.csv").status == 0 {
        true => "resume --yes",
        false => "apply p.toml --all --units u.csv --links 2 --yes",
    };
    for round in 0..6 {
        let child = bench.command(&line().split(' ').collect::<Vec<_>>()).spawn().unwrap();
        let printed = kill_after(child, (round as f64 + noise(5, round)) * 0.6);
        let recorded = bench.json("records --result passed").exits(0).out;
        assert!(ids.iter().all(|id| !printed.contains(id) || recorded.contains(id)), "{printed}\n{recorded}");
    }
    bench.run(line()).exits(0);
    for (id, high) in ids.into_iter().zip(5..) {
        assert_eq!(bench.json(&format!("get ble:{id} alarm.high_c")).pick(&["value"]), json!([[high]]));
        assert_eq!(bench.json(&format!("records --device {id} --result passed")).exits(0).lines().len(), 1);
        assert_eq!(bench.run(&format!("export {id} --format jsonl")).lines().len(), 200, "the change erased these");
    }
}

#[cfg(unix)]
#[test]
fn in_a_read_only_folder_nothing_is_erased_and_the_cause_is_named() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::os::unix::process::CommandExt;

    let bench = Bench::new();
    bench.run("download sim:bt03?samples=10").exits(0);
    // Root may write anywhere, so the commands then run as the user `nobody`. That user may be unable to
    // reach the build folder, so the program is copied.
    let is_root = bench.path("").metadata().unwrap().uid() == 0;
    std::fs::copy(env!("CARGO_BIN_EXE_bringup"), bench.path("bringup")).unwrap();
    let allow = |name, mode| std::fs::set_permissions(bench.path(name), PermissionsExt::from_mode(mode)).unwrap();
    let elsewhere = tempfile::TempDir::new().unwrap();
    std::fs::set_permissions(elsewhere.path(), PermissionsExt::from_mode(0o777)).unwrap();
    let writable = format!("--db {}/db", elsewhere.path().display());
    allow("db.sqlite", 0o444);
    allow("", 0o555);
    let ran = [
        "run sim:bt03?samples=20 erase --yes --db db.sqlite".into(),
        "devices --db new/db.sqlite".into(),
        format!("download sim:bt03?samples=5 {writable}"),
        format!("report DE300000 --out r.pdf {writable}"),
    ]
    .map(|line: String| {
        // The copy cannot be run while a process that another test has just forked still holds it open, so the
        // shell waits until it can.
        let mut command = Command::new("sh");
        let script =
            format!("until ./bringup --version >/dev/null 2>&1; do sleep 0.1; done; set -f; exec ./bringup {line}");
        command.args(["-c", &script]).current_dir(bench.path(""));
        if is_root {
            command.uid(65534).gid(65534);
        }
        let output = command.output().unwrap();
        (output.status.code().unwrap(), String::from_utf8_lossy(&output.stderr).into_owned())
    });
    allow("", 0o700);
    allow("db.sqlite", 0o600);
    assert_eq!(ran.each_ref().map(|(status, _)| *status), [1, 1, 0, 1], "{ran:?}");
    for ((_, said), cause) in ran.iter().zip(["permissions of the file and its folder", "cannot be made", "", "r.pdf"])
    {
        assert!(said.contains(cause), "{said}");
    }
    assert_eq!(stored(&bench).len(), 10);
}

#[test]
fn an_export_ends_quietly_when_its_reader_leaves() {
    let bench = Bench::new();
    bench.run("download sim:bt03?samples=6000").exits(0);
    let mut child = bench.command(&["export", "DE300000", "--format", "csv"]).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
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
    let name = "=1+1<b>'\"\u{202E}";
    let description = "../../x'); DROP TABLE samples; <script>";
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
