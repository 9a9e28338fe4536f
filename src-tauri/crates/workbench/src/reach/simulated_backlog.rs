//! `download` on a simulated tracker.
//!
//! No tracker can be asked for its history: it sends what it holds, and the listener stores that.
//! A real one never says when it has sent everything, so it cannot be downloaded. A simulator knows,
//! so a download from it keeps acknowledging until the readings that it held are all stored.

use std::time::Duration;

use async_trait::async_trait;
use bringup_protocols::Result;
use bringup_protocols::sim::SimDevice;
use bringup_store::StoredDownload;
use tokio::time::Instant;

use crate::session::HistorySource;
use crate::{Job, Progress, Session};

/// Longer than a tracker waits before it sends a frame again.
const STALL: Duration = Duration::from_secs(15);

pub(super) struct SimulatedBacklog {
    device: SimDevice,
    is_replay: bool,
}

impl SimulatedBacklog {
    /// Returns `None` for a simulator that cannot tell what it has yet to deliver.
    pub fn new(device: &SimDevice, is_replay: bool) -> Option<Self> {
        device.backlog().map(|_| Self { device: device.clone(), is_replay })
    }

    /// Returns false if the device stalls before it has delivered all that it holds now.
    async fn receive_all(&self, session: &mut Session, job: &Job) -> Result<bool> {
        let backlog = || self.device.backlog().unwrap_or_default();
        let end = backlog().end;
        let mut oldest = backlog().start;
        let mut progressed_at = Instant::now();
        loop {
            // Watching acknowledges each frame, which brings the next. One more round follows the
            // last frame, so that it is counted.
            session.watch(job).await?;
            let done = session.last_arrival().map_or(0, |arrival| arrival.received);
            job.observer.progress(Progress { stage: "Downloading", done, total: None });
            if oldest >= end {
                return Ok(true);
            } else if backlog().start > oldest {
                oldest = backlog().start;
                progressed_at = Instant::now();
            } else if progressed_at.elapsed() > STALL {
                return Ok(false);
            }
        }
    }
}

#[async_trait]
impl HistorySource for SimulatedBacklog {
    async fn download(&self, session: &mut Session, job: &Job) -> Result<StoredDownload> {
        let is_delivered = self.receive_all(session, job).await?;
        let stored = session.info(job).await?;
        let (received, new) = session.last_arrival().map_or((0, 0), |arrival| (arrival.received, arrival.new));
        // A capture may end in the middle of the backlog. The sign of that is a clock which cannot be
        // judged, because the readings were still catching up.
        let is_cut_short = self.is_replay && stored.status.clock_error_s.is_none();
        let complete = is_delivered && received > 0 && !is_cut_short;
        Ok(StoredDownload {
            received,
            new,
            complete,
            announced: None,
            problem: (!complete).then(|| "The device stopped sending before its backlog was through.".into()),
            notes: vec!["A tracker sends all that it holds when it connects, whatever period is asked for.".into()],
            time: self.device.clock().now(),
            since: None,
            until: None,
            sha256: None,
            status: stored.status,
            settings: stored.settings,
        })
    }
}
