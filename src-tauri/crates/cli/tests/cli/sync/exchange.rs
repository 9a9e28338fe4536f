//! What a sync moves, and what the server shows of it.

use serde_json::json;

use super::{LOGGER, assert_agree, server, van_and_desk};
use crate::bench::Bench;

#[test]
fn benches_agree_and_then_move_only_what_is_new() {
    let server = server();
    let url = server.url("postgres");
    let (van, desk) = van_and_desk();
    let (sent, received) = van.sync(&url);
    assert_eq!((received, desk.sync(&url).1 > 0), (0, true));
    assert!(sent > 0 && van.sync(&url).0 == 0);
    assert_agree(&[&van, &desk]);
    assert_eq!([van.sync(&url), desk.sync(&url)], [(0, 0); 2]);

    desk.run("calibration 24A10007 --date 2026-02-05 --due 2027-02-05 --certificate C-18").exits(0);
    assert_eq!(desk.json("sync --status").pick(&["waiting", "url"]), json!([[1, url]]));
    assert_eq!(desk.json("sync").exits(0).pick(&["sent", "received"]), json!([[1, 0]]));
    assert_eq!(van.sync(&url), (0, 1));
    assert_eq!(van.json("sync --status").pick(&["waiting"]), json!([[0]]));
    van.run("preferences zone=Asia/Kathmandu").exits(0);
    assert!(van.run("sync --status").out.contains(" +05:45"));

    let ask = |sql| server.sql("postgres", sql).unwrap();
    assert_eq!(ask("SELECT protocol, simulated FROM bringup.devices WHERE device_id = '24A10007'"), "bt03|t");
    assert_eq!(ask("SELECT bench, result FROM bringup.records WHERE customer = 'Clinic'"), "Van|passed");
    let samples = "SELECT count(*) FROM samples";
    assert_eq!(van.rows(samples), [format!("[Integer({})]", ask("SELECT count(*) FROM bringup.readings"))]);
    let first = van.run("export 24A10007 --format jsonl").exits(0).lines().remove(0);
    let query = "SELECT to_char(time AT TIME ZONE 'UTC', 'YYYY-MM-DD\"T\"HH24:MI:SSZ'), temperature_c
                 FROM bringup.readings WHERE device_id = '24A10007' ORDER BY 1 LIMIT 1";
    assert_eq!(ask(query), format!("{}|{}", first["time"].as_str().unwrap(), first["temperature_c"].as_f64().unwrap()));
}

#[test]
fn benches_that_sync_at_once_miss_nothing() {
    let server = server();
    let url = server.url("postgres");
    let benches = [Bench::new(), Bench::new(), Bench::new(), Bench::new()];
    std::thread::scope(|scope| {
        for (number, bench) in benches.iter().enumerate() {
            let url = &url;
            scope.spawn(move || {
                bench.sync(url);
                for round in 0..3 {
                    bench.run(&format!("download sim:bt03?id=AA0000{number}{round}&samples=40")).exits(0);
                    bench.sync(url);
                }
            });
        }
    });
    benches.iter().for_each(|bench| _ = bench.sync(&url));
    assert_agree(&benches.each_ref());
    assert_eq!(benches[0].held().as_array().unwrap().len(), 12);
}

#[test]
fn a_server_that_was_restored_or_replaced_is_filled_again() {
    let server = server();
    let url = server.url("postgres");
    let (van, desk) = van_and_desk();
    van.sync(&url);
    server.sql("template1", "CREATE DATABASE earlier TEMPLATE postgres").unwrap();
    van.run("download sim:bt03?id=AA000001&samples=40").exits(0);
    van.sync(&url);

    // The desk takes the earlier server past the position that the van has reached on the later one.
    for database in ["earlier", "template1"] {
        let url = server.url(database);
        desk.sync(&url);
        van.run(&format!("sync {url}")).exits(0).says("restored from a backup");
        let new = Bench::new();
        new.sync(&url);
        desk.sync(&url);
        assert_agree(&[&van, &desk, &new]);
        assert_eq!(new.held().as_array().unwrap().len(), 3);
    }
}

#[test]
fn a_bench_that_was_restored_gets_its_own_later_work_back() {
    let server = server();
    let url = server.url("postgres");
    let van = Bench::new();
    van.sync(&url);
    van.run("backup early.sqlite").exits(0);
    van.run(&format!("download {LOGGER}&samples=40")).exits(0);
    van.sync(&url);
    van.run("restore early.sqlite --yes").exits(0);
    van.run("download sim:bt03?id=AA000001&samples=30").exits(0);
    van.sync(&url);
    let new = Bench::new();
    new.sync(&url);
    assert_eq!(new.held(), json!([["24A10007", 40], ["AA000001", 30]]));
    assert_agree(&[&van, &new]);
}
