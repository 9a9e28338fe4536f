//! Downloads of history, on good links and on poor ones.

use serde_json::{Value, json};

use super::{rig, script};
use crate::families::zhj_watch::ZhjWatch;
use crate::sim::Rig;
use crate::wearable::testing::{berlin, download, download_for, scripted, stored};
use crate::{Code, Download, Family, Purpose};

const IDENTITY: &str = "< 81 10 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 10";
const CLOCK: &str = "> 04 00 00 B2\n< 84 08 00 EA 07 06 0A 0C 00 00 00 C0\n";

/// Downloads one day, given as the bench's UTC date.
async fn one_day(rig: &mut Rig, histories: &[&str], since: &str) -> crate::Tally {
    let histories = histories.iter().map(|key| key.to_string()).collect();
    let request = Download { histories, since: since.parse().ok(), ..Download::default() };
    rig.driver.download(&mut rig.cx, &request).await.unwrap()
}

#[tokio::test(start_paused = true)]
async fn the_spring_night_loses_no_slot() {
    let mut rig = scripted(
        &ZhjWatch,
        "2026-03-29T03:10:00Z",
        berlin(),
        "> 04 00 00 B2
         < 84 08 00 EA 07 03 1D 05 0A 00 00 22
         > 20 05 00 01 EA 07 03 1D D4
         < A0 14 00 01 EA 07 03 1D 3C FF FF 00 F3 00 F5 00 F5 23 11 07 00 00 00 6A
         < A0 02 00 01 00 1C",
    );
    assert_eq!(one_day(&mut rig, &["steps", "sleep"], "2026-03-28T22:00:00Z").await.shortfall, None);
    let brief = |history, key| {
        let records = rig.sink.records(history).into_iter();
        json!(records.map(|r| json!([r.time, r.get(key), r.get("utc_offset_s"), r.provisional])).collect::<Vec<_>>())
    };
    assert_eq!(
        brief("sleep", "sleep_stage"),
        json!([
            ["2026-03-28T23:00:00Z", 0, 7200, false],
            ["2026-03-29T00:00:00Z", 2, 7200, false],
            ["2026-03-29T01:00:00Z", 2, 7200, false]
        ])
    );
    let sleep = rig.sink.records("sleep");
    assert_ne!(sleep[1].identity, sleep[2].identity);
    assert_eq!(sleep[0].number("duration_s"), Some(3600.0));
    // The slot that is still open is provisional, and the one that has not begun is left out.
    assert_eq!(
        brief("steps", "steps"),
        json!([["2026-03-29T02:00:00Z", 291, 7200, false], ["2026-03-29T03:00:00Z", 7, 7200, true]])
    );
}

#[tokio::test(start_paused = true)]
async fn a_heart_day_feeds_three_histories_and_a_damaged_one_is_asked_for_again() {
    let request = "> 21 05 00 01 EA 07 06 0A CA";
    let end = "< A1 02 00 01 00 72";
    let damaged = "< A1 12 00 01 EA 07 06 0A 1E 48 50 7A";
    let whole = "< A1 12 00 01 EA 07 06 0A 1E 48 50 7A 62 FF FF FF FF 41 00 00 00 B2";
    let mut rig = script(&[CLOCK, request, damaged, end, request, whole, end].join("\n"));
    let tally = one_day(&mut rig, &["heart_rate", "spo2", "blood_pressure"], "2026-06-10T00:00:00Z").await;
    assert_eq!((tally.received, tally.shortfall), (4, None));
    assert_eq!(
        stored(&rig, "heart_rate")[1],
        json!({"time": "2026-06-10T01:00:00Z", "heart_rate_bpm": 65, "utc_offset_s": 0})
    );
    assert_eq!(stored(&rig, "spo2")[0]["spo2_pct"], 98);
    assert_eq!(stored(&rig, "blood_pressure")[0]["systolic_mmhg"], 122);
}

#[tokio::test(start_paused = true)]
async fn a_day_that_cannot_be_read_is_kept_raw() {
    let day = "AC 08 00 01 EA 07 06 0A 00 E4 0C 1E";
    let mut rig = script(&format!("{CLOCK}> 2C 05 00 01 EA 07 06 0A 7C\n< {day}\n< AC 02 00 01 00 24"));
    assert_eq!(
        one_day(&mut rig, &["temperature"], "2026-06-10T00:00:00Z").await.shortfall.unwrap().code,
        Code::Unreadable
    );
    assert_eq!(crate::hex::spaced(&rig.sink.batches()[0].raw), day);
}

#[tokio::test(start_paused = true)]
async fn a_watch_that_ignores_workouts_is_told_from_one_that_lost_a_reply() {
    let next = "> 23 01 00 00 72";
    let repeat = "> 23 01 00 ED 10";
    let silence = [CLOCK, repeat, repeat, repeat, next, repeat, repeat, next].join("\n");
    let mut rig = script(&[&silence, repeat, repeat, "> 01 00 00 B0", IDENTITY].join("\n"));
    let tally = download(&mut rig, &["workouts"], json!({})).await;
    assert_eq!(tally.shortfall, None);
    assert_eq!(tally.notes, ["This watch does not answer the request for workouts."]);

    let mut rig = script(&format!("{silence}\n< A3 02 00 03 00 CA"));
    assert_eq!(download(&mut rig, &["workouts"], json!({})).await.shortfall.unwrap().code, Code::CorruptFrame);
}

