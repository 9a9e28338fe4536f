//! Calls on a connected device. Calls on one target run one after another, and different targets run side by side.

mod slot;
mod watcher;

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use bringup_protocols::catalogue::Kind;
use bringup_protocols::machine::STOP;
use bringup_protocols::{Download, Result, Values};
use parking_lot::Mutex;
use slot::{SessionGuard, Slot};

use super::{Api, Event};
use crate::input::ids::id_key;
use crate::input::period;
use crate::{Consent, Device, Downloaded, Job, Performed, Plan, Target, Written};

calls! {
    connect(target: String) -> Device;
    connect_as(target: String, protocol: String) -> Device;
    disconnect(target: String) -> ();
    cancel(target: String) -> ();
    stop_machine(target: String) -> Performed;
    heartbeat(targets: Vec<String>) -> ();
    unlock(target: String, password: String) -> Device;
    info(target: String) -> Device;
    read_settings(target: String) -> Values;
    plan_settings(target: String, changes: Values) -> Plan;
    apply_settings(target: String, changes: Values, consent: Consent) -> Written;
    run_action(target: String, action: String, args: Values, consent: Consent) -> Performed;
    download(target: String, request: Download) -> Downloaded;
}

#[derive(Default)]
pub(super) struct Connections(Mutex<HashMap<String, Arc<Slot>>>);

impl Connections {
    pub async fn close_all(&self) {
        let slots = std::mem::take(&mut *self.0.lock());
        for closed in futures::future::join_all(slots.values().map(|slot| slot.close())).await {
            if let Err(error) = closed {
                tracing::error!(%error, "a machine may still be moving");
            }
        }
    }
}

impl Api {
    /// Whether an exercise machine is connected. Nothing may then keep the user from the window's Stop button.
    pub fn has_machine(&self) -> bool {
        self.connections.0.lock().values().any(|slot| slot.is_machine())
    }

    fn slot(&self, target: &str) -> Arc<Slot> {
        let new = || Arc::new(Slot::new(target, self.events.clone()));
        self.connections.0.lock().entry(target.to_owned()).or_insert_with(new).clone()
    }

    /// The only way for a call to get a connected session, so that Stop can take it from any of them.
    pub(super) async fn with_session<T, Work: Future<Output = Result<T>>>(
        &self,
        target: &str,
        work: impl FnOnce(SessionGuard, Job) -> Work,
    ) -> Result<T> {
        let slot = self.slot(target);
        let job = slot.job();
        slot.beat();
        slot.unless_stopped(async {
            let held = job.guard(async { Ok(slot.lock_in_turn().await) }).await?;
            work(slot::connected(held)?, job).await
        })
        .await
    }

    /// Parses a target. A capture is replayed only from a file that the user has picked in a dialog.
    fn target(&self, text: &str) -> Result<Target> {
        let target = text.parse()?;
        if let Target::Replay(path) = &target {
            self.check_granted(path)?;
        }
        Ok(target)
    }

    async fn connect(&self, target: String) -> Result<Device> {
        self.open(&target, None).await
    }

    /// Connects with this protocol, without detecting one.
    async fn connect_as(&self, target: String, protocol: String) -> Result<Device> {
        self.open(&target, Some(&protocol)).await
    }

    async fn open(&self, target: &str, protocol: Option<&str>) -> Result<Device> {
        let slot = self.slot(target);
        let job = slot.job();
        slot.unless_stopped(async {
            let mut held = job.guard(async { Ok(slot.lock_in_turn().await) }).await?;
            let session = match &mut *held {
                Some(session) => session,
                closed => {
                    let located = self.bench.locate(&self.target(target)?, protocol, &job).await?;
                    let session = closed.insert(self.bench.connect(&located, None, &job).await?);
                    session.keep_steered_belts();
                    session.keep_app_records();
                    slot.opened(session.catalogue().is_machine());
                    session
                }
            };
            // A page that has reloaded has missed the machine's last change of state, so it is sent again.
            if let Some(machine) = session.machine() {
                job.observer.machine(&machine);
            }
            session.info(&job).await
        })
        .await
    }

    /// Fails if a belt that was started here was not seen to stop. The device is let go all the same.
    pub(super) async fn disconnect(&self, target: String) -> Result<()> {
        self.slot(&target).close().await
    }

    /// Closes the window's connections to these targets, since a batch or a collection cannot find a
    /// connected device. A running call ends first. A machine whose belt may be moving stays connected, so
    /// that Stop works.
    pub(super) async fn free_devices(&self, targets: &[String], job: &Job) -> Result<()> {
        let spelling = |target: &str| target.strip_prefix("ble:").map_or(target.to_owned(), id_key);
        let wanted: HashSet<_> = targets.iter().map(|target| spelling(target)).collect();
        let slots: Vec<_> = self.connections.0.lock().values().cloned().collect();
        for slot in slots.iter().filter(|slot| wanted.contains(&spelling(&slot.target))) {
            let held = job.guard(async { Ok(slot.lock_in_turn().await) }).await?;
            let is_idle = held.as_ref().is_some_and(|session| !session.must_stop());
            drop(held);
            if is_idle {
                slot.close().await?;
                self.events.push(Event::Freed { target: slot.target.clone() });
            }
        }
        Ok(())
    }

    async fn cancel(&self, target: String) -> Result<()> {
        self.slot(&target).cancel();
        Ok(())
    }

    /// Ends whatever runs or waits. Stop is the next frame on the wire.
    async fn stop_machine(&self, target: String) -> Result<Performed> {
        self.slot(&target).stop_now(&self.bench, &self.target(&target)?).await
    }

    /// Tells the supervisors of these machines that the window is alive and shows their Stop button.
    async fn heartbeat(&self, targets: Vec<String>) -> Result<()> {
        let slots = self.connections.0.lock();
        targets.iter().filter_map(|target| slots.get(target)).for_each(|slot| slot.beat());
        Ok(())
    }

    async fn unlock(&self, target: String, password: String) -> Result<Device> {
        self.with_session(&target, |mut session, job| async move {
            session.unlock(&password, &job).await?;
            session.info(&job).await
        })
        .await
    }

    async fn info(&self, target: String) -> Result<Device> {
        self.with_session(&target, |mut session, job| async move { session.info(&job).await }).await
    }

    async fn read_settings(&self, target: String) -> Result<Values> {
        self.with_session(&target, |mut session, job| async move { session.get(&[], &job).await }).await
    }

    async fn plan_settings(&self, target: String, changes: Values) -> Result<Plan> {
        self.with_session(&target, |mut session, job| async move { session.plan(&changes, &job).await }).await
    }

    async fn apply_settings(&self, target: String, changes: Values, consent: Consent) -> Result<Written> {
        self.with_session(&target, |mut session, job| async move { session.write(&changes, consent, &job).await }).await
    }

    async fn run_action(&self, target: String, action: String, args: Values, consent: Consent) -> Result<Performed> {
        if action == STOP && self.slot(&target).is_machine() {
            return self.stop_machine(target).await;
        }
        self.with_session(&target, |mut session, job| async move {
            for arg in &session.catalogue().action(&action)?.args {
                if matches!(arg.kind, Kind::File { .. }) {
                    self.check_granted(Path::new(args.text(arg.key)?))?;
                }
            }
            session.run(&action, &args, consent, &job).await
        })
        .await
    }

    async fn download(&self, target: String, request: Download) -> Result<Downloaded> {
        period::check(request.since, request.until)?;
        self.with_session(&target, |mut session, job| async move { session.download(&request, &job).await }).await
    }
}
