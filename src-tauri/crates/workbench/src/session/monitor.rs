//! Following a connected device's live values.

use bringup_protocols::{Code, Purpose, Result};

use super::{Session, StopCause};
use crate::Job;

impl Session {
    /// One round of polling or listening.
    pub(crate) async fn watch(&mut self, job: &Job) -> Result<()> {
        self.watch_until(job, std::future::pending()).await.map(drop)
    }

    /// Like [`Self::watch`], but gives way to another call: once `wanted` is ready, the round ends as soon
    /// as the driver is only listening. Returns whether the round ran to its end.
    pub(crate) async fn watch_until(&mut self, job: &Job, wanted: impl Future<Output = ()>) -> Result<bool> {
        if self.needs_reconnect {
            self.stop_own_belt(StopCause::MonitoringFailed).await?;
        }
        let recorder = self.recorder.clone();
        let result = tokio::select! {
            biased;
            result = async {
                self.begin_stage_for(Purpose::Work, job, "Monitoring").await?;
                job.guard(self.driver.watch(&mut self.cx)).await
            } => result,
            () = async { wanted.await; recorder.wait_until_idle().await } => return Ok(false),
        };
        let Err(mut error) = result else {
            if recorder.is_flush_due() {
                // The next poll of a moving belt must not wait for the disk.
                if self.must_stop() { recorder.flush_in_background() } else { recorder.flush().await }
            }
            return Ok(true);
        };
        if error.code != Code::Cancelled && self.must_stop() {
            self.stop(StopCause::MonitoringFailed).await?;
            error.message += " Bringup stopped the belt.";
        }
        self.end_stage(Err(error)).await
    }

    /// Watches round after round, until that fails or the job is cancelled.
    pub(crate) async fn watch_continuously(&mut self, job: &Job) -> Result<()> {
        loop {
            self.watch(job).await?;
        }
    }
}
