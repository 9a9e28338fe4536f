//! One target's session, and who gets it next: Stop, then calls in their order, then the watcher.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use bringup_protocols::machine::Machine;
use bringup_protocols::{Code, Error, Record, Result};
use tokio::sync::{OwnedMappedMutexGuard, OwnedMutexGuard, watch};
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;

use super::watcher;
use crate::api::events::Events;
use crate::session::StopCause;
use crate::{Job, Observer, Performed, Progress, Session, lock};

pub(in crate::api) type Turn = OwnedMappedMutexGuard<Option<Session>, Session>;
type Held = OwnedMutexGuard<Option<Session>>;

pub(super) struct Slot {
    pub target: String,
    pub events: Events,
    session: Arc<tokio::sync::Mutex<Option<Session>>>,
    /// How many calls are waiting for the session.
    waiting: watch::Sender<usize>,
    tap: Arc<Tap>,
    state: Mutex<State>,
}

struct State {
    /// Shared by the running call and all that wait for their turn, so one cancel ends them all.
    job: Job,
    /// Drops them where they stand, even while they wait for the disk.
    stopped: CancellationToken,
    is_machine: bool,
    beat: Instant,
    tasks: Vec<AbortOnDropHandle<()>>,
}

/// Passes everything on to the window, and keeps what must be known without the session.
struct Tap {
    window: Arc<dyn Observer>,
    must_stop: AtomicBool,
}

impl Observer for Tap {
    fn progress(&self, progress: Progress) {
        self.window.progress(progress);
    }

    fn live(&self, record: &Record) {
        self.window.live(record);
    }

    fn machine(&self, machine: &Machine) {
        self.must_stop.store(machine.must_stop, Ordering::Relaxed);
        self.window.machine(machine);
    }
}

/// A place in the queue.
struct Waiting<'a>(&'a watch::Sender<usize>);

impl<'a> Waiting<'a> {
    fn new(count: &'a watch::Sender<usize>) -> Self {
        count.send_modify(|count| *count += 1);
        Self(count)
    }
}

impl Drop for Waiting<'_> {
    fn drop(&mut self) {
        self.0.send_modify(|count| *count -= 1);
    }
}

pub(super) fn connected(held: Held) -> Result<Turn> {
    OwnedMutexGuard::try_map(held, Option::as_mut)
        .map_err(|_| Error::new(Code::LinkLost, "The device is not connected.").next_step("Connect to it first."))
}

impl Slot {
    pub fn new(target: &str, events: Events) -> Self {
        let tap = Arc::new(Tap { window: events.job(target).observer, must_stop: AtomicBool::new(false) });
        let (job, stopped) = (Job::new(tap.clone()), CancellationToken::new());
        let state = Mutex::new(State { job, stopped, is_machine: false, beat: Instant::now(), tasks: Vec::new() });
        Self { target: target.into(), events, session: Arc::default(), waiting: watch::Sender::new(0), tap, state }
    }

    pub fn job(&self) -> Job {
        lock(&self.state).job.next()
    }

    pub fn is_machine(&self) -> bool {
        lock(&self.state).is_machine
    }

    pub fn beat(&self) {
        lock(&self.state).beat = Instant::now();
    }

    /// When the window was last heard from, if a belt that it started may be moving.
    pub fn attended_at(&self) -> Option<Instant> {
        self.tap.must_stop.load(Ordering::Relaxed).then(|| lock(&self.state).beat)
    }

    /// Starts watching a new session.
    pub fn opened(self: &Arc<Self>, is_machine: bool) {
        let mut tasks = vec![tokio::spawn(watcher::watch(self.clone()))];
        tasks.extend(is_machine.then(|| tokio::spawn(watcher::mind_the_window(self.clone()))));
        let mut state = lock(&self.state);
        (state.is_machine, state.tasks) = (is_machine, tasks.into_iter().map(AbortOnDropHandle::new).collect());
    }

    pub async fn queue(&self) -> Held {
        let _waiting = Waiting::new(&self.waiting);
        self.session.clone().lock_owned().await
    }

    /// The session, once no call wants it.
    pub async fn spare(&self) -> Held {
        loop {
            self.until_waiting(|count| count == 0).await;
            let held = self.session.clone().lock_owned().await;
            if *self.waiting.borrow() == 0 {
                return held;
            }
        }
    }

    pub async fn until_waiting(&self, holds: fn(usize) -> bool) {
        _ = self.waiting.subscribe().wait_for(|count| holds(*count)).await;
    }

    /// Runs the work unless, or until, Stop takes the session from it.
    pub async fn unless_stopped<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let stopped = lock(&self.state).stopped.clone();
        tokio::select! {
            biased;
            () = stopped.cancelled() => Err(Error::new(Code::Cancelled, "Cut short by Stop.")),
            result = work => result,
        }
    }

    /// Cancels what is running or waiting.
    pub fn cancel(&self) {
        std::mem::replace(&mut lock(&self.state).job, Job::new(self.tap.clone())).cancel();
    }

    /// Takes the session ahead of everything that has asked for it so far.
    async fn seize(&self) -> Held {
        let _waiting = Waiting::new(&self.waiting);
        if self.is_machine() {
            std::mem::take(&mut lock(&self.state).stopped).cancel();
        }
        self.cancel();
        self.session.clone().lock_owned().await
    }

    pub async fn stop(&self, cause: StopCause) -> Result<Performed> {
        if !self.is_machine() {
            return Err(
                Error::new(Code::LinkLost, "No machine is connected here.").next_step("Stop it on its console.")
            );
        }
        connected(self.seize().await)?.stop(cause).await
    }

    pub async fn close(&self) -> Result<()> {
        let mut held = self.seize().await;
        {
            let mut state = lock(&self.state);
            state.tasks.clear();
            state.is_machine = false;
        }
        let Some(session) = held.take() else { return Ok(()) };
        let released = session.release().await;
        self.tap.must_stop.store(false, Ordering::Relaxed);
        released
    }
}
