//! A logger's state after a write. Some loggers stop recording when their settings are saved, with no outward sign.

use bringup_protocols::health::START;
use bringup_protocols::{Code, Error, Proof, Result, Status, StatusFlag, Values};
use bringup_report::diagnosis::duration;

use super::{Consent, Session, Written};
use crate::Job;

const START_IT: &str = "Start it before it is used.";

impl Session {
    /// Whether it is a logger that has to be started.
    fn needs_starting(&self) -> bool {
        self.family.health().capacity.is_some()
    }

    /// The warnings that a logger in this state needs before it leaves the bench. `None` stands for
    /// a status that could not be read.
    pub(crate) fn recording_warnings(&self, status: Option<&Status>) -> Vec<String> {
        if !self.needs_starting() {
            return Vec::new();
        }
        let Some(status) = status.filter(|status| status.running.is_some()) else {
            return vec!["It could not be read whether the logger is recording. Check that on the logger.".into()];
        };
        if status.running == Some(false) {
            return vec![format!("The logger is not recording. {START_IT}")];
        }
        let mut warnings = Vec::new();
        if status.has(StatusFlag::Stalled) {
            warnings.push("The logger says that it is recording, but its last sample is long past.".into());
        }
        warnings.extend(self.clock_warning(status));
        warnings
    }

    /// After a logger has been started, the warning that its clock is wrong, if it is.
    pub(super) async fn start_warning(&mut self, action: &str, job: &Job) -> Option<String> {
        if action != START || !self.needs_starting() {
            return None;
        }
        let status = self.status(job).await.ok()?;
        self.clock_warning(&status)
    }

    fn clock_warning(&self, status: &Status) -> Option<String> {
        let tolerance = self.family.health().clock_tolerance_s;
        let fault = match status.clock_error_s.filter(|error| error.unsigned_abs() > tolerance) {
            Some(error) => format!("{} {}", duration(error.unsigned_abs()), if error > 0 { "ahead" } else { "behind" }),
            None if status.has(StatusFlag::ClockNotSet) => "not set".into(),
            None => return None,
        };
        Some(format!("Its clock is {fault}, so its readings get wrong times. Set the clock before it is used."))
    }

    /// Starts a logger again that was `found` recording and no longer is.
    pub(super) async fn keep_recording(&mut self, found: &Status, consent: Consent, written: &mut Written, job: &Job) {
        if !self.needs_starting() {
            return;
        }
        // A cancel must not leave the logger stopped. This cannot hang, as each step has its own deadline.
        let job = &job.uncancellable();
        let mut status = self.status(job).await.ok();
        if found.running == Some(true) {
            let restarted = match status.as_ref().and_then(|status| status.running) {
                Some(true) => Ok(false),
                Some(false) => self.restart(consent, written, job).await.map(|()| true),
                None => {
                    let cause = "The logger was recording, and does not say whether it still is after the write.";
                    Err(Error::new(Code::NoReply, cause).next_step("Read its state again before it is used."))
                }
            };
            match restarted {
                Ok(restarted) => written.restarted = restarted,
                Err(error) => {
                    written.problem = Some(error);
                    return;
                }
            }
        }
        if written.restarted {
            status = self.status(job).await.ok();
        }
        written.warnings = self.recording_warnings(status.as_ref());
        let differs = written.applied.results.iter().any(|row| row.result == Proof::Differs);
        if differs && status.is_some_and(|status| status.recording.is_some()) {
            written
                .warnings
                .push("Some loggers take settings only when they are empty. Erase it and try again.".into());
        }
    }

    async fn restart(&mut self, consent: Consent, written: &mut Written, job: &Job) -> Result<()> {
        // The write had consent to erase, and starting risks no more than that.
        let consent = Consent { risks: true, ..consent };
        // The write's record tells of the restart, which is no job of its own.
        let author = self.author.take();
        let started = self.run(START, &Values::new(), consent, job).await;
        self.author = author;
        let error = match started {
            Ok(done) if done.outcome.result == Proof::Verified => return Ok(()),
            Ok(done) => Error::new(Code::Refused, done.outcome.message),
            // The start may have taken although its reply was lost, or it could not be logged.
            Err(error) if self.status(job).await.is_ok_and(|status| status.running == Some(true)) => {
                written.problem = Some(error).filter(|error| error.code == Code::Database);
                return Ok(());
            }
            Err(error) => error,
        };
        let message = format!("The write stopped the logger, and starting it again did not succeed. {}", error.message);
        Err(Error::new(error.code, message).next_step(START_IT))
    }
}
