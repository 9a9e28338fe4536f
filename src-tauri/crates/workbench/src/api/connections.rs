//! Calls on a connected device. Those on one target take turns; those on different ones do not wait.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use bringup_protocols::catalogue::Kind;
use bringup_protocols::{Code, Download, Error, Result, Values};
use tokio::sync::{OwnedMappedMutexGuard, OwnedMutexGuard};

use super::Api;
use crate::{Applied, Consent, Downloaded, Info, Job, Performed, Plan, Session, lock};

calls! {
    connect(target: String) -> Info;
    disconnect(target: String) -> ();
    cancel(target: String) -> ();
    unlock(target: String, password: String) -> Info;
    info(target: String) -> Info;
    read_settings(target: String) -> Values;
    plan_settings(target: String, changes: Values) -> Plan;
    apply_settings(target: String, changes: Values, consent: Consent) -> Applied;
    run_action(target: String, action: String, args: Values, consent: Consent) -> Performed;
    download(target: String, request: Download) -> Downloaded;
}

#[derive(Default)]
pub(super) struct Connections(Mutex<HashMap<String, Slot>>);

#[derive(Clone)]
struct Slot {
    session: Arc<tokio::sync::Mutex<Option<Session>>>,
    /// Shared by the running call and all that wait for their turn, so one cancel ends them all.
    job: Job,
}

type Turn = OwnedMappedMutexGuard<Option<Session>, Session>;

impl Connections {
    pub async fn close_all(&self) {
        let slots = std::mem::take(&mut *lock(&self.0));
        futures::future::join_all(slots.into_values().map(Slot::close)).await;
    }
}

impl Slot {
    async fn close(self) {
        self.job.cancel();
        let mut turn = self.session.lock().await;
        if let Some(session) = turn.take() {
            session.close().await;
        }
    }
}

impl Api {
    fn slot(&self, target: &str) -> Slot {
        let new = || Slot { session: Arc::default(), job: self.events.job(target) };
        lock(&self.connections.0).entry(target.to_owned()).or_insert_with(new).clone()
    }

    /// Cancels what is running or waiting, and returns the slot as it was.
    fn interrupt(&self, target: &str) -> Option<Slot> {
        let mut slots = lock(&self.connections.0);
        let slot = slots.get_mut(target)?;
        let old = slot.clone();
        slot.job = self.events.job(target);
        old.job.cancel();
        Some(old)
    }

    pub(super) async fn turn(&self, target: &str) -> Result<(Turn, Job)> {
        let Slot { session, job } = self.slot(target);
        let turn = job.guard(async { Ok(session.lock_owned().await) }).await?;
        let closed = |_| Error::new(Code::LinkLost, "The device is not connected.").next_step("Connect to it first.");
        Ok((OwnedMutexGuard::try_map(turn, Option::as_mut).map_err(closed)?, job))
    }

    async fn connect(&self, target: String) -> Result<Info> {
        let Slot { session, job } = self.slot(&target);
        let mut turn = session.lock().await;
        let session = match &mut *turn {
            Some(session) => session,
            closed => {
                let located = self.bench.locate(&target.parse()?, None, &job).await?;
                closed.insert(self.bench.connect(&located, None, &job).await?)
            }
        };
        session.info(&job).await
    }

    pub(super) async fn disconnect(&self, target: String) -> Result<()> {
        if let Some(slot) = self.interrupt(&target) {
            slot.close().await;
        }
        Ok(())
    }

    async fn cancel(&self, target: String) -> Result<()> {
        self.interrupt(&target);
        Ok(())
    }

    async fn unlock(&self, target: String, password: String) -> Result<Info> {
        let (mut session, job) = self.turn(&target).await?;
        session.unlock(&password, &job).await?;
        session.info(&job).await
    }

    async fn info(&self, target: String) -> Result<Info> {
        let (mut session, job) = self.turn(&target).await?;
        session.info(&job).await
    }

    async fn read_settings(&self, target: String) -> Result<Values> {
        let (mut session, job) = self.turn(&target).await?;
        session.get(&[], &job).await
    }

    async fn plan_settings(&self, target: String, changes: Values) -> Result<Plan> {
        let (mut session, job) = self.turn(&target).await?;
        session.plan(&changes, &job).await
    }

    async fn apply_settings(&self, target: String, changes: Values, consent: Consent) -> Result<Applied> {
        let (mut session, job) = self.turn(&target).await?;
        session.apply(&changes, consent, &job).await
    }

    async fn run_action(&self, target: String, action: String, args: Values, consent: Consent) -> Result<Performed> {
        let (mut session, job) = self.turn(&target).await?;
        for arg in &session.catalogue().action(&action)?.args {
            if matches!(arg.kind, Kind::File { .. }) {
                self.check_granted(Path::new(args.text(arg.key)?))?;
            }
        }
        session.run(&action, &args, consent, &job).await
    }

    async fn download(&self, target: String, request: Download) -> Result<Downloaded> {
        let (mut session, job) = self.turn(&target).await?;
        session.download(&request, &job).await
    }
}
