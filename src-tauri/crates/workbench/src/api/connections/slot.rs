//! One target's session, and who gets it next: Stop, then calls in their order, then the watcher.

use std::sync::Arc;

use bringup_protocols::{Code, Error, Result};
use parking_lot::Mutex;
use tokio::sync::{OwnedMappedMutexGuard, OwnedMutexGuard, watch};
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;

use super::watcher;
use crate::api::events::Events;
use crate::session::{StopCause, Supervisor};
use crate::{Job, Performed, Session, Target, Workbench};

pub(in crate::api) type SessionGuard = OwnedMappedMutexGuard<Option<Session>, Session>;
type SlotGuard = OwnedMutexGuard<Option<Session>>;

pub(super) struct Slot {
    pub target: String,
    pub events: Events,
    session: Arc<tokio::sync::Mutex<Option<Session>>>,
    /// How many calls are waiting for the session.
    waiting: watch::Sender<usize>,
    pub supervisor: Arc<Supervisor>,
    state: Mutex<State>,
}

struct State {
    /// Shared by the running call and all that wait for their turn, so one cancel ends them all.
    job: Job,
    /// Cancelled by Stop. Unlike the job's cancel, it drops the calls at once, even while they wait for the disk.
    stopped: CancellationToken,
    /// Whether the connected device is a machine, if there is one.
    is_machine: Option<bool>,
    tasks: Vec<AbortOnDropHandle<()>>,
}

/// Counts one call as waiting for the session, until it is dropped.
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

pub(super) fn connected(held: SlotGuard) -> Result<SessionGuard> {
    OwnedMutexGuard::try_map(held, Option::as_mut)
        .map_err(|_| Error::new(Code::LinkLost, "The device is not connected.").next_step("Connect to it first."))
}

fn no_machine() -> Error {
    Error::new(Code::LinkLost, "No machine is connected here.").next_step("Stop it on its console.")
}

impl Slot {
    pub fn new(target: &str, events: Events) -> Self {
        let supervisor = Supervisor::new(events.job(target).observer, None);
        supervisor.beat();
        let job = Job::new(supervisor.clone());
        let state = Mutex::new(State { job, stopped: CancellationToken::new(), is_machine: None, tasks: Vec::new() });
        let waiting = watch::Sender::new(0);
        Self { target: target.into(), events, session: Arc::default(), waiting, supervisor, state }
    }

    pub fn job(&self) -> Job {
        self.state.lock().job.next()
    }

    pub fn is_machine(&self) -> bool {
        self.state.lock().is_machine == Some(true)
    }

    pub fn beat(&self) {
        self.supervisor.beat();
    }

    /// Starts watching a new session.
    pub fn opened(self: &Arc<Self>, is_machine: bool) {
        let mut tasks = vec![tokio::spawn(watcher::watch(self.clone()))];
        tasks.extend(is_machine.then(|| tokio::spawn(watcher::supervise(self.clone()))));
        let mut state = self.state.lock();
        state.is_machine = Some(is_machine);
        state.tasks = tasks.into_iter().map(AbortOnDropHandle::new).collect();
    }

    /// Locks the session after the calls that asked earlier.
    pub async fn lock_in_turn(&self) -> SlotGuard {
        let _waiting = Waiting::new(&self.waiting);
        self.session.clone().lock_owned().await
    }

    /// Locks the session once no call wants it, so that watching never holds up a call.
    pub async fn lock_when_idle(&self) -> SlotGuard {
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
        let stopped = self.state.lock().stopped.clone();
        tokio::select! {
            biased;
            () = stopped.cancelled() => Err(Error::new(Code::Cancelled, "Cut short by Stop.")),
            result = work => result,
        }
    }

    /// Cancels what is running or waiting.
    pub fn cancel(&self) {
        std::mem::replace(&mut self.state.lock().job, Job::new(self.supervisor.clone())).cancel();
    }

    /// Takes the session ahead of every call that has asked for it so far. With `is_urgent`, as when a belt
    /// must be stopped, those calls are dropped rather than left to end in good order.
    async fn preempt(&self, is_urgent: bool) -> SlotGuard {
        let _waiting = Waiting::new(&self.waiting);
        if is_urgent {
            std::mem::take(&mut self.state.lock().stopped).cancel();
        }
        self.cancel();
        self.session.clone().lock_owned().await
    }

    pub async fn stop(&self, cause: StopCause) -> Result<Performed> {
        if !self.is_machine() {
            return Err(no_machine());
        }
        connected(self.preempt(true).await)?.stop(cause).await
    }

    /// The user's Stop. It does not wait for a connection that is still being made, or need one.
    pub async fn stop_now(&self, bench: &Workbench, target: &Target) -> Result<Performed> {
        if self.state.lock().is_machine == Some(false) {
            return Err(no_machine());
        }
        let mut held = self.preempt(true).await;
        match &mut *held {
            Some(session) if session.catalogue().is_machine() => session.stop(StopCause::Asked).await,
            Some(_) => Err(no_machine()),
            None => {
                let job = self.job();
                let located = bench.locate(target, None, &job).await?;
                bench.stop_first(&located, &job).await?.ok_or_else(no_machine)
            }
        }
    }

    pub async fn close(&self) -> Result<()> {
        let mut held = self.preempt(self.is_machine()).await;
        {
            let mut state = self.state.lock();
            state.tasks.clear();
            state.is_machine = None;
        }
        let Some(session) = held.take() else { return Ok(()) };
        let released = session.release().await;
        self.supervisor.note(None);
        released
    }
}
