//! A logger that is used again and again, and files of readings.

use bringup_protocols::{Record, Status, Values};
use bringup_store::{Change, ChangeKind, Limit, Period, ReadingsFile, RecordingSource, SourceFile};
use serde_json::json;

use super::{Bench, Visit, at, identity};

fn sample(minute: i64, degrees: u64) -> Record {
    Record { identity: Some(degrees), ..Record::at(at(60 * minute)).with("t", degrees) }
}

fn announced(first: i64, count: usize) -> bringup_protocols::Recording {
    bringup_protocols::Recording {
        count: count as u64,
        first: at(60 * first),
        last: at(60 * (first + count as i64 - 1)),
    }
}

/// A whole download of a logger that holds these samples, one a minute from minute `first`.
fn visit(first: i64, degrees: &[u64]) -> Visit {
    Visit {
        status: Status { recording: Some(announced(first, degrees.len())), ..Status::default() },
        settings: Values::new().with("interval_s", 60),
        records: (first..).zip(degrees).map(|(minute, degrees)| sample(minute, *degrees)).collect(),
        is_broken: false,
    }
}

impl Visit {
    fn set(mut self, key: &str, value: impl Into<serde_json::Value>) -> Self {
        self.settings.set(key, value);
        self
    }

    fn broken_after(mut self, samples: usize) -> Self {
        self.records.truncate(samples);
        Self { is_broken: true, ..self }
    }
}

#[test]
fn each_trip_keeps_the_labels_and_limits_that_it_ran_with() {
    let mut bench = Bench::new("bt03");
    bench.download(visit(0, &[5, 5]).set("description", "Clinic").set("alarm.high_c", 8));
    bench.download(visit(0, &[5, 5, 6]).set("description", "Bakery").set("alarm.low_c", "off"));
    bench.download(visit(100, &[20]).set("description", "Bakery"));
    let listed: Vec<_> =
        bench.recordings().into_iter().map(|it| (it.number, it.description, it.low_c, it.high_c)).collect();
    assert_eq!(listed[0], (1, Some("Clinic".into()), Limit::Off, Limit::At(8.0)));
    assert_eq!(listed[1], (2, Some("Bakery".into()), Limit::Unknown, Limit::Unknown));
    assert_eq!(bench.values("t"), json!([[5, 5, 6], [20]]));
}

#[test]
fn a_limit_that_was_first_read_after_it_was_changed_stays_unknown() {
    let mut bench = Bench::new("bt03");
    bench.download(visit(0, &[9]));
    let change = Change {
        time: bench.recordings()[0].downloads[0].time,
        kind: ChangeKind::Setting,
        key: "alarm.high_c".into(),
        before: json!(8),
        wanted: json!(25),
        after: json!(25),
        result: None,
        detail: None,
    };
    bench.store.log_changes(bench.device, "job", &[change]).unwrap();
    bench.download(visit(0, &[9]).set("alarm.low_c", 2).set("alarm.high_c", 25));
    let recording = &bench.recordings()[0];
    assert_eq!((recording.low_c, recording.high_c), (Limit::At(2.0), Limit::Unknown));
}

#[test]
fn one_sample_that_disagrees_makes_another_trip_however_late_it_shows() {
    let mut bench = Bench::new("bt03");
    assert_eq!(bench.download(visit(0, &[5, 5, 5, 5, 5])), 5);
    assert_eq!(bench.download(visit(0, &[5, 5, 5, 5, 9, 9])), 6);
    assert_eq!(bench.values("t"), json!([[5, 5, 5, 5, 5], [5, 5, 5, 5, 9, 9]]));
    for (recording, highest) in bench.recordings().iter().zip([5.0, 9.0]) {
        let series =
            bench.store.recording_series(bench.device, recording.key, "h", "t", Period::default(), 99).unwrap();
        assert_eq!((series.statistics.count, series.statistics.max), (recording.count, Some(highest)));
    }
}

#[test]
fn a_download_that_bridges_two_recordings_joins_them_and_both_ids_still_hold() {
    let mut bench = Bench::new("bt03");
    bench.download(visit(0, &[1, 2, 3]));
    bench.download(visit(4, &[5, 6, 7]));
    let before = bench.recordings();
    assert_eq!(bench.download(visit(2, &[3, 4, 5])), 1);
    assert_eq!(bench.values("t"), json!([[1, 2, 3, 4, 5, 6, 7]]));
    let joined = &bench.recordings()[0];
    assert!(before.len() == 2 && before.iter().all(|old| joined.is_known_as(&old.id)));
    assert_eq!(bench.store.device(bench.device).unwrap().records, 7);
}

#[test]
fn two_customers_trips_that_meet_by_chance_stay_apart() {
    let varied: Vec<u64> = (0..30).map(|minute| minute % 7).collect();
    for (readings, second_begins, description, expected) in [
        (&varied[..], 19, "Bakery", vec![20, 11]),
        (&[5; 30][..], 2, "Bakery", vec![20, 28]),
        // These two are one trip, whose oldest samples were dropped.
        (&varied[..], 19, "Clinic", vec![30]),
        (&varied[..], 2, "Bakery", vec![30]),
    ] {
        let mut bench = Bench::new("bt03");
        bench.download(visit(0, &readings[..20]).set("description", "Clinic"));
        bench.download(visit(second_begins as i64, &readings[second_begins..]).set("description", description));
        let counts: Vec<_> = bench.recordings().iter().map(|recording| recording.count).collect();
        assert_eq!(counts, expected, "{description} from minute {second_begins}");
    }
}

