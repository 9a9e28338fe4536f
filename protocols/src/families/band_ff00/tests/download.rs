//! Downloads of history, on good links and on poor ones.

use serde_json::json;

use super::{rig, script};
use crate::Code;
use crate::families::band_ff00::BandFf00;
use crate::wearable::testing::{berlin, download, scripted, stored};

const OPENING: &str = "> 00 50 01 00 51
    < 00 50 0D 00 E8 03 00 00 40 9C 00 00 C0 51 29 6A C8
    > 00 04 00 04
    < 00 04 07 EA 07 06 0A 0C 00 00 18";

#[tokio::test(start_paused = true)]
async fn the_autumn_night_keeps_both_of_its_repeated_hours() {
    let mut rig = scripted(
        &BandFf00,
        "2026-10-25T09:00:00Z",
        berlin(),
        "> 00 50 01 00 51
         < 00 50 0D 00 00 00 00 00 00 00 00 00 20 D3 DD 6A 97
         > 00 04 00 04
         < 00 04 07 EA 07 0A 19 0A 00 00 29
         > 00 51 01 00 52
         < 00 51 05 02 03 00 00 00 5B
         < 00 51 08 01 00 00 6C DD 6A 01 00 0E
         < 00 51 08 01 01 F8 64 DD 6A 02 00 00
         < 00 51 08 01 04 F0 A8 DD 6A 03 00 40",
    );
    let tally = download(&mut rig, &["sleep"], json!({})).await;
    assert_eq!((tally.received, tally.shortfall, tally.notes.len()), (3, None, 0));
    assert_eq!(
        stored(&rig, "sleep"),
        json!([
            {"time": "2026-10-25T00:40:00Z", "sleep_stage": 0, "state": "asleep", "utc_offset_s": 7200},
            {"time": "2026-10-25T01:10:00Z", "sleep_stage": 1, "state": "light", "utc_offset_s": 3600},
            {"time": "2026-10-25T06:00:00Z", "sleep_stage": null, "state": "woke_up", "utc_offset_s": 3600}
        ])
    );
}

#[tokio::test(start_paused = true)]
async fn todays_totals_are_provisional() {
    let mut rig = script(OPENING);
    download(&mut rig, &["daily"], json!({})).await;
    assert_eq!(
        stored(&rig, "daily"),
        json!([{"time": "2026-06-10T00:00:00Z", "steps": 1000, "energy_cal": 40_000, "utc_offset_s": 0}])
    );
    assert!(rig.sink.records("daily")[0].provisional);
    assert_eq!(crate::hex::spaced(&rig.sink.batches()[0].raw), "00 50 0D 00 E8 03 00 00 40 9C 00 00 C0 51 29 6A C8");
}

#[tokio::test(start_paused = true)]
async fn a_download_only_reads() {
    let mut rig = rig("mtu=23").await;
    assert_eq!(download(&mut rig, &[], json!({})).await.shortfall, None);
    assert_eq!(rig.take_sent(), ["00 50 01 00 51", "00 04 00 04", "00 22 00 22", "00 50 01 01 52", "00 51 01 00 52"]);
}

#[tokio::test(start_paused = true)]
async fn faults_and_quirks_change_nothing_in_the_result() {
    let mut clean = rig("days=2").await;
    download(&mut clean, &[], json!({})).await;
    assert!(clean.sink.records("steps").len() > 20 && clean.sink.records("sleep").len() > 20);
    let faults = ["lose", "cut", "corrupt", "repeat"].into_iter().flat_map(|f| [7, 8, 20].map(|n| format!("{f}={n}")));
    for fault in faults
        .chain(["first_index=1", "stamp_shift=480", "stall_after=15", "drop_after=15", "rate=50"].map(String::from))
    {
        let mut rig = rig(&format!("days=2&{fault}")).await;
        assert_eq!(download(&mut rig, &[], json!({})).await.shortfall, None, "{fault}");
        assert_eq!(
            ["steps", "sleep"].map(|h| stored(&rig, h)),
            ["steps", "sleep"].map(|h| stored(&clean, h)),
            "{fault}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn what_came_before_the_link_dropped_is_kept() {
    let mut rig = rig("drop_after=17&gone").await;
    let shortfall = download(&mut rig, &[], json!({})).await.shortfall.unwrap();
    assert_eq!(
        (shortfall.code, &shortfall.message[..6], rig.sink.records("steps").len()),
        (Code::LinkLost, "10 of ", 10)
    );
}

#[tokio::test(start_paused = true)]
async fn a_band_that_deletes_on_fetching_is_fetched_only_by_choice() {
    let mut rig = rig("auto_delete").await;
    assert_eq!(download(&mut rig, &[], json!({})).await.shortfall.unwrap().code, Code::NeedsConfirmation);
    assert!(!rig.take_sent().contains(&"00 50 01 01 52".to_owned()));
    assert!(!rig.sink.records("sleep").is_empty());
    let allowed = json!({"allow_auto_delete": true});
    assert!(download(&mut rig, &["steps"], allowed.clone()).await.received > 0);
    assert_eq!(download(&mut rig, &["steps"], allowed).await.received, 0);
}

#[tokio::test(start_paused = true)]
async fn silence_means_empty_only_from_a_band_that_answers_otherwise() {
    assert_eq!(download(&mut rig("days=0").await, &["sleep"], json!({})).await.shortfall, None);
    let tally = download(&mut rig("days=0&silent_when_empty").await, &["sleep"], json!({})).await;
    assert_eq!(tally.shortfall, None);
    assert_eq!(tally.notes, ["The band gave no count for sleep, which was taken to mean none."]);
    let unanswered = "\n> 00 51 01 00 52".repeat(3) + &"\n> 00 01 00 01".repeat(2);
    let tally = download(&mut script(&format!("{OPENING}{unanswered}")), &["sleep"], json!({})).await;
    assert_eq!(tally.shortfall.unwrap().code, Code::NoReply);
}

#[tokio::test(start_paused = true)]
async fn a_wrong_clock_is_noted() {
    let tally = download(&mut rig("clock_error=-600").await, &["daily"], json!({})).await;
    assert_eq!(tally.notes, ["The device's clock is 10 min behind this computer's; times follow its clock."]);
    let mut rig = rig("utc_offset=330").await;
    assert!(download(&mut rig, &["daily"], json!({})).await.notes[0].contains("taken to keep UTC+05:30"));
    assert_eq!(stored(&rig, "daily")[0]["time"], "2026-06-09T18:30:00Z");
}

#[tokio::test(start_paused = true)]
async fn a_history_that_failed_is_not_an_empty_one() {
    let mut rig = script(&format!("{OPENING}\n> 00 51 01 00 52\n< 00 51 01 01 53"));
    assert_eq!(download(&mut rig, &["sleep"], json!({})).await.shortfall.unwrap().code, Code::Refused);
}
