//! A download from a simulated tracker. It cannot be asked for its history, but sends its backlog
//! as soon as it is connected, and the listener stores that.

use std::time::Duration;

use bringup_protocols::{Download, Result};
use bringup_store::StoredDownload;
use tokio::time::Instant;

use super::{Downloaded, Session};
use crate::{Job, Progress};

/// Longer than a tracker waits before it sends a frame again.
const STALL: Duration = Duration::from_secs(15);

impl Session {
    pub(super) async fn await_backlog(&mut self, job: &Job) -> Result<Downloaded> {
        if !self.info(job).await?.simulated {
            // Nothing tells when a real unit's backlog is whole, and its driver says so.
            self.driver.download(&mut self.cx, &Download::default()).await?;
        }
        let mut moved = Instant::now();
        let mut before = 0;
        loop {
            // Watching acknowledges each frame, which brings the next. Asking for the status does not.
            self.watch(job).await?;
            let info = self.info(job).await?;
            let (received, new) = self.cx.link().arrival().map_or((0, 0), |arrival| (arrival.received, arrival.new));
            job.observer.progress(Progress { stage: "Downloading", done: received, total: None });
            // A clock can be judged only once the readings are no longer catching up.
            let complete = received > 0 && received <= before + 1 && info.status.clock_error_s.is_some();
            if complete || moved.elapsed() > STALL {
                let download = StoredDownload {
                    received,
                    new,
                    complete,
                    announced: None,
                    problem: (!complete).then(|| "The device stopped sending before its backlog was through.".into()),
                    notes: vec![
                        "A tracker sends all that it holds when it connects, whatever period is asked for.".into(),
                    ],
                    time: self.cx.now(),
                    since: None,
                    until: None,
                    sha256: None,
                    status: info.status,
                    settings: info.settings,
                };
                return Ok(Downloaded { device_id: self.identity.device_id.clone(), download });
            }
            if std::mem::replace(&mut before, received) != received {
                moved = Instant::now();
            }
        }
    }
}
