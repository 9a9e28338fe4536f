//! What is read before a download: a report needs the logger's limits, clock error and extent.

use bringup_protocols::{Code, Error, Result, Status, Values};

use super::Session;
use crate::Job;

/// How often each of the two reads is made, if the link fails under it.
const TRIES: usize = 3;

impl Session {
    /// The history matters more than either, so what cannot be read is left out and named. A limit
    /// that is left out is unknown, which no verdict takes for off.
    pub(super) async fn read_circumstances(&mut self, job: &Job) -> Result<(Status, Values)> {
        let mut info = self.info(job).await;
        for tries in 1..TRIES {
            if !self.reconnects_after(info.as_ref().err(), tries) {
                break;
            }
            info = self.info(job).await;
        }
        let mut status = self.unless_unread("Status", info)?.map(|info| info.status).unwrap_or_default();
        let mut settings = self.get(&[], job).await;
        for tries in 1..TRIES {
            if !self.reconnects_after(settings.as_ref().err(), tries) {
                break;
            }
            settings = self.get(&[], job).await;
        }
        let settings = self.unless_unread("Settings", settings)?.unwrap_or_default();
        status.set_not_checked(self.cx.not_checked());
        Ok((status, settings))
    }

    /// Whether a read that ended so is worth making again on a new connection. Silence is slow to
    /// find out, so it gets only one more try.
    fn reconnects_after(&mut self, error: Option<&Error>, tries: usize) -> bool {
        let again = match error.map(|error| error.code) {
            Some(Code::LinkLost) => true,
            Some(Code::NoReply | Code::CorruptFrame) => tries == 1,
            _ => false,
        };
        self.is_stale |= again;
        again
    }

    fn unless_unread<T>(&mut self, what: &str, result: Result<T>) -> Result<Option<T>> {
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