#[tokio::test(start_paused = true)]
async fn a_broken_workout_is_repeated_and_never_skipped() {
    let next = "> 23 01 00 00 72";
    let repeat = "> 23 01 00 ED 10";
    let end = "< A3 02 00 02 00 74";
    let none = "< A3 02 00 03 00 CA";
    let header = "< A3 1A 00 00 01 EA 07 06 09 12 1E 08 07 94 11 00 00 96 68 01 40 01 00 00 88 13 00 00 0A B4";
    let samples = "< A3 05 00 01 78 19 00 1B E8";
    let mut rig =
        script(&[CLOCK, repeat, none, next, header, end, repeat, header, samples, end, next, none].join("\n"));
    assert_eq!(download(&mut rig, &["workouts"], json!({})).await.shortfall, None);
    assert_eq!(
        stored(&rig, "workouts"),
        json!([{"time": "2026-06-09T18:30:00Z", "sport": "running", "duration_s": 1800, "steps": 4500, "heart_rate_bpm": 150,
                "pace_s_per_km": 360, "energy_kcal": 320, "distance_m": 5000, "utc_offset_s": 0}])
    );
    assert_eq!(
        stored(&rig, "workout_samples")[1],
        json!({"time": "2026-06-09T18:30:10Z", "heart_rate_bpm": null, "steps": 27, "utc_offset_s": 0})
    );
}

#[tokio::test(start_paused = true)]
async fn stamps_count_from_the_watchs_zone_and_met_from_its_today() {
    let mut rig = scripted(
        &ZhjWatch,
        "2026-06-10T10:00:00Z",
        berlin(),
        "> 04 00 00 B2
         < 84 08 00 EA 07 06 0A 0C 00 00 02 6C
         > 21 01 00 20 86
         < A1 0F 00 20 05 00 2C 01 FF FF FF FF FF FF FF FF FF FF AA
         > 49 06 00 01 01 00 00 14 00 48
         < C9 01 00 00 36
         > 49 06 00 02 01 00 00 14 00 9E
         < C9 07 00 02 00 00 00 00 00 00 E6
         > 49 06 00 03 01 00 00 14 00 F4
         < C9 0E 00 03 01 00 00 00 01 00 00 50 7A 70 0B 29 6A D2
         > 49 06 00 04 01 00 00 14 00 4A
         < C9 01 00 04 8E",
    );
    assert_eq!(download(&mut rig, &["met", "measurements"], json!({})).await.shortfall, None);
    assert_eq!(stored(&rig, "met")[1], json!({"time": "2026-06-08T22:00:00Z", "utc_offset_s": 7200, "met": 300}));
    assert_eq!(
        stored(&rig, "measurements"),
        json!([{"time": "2026-06-10T07:00:00Z", "systolic_mmhg": 122, "diastolic_mmhg": 80, "manual": false, "utc_offset_s": 7200}])
    );
}

fn everything(rig: &Rig) -> Vec<Value> {
    ZhjWatch.catalogue().histories.iter().map(|history| stored(rig, history.key)).collect()
}

#[tokio::test(start_paused = true)]
async fn a_download_fills_every_history_and_looks_back_while_there_is_data() {
    let mut rig = rig("days=3&mtu=23").await;
    assert_eq!(download(&mut rig, &[], json!({"days": 1, "take_workouts": true})).await.shortfall, None);
    assert!(everything(&rig).iter().all(|records| records[0]["time"].is_string()));
    let count = |history| rig.sink.records(history).len();
    assert_eq!((count("steps") + count("sleep"), count("heart_rate")), (3 * 144 + 1, 3 * 48 + 1));
    assert_eq!((count("workouts"), count("workout_samples"), count("measurements")), (3, 75, 4 * 24));
    let erases = ["20 01 00 02", "21 01 00 02", "2C 01 00 02", "23 01 00 10", "23 01 00 FF", "26"];
    assert!(rig.take_sent().iter().all(|frame| erases.iter().all(|erase| !frame.starts_with(erase))));
}

#[tokio::test(start_paused = true)]
async fn no_single_fault_changes_the_result() {
    let fetch = async |fault: &str| {
        // Slightly past the hour, so that waiting for a lost frame brings no new slot.
        let mut rig = Rig::identified(&ZhjWatch, &format!("now=2026-06-10T03:01:00Z&days=1&{fault}")).await.unwrap();
        let histories = ["steps", "sleep", "workouts", "measurements"];
        (download(&mut rig, &histories, json!({"days": 1})).await.shortfall, everything(&rig))
    };
    let clean = fetch("").await;
    assert_eq!(clean.0, None);
    for fault in ["lose", "cut", "corrupt", "repeat", "drop_after"] {
        for n in [2, 3, 9, 17, 18].into_iter().chain(34..52) {
            assert!(fetch(&format!("{fault}={n}")).await == clean, "{fault}={n}");
        }
    }
    assert!(fetch("rate=40").await == clean);
}

