//! Which downloads are good enough to erase after.

use bringup_protocols::{Code, Result, Values, family};
use bringup_workbench::{Job, StoredDownload};

use crate::{AGREED, Unit};

async fn saved_before_a_reset(id: &str, options: &str) -> Result<StoredDownload> {
    let mut unit = Unit::new(family(id)?.catalogue(), options).await;
    Ok(unit.session.run("reset", &Values::new(), AGREED, &Job::default()).await?.saved.unwrap().download)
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
