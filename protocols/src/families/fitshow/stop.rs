//! Stopping, and knowing when a belt has stopped.
//!
//! A belt runs on when the link drops. A console may ignore Stop during its countdown, or take the
//! first one as a pause. So Stop is repeated until the status agrees, and a state that says
//! "stopping" counts for nothing unless the speed falls.

use std::time::Duration;

use tokio::time::Instant;

use super::FitShow;
use super::command::Command;
use super::driver::Console;
use crate::machine::{MachineState as State, PULL_THE_KEY};
use crate::{Code, Context, Error, Outcome, Proof, Result};

/// A console can report idle for a moment after the command that starts it.
const SETTLE: Duration = Duration::from_secs(3);
/// How long a start that has shown no effect, and was not followed by Stop, may still set the belt moving.
const LATE_START: Duration = Duration::from_secs(30);
/// How long to wait for a reply: short, so that a lost one does not hold up the next Stop.
const REPLY: Duration = Duration::from_millis(300);
/// How long a belt may show no sign of stopping before the user is warned, and before Stop counts as failed.
const WARN_AFTER: Duration = Duration::from_secs(2);
const GIVE_UP_AFTER: Duration = Duration::from_secs(12);
const AT_MOST: Duration = Duration::from_secs(60);
/// No countdown is longer.
const COUNTDOWN: Duration = Duration::from_secs(10);

enum Stopped {
    Yes,
    /// A bike accepted Stop but is still being pedalled, which keeps it in a workout or starts another.
    ButPedalled,
}

impl Console {
    /// Whether a belt that this driver started or gave a target has not been seen to stop.
    pub fn owns_belt(&self) -> bool {
        self.started.is_some() || self.is_steered
    }

    /// Call this before writing anything that can start a belt, as the future may be dropped at the write.
    pub fn note_start(&mut self, cx: &Context) {
        self.started = self.family.pick(None, Some(Instant::now()));
        self.is_start_resolved = false;
        self.speed_limit.notice = None;
        self.publish(cx);
    }

    /// Call this when the status poll sent at `asked` has been answered.
    pub fn note_halt(&mut self, cx: &Context, asked: Instant) {
        self.is_start_resolved |= self.report.state == State::Running;
        let doubt = if self.is_start_resolved { SETTLE } else { LATE_START };
        if self.report.is_halted() && self.started.is_none_or(|started| asked >= started + doubt) {
            self.started = None;
            self.is_steered = false;
            self.stop_unconfirmed = false;
            self.speed_limit.end_workout();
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
        // The run is saved only after stopping, so that a slow or full disk cannot delay a repeated Stop. What
        // fails to be saved stays queued, and the next poll reports it.
        let unsaved = self.log.save(cx).await.err();
        match stopped {
            Ok(Stopped::ButPedalled) => Ok(Outcome::new(
                Proof::Differs,
                "The bike took Stop, but is in a workout. Many start again while they are pedalled.",
            )),
            Ok(Stopped::Yes) => {
                let note =
                    unsaved.map(|error| format!(" The end of the run is not saved: {error}")).unwrap_or_default();
                Ok(Outcome::new(Proof::Verified, format!("The {} has stopped.{note}", self.family.noun())))
            }
            Err(error) => Err(Error::new(error.code, format!("Stop was not confirmed. {}", error.message))
                .next_step(self.family.pick("Stop it on its console.", PULL_THE_KEY))),
        }
    }

    fn warn(&mut self, cx: &Context) {
        self.stop_unconfirmed = self.family == FitShow::Treadmill;
        self.publish(cx);
    }

    async fn stop_until_confirmed(&mut self, cx: &mut Context) -> Result<Stopped> {
        let stop = Command::stop(self.family);
        let status = Command::status(self.family);
        let began = Instant::now();
        let mut progress = began;
        let mut slowest = None;
        loop {
            let round = Instant::now();
            self.send(cx, stop, &[]).await?;
            self.is_start_resolved = true;
            let is_taken = tolerate(self.reply(cx, stop, REPLY).await)?.is_none();
            self.listen(cx, Instant::now()).await?;
            let asked = Instant::now();
            self.send(cx, status, &[]).await?;
            let failure = tolerate(self.reply(cx, status, REPLY * 2).await)?;
            let mut stands_still = false;
            if failure.is_none() {
                self.note_halt(cx, asked);
                if self.report.is_halted() && self.started.is_none() {
                    return Ok(Stopped::Yes);
                } else if is_taken && self.report.is_pedalled() && began.elapsed() >= WARN_AFTER {
                    return Ok(Stopped::ButPedalled);
                }
                let speed = self.report.speed();
                let slower = slowest.zip(speed).is_some_and(|(slowest, speed)| speed < slowest);
                let counts_down = self.report.state == State::Starting && began.elapsed() < COUNTDOWN;
                if slower || counts_down || self.report.is_halted() {
                    progress = Instant::now();
                }
                stands_still = speed == Some(0);
                // A speed of 0 is not kept as the slowest: a belt that has only just started still speeds up before
                // Stop takes hold.
                slowest = if slower { speed } else { slowest.filter(|slowest| *slowest > 0).or(speed) };
            }
            if progress.elapsed() >= GIVE_UP_AFTER || began.elapsed() >= AT_MOST {
                let state = || Error::new(Code::Refused, format!("The console still reports: {}.", self.state_text()));
                return Err(failure.unwrap_or_else(state));
            } else if progress.elapsed() >= WARN_AFTER && !stands_still {
                self.warn(cx);
            }
            self.listen(cx, round + Duration::from_millis(self.family.pick(333, 500))).await?;
        }
    }
}

/// A lost reply or a refusal is returned as a value, so that Stop is sent again. Any other error ends the attempt.
fn tolerate(reply: Result<Vec<u8>>) -> Result<Option<Error>> {
    match reply {
        Err(error) if !error.is_reply_lost() && error.code != Code::Refused => Err(error),
        reply => Ok(reply.err()),
    }
}
