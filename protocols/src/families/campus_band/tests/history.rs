//! Decoding and downloading the histories.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{CampusBand, rig, sent};
use crate::sim::{Rig, SimDevice};
use crate::wearable::testing::{self, berlin, scripted, stored};
use crate::{Code, Download, Family, Record, Sender, Tally, hex};

const HISTORIES: [&str; 4] = ["steps", "sleep", "heart_rate", "temperature"];

fn decoded(frame: &str) -> Value {
    let mut bytes = hex::parse(frame).unwrap();
    bytes.resize(20, 0);
    json!(CampusBand.decode(Sender::Device, &bytes).unwrap().records)
}

async fn download(rig: &mut Rig) -> (Tally, Vec<Vec<Record>>) {
    let tally = rig.driver.download(&mut rig.cx, &Download::default()).await.unwrap();
    (tally, HISTORIES.map(|history| rig.sink.records(history)).into())
}

#[test]
fn frames_from_the_band() {
    let totals = json!([{"steps": 65_537, "distance_raw": 2, "energy_kcal": 3, "active_s": 15_360}]);
    assert_eq!(decoded("A0 07 01 00010001 00000002 00000003 0100"), totals);
    assert_eq!(
        decoded("05 07 02 00 00 4B 76"),
        json!([{"diastolic_mmhg": 75, "systolic_mmhg": 118, "event": "measurement"}])
    );
    let warmth = json!([{"temperature_c": 37.1, "skin_temperature_c": 33.3, "event": "measurement"}]);
    assert_eq!(decoded("A0 07 02 00000000 0173 014D"), warmth);
    assert_eq!(decoded("A0 06 03 02"), json!([{"event": "call", "state": "mute"}]));
    assert_eq!(
        decoded("A0 07 07 07 00 00 3C FF"),
        json!([{"days_ago": 1, "time_of_day": "04:30", "heart_rate_bpm": 60}])
    );
    assert_eq!(decoded("A0 07 06 05 0000 0102")[1], json!({"days_ago": 0, "time_of_day": "20:30", "energy_kcal": 258}));
    let stages = decoded("A0 07 04 05 0014 412C 8003 C001");
    let stages: Vec<_> =
        stages.as_array().unwrap().iter().map(|s| json!([s["sleep_stage"], s["duration_s"]])).collect();
    assert_eq!(json!(stages), json!([[1, 1200], [0, 18_000], [3, 180], [null, 60]]));
    assert!(CampusBand.decode(Sender::Device, &hex::parse("A0 07 04 00 1A0D01 0000 1A0101 0000").unwrap()).is_err());
}

#[tokio::test(start_paused = true)]
async fn a_download_dates_each_slot_and_stops_at_the_present() {
    let mut rig = rig("mtu=23").await;
    let (tally, records) = download(&mut rig).await;
    assert_eq!((tally.shortfall, sent(&rig).as_str()), (None, "A0 01 02, A0 07 03, A0 07 04, A0 07 07, A0 07 0C"));
    // Yesterday's 48 half hours, and today's up to the one from 13:00.
    assert_eq!([0, 2, 3].map(|history| records[history].len()), [75; 3]);
    let first = &records[0][0];
    let last = &records[0][74];
    assert_eq!((json!(first.time), first.provisional), (json!("2026-06-09T00:00:00Z"), false));
    assert_eq!((json!(last.time), last.provisional), (json!("2026-06-10T13:00:00Z"), true));
    assert!(["steps", "distance_raw", "energy_kcal"].iter().all(|key| last.get(key).is_some()));
    let hours_asleep = records[1].iter().map(|stage| stage.number("duration_s").unwrap()).sum::<f64>() / 3600.0;
    assert!((14.0..17.0).contains(&hours_asleep), "{hours_asleep}");
    // Twelve packets, the end mark, and twelve of an unknown kind.
    assert_eq!(rig.sink.batches()[3].raw.len(), 25 * 20);
}

