//! Exercise machines. A belt that a session moves is stopped whenever nobody is left to watch it.

use std::sync::Arc;
use std::time::Duration;

use bringup_protocols::machine::{AcceptanceResult, Machine, MachineState, STOP, UNITS};
use bringup_protocols::{Code, Error, Outcome, Result, Values};

use super::actions::Attempt;
use super::{Consent, Performed, Session, Supervisor};
use crate::{Job, signals};

const STOPPED: &str = "The belt has stopped.";

/// Why Bringup sends Stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StopCause {
    Asked,
    Cancelled,
    Closing,
    MonitoringFailed,
    /// The window has stopped sending heartbeats.
    Unattended,
    /// No status has been read for too long.
    Unwatched,
    TimeUp,
}

impl StopCause {
    fn reason(self) -> Option<&'static str> {
        Some(match self {
            Self::Asked => return None,
            Self::Cancelled => "the job was cancelled",
            Self::Closing => "the connection was closing",
            Self::MonitoringFailed => "monitoring failed",
            Self::Unattended => "the window stopped answering",
            Self::Unwatched => "its speed could not be watched",
            Self::TimeUp => "its time was up",
        })
    }

    /// The arguments with which the change log records this Stop.
    fn args(self) -> Values {
        self.reason().map_or_else(Values::new, |because| Values::new().with("because", because))
    }

    /// The error that ends the job which this Stop cut short, once the belt has stopped.
    pub(crate) fn error(self) -> Error {
        let message = format!("Bringup sent Stop because {}. {STOPPED}", self.reason().unwrap_or("it was asked to"));
        match self {
            Self::Unwatched => Error::new(Code::NoReply, message)
                .next_step("Check the cable, and that no other program is holding the database."),
            _ => Error::new(Code::Cancelled, message),
        }
    }
}

impl Session {
    pub(crate) fn machine(&self) -> Option<Machine> {
        self.driver.machine()
    }

    /// The result of the last acceptance test on this connection, also one that broke off.
    pub fn acceptance(&self) -> Option<AcceptanceResult> {
        self.machine()?.acceptance
    }

    /// Whether a belt that this session is responsible for has not been seen to stop.
    pub fn must_stop(&self) -> bool {
        self.driver.must_stop()
    }

    /// Setting a speed or an incline makes a session responsible for a belt that was started on its
    /// console. Usually that ends once the action has succeeded. After this call it lasts until the belt stops.
    pub(crate) fn keep_steered_belts(&mut self) {
        self.keeps_steered_belt = true;
    }

    /// Runs an action and gives its result to `show`. If the action started a belt, this then watches the
    /// belt until it stops. `show` is told whether that watching follows, and must not block.
    ///
    /// The belt is stopped when it has run for `limit`, when the job is cancelled and when anything fails,
    /// during the action or after it. With a limit, this also holds for a belt that was started on its
    /// console and only had its speed or incline set here.
    pub async fn run_attended(
        &mut self,
        action: &str,
        args: &Values,
        consent: Consent,
        limit: Option<Duration>,
        job: &Job,
        show: impl Fn(&Performed, bool),
    ) -> Result<Performed> {
        self.keeps_steered_belt |= limit.is_some();
        let supervisor = self.supervisor(limit, job);
        let job = &supervisor.attach(job);
        let mut performed = match supervisor.until_stop_due(job, self.run(action, args, consent, job)).await {
            Ok(Ok(performed)) => performed,
            Ok(Err(error)) => return Err(self.stop_after(error).await),
            Err(cause) => {
                // If the action had succeeded and was only waiting for its log entry, its result still counts.
                let performed = self.performed_but_unlogged().filter(|_| cause != StopCause::Unwatched);
                performed.iter().for_each(|performed| show(performed, true));
                self.stop(cause).await?;
                return performed.ok_or_else(|| cause.error());
            }
        };
        let is_left_running =
            |machine: Machine| machine.motorised && machine.state == MachineState::Running && !machine.must_stop;
        if limit.is_some() && self.machine().is_some_and(is_left_running) {
            performed.outcome.message += " Bringup did not start this belt, and will not stop it when the time is up.";
        }
        show(&performed, self.must_stop());
        self.supervise(&supervisor, job).await.map(|()| performed)
    }