#[test]
fn a_download_that_broke_before_its_first_sample_is_still_the_latest_trip() {
    let mut bench = Bench::new("bt03");
    bench.download(visit(0, &[5, 5]));
    bench.download(visit(100, &[30, 30]).broken_after(0));
    let latest = bench.recordings().pop().unwrap();
    assert_eq!((latest.number, latest.count, latest.announced), (2, 0, Some(announced(100, 2))));
}

#[test]
fn the_trip_with_a_clock_that_was_reset_is_still_the_latest() {
    let mut bench = Bench::new("bt03");
    bench.download(visit(0, &[5]));
    bench.download(visit(-26 * 365 * 1440, &[30]));
    assert_eq!(bench.values("t"), json!([[5], [30]]));
}

#[test]
fn a_doubtful_unit_is_settled_only_while_the_logger_is_set_as_it_was() {
    let read_as = |degrees: u64, unit: &str, is_doubtful| {
        let mut visit = visit(0, &[41]).set("unit", unit);
        visit.records[0].set("t", degrees);
        visit.records[0].provisional = is_doubtful;
        is_doubtful.then(|| visit.records[0].set(Record::UNIT_UNVERIFIED, true));
        visit
    };
    for (unit, expected) in [("c", 5), ("f", 41)] {
        let mut bench = Bench::new("bt03");
        bench.download(read_as(5, "f", true));
        assert_eq!(bench.download(read_as(41, unit, false)), 0);
        assert_eq!(bench.values("t"), json!([[expected]]));
    }
}

#[test]
fn a_second_visit_is_told_what_is_stored_up_to_the_first_hole() {
    let mut bench = Bench::new("bt03");
    let mut with_hole = visit(0, &[1, 2, 3, 4, 5]);
    with_hole.records.remove(3);
    bench.download(with_hole);
    let run =
        |first, interval_s| bench.store.stored_prefix(bench.device, "h", &announced(first, 9), interval_s).unwrap();
    assert_eq!(run(0, 60), [sample(0, 1), sample(1, 2), sample(2, 3)]);
    assert!(run(0, 120).is_empty() && run(1, 60).is_empty());
}

#[test]
fn whatever_is_changed_behind_its_back_fails_the_check() {
    for (tampering, altered) in [
        ("", 0),
        (r#"UPDATE samples SET body = '{"t":5}' WHERE fingerprint = 9"#, 1),
        ("DELETE FROM samples WHERE fingerprint != 5", 2),
        ("UPDATE samples SET time = time - 1 WHERE fingerprint = 9", 2),
        ("UPDATE raw_data SET bytes = x'00' WHERE id = 1", 1),
        (
            r#"UPDATE samples SET body = '{"t":5}' WHERE fingerprint = 9; UPDATE batches SET readings = replace(readings, ':9}', ':5}')"#,
            4,
        ),
    ] {
        let mut bench = Bench::new("bt03");
        bench.download(visit(0, &[5, 9, 5, 6]));
        bench.sql(tampering);
        assert_eq!(bench.store.check_recording(bench.recordings()[0].key).unwrap().altered, altered, "{tampering}");
    }
}

#[test]
fn the_digest_is_that_of_the_readings_however_they_were_fetched() {
    let digest = |visits: Vec<Visit>| {
        let mut bench = Bench::new("bt03");
        visits.into_iter().for_each(|visit| _ = bench.download(visit));
        bench.store.check_recording(bench.recordings()[0].key).unwrap().sha256.unwrap()
    };
    // printf '1767225600000 {"t":5}\n1767225660000 {"t":6}\n' | sha256sum
    let expected = "49b2e827b8f80c80893bdb48981e3d137d98663aae489f299e3683220916ab68";
    assert_eq!(digest(vec![visit(0, &[5, 6])]), expected);
    assert_eq!(digest(vec![visit(0, &[5, 6]).broken_after(1), visit(0, &[5, 6])]), expected);
}

#[test]
fn a_file_is_a_recording_and_adds_nothing_the_second_time() {
    let mut bench = Bench::new("file");
    let mut import = |name: &str, first: i64, degrees: &[u64]| {
        let file = ReadingsFile::new("file", identity(), SourceFile::new(name, name), "h");
        let records = (first..).zip(degrees).map(|(minute, degrees)| Record::at(at(60 * minute)).with("t", *degrees));
        let imported = bench.store.import_readings(&file, records).unwrap();
        (imported.records, imported.new, imported.changed)
    };
    assert_eq!(import("a.csv", 0, &[1, 2]), (2, 2, true));
    assert_eq!(import("a.csv", 0, &[1, 2]), (2, 0, false));
    assert_eq!(import("longer.csv", 0, &[1, 2, 3]), (3, 1, true));
    assert_eq!(import("other.csv", 2, &[8, 9]), (2, 2, true));
    assert_eq!(bench.values("t"), json!([[1, 2, 3], [8, 9]]));
    let first = &bench.recordings()[0];
    assert_eq!((first.source, first.files.len(), &*first.files[0].name), (RecordingSource::File, 2, "a.csv"));
    let mut desk = Bench::new("file");
    desk.import(&bench, "");
    assert_eq!((desk.records(), &desk.recordings()[0].files), (bench.records(), &first.files));
}
