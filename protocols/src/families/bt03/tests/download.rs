//! Downloads of history, on good links and on poor ones.

use serde_json::json;

use super::rig;
use crate::sim::Rig;
use crate::{Code, Download, Record, Tally, Values};

async fn fetch(rig: &mut Rig, request: &Download) -> (Tally, Vec<Record>) {
    let tally = rig.driver.download(&mut rig.cx, request).await.unwrap();
    let mut records = rig.sink.records("readings");
    records.sort_by_key(|record| (record.time, record.identity));
    (tally, records)
}

async fn download(query: &str) -> (Tally, Vec<Record>) {
    fetch(&mut rig(query).await, &Download::default()).await
}

const STYLES: [&str; 4] = ["mixed", "continued", "series", "stamped"];

#[tokio::test(start_paused = true)]
async fn a_plain_download_sends_these_frames() {
    let mut rig = rig("samples=250").await;
    let (tally, records) = fetch(&mut rig, &Download::default()).await;
    assert_eq!(tally, Tally { announced: Some(250), received: 250, ..Tally::default() });
    assert_eq!(records[249].time.unwrap().to_string(), "2026-01-05T20:45:00Z");
    assert_eq!(
        rig.take_sent(),
        ["2A 03 72 02 23", "2A 0E 6C 00 00 00 00 00 00 00 00 00 00 00 00 23", "2A 03 6C 01 23", "2A 03 6C 03 23"]
    );
}

