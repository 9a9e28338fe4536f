//! Downloads of history, on good links and on poor ones.

use serde_json::json;

use super::{Imyfit, framed, rig, sent};
use crate::sim::Rig;
use crate::wearable::testing::{self, berlin, scripted, stored};
use crate::{Code, Download, Family, Purpose, Tally, hex};

async fn download(rig: &mut Rig, histories: &[&str]) -> Tally {
    testing::download(rig, histories, json!({})).await
}

#[tokio::test(start_paused = true)]
async fn a_whole_day_fills_every_history_and_deletes_nothing() {
    let mut rig = rig("mtu=23").await;
    let tally = download(&mut rig, &[]).await;
    assert_eq!(tally.shortfall, None);
    // The simulated terminal spends one hour of the day on its charger.
    let counts = [
        "steps",
        "daily",
        "hourly",
        "heart_rate",
        "rr_interval",
        "spo2",
        "hrv",
        "air_pressure",
        "positions",
        "workouts",
    ]
    .map(|history| rig.sink.records(history).len());
    assert_eq!(counts, [288, 2, 24, 23 * 720, 23 * 720, 23 * 12, 23 * 12, 144, 288, 2]);
    for history in &Imyfit.catalogue().histories {
        let records = rig.sink.records(history.key);
        let has = |key| records.iter().any(|record| record.number(key).is_some());
        assert!(history.channels.iter().all(|channel| has(channel.key)), "{}", history.key);
    }
    let steps =
        |history| rig.sink.records(history).iter().filter(|r| !r.provisional).map(|r| r.number("steps").unwrap()).sum();
    assert_eq!([steps("steps"), steps("hourly")], [steps("daily"); 2] as [f64; 2]);
    let today = &rig.sink.records("daily")[0];
    assert_eq!((json!(today.time), today.provisional), (json!("2026-06-10T00:00:00Z"), true));

    let frames = sent(&rig);
    assert!(frames.split(", ").all(|frame| ["06", "17", "18"].contains(&&frame[..2]) && !frame.starts_with("17 0A")));
    for request in [
        "FF 01 01", "00 01 01", "01 01 01", "02 02 02", "04 03 03", "05 03 03", "07 60 60", "09 02 02", "0A B4 B4",
        "0B 06 06", "0C 03 03", "0E 06 06", "0F 0C 0C", "10 24 24", "11 12 12",
    ] {
        assert!(frames.contains(&format!("17 09 06 1A {request}")), "{request}");
    }
    assert!(!frames.contains("17 09 06 1A 07 60 4D"), "the overview marks 19:00 as empty");
}

#[tokio::test(start_paused = true)]
async fn workouts_come_page_by_page() {
    let mut rig = rig("days=3").await;
    assert_eq!(download(&mut rig, &["workouts"]).await.received, 6);
    assert_eq!(sent(&rig), "18 01 00, 18 01 02, 18 01 04");
    assert_eq!(json!(rig.sink.records("workouts")[0].time), json!("2026-06-09T17:35:00Z"));
}

#[tokio::test(start_paused = true)]
async fn old_firmware_is_asked_for_every_packet() {
    let mut rig = rig("old&days=2").await;
    let tally = download(&mut rig, &["sleep", "spo2", "positions"]).await;
    assert_eq!((tally.shortfall, tally.notes[3].as_str()), (None, "This terminal does not keep \"Positions\"."));
    assert_eq!(rig.sink.records("spo2").len(), 2 * 23 * 12);
    let hours: f64 = rig.sink.records("sleep").iter().map(|stage| stage.number("duration_s").unwrap() / 3600.0).sum();
    assert!((13.0..18.0).contains(&hours), "{hours}");
}

