//! How far a deletion reaches.

use serde_json::json;

use super::{LOGGER, assert_agree, server};
use crate::bench::Bench;

#[test]
fn a_deletion_reaches_everyone_and_neither_a_bench_that_was_away_nor_a_backup_undoes_it() {
    let server = server();
    let url = server.url("postgres");
    let van = Bench::new();
    let desk = Bench::new();
    let away = Bench::new();
    van.run(&format!("download {LOGGER}&samples=40")).exits(0);
    van.run(&format!("diagnose {LOGGER}&samples=40 --customer Elmfield"));
    away.merge(&van);
    van.sync(&url);
    desk.sync(&url);
    assert!(van.holds_text("Elmfield"));

    desk.run("delete 24A10007").exits(1).says("also reaches the server and every other bench");
    desk.run("delete 24A10007 --yes --reason Request").exits(0);
    assert_eq!(desk.merge(&van)["new"], 0);
    assert_eq!(desk.sync(&url), (1, 0));
    // The deletion is in the desk's backup too, where it counts for nothing.
    away.merge(&desk);
    assert_eq!(away.held(), json!([["24A10007", 40]]));

    for bench in [&away, &van, &desk] {
        bench.sync(&url);
        assert_eq!(bench.held(), json!([]));
        assert_eq!(bench.json("deletions").pick(&["reason"]), json!([["Request"]]));
        assert!(!bench.holds_text("Elmfield"));
    }
    assert_eq!(server.sql("postgres", "SELECT kind FROM bringup.facts WHERE kind != 'bench'").unwrap(), "deletion");
}

#[test]
fn a_trip_that_the_deleting_bench_had_not_seen_is_kept() {
    let server = server();
    let url = server.url("postgres");
    let van = Bench::new();
    let desk = Bench::new();
    let new = Bench::new();
    van.run(&format!("download {LOGGER}&samples=40")).exits(0);
    van.sync(&url);
    desk.sync(&url);
    let table = "time,temperature_c\n2026-03-01T10:00:00Z,4.5\n2026-03-01T10:10:00Z,4.7\n2026-03-01T10:20:00Z,4.6\n";
    std::fs::write(van.path("trip.csv"), table).unwrap();
    van.run("import trip.csv --id 24A10007").exits(0);
    van.run("calibration sim:24A10007 --date 2026-01-05 --due 2027-01-05 --certificate C-17").exits(0);
    van.run(&format!("download {LOGGER}&samples=25&interval=120")).exits(0);
    van.sync(&url);
    desk.run("delete sim:24A10007 --yes").exits(0);
    for bench in [&desk, &van, &new] {
        bench.sync(&url);
    }
    assert_agree(&[&van, &desk, &new]);
    assert_eq!(new.held(), json!([["24A10007", 25], ["24A10007", 3]]));
    assert!(desk.run("calibration sim:24A10007").out.contains("C-17"));
}

#[test]
fn a_later_visit_that_fetched_only_the_rest_of_a_trip_keeps_all_of_it() {
    let server = server();
    let url = server.url("postgres");
    let van = Bench::new();
    let desk = Bench::new();
    van.run(&format!("download {LOGGER}&samples=500")).exits(0);
    van.sync(&url);
    desk.sync(&url);
    let second = van.json(&format!("download {LOGGER}&samples=600")).exits(0);
    assert_eq!(second.pick(&["received", "new"]), json!([[132, 100]]));
    desk.run("delete 24A10007 --yes").exits(0);
    for bench in [&desk, &van, &desk] {
        bench.sync(&url);
    }
    assert_agree(&[&van, &desk]);
    assert_eq!(desk.held(), json!([["24A10007", 600]]));
    assert_eq!(desk.json("report 24A10007 --out r.pdf").pick(&["verdict"]), json!([["ok"]]));
}

#[test]
fn a_bundle_brings_back_nothing_that_was_deleted_everywhere() {
    let server = server();
    let url = server.url("postgres");
    let customer = Bench::new();
    let van = Bench::new();
    let desk = Bench::new();
    let send_bundle = |options: &str, name: &str| {
        customer.run(&format!("download {LOGGER}&{options}")).exits(0);
        customer.run(&format!("diagnose {LOGGER}&{options} --out {name}"));
        std::fs::copy(customer.path(name), desk.path(name)).unwrap();
    };
    send_bundle("samples=40", "first.zip");
    desk.run("import first.zip").exits(0);
    desk.sync(&url);
    desk.run("delete 24A10007 --yes").exits(0);
    desk.sync(&url);
    desk.run("import first.zip").exits(2).says("was deleted on all benches");
    assert_eq!(desk.held(), json!([]));

    send_bundle("samples=25&interval=120", "second.zip");
    assert_eq!(desk.json("import second.zip").exits(0).pick(&["new"]), json!([[25]]));
    desk.sync(&url);
    van.sync(&url);
    assert_agree(&[&desk, &van]);
    assert_eq!(van.held(), json!([["24A10007", 25]]));
}

#[test]
fn a_deletion_before_the_first_sync_is_never_sent() {
    let server = server();
    let url = server.url("postgres");
    let van = Bench::new();
    let desk = Bench::new();
    van.run(&format!("download {LOGGER}&samples=40")).exits(0);
    van.sync(&url);
    desk.merge(&van);
    desk.run("delete 24A10007").exits(1).says("this bench only");
    desk.run("delete 24A10007 --yes").exits(0);
    assert_eq!(desk.sync(&url).0, 0);
    assert_eq!(van.sync(&url), (0, 0));
    assert_eq!(desk.held(), json!([["24A10007", 40]]));
}

#[test]
fn units_that_two_benches_delete_from_one_run_leave_marks_and_no_rows_of_its_list() {
    let server = server();
    let url = server.url("postgres");
    let van = Bench::new();
    let desk = Bench::new();
    let new = Bench::new();
    std::fs::write(van.path("p.toml"), "protocol = 'bt03'\nsettings.description = '{site}'").unwrap();
    std::fs::write(van.path("u.csv"), "id,site\nAA000001,Ward 1\nAA000002,Elm Road\nAA000003,Oak Road").unwrap();
    let units = ["1", "2", "3"].map(|n| format!("sim:bt03?id=AA00000{n}&samples=0")).join(" ");
    van.run(&format!("apply p.toml {units} --units u.csv --yes")).exits(0);
    van.sync(&url);
    desk.sync(&url);
    van.run("delete AA000002 --yes").exits(0);
    desk.run("delete AA000003 --yes").exits(0);
    for bench in [&van, &desk, &van, &new] {
        bench.sync(&url);
    }
    assert_agree(&[&van, &desk, &new]);
    for bench in [&van, &desk, &new] {
        assert!(bench.holds_text("Ward 1") && !bench.holds_text("Elm Road") && !bench.holds_text("Oak Road"));
        assert!(bench.run("runs").out.contains("1 passed, 2 deleted"));
    }
    assert_eq!(server.sql("postgres", "SELECT count(*) FROM bringup.facts WHERE body LIKE '% Road%'").unwrap(), "0");
}