#[tokio::test(start_paused = true)]
async fn a_watch_that_hands_measurements_over_only_once_gives_them_all_or_says_so() {
    let mut once = rig("marks_fetched&days=7").await;
    let tally = download(&mut once, &["measurements"], json!({})).await;
    assert_eq!((tally.received, tally.shortfall), (4 * 56, None));
    for n in [4, 20] {
        let mut lossy = rig(&format!("marks_fetched&days=7&lose={n}")).await;
        assert_eq!(
            download(&mut lossy, &["measurements"], json!({})).await.shortfall.unwrap().code,
            Code::CorruptFrame
        );
    }
}

#[tokio::test(start_paused = true)]
async fn workouts_outside_the_range_are_stored_because_they_come_only_once() {
    let mut rig = rig("").await;
    one_day(&mut rig, &["workouts"], "2026-06-10T00:00:00Z").await;
    assert_eq!(rig.sink.records("workouts").len(), 3);
}

#[tokio::test(start_paused = true)]
async fn missing_sensors_are_no_shortfall_but_a_dropped_link_is() {
    let tally = download(&mut rig("old_firmware&days=1").await, &[], json!({"days": 1, "take_workouts": true})).await;
    assert_eq!(
        (tally.shortfall, tally.notes),
        (None, vec!["This watch has no history of the kind \"Temperature\".".into()])
    );
    let tally = download(&mut rig("drop_after=25&gone").await, &[], json!({})).await;
    assert_eq!((tally.received, tally.shortfall.unwrap().code), (73, Code::LinkLost));
}

#[tokio::test(start_paused = true)]
async fn the_workout_cursor_moves_only_when_asked_or_before_an_erase() {
    for (purpose, workouts, measurements) in
        [(Purpose::Look, 0, 0), (Purpose::Work, 0, 32), (Purpose::SaveBeforeErase, 1, 32)]
    {
        let mut rig = rig("days=1").await;
        let tally = download_for(purpose, &mut rig).await;
        assert_eq!(tally.shortfall, None);
        assert_eq!(["workouts", "measurements"].map(|key| rig.sink.records(key).len()), [workouts, measurements]);
        assert_eq!(rig.take_sent().contains(&"23 01 00 00 72".to_owned()), workouts > 0, "{purpose:?}");
        assert_eq!(tally.notes.iter().any(|note| note.starts_with("Workouts were left")), workouts == 0);
    }
}

#[tokio::test(start_paused = true)]
async fn before_an_erase_a_year_is_searched_also_under_the_true_date() {
    for is_clock_lost in [false, true] {
        let mut rig = rig("days=2&idle_days=200").await;
        if is_clock_lost {
            let new_year_2020 = super::super::frame::build(0x04, &[0xE4, 0x07, 1, 1, 0, 0, 0, 0]);
            rig.device.write(&new_year_2020.into());
        }
        assert_eq!(download(&mut rig, &["heart_rate"], json!({})).await.received, 0);
        assert_eq!(download_for(Purpose::SaveBeforeErase, &mut rig).await.shortfall, None);
        assert_eq!(rig.sink.records("heart_rate").len(), 2 * 48 + 1, "{is_clock_lost}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_second_visit_skips_the_full_days_once_one_has_agreed() {
    let mut rig = rig("days=6").await;
    let histories = ["steps", "sleep", "heart_rate", "spo2", "blood_pressure"];
    let days_asked = async |rig: &mut Rig| {
        assert_eq!(download(rig, &histories, json!({"days": 1})).await.shortfall, None);
        let mut days: Vec<_> = rig.take_sent().into_iter().filter(|frame| frame.starts_with("20 05")).collect();
        days.dedup();
        days.iter().map(|frame| frame[21..23].to_owned()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(days_asked(&mut rig).await, "0A 09 08 07 06 05 04 03");
    // Asked again: today, one stored day to compare, the oldest day (not full), and the empty day before that.
    assert_eq!(days_asked(&mut rig).await, "0A 09 04 03");

    let mut other_wearer = super::rig("days=6&id=DE0004000009").await;
    other_wearer.cx.set_sink(rig.sink.clone());
    other_wearer.sink = rig.sink.clone();
    assert_eq!(days_asked(&mut other_wearer).await, "0A 09 08 07 06 05 04 03");
}

#[tokio::test(start_paused = true)]
async fn daily_totals_keep_their_frame() {
    let totals = "A0 0D 00 00 E8 03 00 00 28 00 00 00 D0 02 00 00 66";
    let mut rig = script(&format!("{CLOCK}> 20 01 00 00 70\n< {totals}"));
    download(&mut rig, &["daily"], json!({})).await;
    let batch = &rig.sink.batches()[0];
    assert_eq!((crate::hex::spaced(&batch.raw).as_str(), batch.records[0].provisional), (totals, true));
}