#[tokio::test(start_paused = true)]
async fn every_packet_type_layout_and_mtu_gives_the_same_history() {
    for layout in ["", "humidity"] {
        let (_, truth) = download(&format!("scene=faulty&samples=1234&{layout}")).await;
        assert!(truth.iter().any(|record| record.number("temperature_c").is_none()));
        assert_eq!(truth[0].number("humidity_pct"), (layout == "humidity").then_some(54.0));
        for style in STYLES {
            let (tally, records) =
                download(&format!("scene=faulty&samples=1234&{layout}&packets={style}&mtu=23")).await;
            assert_eq!((tally.shortfall, &records), (None, &truth), "{style} {layout}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_range_includes_its_edges_whatever_the_logger_does() {
    for query in ["", "open_ranges"] {
        let mut rig = rig(&format!("start=2026-10-24T00:00:00Z&{query}")).await;
        let since = "2026-10-25T00:00:00Z".parse().ok();
        let until = "2026-10-25T01:00:00Z".parse().ok();
        let (tally, records) = fetch(&mut rig, &Download { since, until, ..Download::default() }).await;
        assert_eq!((tally.received, records[0].time, records[12].time), (13, since, until));
        assert_eq!(rig.take_sent()[1], "2A 0E 6C 00 02 00 00 7F 46 DD 6A 91 54 DD 6A 23");
    }
}

#[tokio::test(start_paused = true)]
async fn ack_mode_acknowledges_each_data_packet() {
    let mut rig = rig("samples=250").await;
    let (tally, _) =
        fetch(&mut rig, &Download { options: Values::new().with("ack", true), ..Download::default() }).await;
    assert_eq!((tally.received, tally.shortfall), (250, None));
    let sent = rig.take_sent();
    assert_eq!(sent[1], "2A 0E 6C 00 00 01 00 00 00 00 00 00 00 00 00 23");
    assert_eq!(sent[3..6], ["2A 04 6C A1 01 23"; 3]);
}

#[tokio::test(start_paused = true)]
async fn an_empty_logger_is_no_fault_but_a_locked_one_is_not_empty() {
    assert_eq!(download("samples=0").await.0, Tally { announced: Some(0), ..Tally::default() });
    assert_eq!(download("password=111111&lock=normal&samples=5").await.0.received, 5);
    let mut rig = rig("password=111111").await;
    assert_eq!(rig.driver.download(&mut rig.cx, &Download::default()).await.unwrap_err().code, Code::Locked);
}

/// An MTU of 206 makes a notification exactly as long as a packet, so that losing one keeps the
/// framing intact and only shifts times.
#[tokio::test(start_paused = true)]
async fn any_one_fault_in_a_transfer_is_made_good() {
    let (_, truth) = download("samples=1150").await;
    for (style, mtu) in STYLES.into_iter().flat_map(|style| [(style, 206), (style, 247)]) {
        for fault in ["lose", "repeat", "cut", "drop_after", "stall_after"] {
            // Notifications 1 to 3 are replies that come before the transfer.
            for nth in 4..17 {
                let query = format!("samples=1150&packets={style}&mtu={mtu}&{fault}={nth}");
                let (tally, records) = download(&query).await;
                assert_eq!((tally.received, tally.shortfall), (1150, None), "{query}");
                assert!(records == truth, "{query}");
            }
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_lossy_link_never_gives_a_wrong_sample() {
    let (_, truth) = download("samples=900").await;
    let mut complete = 0;
    for seed in 0..80 {
        let style = STYLES[seed % 4];
        let mtu = [23, 206][seed / 4 % 2];
        let query = format!("samples=900&packets={style}&mtu={mtu}&loss=0.03&seed={seed}");
        let mut rig = Rig::new(&crate::families::bt03::BT03, &query).unwrap();
        let (tally, records) = fetch(&mut rig, &Download::default()).await;
        assert!(truth.starts_with(&records), "{query}");
        assert_eq!(tally.shortfall.is_none(), records.len() == 900, "{query}");
        complete += usize::from(tally.shortfall.is_none());
    }
    assert!(complete >= 76, "only {complete} of 80 downloads completed");
}

#[tokio::test(start_paused = true)]
async fn a_dropped_link_is_unlocked_again_and_only_the_rest_is_fetched() {
    let mut rig = rig("samples=3000&start=2026-10-25T00:00:00Z&interval=60&password=111222&drop_after=17").await;
    rig.driver.unlock(&mut rig.cx, "111222").await.unwrap();
    assert_eq!(fetch(&mut rig, &Download::default()).await.0.received, 3000);
    // Sample 1,000 is the last proven: 16:39:00, asked for from a second earlier.
    assert_eq!(
        rig.take_sent()[4..7],
        ["2A 03 72 32 23", "2A 09 43 34 31 31 31 32 32 32 23", "2A 0E 6C 00 02 00 00 A3 30 DE 6A 00 00 00 00 23"]
    );
}

#[tokio::test(start_paused = true)]
async fn a_link_that_keeps_dropping_still_gets_there() {
    let (tally, _) = download("samples=9000&packets=continued&drop_every=15").await;
    assert_eq!((tally.received, tally.shortfall), (9000, None));
}

#[tokio::test(start_paused = true)]
async fn a_logger_that_is_gone_leaves_the_proven_part_and_all_raw_bytes() {
    let (_, truth) = download("samples=3000").await;
    let mut rig = rig("samples=3000&drop_after=25&gone").await;
    let (tally, records) = fetch(&mut rig, &Download::default()).await;
    assert_eq!((tally.announced, tally.received, tally.shortfall.unwrap().code), (Some(3000), 2000, Code::LinkLost));
    assert!(records == truth[..2000]);
    assert_eq!(rig.sink.batches().iter().map(|batch| batch.raw.len()).sum::<usize>(), 5 + 21 * 244);
}

#[tokio::test(start_paused = true)]
async fn a_clock_that_was_set_back_loses_nothing() {
    let (_, truth) = download("samples=1500&scene=room&set_back_at=1200").await;
    assert!(truth.windows(2).any(|pair| pair[0].time == pair[1].time));
    let (tally, records) = download("samples=1500&scene=room&set_back_at=1200&drop_after=16").await;
    assert_eq!(tally.shortfall, None);
    assert!(records == truth);
}

#[tokio::test(start_paused = true)]
async fn fahrenheit_history_is_checked_against_the_advert() {
    let live = "live&samples=10&now=2026-10-25T00:00:00Z";
    let celsius = download(live).await.1[9].number("temperature_c").unwrap();
    for stores in ["", "stores_celsius"] {
        let (tally, records) = download(&format!("{live}&unit=f&{stores}")).await;
        assert!((records[9].number("temperature_c").unwrap() - celsius).abs() < 0.1, "{stores}");
        assert!(!records[9].provisional && !tally.notes[0].starts_with("Unit unverified"));
    }
    let (tally, records) = download("samples=10&unit=f&stopped").await;
    assert!(tally.notes[0].starts_with("Unit unverified"));
    assert_eq!((records[0].provisional, records[0].get("unit_unverified")), (true, Some(&json!(true))));
}
