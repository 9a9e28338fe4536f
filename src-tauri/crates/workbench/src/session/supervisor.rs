//! The supervisor of a belt that Bringup moves, for the app and the command line alike.
//!
//! It sits between a session and whoever watches it, so it knows the belt's state without needing
//! the session, which a call may be holding while it waits for the disk. When a stop is due,
//! its owner drops that call and sends Stop. The speed cap is held one level down, by the driver,
//! which sees each status first.

use std::future::pending;
use std::sync::Arc;
use std::time::Duration;

use bringup_protocols::Record;
use bringup_protocols::machine::{Machine, MachineState};
use parking_lot::Mutex;
use tokio::time::{Instant, sleep};

use super::StopCause;
use crate::{Job, Observer, Progress};

const CHECK_PERIOD: Duration = Duration::from_millis(100);
/// The window sends a heartbeat every second.
const WINDOW_SILENCE: Duration = Duration::from_secs(5);
/// Longer than three unanswered polls, so that the driver gets to name that cause itself.
const UNWATCHED: Duration = Duration::from_secs(5);

pub(crate) struct Supervisor {
    observer: Arc<dyn Observer>,
    /// How long the belt may run.
    limit: Option<Duration>,
    state: Mutex<State>,
}

struct State {
    must_stop: bool,
    stop_unconfirmed: bool,
    /// When the limit began to count.
    running_since: Option<Instant>,
    last_status: Instant,
    /// When the window was last heard from, if there is one.
    last_beat: Option<Instant>,
}

impl Supervisor {
    pub fn new(observer: Arc<dyn Observer>, limit: Option<Duration>) -> Arc<Self> {
        let state = State {
            must_stop: false,
            stop_unconfirmed: false,
            running_since: None,
            last_status: Instant::now(),
            last_beat: None,
        };
        Arc::new(Self { observer, limit, state: Mutex::new(state) })
    }

    /// The same job, with this supervisor in front of its observer.
    pub fn attach(self: &Arc<Self>, job: &Job) -> Job {
        let mut job = job.clone();
        job.observer = self.clone();
        job
    }

    pub fn must_stop(&self) -> bool {
        self.state.lock().must_stop
    }

    /// Notes the machine's state without passing it on. `None` means that its session has closed.
    pub fn note(&self, machine: Option<&Machine>) {
        let mut state = self.state.lock();
        state.must_stop = machine.is_some_and(|machine| machine.must_stop);
        state.stop_unconfirmed = machine.is_some_and(|machine| machine.stop_unconfirmed);
        state.last_status = Instant::now();
        if state.must_stop && machine.is_some_and(|machine| machine.state == MachineState::Running) {
            state.running_since.get_or_insert_with(Instant::now);
        }
    }

    /// Makes the time limit count from now, for a belt that is ready to run but has not yet been seen running.
    pub fn start_counting(&self) {
        self.state.lock().running_since.get_or_insert_with(Instant::now);
    }

    /// The window is alive. From the first beat on, its silence stops the belt.
    pub fn beat(&self) {
        self.state.lock().last_beat = Some(Instant::now());
    }

    /// Waits until the belt must be stopped.
    pub async fn stop_due(&self) -> StopCause {
        loop {
            sleep(CHECK_PERIOD).await;
            if let Some(cause) = self.cause() {
                return cause;
            }
        }
    }

    fn cause(&self) -> Option<StopCause> {
        let state = self.state.lock();
        let causes = [
            (state.running_since.zip(self.limit), StopCause::TimeUp),
            (state.last_beat.zip(Some(WINDOW_SILENCE)), StopCause::Unattended),
            // While Stop is already being repeated, a silent console is no reason to send it again.
            ((!state.stop_unconfirmed).then_some((state.last_status, UNWATCHED)), StopCause::Unwatched),
        ];
        let is_due = |wait: Option<(Instant, Duration)>| wait.is_some_and(|(since, limit)| since.elapsed() >= limit);
        causes.into_iter().find(|(wait, _)| state.must_stop && is_due(*wait)).map(|(_, cause)| cause)
    }

    /// Runs the work, and drops it where it stands once the belt must be stopped.
    pub async fn until_stop_due<T>(&self, job: &Job, work: impl Future<Output = T>) -> Result<T, StopCause> {
        let cancelled = async {
            _ = job.guard::<()>(pending()).await;
            // With no belt to stop, the work ends by itself, in good order.
            if !self.must_stop() {
                pending().await
            }
        };
        tokio::select! {
            biased;
            () = cancelled => Err(StopCause::Cancelled),
            cause = self.stop_due() => Err(cause),
            done = work => Ok(done),
        }
    }
}

impl Observer for Supervisor {
    fn progress(&self, progress: Progress) {
        self.observer.progress(progress);
    }

    fn waiting(&self, what: &str) {
        self.observer.waiting(what);
    }

    fn live(&self, record: &Record) {
        self.state.lock().last_status = Instant::now();
        self.observer.live(record);
    }

    fn machine(&self, machine: &Machine) {
        self.note(Some(machine));
        self.observer.machine(machine);
    }
}
