//! Fetching only what is new.

use super::rig;
use crate::{Download, Record, StoredPart};

async fn stored(query: &str) -> StoredPart {
    let mut rig = rig(query).await;
    rig.driver.download(&mut rig.cx, &Download::default()).await.unwrap();
    let mut records: Vec<Record> = rig.sink.records("readings");
    records.sort_by_key(|record| record.time);
    StoredPart::new(records[0].time.unwrap(), records.len() as u64, records[records.len() - 32..].to_vec())
}

/// How many samples a complete download then brings.
async fn received(query: &str, stored: &StoredPart) -> u64 {
    let mut rig = rig(query).await;
    let tally = rig.driver.download_new(&mut rig.cx, &Download::default(), stored).await.unwrap();
    assert_eq!(tally.shortfall, None, "{query}");
    assert_eq!(rig.sink.records("readings").len() as u64, tally.received, "{query}");
    tally.received
}

#[tokio::test(start_paused = true)]
async fn it_asks_from_the_overlap_to_the_last_announced_sample() {
    let trip = "start=2026-10-25T00:00:00Z&interval=60";
    let stored = stored(&format!("{trip}&samples=1000")).await;
    let mut rig = rig(&format!("{trip}&samples=1010")).await;
    assert_eq!(rig.driver.download_new(&mut rig.cx, &Download::default(), &stored).await.unwrap().received, 42);
    // Sample 968 is at 16:08:00 and sample 1,009 at 16:49:00. The window is a second wider.
    assert_eq!(rig.take_sent()[2..4], ["2A 0E 6C 00 02 00 00 5F 29 DE 6A FD 32 DE 6A 23", "2A 03 6C 01 23"]);
}

#[tokio::test(start_paused = true)]
async fn a_poor_link_or_open_ranges_still_fetch_only_the_rest() {
    let stored = stored("samples=1000").await;
    for fault in ["open_ranges", "drop_after=6&mtu=23", "lose=8&mtu=23", "packets=stamped"] {
        assert_eq!(received(&format!("samples=1200&{fault}"), &stored).await, 232, "{fault}");
    }
}

#[tokio::test(start_paused = true)]
async fn everything_is_fetched_unless_it_is_proven_to_be_stored() {
    let whole = stored("samples=1000").await;
    for (why, query) in [
        ("another start", "start=2026-02-01T00:00:00Z"),
        ("the same times with other values", "scene=room"),
        ("new samples dated before the overlap", "interval=300&set_back_at=970"),
        ("no time ranges", "no_ranges"),
    ] {
        let count = received(&format!("samples=1010&{query}"), &whole).await;
        assert!(count > 1000, "{why}: {count}");
    }
    let with_a_hole = StoredPart::new(whole.first, 990, whole.newest.clone());
    assert_eq!(received("samples=1010", &with_a_hole).await, 1010);
    assert_eq!(received("samples=990", &whole).await, 990, "fewer than are stored");

    let unset_clock = "start=2000-01-01T00:00:00Z&samples=100";
    assert_eq!(received(unset_clock, &stored(unset_clock).await).await, 100);
}
