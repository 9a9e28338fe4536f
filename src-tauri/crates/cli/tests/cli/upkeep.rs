//! Backups, restores and deletions, which must do no harm to stored data.

use std::io::{BufRead, BufReader};

use serde_json::json;

use crate::bench::Bench;

#[test]
fn a_database_that_does_not_exist_is_not_backed_up() {
    let bench = Bench::new();
    std::fs::write(bench.path("nightly.sqlite"), "last night's").unwrap();
    bench.run("backup nightly.sqlite").exits(1).says("no database");
    assert_eq!(std::fs::read_to_string(bench.path("nightly.sqlite")).unwrap(), "last night's");
    assert!(!bench.path("db.sqlite").exists());
}

#[test]
fn a_restore_is_refused_while_another_program_has_the_database_open() {
    let bench = Bench::new();
    bench.run("download sim:bt03?id=AA000001&samples=5").exits(0);
    bench.run("backup b.sqlite").exits(0);
    bench.run("download sim:bt03?id=AA000002&samples=5").exits(0);
    let mut listener = bench.command(&["listen", "--bind", "127.0.0.1:0"]).spawn().unwrap();
    BufReader::new(listener.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    let refused = bench.json("restore b.sqlite --yes");
    listener.kill().unwrap();
    listener.wait().unwrap();
    refused.exits(1).says(r#""code":"busy""#);
    assert_eq!(bench.json("devices").lines().len(), 2);

    bench.run("restore b.sqlite --yes").exits(0);
    assert!(!bench.path("db.sqlite-wal").exists());
    assert_eq!(bench.json("devices").pick(&["device_id"]), json!([["AA000001"]]));
}

#[test]
fn only_the_drafts_of_programs_that_have_ended_are_cleared_away() {
    let bench = Bench::new();
    let [killed, running] = [".bringup-killed.tmp", ".bringup-running.tmp"].map(|name| bench.path(name));
    for folder in [&killed, &running] {
        std::fs::create_dir(folder).unwrap();
        std::fs::write(folder.join("lock"), "locked").unwrap();
    }
    let lock = std::fs::File::open(running.join("lock")).unwrap();
    lock.lock().unwrap();
    bench.run("profile sim:bt03 --out p.toml").exits(0);
    assert!(!killed.exists() && running.exists());
}

#[test]
fn a_deleted_unit_leaves_a_mark_in_its_batch_and_nothing_else() {
    let bench = Bench::new();
    std::fs::write(bench.path("p.toml"), "protocol = 'bt03'\nsettings.description = '{site}'").unwrap();
    std::fs::write(bench.path("u.csv"), "id,site\nAA000001,Ward 1\naa000002,Elm Road\nAA000003,Oak Road").unwrap();
    let units = "sim:bt03?id=AA000001&samples=0 sim:bt03?id=AA000002&samples=0&password=123456 sim:bt03?id=AA000003&gone&silent";
    bench.run(&format!("apply p.toml {units} --units u.csv --yes")).exits(1);
    bench.run("access --allow AA000002").exits(0);
    let holds = |text: &str| bench.database_bytes().windows(text.len()).any(|bytes| bytes == text.as_bytes());
    assert!(holds("Elm Road") && holds("Oak Road"));

    bench.run("delete AA000002 --yes").exits(0);
    bench.run("delete aa000003 --yes").exits(0);
    assert!(holds("Ward 1") && !holds("Elm Road") && !holds("Oak Road"));
    assert_eq!(bench.json("records").pick(&["device_id"]), json!([["AA000001"]]));
    assert!(bench.json("access").lines().is_empty());
    let run = bench.json("runs").lines()[0]["id"].as_str().unwrap().to_owned();
    bench.run(&format!("summary {} --out s.pdf", &run[..8])).exits(0);
    let summary = bench.pdf_text("s.pdf");
    assert!(summary.contains("1 OF 3 PASSED") && summary.contains("had failed"), "{summary}");
    bench.run("resume --yes").exits(1).says("1 passed, 2 deleted");
}
