//! Wall times, running totals and erases.

use bringup_protocols::Record;
use bringup_store::Period;
use serde_json::{Value, json};

use super::{Bench, Visit, at};

const HOUR: i64 = 3600;

/// Steps at an hour on the watch's own clock, which is taken to be so many hours ahead of UTC.
fn steps(hour: i64, offset_h: i64, steps: u32) -> Record {
    Record::at(at((hour - offset_h) * HOUR)).with("steps", steps).with("utc_offset_s", offset_h * HOUR)
}

fn total(count: u32, provisional: bool) -> Record {
    Record { identity: Some(1000), provisional, ..steps(0, 1, count) }
}

fn whole(records: impl Into<Vec<Record>>) -> Visit {
    Visit { records: records.into(), ..Visit::default() }
}

fn broken(records: impl Into<Vec<Record>>) -> Visit {
    Visit { is_broken: true, ..whole(records) }
}

impl Bench {
    fn total_steps(&mut self) -> f64 {
        self.store.series(self.device, "h", "steps", Period::default(), 100).unwrap().statistics.sum
    }

    /// Each row's steps, whether it is provisional and whether it is superseded, smallest first.
    fn rows(&self) -> Value {
        let row = |it: &Record| (it.number("steps").unwrap() as u32, it.provisional, it.get("superseded").is_some());
        let mut rows: Vec<_> = self.records().concat().iter().map(row).collect();
        rows.sort();
        json!(rows)
    }
}

#[test]
fn another_zone_doubles_nothing_and_moves_nothing() {
    let mut bench = Bench::new("zhj-watch");
    let day = |offset| Vec::from_iter((0..24).map(|hour| steps(hour, offset, 100)));
    bench.download(whole(day(2)));
    assert_eq!(bench.download(whole(day(1))), 0);
    assert_eq!(bench.download(whole(day(-11))), 0);
    assert_eq!((bench.records(), bench.total_steps()), (vec![day(2)], 2400.0));
    assert_eq!(bench.recordings()[0].utc_offset_s, Some(7200));
}

#[test]
fn both_passes_through_the_repeated_hour_count_once() {
    let mut bench = Bench::new("band-ff00");
    for _ in 0..2 {
        bench.download(whole([steps(2, 2, 50), steps(2, 1, 50)]));
    }
    bench.download(whole([steps(2, 1, 50)]));
    assert_eq!(bench.total_steps(), 100.0);
}

#[test]
fn which_versions_of_a_total_are_shown() {
    for (visits, rows, counted) in [
        (vec![whole([total(200, true)]), whole([total(900, true)])], json!([[900, true, false]]), 900),
        (vec![whole([total(200, true)]), whole([total(900, false)])], json!([[900, false, false]]), 900),
        (vec![whole([total(900, true)]), whole([total(900, false)])], json!([[900, false, false]]), 900),
        (vec![whole([total(900, false)]), whole([total(200, true)])], json!([[900, false, false]]), 900),
        // A download that broke off has summed only some of the day.
        (vec![whole([total(900, true)]), broken([total(200, true)])], json!([[900, true, false]]), 900),
        (vec![whole([total(900, false)]), broken([total(200, false)])], json!([[900, false, false]]), 900),
        (vec![broken([total(200, false)]), whole([total(900, false)])], json!([[900, false, false]]), 900),
        (vec![whole([total(900, true)]), broken([total(200, false)])], json!([[900, true, false]]), 900),
        // Erased from a phone, which no bench saw.
        (vec![whole([total(900, true)]), whole([total(0, true)])], json!([[0, true, true], [900, true, false]]), 900),
        (
            vec![whole([total(900, false)]), whole([total(0, false)])],
            json!([[0, false, true], [900, false, false]]),
            900,
        ),
        (vec![whole([steps(5, 1, 70)]), whole([steps(5, 2, 30)])], json!([[30, false, true], [70, false, false]]), 70),
    ] {
        // Each visit is made on a bench of its own, and they reach a third in the opposite order.
        let mut here = Bench::new("zhj-watch");
        let mut others = Vec::new();
        for visit in visits {
            let mut other = Bench::new("zhj-watch");
            other.download(Visit { is_broken: visit.is_broken, ..whole(visit.records.clone()) });
            others.push(other);
            here.download(visit);
        }
        let mut desk = Bench::new("zhj-watch");
        others.iter().rev().for_each(|other| _ = desk.import(other, ""));
        for bench in [&mut here, &mut desk] {
            assert_eq!((bench.rows(), bench.total_steps()), (rows.clone(), f64::from(counted)));
        }
    }
}

#[test]
fn what_was_saved_before_an_erase_outlasts_a_larger_total_after_it() {
    let mut bench = Bench::new("zhj-watch");
    bench.download(whole([total(200, true), steps(-5, 1, 7)]));
    bench.store.note_erase(bench.device, &[]).unwrap();
    bench.download(whole([total(500, true), steps(-5, 1, 7)]));
    bench.download(whole([total(900, false)]));
    assert_eq!((bench.values("steps"), bench.total_steps()), (json!([[7, 200], [900]]), 1107.0));
    let mut desk = Bench::new("zhj-watch");
    desk.import(&bench, "");
    let ids = |bench: &Bench| Vec::from_iter(bench.recordings().into_iter().map(|recording| recording.id));
    assert_eq!((desk.records(), ids(&desk)), (bench.records(), ids(&bench)));
}

#[test]
fn erasing_another_history_does_not_count_a_total_twice() {
    let mut bench = Bench::new("zhj-watch");
    bench.download(whole([total(200, true)]));
    bench.store.note_erase(bench.device, &["heart_rate"]).unwrap();
    bench.download(whole([total(500, true)]));
    assert_eq!(bench.total_steps(), 500.0);
}
