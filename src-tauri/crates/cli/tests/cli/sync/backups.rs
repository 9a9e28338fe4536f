//! `import` of another bench's backup.

use rusqlite::Connection;
use serde_json::json;

use super::{LOGGER, assert_agree, van_and_desk};
use crate::bench::Bench;
use crate::compatibility::FORMAT_1;

#[test]
fn any_order_and_any_number_of_times_give_the_same_records() {
    let (van, desk) = van_and_desk();
    let first = Bench::new();
    let second = Bench::new();
    for (bench, order) in [(&first, [&van, &desk]), (&second, [&desk, &van])] {
        order.iter().for_each(|other| assert!(bench.merge(other)["new"].as_u64() > Some(0)));
    }
    van.merge(&desk);
    desk.merge(&van);
    assert_eq!(desk.merge(&first)["new"], 0);
    assert_agree(&[&van, &desk, &first, &second]);

    assert_eq!(desk.json("recordings 24A10007").exits(0).pick(&["count"]), json!([[2016]]));
    assert_eq!(desk.json("records --customer Clinic").lines()[0]["bench"]["name"], "Van");
    assert!(desk.run("records").out.contains("Van") && desk.run("calibration 24A10007").out.contains("C-17"));
    desk.run("certificate 24A10007 --out c.pdf").exits(0);
    assert!(desk.pdf_text("c.pdf").contains("Clinic"));
}

#[test]
fn a_backup_of_format_1_gives_the_same_facts_everywhere_and_is_left_as_it_is() {
    let original = std::fs::read(format!("{FORMAT_1}/second-use/database.sqlite")).unwrap();
    let van = Bench::new();
    let desk = Bench::new();
    let upgraded = Bench::new();
    for bench in [&van, &desk] {
        std::fs::write(bench.path("old.sqlite"), &original).unwrap();
        bench.run("import old.sqlite").exits(0);
        assert_eq!(bench.json("import old.sqlite").exits(0).pick(&["new"]), json!([[0]]));
        assert!(std::fs::read(bench.path("old.sqlite")).unwrap() == original);
    }
    std::fs::write(upgraded.path("db.sqlite"), &original).unwrap();
    assert_eq!(upgraded.merge(&van)["new"], 0);
    assert_agree(&[&van, &desk, &upgraded]);
    assert_eq!(van.json("recordings DE300000").exits(0).pick(&["count"]), json!([[150], [120]]));
}

#[test]
fn preferences_and_listener_rules_stay_at_home() {
    let van = Bench::new();
    let desk = Bench::new();
    van.run("access --allow AA000002").exits(0);
    van.run("preferences operator=Fitter").exits(0);
    desk.merge(&van);
    assert!(desk.json("access").lines().is_empty() && !desk.holds_text("Fitter"));
}

#[test]
fn a_trip_with_a_damaged_batch_is_not_passed_as_whole() {
    let van = Bench::new();
    let desk = Bench::new();
    van.run(&format!("download {LOGGER}&samples=5000")).exits(0);
    van.run("backup out.sqlite").exits(0);
    std::fs::copy(van.path("out.sqlite"), desk.path("in.sqlite")).unwrap();
    let damage = "UPDATE batches SET readings = readings || ' ' WHERE id = (SELECT max(id) FROM batches)";
    Connection::open(desk.path("in.sqlite")).unwrap().execute(damage, []).unwrap();
    desk.run("import in.sqlite").exits(1).says("Damaged facts in the file were left out: 1.");
    assert_eq!(desk.rows("SELECT complete FROM downloads"), ["[Integer(0)]"]);
    let report = desk.run("report 24A10007 --out r.pdf").out;
    assert!(report.contains("incomplete") && report.contains("Partial download"), "{report}");

    desk.merge(&van);
    van.merge(&desk);
    assert_agree(&[&van, &desk]);
}

#[test]
fn a_copy_or_a_restore_elsewhere_is_another_bench() {
    let van = Bench::new();
    let copied = Bench::new();
    let restored = Bench::new();
    let id = |bench: &Bench| bench.json("sync --status").exits(0).lines()[0]["bench"]["id"].clone();
    let original = id(&van);
    van.run("backup out.sqlite").exits(0);
    std::fs::copy(van.path("db.sqlite"), copied.path("db.sqlite")).unwrap();
    std::fs::copy(van.path("out.sqlite"), restored.path("in.sqlite")).unwrap();
    restored.run("restore in.sqlite --yes").exits(0);
    van.run("restore out.sqlite --yes").exits(0);
    assert_eq!(id(&van), original);
    assert!(id(&copied) != original && id(&restored) != original && id(&copied) != id(&restored));
}
