//! What the fuzz targets share: seeds, and a way past checksums.

pub mod archive;
mod checksum;

use std::path::Path;
use std::time::Duration;

use bringup_protocols::sim::Rig;
use bringup_protocols::{Context, Download, Driver, Family, Result, Values};
pub use checksum::repair_checksum;

/// Adds inputs to the corpus, which is the first folder on libFuzzer's command line.
pub fn seed(inputs: impl IntoIterator<Item = Vec<u8>>) {
    let Some(corpus) = std::env::args().skip(1).find(|argument| Path::new(argument).is_dir()) else { return };
    for (number, input) in inputs.into_iter().enumerate() {
        std::fs::write(Path::new(&corpus).join(format!("seed-{number}")), input).expect("the corpus is writable");
    }
}

/// Runs work on a clock that jumps over every wait, and fails if it takes two hours by that clock.
pub fn run<T>(work: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build();
    let limited = async { tokio::time::timeout(Duration::from_secs(7200), work).await };
    runtime.expect("a runtime").block_on(limited).expect("the work ends")
}

/// Options for a simulator with little history.
pub fn short_history(family: &dyn Family) -> String {
    let size = if family.catalogue().downloadable { "days=1" } else { "" };
    format!("now=2026-06-10T12:00:00Z&{size}")
}

/// How many different reads [`read`] can do.
pub fn read_count(family: &dyn Family) -> usize {
    3 + family.catalogue().histories.len()
}

/// Identifies the device, then reads its status, its settings, live values or one history.
pub async fn read(family: &dyn Family, driver: &mut dyn Driver, cx: &mut Context, which: usize) -> Result<()> {
    let catalogue = family.catalogue();
    driver.identify(cx).await?;
    match which {
        0 => driver.status(cx).await.map(drop),
        1 => {
            let keys: Vec<_> = catalogue.settings.iter().filter(|each| each.readable).map(|each| each.key).collect();
            driver.read(cx, &keys).await.map(drop)
        }
        2 => driver.watch(cx).await.and(driver.watch(cx).await),
        _ => {
            let histories = vec![catalogue.histories[which - 3].key.into()];
            let options = catalogue.check_download_options(&Values::new())?;
            driver.download(cx, &Download { histories, options, ..Download::default() }).await.map(drop)
        }
    }
}

/// Frames that pass between the family's driver and its simulator, and those that a tracker sends unasked.
pub fn traffic(family: &'static dyn Family) -> Vec<Vec<u8>> {
    let visit = async |which| {
        let mut rig = Rig::new(family, &short_history(family)).expect("the simulator starts");
        let _ = read(family, rig.driver.as_mut(), &mut rig.cx, which).await;
        rig.sink.frames().into_iter().map(|(_, frame)| frame).take(60).collect::<Vec<_>>()
    };
    let unasked = async |demo| {
        let mut rig = Rig::new(family, demo).expect("the simulator starts");
        let mut frames = Vec::new();
        let deadline = tokio::time::Instant::now() + Duration::from_secs(300);
        while frames.len() < 20
            && let Ok(Some(chunk)) = rig.cx.recv(deadline).await
        {
            frames.push(chunk.bytes);
        }
        frames
    };
    let mut frames: Vec<_> = family.demos().iter().flat_map(|demo| run(unasked(demo))).collect();
    frames.extend((0..read_count(family)).flat_map(|which| run(visit(which))));
    frames
}
