//! What is read before a download: a report needs the logger's limits, clock error and extent.

use bringup_protocols::{Code, Error, Result, Status, Values};

use super::Session;
use crate::Job;

/// How often each of the two reads is made, if the link fails under it.
const TRIES: usize = 3;

impl Session {
    /// The history matters more than the status or the settings, so a failure to read them is noted as
    /// "not checked" and the download goes on. A limit that was not read is stored as unknown, not as off.
    pub(super) async fn read_status_and_settings(&mut self, job: &Job) -> Result<(Status, Values)> {
        let mut info = self.info(job).await;
        for tries in 1..TRIES {
            if !self.reconnects_after(info.as_ref().err(), tries) {
                break;
            }
            info = self.info(job).await;
        }
        let mut status = self.or_not_checked("Status", info)?.map(|info| info.status).unwrap_or_default();
        let mut settings = self.get(&[], job).await;
        for tries in 1..TRIES {
            if !self.reconnects_after(settings.as_ref().err(), tries) {
                break;
            }
            settings = self.get(&[], job).await;
        }
        let settings = self.or_not_checked("Settings", settings)?.unwrap_or_default();
        status.set_not_checked(self.cx.not_checked());
        Ok((status, settings))
    }

    /// Whether a read that failed with this error is made again, on a new connection. Waiting out a
    /// silence is slow, so that gets only one more try.
    fn reconnects_after(&mut self, error: Option<&Error>, tries: usize) -> bool {
        let again = match error.map(|error| error.code) {
            Some(Code::LinkLost) => true,
            Some(Code::NoReply | Code::CorruptFrame) => tries == 1,
            _ => false,
        };
        self.needs_reconnect |= again;
        again
    }

    /// Turns a failed read into `None`, unless the failure would stop the download too.
    fn or_not_checked<T>(&mut self, what: &str, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(error)
                if matches!(error.code, Code::Cancelled | Code::Database | Code::ConnectFailed | Code::WrongDevice) =>
            {
                Err(error)
            }
            Err(error) if error.code == Code::Locked => Ok(None),
            Err(error) => {
                self.cx.note_not_checked(what, error);
                Ok(None)
            }
            answer => self.cx.optional(what, answer),
        }
    }
}
