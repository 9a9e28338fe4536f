//! No acknowledged message is ever missing.

use std::sync::atomic::{AtomicU32, Ordering};

use super::*;

/// Fails every commit that holds data.
const FAULT: &str = "CREATE TRIGGER fault BEFORE INSERT ON raw_data BEGIN SELECT RAISE(ABORT, 'broken'); END";

#[test]
fn a_listener_killed_under_load_has_all_that_it_acknowledged() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--accept-all");
    let total = AtomicU32::new(0);
    let report = |mut unit: Tracker| {
        let is_acknowledged = |second: &u32| {
            let mut reply = [0; 8];
            total.fetch_add(1, Ordering::Relaxed);
            unit.0.write_all(reading(*second).as_bytes()).and_then(|()| unit.0.read_exact(&mut reply)).is_ok()
                && reply == *b"#ASD#1\r\n"
        };
        (0..80_000).take_while(is_acknowledged).count()
    };
    let units: Vec<_> = (0..16).map(|number| Tracker::logged_in(&address, &format!("u{number}"))).collect();
    let acknowledged: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = units.into_iter().map(|unit| scope.spawn(|| report(unit))).collect();
        eventually(|| (total.load(Ordering::Relaxed) > 1000).then_some(()));
        drop(listener);
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    assert!(acknowledged.iter().sum::<usize>() > 900);
    for (number, count) in acknowledged.into_iter().enumerate().filter(|(_, count)| *count > 0) {
        // They were sent in order, and at most one more was on its way.
        let records = stored(&bench, &format!("u{number}"));
        assert!((count..=count + 1).contains(&records.len()), "{count} acknowledged, {} stored", records.len());
        let last = count - 1;
        assert_eq!(
            records[last]["time"],
            format!("2026-01-02T{:02}:{:02}:{:02}Z", last / 3600, last / 60 % 60, last % 60)
        );
    }
}

#[test]
fn a_failed_write_gets_no_success_and_its_resend_is_stored_once() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--accept-all");
    let mut van = Tracker::logged_in(&address, "van");
    let database = database(&bench);
    van.exchange(&reading(1), "#ASD#1\r\n");
    database.execute_batch(FAULT).unwrap();
    let black_box = format!("#B#020126;000003;{RECORD};NA;NA;NA;;NA;fresh:1:1\r\n");
    van.exchange(&format!("{}{black_box}#P#\r\n", reading(2)), "#AB#0\r\n#AP#\r\n");
    assert_eq!(listener.event("not_stored")["error"]["code"], "database");
    let mut newcomer = Tracker::logged_in(&address, "bus");
    newcomer.exchange(&black_box, "#AB#0\r\n");
    assert_eq!(stored(&bench, "van").len(), 1);

    database.execute_batch("DROP TRIGGER fault").unwrap();
    van.exchange(&[reading(2), black_box.clone(), reading(2)].concat(), "#ASD#1\r\n#AB#1\r\n#ASD#1\r\n");
    newcomer.exchange(&black_box, "#AB#1\r\n");
    assert_eq!((stored(&bench, "van").len(), stored(&bench, "bus").len()), (3, 1));
    // The column was first made in a transaction that failed.
    assert!(bench.run("export van --format csv").out.lines().next().unwrap().ends_with(",fresh"));
}

#[test]
fn a_reading_that_was_not_stored_is_not_shown_as_the_latest() {
    let bench = Bench::new();
    let (_listener, address) = listen(&bench, "--accept-all");
    let mut van = Tracker::logged_in(&address, "van");
    let database = database(&bench);
    van.exchange(&reading(1), "#ASD#1\r\n");
    database.execute_batch(FAULT).unwrap();
    van.exchange(&format!("{}#P#\r\n", reading(2)), "#AP#\r\n");
    assert!(status_after_ping(&bench).contains("2026-01-02 00:00:01 UTC"));
}

#[test]
fn a_reading_that_an_earlier_listener_stored_is_shown_when_it_is_resent() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--accept-all");
    Tracker::logged_in(&address, "van").exchange(&reading(1), "#ASD#1\r\n");
    drop(listener);
    database(&bench).execute_batch("UPDATE devices SET status = replace(status, '2026', '1999')").unwrap();
    let (_listener, address) = listen(&bench, "--accept-all");
    Tracker::logged_in(&address, "van").exchange(&format!("{}#P#\r\n", reading(1)), "#ASD#1\r\n#AP#\r\n");
    assert!(status_after_ping(&bench).contains("2026-01-02 00:00:01 UTC"));
}

/// The status is written together with the traffic.
fn status_after_ping(bench: &Bench) -> String {
    let sql = "SELECT status FROM devices WHERE EXISTS (SELECT 1 FROM traffic WHERE meaning = 'Ping')";
    let poll = |_| {
        std::thread::sleep(Duration::from_millis(50));
        database(bench).query_row(sql, [], |row| row.get(0)).ok()
    };
    (0..600).find_map(poll).expect("a status is stored")
}