#[tokio::test(start_paused = true)]
async fn one_fault_anywhere_costs_nothing() {
    let mut whole = rig("mtu=100").await;
    download(&mut whole, &["steps", "sleep"]).await;
    for fault in ["lose", "cut", "corrupt", "repeat", "drop_after"] {
        for nth in 2..=32 {
            let mut rig = rig(&format!("mtu=100&{fault}={nth}")).await;
            assert_eq!(download(&mut rig, &["steps", "sleep"]).await.shortfall, None, "{fault}={nth}");
            assert!(
                ["steps", "sleep"].iter().all(|key| rig.sink.records(key) == whole.sink.records(key)),
                "{fault}={nth}"
            );
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_broken_download_keeps_what_came_and_says_so() {
    // The probe, seven overviews and six empty days come first.
    let mut rig = rig("drop_after=16&gone").await;
    let tally = download(&mut rig, &["heart_rate"]).await;
    assert_eq!((tally.shortfall.unwrap().code, rig.sink.records("heart_rate").len()), (Code::LinkLost, 2 * 180));

    let mut rig = Rig::new(&Imyfit, "silent").unwrap();
    assert_eq!(download(&mut rig, &["steps"]).await.shortfall.unwrap().code, Code::NoReply);
    assert_eq!(rig.device.written().len(), 4);
}

#[tokio::test(start_paused = true)]
async fn a_range_fetches_only_its_packets() {
    let mut rig = rig("").await;
    let [since, until] = ["2026-06-09T10:00:00Z", "2026-06-09T10:01:00Z"].map(|time| time.parse().ok());
    let request = Download { histories: vec!["heart_rate".into()], since, until, ..Download::default() };
    assert_eq!(rig.driver.download(&mut rig.cx, &request).await.unwrap().received, 13);
    assert!(rig.take_sent().len() < 20);
}

#[tokio::test(start_paused = true)]
async fn hours_stay_an_hour_apart_when_summer_time_changes() {
    for (query, ends) in [
        ("now=2026-03-30T10:00:00Z", ["2026-03-28T22:00:00Z", "2026-03-29T21:00:00Z"]),
        ("now=2026-10-26T10:00:00Z", ["2026-10-24T23:00:00Z", "2026-10-25T22:00:00Z"]),
    ] {
        let mut rig = Rig::in_zone(&Imyfit, query, berlin()).unwrap();
        assert_eq!(download(&mut rig, &["hourly"]).await.received, 24);
        let hours = rig.sink.records("hourly");
        assert_eq!(json!([hours[0].time, hours[23].time]), json!(ends));
    }
}

#[tokio::test(start_paused = true)]
async fn days_listed_outside_the_last_week_are_fetched_too() {
    // Three days ahead, and never set: the terminal believes that it is 5 January 2000.
    for (query, days) in [("days=7&clock_error=259200", 7), ("days=4&clock_error=-834060000", 4)] {
        let mut rig = rig(query).await;
        let tally = download(&mut rig, &["hourly"]).await;
        assert_eq!(rig.sink.records("hourly").len(), days * 24);
        assert!(tally.notes[2].ends_with("its clock is or was wrong."));
    }
}

#[tokio::test(start_paused = true)]
async fn pages_that_run_in_a_circle_end_and_frames_in_between_are_kept() {
    let script = "
        > 68 03 00 00 6B 16
        < 68 83 01 00 32 1E 16
        > 68 02 02 00 00 0F 7B 16
        < 68 82 2A 00 00 0F 37 ZEROS 5A 16
        > 68 18 02 00 01 00 83 16
        < 68 A0 00 00 08 16  68 B0 01 00 07 20 16  68 98 02 00 01 05 08 16
        > 68 18 02 00 01 05 88 16
        < 68 98 02 00 01 05 08 16";
    let mut rig = scripted(&Imyfit, testing::NOW, berlin(), &script.replace("ZEROS", &"00".repeat(39)));
    assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap().device_id, "7");
    assert_eq!(download(&mut rig, &["workouts"]).await.shortfall.unwrap().code, Code::CorruptFrame);
    let events = stored(&rig, "events");
    assert_eq!(json!([events[0]["event"], events[1]["raw"]]), json!(["time_requested", "68 B0 01 00 07 20 16"]));
}

#[tokio::test(start_paused = true)]
async fn a_terminal_that_ignores_workouts_is_told_from_one_that_is_gone() {
    let silence = "> 68 18 02 00 01 00 83 16\n".repeat(2);
    let probe = "> 68 03 00 00 6B 16\n";
    let mut rig = scripted(&Imyfit, testing::NOW, berlin(), &format!("{silence}{probe}< 68 83 01 00 32 1E 16"));
    let tally = download(&mut rig, &["workouts"]).await;
    assert_eq!((tally.shortfall, tally.notes[2].as_str()), (None, "This terminal does not keep workouts."));

    let mut rig = scripted(&Imyfit, testing::NOW, berlin(), &(silence + &probe.repeat(2)));
    assert_eq!(download(&mut rig, &["workouts"]).await.shortfall.unwrap().code, Code::NoReply);
}

#[tokio::test(start_paused = true)]
async fn a_packet_that_is_listed_but_missing_is_beyond_saving() {
    let exchange = |asked: String, answer: String| {
        format!("> {}\n< {}\n", hex::spaced(&framed(&asked)), hex::spaced(&framed(&answer)))
    };
    let overview = |day: u8| {
        // Only 9 June has data: its first packet of blood oxygen.
        let maps = format!("{}{:02X}{}", "00".repeat(14), u8::from(day == 9), "00".repeat(30));
        exchange(format!("17 {day:02X} 06 1A FF 01 01"), format!("97 {day:02X} 06 1A FF 01 01 {maps} 01 1A 06 09"))
    };
    let missing = exchange("17 09 06 1A 09 02 01".into(), "97 09 06 1A 09 00 00".into());
    let mut rig = scripted(&Imyfit, testing::NOW, berlin(), &((3..=9).map(overview).collect::<String>() + &missing));
    let shortfall = download(&mut rig, &["spo2"]).await.shortfall.unwrap();
    assert_eq!(shortfall.code, Code::Unreadable);
    assert!(shortfall.message.contains("packet 1 of Blood oxygen of 2026-06-09 is listed but missing"), "{shortfall}");
}

#[tokio::test(start_paused = true)]
async fn before_an_erase_the_days_are_found_wherever_the_clock_stands() {
    const DAY: i64 = 86_400;
    // Workouts lead to any date. Without them, and without overviews, the dates are tried one by one.
    for (days_ahead, quirks) in [(-1500, ""), (-200, "no_workouts"), (20, "no_workouts&old"), (1, "no_workouts")] {
        let mut rig = rig(&format!("days=1&clock_error={}&{quirks}", days_ahead * DAY)).await;
        rig.cx.set_purpose(Purpose::SaveBeforeErase);
        let tally = download(&mut rig, &["steps", "workouts"]).await;
        assert_eq!((tally.shortfall, rig.sink.records("steps").len()), (None, 288), "{days_ahead} {quirks}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_second_visit_asks_for_one_stored_packet_and_those_with_gaps() {
    let mut rig = rig("").await;
    let first = download(&mut rig, &["heart_rate"]).await.received;
    rig.take_sent();
    let second = download(&mut rig, &["heart_rate"]).await;
    assert_eq!((first, second.received, second.shortfall), (23 * 720, 180, None));
    assert_eq!(sent(&rig).matches("17 09 06 1A 07").count(), 1);

    rig.cx.set_purpose(Purpose::SaveBeforeErase);
    assert_eq!(download(&mut rig, &["heart_rate"]).await.received, first);
}

#[tokio::test(start_paused = true)]
async fn looking_shows_an_sos_and_leaves_it_with_the_terminal() {
    for (purpose, is_answered) in [(Purpose::Look, false), (Purpose::Work, true)] {
        let mut rig = rig("sos=fall").await;
        rig.cx.set_purpose(purpose);
        rig.driver.status(&mut rig.cx).await.unwrap();
        assert_eq!(json!(rig.sink.alarms())[0]["cause"], "fall");
        assert_eq!(rig.take_sent().contains(&"68 15 01 00 01 7F 16".to_owned()), is_answered);
    }
}
