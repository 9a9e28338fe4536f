//! Firmware that differs from the document, and what a logger knows about itself.

use std::collections::BTreeSet;

use serde_json::json;

use super::rig;
use crate::families::bt03::{BT03, FAMILIES};
use crate::sim::Rig;
use crate::{Code, Download, Result, Sender, Status, StatusFlag, hex};

async fn status(query: &str) -> Status {
    let mut rig = rig(&format!("now=2026-10-25T00:00:00Z&{query}")).await;
    rig.driver.status(&mut rig.cx).await.unwrap()
}

#[tokio::test(start_paused = true)]
async fn one_unanswered_block_hides_no_other_and_is_named() {
    for fault in ["refuse", "ignore"] {
        let mut rig = rig(&format!("{fault}=2A067235")).await;
        let values = rig.driver.read(&mut rig.cx, &["tx_power_dbm", "alarm.high_c", "lock"]).await.unwrap();
        assert_eq!(json!(values), json!({"alarm.low_c": 2, "alarm.high_c": 8, "lock": "none"}), "{fault}");
        assert_eq!(rig.cx.not_checked().iter().map(|each| &*each.what).collect::<Vec<_>>(), ["Radio settings"]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_logger_that_answers_nothing_is_an_error_and_not_a_list_of_unchecked_settings() {
    let mut rig = Rig::new(&BT03, "silent").unwrap();
    assert_eq!(rig.driver.read(&mut rig.cx, &["name"]).await.unwrap_err().code, Code::NoReply);
}

#[tokio::test(start_paused = true)]
async fn a_recording_state_that_is_cut_to_20_bytes_is_read() {
    for mtu in [23, 247] {
        let status = status(&format!("short_state&mtu={mtu}")).await;
        assert_eq!(status.facts[0].text, "Recording");
    }
}

#[tokio::test(start_paused = true)]
async fn a_link_that_drops_before_the_transfer_does_not_end_the_download() {
    for (unit, nth) in ["c", "f"].into_iter().flat_map(|unit| (1..8).map(move |nth| (unit, nth))) {
        let mut rig = rig(&format!("live&samples=300&unit={unit}&now=2026-10-25T00:00:00Z&drop_after={nth}")).await;
        let tally = rig.driver.download(&mut rig.cx, &Download::default()).await.unwrap();
        assert_eq!((tally.received, tally.shortfall), (300, None), "{unit} {nth}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_logger_that_takes_no_ranges_does_not_seem_empty() {
    let mut rig = rig("samples=100&no_ranges").await;
    let request = Download { since: "2026-01-05T08:00:00Z".parse().ok(), ..Download::default() };
    assert_eq!(rig.driver.download(&mut rig.cx, &request).await.unwrap().received, 4);
}

#[tokio::test(start_paused = true)]
async fn the_status_carries_what_the_logger_knows() {
    use StatusFlag::{HighAlarm, LowAlarm, MemoryFull, NotStarted, Stalled};
    for (query, expected) in [
        ("live&samples=3&scene=room", vec![]),
        ("live&samples=3&scene=room&interval=64800", vec![]),
        ("live&samples=3&scene=room&clock_error=-900000", vec![]),
        ("stopped", vec![HighAlarm]),
        ("stopped&samples=3&scene=dry_ice", vec![LowAlarm]),
        ("full&samples=3", vec![MemoryFull]),
        ("samples=0", vec![NotStarted]),
        ("samples=3", vec![Stalled]),
        ("samples=1&start=2026-10-24T23:45:00Z&scene=room", vec![Stalled]),
    ] {
        let status = status(query).await;
        let found = [HighAlarm, LowAlarm, MemoryFull, NotStarted, Stalled].into_iter().filter(|flag| status.has(*flag));
        assert_eq!(found.collect::<Vec<_>>(), expected, "{query}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_download_flags_a_clock_that_was_set_back_and_limits_in_an_unknown_unit() {
    for (query, expected) in [
        ("", vec![]),
        ("set_back_at=40", vec![StatusFlag::ClockSetBack]),
        ("unit=f", vec![StatusFlag::LimitsUnverified]),
    ] {
        let mut rig = rig(&format!("samples=60&stopped&{query}")).await;
        rig.driver.download(&mut rig.cx, &Download::default()).await.unwrap();
        assert_eq!(rig.cx.take_flags(), expected);
    }
}

#[tokio::test(start_paused = true)]
async fn a_logger_that_leaves_out_its_lock_is_taken_at_its_advert() {
    for (options, is_locked) in [("samples=5", false), ("samples=5&password=135790", true)] {
        let mut rig = Rig::new(&BT03, &format!("short_lock&{options}")).unwrap();
        rig.driver.identify(&mut rig.cx).await.unwrap();
        assert_eq!(hex::spaced(&rig.sink.frames()[1].1), "26 72 32 01 23");
        assert_eq!(rig.driver.status(&mut rig.cx).await.unwrap().locked, is_locked);
    }
}

/// Identifies the logger, reads its status and settings, and returns how many samples a complete download brings.
async fn visit(rig: &mut Rig) -> Result<u64> {
    rig.driver.identify(&mut rig.cx).await?;
    rig.driver.status(&mut rig.cx).await?;
    let settings = &rig.device.family().catalogue().settings;
    let keys: Vec<_> = settings.iter().filter(|setting| setting.readable).map(|setting| setting.key).collect();
    rig.driver.read(&mut rig.cx, &keys).await?;
    let tally = rig.driver.download(&mut rig.cx, &Download::default()).await?;
    tally.shortfall.map_or(Ok(tally.received), Err)
}

#[tokio::test(start_paused = true)]
async fn a_logger_needs_only_the_three_queries_of_its_page() {
    for &family in FAMILIES {
        let logger = |fault: &str| Rig::new(family, &format!("now=2026-06-10T12:00:00Z&days=1&{fault}")).unwrap();
        let mut healthy = logger("");
        visit(&mut healthy).await.unwrap();
        let sent = healthy.sink.frames().into_iter().filter(|(from, _)| *from == Sender::Host);
        let queries: BTreeSet<_> = sent.map(|(_, frame)| frame[..4].to_vec()).collect();
        let mut needed = Vec::new();
        for query in queries {
            for fault in ["refuse", "ignore"] {
                match visit(&mut logger(&format!("{fault}={}", hex::packed(&query)))).await {
                    Ok(samples) => assert_eq!(samples, 288),
                    Err(_) => needed.push(format!("{fault} {}", hex::spaced(&query[2..]))),
                }
            }
        }
        needed.sort();
        assert_eq!(needed, ["ignore 6C 00", "ignore 6C 01", "ignore 72 32", "refuse 6C 00", "refuse 6C 01"]);
    }
}
