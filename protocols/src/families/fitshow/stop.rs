//! Stopping, and knowing when a belt has stopped.
//!
//! A belt runs on when the link drops. A console may ignore Stop during its countdown, or take the
//! first one as a pause. So Stop is repeated until the status agrees.

use std::time::Duration;

use tokio::time::Instant;

use super::command::{Command, bike, treadmill};
use super::driver::Console;
use super::exchange::is_silence;
use crate::machine::MachineState as State;
use crate::{Code, Context, Error, Outcome, Proof, Result};

/// A console can report idle for a moment after the command that starts it.
const SETTLE: Duration = Duration::from_secs(3);
/// A start that has had no effect, and was not followed by Stop, is reckoned with for this long.
const LATE_START: Duration = Duration::from_secs(30);
/// How long to wait for a reply: short, so that a lost one does not hold up the next Stop.
const REPLY: Duration = Duration::from_millis(300);
/// Without a sign of stopping, the user is warned after the first and told of failure after the second.
const WARN_AFTER: Duration = Duration::from_secs(2);
const GIVE_UP_AFTER: Duration = Duration::from_secs(12);
const AT_MOST: Duration = Duration::from_secs(60);
const PULL_THE_KEY: &str = "Pull the safety key now: the belt may still be moving.";

impl Console {
    /// Call this before writing anything that can start a belt, as the future may be dropped at the write.
    pub fn note_start(&mut self, cx: &Context) {
        self.started = self.family.pick(None, Some(Instant::now()));
        self.start_is_spent = false;
        self.publish(cx);
    }

    /// Call this when the status poll sent at `asked` has been answered.
    pub fn note_halt(&mut self, cx: &Context, asked: Instant) {
        self.start_is_spent |= self.report.state == State::Running;
        let doubt = if self.start_is_spent { SETTLE } else { LATE_START };
        if self.report.is_halted() && self.started.is_none_or(|started| asked >= started + doubt) {
            self.started = None;
            self.prompt = self.prompt.filter(|prompt| *prompt != PULL_THE_KEY);
            self.publish(cx);
        }
    }

    pub async fn stop(&mut self, cx: &mut Context) -> Result<Outcome> {
        let mut stopped = self.stop_until_confirmed(cx).await;
        if stopped.as_ref().is_err_and(|error| error.code == Code::LinkLost) {
            self.warn(cx);
            if cx.link().reconnect().await.is_ok() {
                self.frames.take_rest();
                stopped = self.stop_until_confirmed(cx).await;
            }
        }
        if stopped.is_err() {
            self.warn(cx);
        }
        // Only now, so that a slow or full disk cannot come between two Stops. What fails to be
        // saved stays queued, and the next poll reports it.
        let unsaved = self.log.save(cx).await.err();
        match stopped {
            Ok(()) => {
                let note =
                    unsaved.map(|error| format!(" The end of the run is not saved: {error}")).unwrap_or_default();
                Ok(Outcome::new(Proof::Verified, format!("The {} has stopped.{note}", self.family.noun())))
            }
            Err(error) => Err(Error::new(error.code, format!("Stop was not confirmed. {}", error.message))
                .next_step(self.family.pick("Stop it on its console.", PULL_THE_KEY))),
        }
    }

    fn warn(&mut self, cx: &Context) {
        self.prompt = self.family.pick(None, Some(PULL_THE_KEY));
        self.publish(cx);
    }

    async fn stop_until_confirmed(&mut self, cx: &mut Context) -> Result<()> {
        let (stop, status) = (self.family.pick(bike::STOP, treadmill::STOP), Command::status(self.family));
        let began = Instant::now();
        let (mut progress, mut slowest) = (began, None);
        loop {
            let round = Instant::now();
            self.send(cx, stop, &[]).await?;
            self.start_is_spent = true;
            tolerate(self.reply(cx, stop, REPLY).await)?;
            self.listen(cx, Instant::now()).await?;
            let asked = Instant::now();
            self.send(cx, status, &[]).await?;
            let trouble = tolerate(self.reply(cx, status, REPLY * 2).await)?;
            if trouble.is_none() {
                self.note_halt(cx, asked);
                if self.report.is_halted() && self.started.is_none() {
                    return Ok(());
                }
                let speed = self.report.readings.map(|readings| readings.speed);
                let slower = slowest.zip(speed).is_some_and(|(slowest, speed)| speed < slowest);
                if slower || self.report.is_halted() || self.report.state == State::Stopping {
                    progress = Instant::now();
                }
                slowest = if slower { speed } else { slowest.or(speed) };
            }
            if progress.elapsed() >= GIVE_UP_AFTER || began.elapsed() >= AT_MOST {
                let state = || Error::new(Code::Refused, format!("The console still reports: {}.", self.report.text()));
                return Err(trouble.unwrap_or_else(state));
            } else if progress.elapsed() >= WARN_AFTER {
                self.warn(cx);
            }
            self.listen(cx, round + Duration::from_millis(self.family.pick(333, 500))).await?;
        }
    }
}

/// Silence and refusals are reasons to go on; only a lost link is not.
fn tolerate(reply: Result<Vec<u8>>) -> Result<Option<Error>> {
    match reply {
        Err(error) if !is_silence(&error) && error.code != Code::Refused => Err(error),
        reply => Ok(reply.err()),
    }
}
