//! Which downloads are good enough to erase after.

use bringup_protocols::{Code, Result, Values, family};
use bringup_workbench::{Job, StoredDownload};

use crate::{AGREED, Fixture};

async fn saved_before_a_reset(id: &str, options: &str) -> Result<StoredDownload> {
    let mut fixture = Fixture::new(family(id)?.catalogue(), options).await;
    Ok(fixture.session.run("reset", &Values::new(), AGREED, &Job::default()).await?.saved.unwrap().download)
}

#[tokio::test(start_paused = true)]
async fn a_day_that_is_stored_raw_is_incomplete_but_blocks_nothing() {
    let saved = saved_before_a_reset("zhj-watch", "days=1&zero_interval").await.unwrap();
    assert!(!saved.complete && saved.problem.unwrap().contains("interval"));
}

#[tokio::test(start_paused = true)]
async fn an_empty_band_that_keeps_silent_blocks_nothing() {
    assert!(saved_before_a_reset("band-ff00", "days=0&silent_when_empty").await.unwrap().complete);
}

#[tokio::test(start_paused = true)]
async fn a_link_that_drops_during_the_download_blocks_the_reset() {
    for (id, after) in [("band-ff00", 40), ("zhj-watch", 60), ("campus-band", 30), ("imyfit", 100)] {
        let refusal = saved_before_a_reset(id, &format!("days=2&drop_after={after}&gone")).await.unwrap_err();
        assert_eq!(refusal.code, Code::BackupFailed, "{id}: {refusal}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_band_that_answers_failed_blocks_the_reset() {
    assert_eq!(saved_before_a_reset("band-ff00", "history_fails").await.unwrap_err().code, Code::BackupFailed);
}

#[tokio::test(start_paused = true)]
async fn days_outside_the_usual_search_are_saved_before_a_reset() {
    for (id, options, least) in [("zhj-watch", "days=1&idle_days=90", 300), ("imyfit", "clock_error=-4000000", 30_000)]
    {
        let saved = saved_before_a_reset(id, options).await.unwrap();
        assert!(saved.complete && saved.received > least, "{id}: {saved:?}");
    }
}