    /// Monitors a belt that this session started until it stops. When the job is cancelled or the
    /// time is up, stops it.
    pub async fn attend(&mut self, limit: Option<Duration>, job: &Job) -> Result<()> {
        let supervisor = self.supervisor(limit, job);
        self.supervise(&supervisor, &supervisor.attach(job)).await
    }

    fn supervisor(&self, limit: Option<Duration>, job: &Job) -> Arc<Supervisor> {
        let supervisor = Supervisor::new(job.observer.clone(), limit);
        supervisor.note(self.machine().as_ref());
        supervisor
    }

    async fn supervise(&mut self, supervisor: &Supervisor, job: &Job) -> Result<()> {
        supervisor.start_counting();
        let watched = async {
            while self.must_stop() {
                self.watch(job).await?;
            }
            Result::<()>::Ok(())
        };
        match supervisor.until_stop_due(job, watched).await {
            Ok(Err(error)) if error.code != Code::Cancelled => Err(error),
            Ok(_) => self.stop_own_belt(StopCause::Cancelled).await,
            Err(cause @ StopCause::Unwatched) => self.stop_own_belt(cause).await.and(Err(cause.error())),
            Err(cause) => self.stop_own_belt(cause).await,
        }
    }

    /// Stops a belt that a failed action has left moving. The returned error tells of the failure and of the stop.
    async fn stop_after(&mut self, error: Error) -> Error {
        if !self.machine().is_some_and(|machine| machine.must_stop && !machine.stop_unconfirmed) {
            return error;
        }
        match self.stop(StopCause::Closing).await {
            Ok(_) => Error { message: format!("{} {STOPPED}", error.message), ..error },
            Err(unstopped) => Error { message: format!("{} {}", error.message, unstopped.message), ..unstopped },
        }
    }

    /// Has the driver run an action, without the checks and the log of [`Self::run`].
    pub(super) async fn perform(&mut self, action: &str, args: &Values, job: &Job) -> Result<Outcome> {
        if self.machine().is_some_and(|machine| machine.motorised) {
            signals::catch_suspension();
        }
        let result = job.guard(self.driver.run(&mut self.cx, action, args)).await;
        // The belt goes back to its console's user once the action has succeeded, or was refused and so moved nothing.
        if !self.keeps_steered_belt && result.as_ref().err().is_none_or(|error| error.code == Code::Refused) {
            self.driver.hand_back(&self.cx);
        }
        result
    }

    /// Adds to a request for consent that it is unknown whether the machine counts in kilometres or miles.
    pub(super) fn with_unit_warning(&self, error: Error) -> Error {
        match self.machine().and_then(|machine| machine.unit_warning) {
            Some(warning) if error.code == Code::NeedsConfirmation => {
                Error { message: format!("{} {warning}", error.message), ..error }
            }
            _ => error,
        }
    }

    /// Sends Stop before anything else is done, and cannot be cancelled. The log is written afterwards.
    pub(crate) async fn stop(&mut self, cause: StopCause) -> Result<Performed> {
        let result = self.driver.run(&mut self.cx, STOP, &Values::new()).await;
        self.log_stop(cause, result).await
    }

    /// Logs a Stop that has been sent. One that Bringup repeats because it keeps failing is logged once.
    pub(crate) async fn log_stop(&mut self, cause: StopCause, mut result: Result<Outcome>) -> Result<Performed> {
        tracing::warn!(?cause, confirmed = result.is_ok(), "Stop was sent");
        self.needs_reconnect |= result.as_ref().is_err_and(|error| error.code == Code::LinkLost);
        let before = std::mem::replace(&mut self.failed_stop, result.is_err().then_some(cause));
        let is_repeat = result.is_err() && before == Some(cause) && cause != StopCause::Asked;
        self.log_cut_off().await;
        if !is_repeat && let Err(error) = self.log_action(Attempt::new(STOP, cause.args()).ended(&result)).await {
            tracing::warn!(%error, "Stop was not logged");
            result.iter_mut().for_each(|outcome| outcome.message += &format!(" That could not be logged: {error}"));
        }
        self.recorder.flush().await;
        Ok(Performed { device_id: self.identity.device_id.clone(), action: STOP, outcome: result?, saved: None })
    }

    /// Stops a belt that this session is responsible for, and leaves any other alone.
    pub(super) async fn stop_own_belt(&mut self, cause: StopCause) -> Result<()> {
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
