//! Exercise machines. A belt that a session started is stopped whenever nobody is left to watch it.

use std::time::Duration;

use bringup_protocols::machine::{Machine, STOP, UNITS};
use bringup_protocols::{Code, Result, Values};
use tokio::time::timeout;

use super::actions::Attempt;
use super::{Performed, Session};
use crate::Job;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StopCause {
    Asked,
    Cancelled,
    Closing,
    LostTouch,
    Unattended,
    TimeUp,
}

impl StopCause {
    /// For the change log.
    fn args(self) -> Values {
        let because = match self {
            Self::Asked => return Values::new(),
            Self::Cancelled => "the job was cancelled",
            Self::Closing => "the connection was closing",
            Self::LostTouch => "monitoring failed",
            Self::Unattended => "the window stopped answering",
            Self::TimeUp => "its time was up",
        };
        Values::new().with("because", because)
    }
}

impl Session {
    pub(crate) fn machine(&self) -> Option<Machine> {
        self.driver.machine()
    }

    /// Whether a belt that this session started has not been seen to stop.
    pub fn must_stop(&self) -> bool {
        self.driver.must_stop()
    }

    /// Monitors a belt that this session started until it stops. When the job is cancelled or the
    /// time is up, stops it.
    pub async fn attend(&mut self, limit: Option<Duration>, job: &Job) -> Result<()> {
        let watched = timeout(limit.unwrap_or(Duration::MAX), async {
            while self.must_stop() {
                self.watch(job).await?;
            }
            Result::<()>::Ok(())
        });
        match watched.await {
            Ok(Err(error)) if error.code != Code::Cancelled => Err(error),
            _ => self.make_safe(StopCause::TimeUp).await,
        }
    }

    /// Sends Stop before anything else is done, and cannot be cancelled. The log is written afterwards.
    pub(crate) async fn stop(&mut self, cause: StopCause) -> Result<Performed> {
        let result = self.driver.run(&mut self.cx, STOP, &Values::new()).await;
        self.is_stale |= result.as_ref().is_err_and(|error| error.code == Code::LinkLost);
        let before = std::mem::replace(&mut self.failed_stop, result.is_err().then_some(cause));
        let is_repeat = result.is_err() && before == Some(cause) && cause != StopCause::Asked;
        self.log_cut_off().await;
        if !is_repeat && let Err(error) = self.log_action(Attempt::new(STOP, cause.args()).ended(&result)).await {
            tracing::warn!(%error, "Stop was not logged");
        }
        self.recorder.flush().await;
        Ok(Performed { device_id: self.identity.device_id.clone(), action: STOP, outcome: result?, saved: None })
    }

    /// Stops a belt that this session started, and leaves any other alone.
    pub(super) async fn make_safe(&mut self, cause: StopCause) -> Result<()> {
        if self.must_stop() {
            self.stop(cause).await?;
        }
        Ok(())
    }

    /// Gives a new driver the unit that the user chose for this machine. Nothing is sent.
    pub(super) async fn restore_units(&mut self) -> Result<()> {
        if !self.catalogue().is_machine() {
            return Ok(());
        }
        let device = self.device;
        let stored = self.database.read(move |store| store.device(device)).await?.settings;
        let chosen = stored.get(UNITS).map(|units| self.catalogue().check(&Values::new().with(UNITS, units.clone())));
        if let Some(Ok(changes)) = chosen {
            self.driver.write(&mut self.cx, &changes).await?;
        }
        Ok(())
    }
}