#[tokio::test(start_paused = true)]
async fn any_one_lost_or_cut_packet_is_made_good() {
    let (_, whole) = download(&mut rig("days=1").await).await;
    for fault in ["lose", "cut", "repeat", "drop_after"] {
        for nth in 4..=42 {
            let (tally, records) = download(&mut rig(&format!("days=1&{fault}={nth}")).await).await;
            assert_eq!((tally.shortfall, records == whole), (None, true), "{fault}={nth}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_broken_download_keeps_what_came_and_says_so() {
    let (tally, records) = download(&mut rig("drop_after=12&gone").await).await;
    assert_eq!(tally.shortfall.unwrap().code, Code::LinkLost);
    assert!(!records[0].is_empty() && records[0].iter().all(|slot| slot.provisional));
}

#[tokio::test(start_paused = true)]
async fn a_wrong_clock_and_a_missing_sensor_are_noted() {
    let mut rig = rig("old&clock_error=20000").await;
    let (tally, _) = download(&mut rig).await;
    assert!(!sent(&rig).contains("07 0C"));
    let notes = tally.notes.join(" ");
    assert!(notes.contains("keeps no temperature") && notes.contains("clock is wrong"), "{notes}");
}

#[tokio::test(start_paused = true)]
async fn slots_stay_half_an_hour_apart_when_summer_time_changes() {
    for (query, first, last) in [
        ("now=2026-03-30T10:00:00Z&utc_offset=120", "2026-03-28T22:00:00Z", "2026-03-29T21:30:00Z"),
        ("now=2026-10-26T10:00:00Z&utc_offset=60", "2026-10-24T23:00:00Z", "2026-10-25T22:30:00Z"),
    ] {
        let mut rig = Rig::in_zone(&CampusBand, query, berlin()).unwrap();
        rig.driver.identify(&mut rig.cx).await.unwrap();
        let day = &download(&mut rig).await.1[0][..48];
        assert_eq!(json!([day[0].time, day[47].time]), json!([first, last]));
        assert!(day.windows(2).all(|pair| pair[0].identity < pair[1].identity && pair[0].time < pair[1].time));
    }
}

#[tokio::test(start_paused = true)]
async fn a_bench_with_another_date_places_the_days_where_they_are_stored() {
    // 23:00 on the band and the first bench, and 09:00 the next day on the second.
    let query = "now=2026-07-10T21:00:00Z&utc_offset=120";
    let mut home = Rig::in_zone(&CampusBand, query, berlin()).unwrap();
    let (_, first) = download(&mut home).await;
    let mut abroad = Rig::in_zone(&CampusBand, query, testing::fixed(720)).unwrap();
    abroad.cx.set_sink(home.sink.clone());
    abroad.driver.download(&mut abroad.cx, &Download::default()).await.unwrap();
    for (history, first) in HISTORIES.into_iter().zip(first) {
        assert!(home.sink.records(history)[first.len()..] == first, "{history}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_history_that_ends_in_a_failure_is_not_an_empty_one() {
    let mut rig = script(&[('>', "A0 07 04"), ('<', "A0 07 FE 00")]);
    assert_eq!(testing::download(&mut rig, &["sleep"], json!({})).await.shortfall.unwrap().code, Code::Refused);
}

/// A band that tells its features and then follows `steps`, each padded to 20 bytes.
fn script(steps: &[(char, &str)]) -> Rig {
    let opening = [('>', "A0 01 02"), ('<', "A0 01 02 0001 01 00 50 0000 19")];
    let line = |(direction, frame): &(char, &str)| format!("{direction}{:0<40}\n", frame.replace(' ', ""));
    scripted(&CampusBand, testing::NOW, berlin(), &opening.iter().chain(steps).map(line).collect::<String>())
}

#[tokio::test(start_paused = true)]
async fn a_night_with_an_impossible_date_is_kept_raw_and_the_download_goes_on() {
    let mut rig = script(&[
        ('>', "A0 07 04"),
        ('<', "A0 07 04 00 1A0D09171E 1A060A0100"),
        ('<', "A0 07 04 01"),
        ('<', "A0 07 04 02"),
        ('<', "A0 07 04 03"),
        ('<', "A0 07 FE 01"),
        ('>', "A0 07 0C"),
        ('<', "A0 07 FC 01"),
    ]);
    let tally = testing::download(&mut rig, &["sleep", "temperature"], json!({})).await;
    assert_eq!(tally.shortfall.unwrap().code, Code::Unreadable);
    assert_eq!(hex::spaced(&rig.sink.batches()[0].raw[..6]), "A0 07 04 00 1A 0D");
    assert_eq!(rig.sink.batches()[1].history, "temperature");
}

#[tokio::test(start_paused = true)]
async fn a_night_needs_only_the_packets_that_fill_it() {
    let mut rig = script(&[
        ('>', "A0 07 04"),
        ('<', "A0 07 04 00 1A0609171E 1A060A0100"),
        ('<', "A0 07 04 01 001E 403C"),
        ('<', "A0 07 FE 01"),
    ]);
    assert_eq!(testing::download(&mut rig, &["sleep"], json!({})).await.shortfall, None);
    let night = json!([
        {"time": "2026-06-09T21:30:00Z", "utc_offset_s": 7200, "sleep_stage": 1, "duration_s": 1800},
        {"time": "2026-06-09T22:00:00Z", "utc_offset_s": 7200, "sleep_stage": 0, "duration_s": 3600},
    ]);
    assert_eq!(stored(&rig, "sleep"), night);
}

proptest! {
    #[test]
    fn any_frame_is_explained_or_refused(
        command in 0..10u8,
        key in prop_oneof![0..13u8, any::<u8>()],
        data in prop::collection::vec(prop_oneof![0..20u8, any::<u8>()], 0..18),
    ) {
        let frame = [&[0xA0, command, key][..], &data].concat();
        for from in [Sender::Host, Sender::Device] {
            match CampusBand.decode(from, &frame) {
                Ok(decoded) => prop_assert!(decoded.fields.iter().all(|field| field.end <= frame.len())),
                Err(error) => prop_assert_eq!(error.code, Code::CorruptFrame),
            }
        }
        let device = SimDevice::new(&CampusBand, "days=1").unwrap();
        device.write(&frame.into());
        prop_assert_eq!(device.write(&vec![0xA0, 7, 1].into()).len(), 1);
    }
}
