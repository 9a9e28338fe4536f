//! What every command works with: the bench, the console, Ctrl-C, passwords and consent.

use std::sync::Arc;

use bringup_protocols::{Code, Error, Result};
use bringup_workbench::{Consent, Job, Located, Observer, Progress, Session, Target, Workbench};
use jiff::tz::TimeZone;

use crate::console::Console;
use crate::options::{ConsentArgs, TargetArgs};

#[derive(Clone)]
pub struct Context {
    pub bench: Workbench,
    pub console: Console,
}

impl Observer for Console {
    fn progress(&self, progress: Progress) {
        Console::progress(self, progress);
    }

    fn waiting(&self, what: &str) {
        if !std::io::IsTerminal::is_terminal(&std::io::stderr()) {
            self.note(&format!("{what}."));
        }
    }
}

impl Context {
    pub fn new(bench: Workbench, console: Console) -> Self {
        Self { bench, console }
    }

    /// The zone for printed times: the preferred one, or else the computer's. A database that cannot be
    /// read does not fail the command here, because each printed time carries its offset.
    pub async fn display_zone(&self) -> TimeZone {
        // JSON is in UTC, so it need not wait for the database.
        let preferred = if self.console.json { None } else { self.bench.preferred_zone().await.ok() };
        preferred.unwrap_or_else(|| self.bench.zone().clone())
    }

    /// A job that shows its progress.
    pub fn job(&self) -> Job {
        self.job_with(Arc::new(self.console.clone()))
    }

    /// Ctrl-C and SIGTERM cancel the job, so that it ends in good order and the device is let go.
    pub fn job_with(&self, observer: Arc<dyn Observer>) -> Job {
        let job = Job::new(observer);
        let watched = job.clone();
        tokio::spawn(async move {
            Job::interrupted().await;
            watched.cancel();
        });
        job
    }

    pub async fn locate(&self, args: &TargetArgs, job: &Job) -> Result<Located> {
        let target: Target = args.target.parse()?;
        args.listen.listen_on_demand(&self.bench);
        if let (Target::Net(id), false) = (&target, self.console.json) {
            self.console.note(&args.listen.waiting_note(id));
        }
        let located = self.bench.locate(&target, args.protocol.as_deref(), job).await?;
        Ok(located.for_device(args.device.as_deref()))
    }

    /// Connects, does the work, and disconnects whatever came of it.
    pub async fn with_session<T>(
        &self,
        located: &Located,
        args: &TargetArgs,
        job: &Job,
        work: impl AsyncFnOnce(&mut Session) -> Result<T>,
    ) -> Result<T> {
        let mut session = self.bench.connect(located, args.password(), job).await?;
        let result = async {
            let may_ask = args.password().is_none() && session.catalogue().password.is_some() && self.console.can_ask();
            if may_ask && session.info(job).await?.status.locked {
                let password = job.guard(self.console.ask_secret("Password (Enter to go on without): ".into())).await?;
                if !password.is_empty() {
                    session.unlock(&password, job).await?;
                }
            }
            work(&mut session).await
        };
        let result = result.await;
        session.not_checked().iter().for_each(|each| self.console.note(&each.to_string()));
        session.close().await;
        result.map_err(|error| match error.code {
            Code::Locked => error.next_step("Give its password with --password or BRINGUP_PASSWORD."),
            _ => error,
        })
    }

    /// Runs a step that may be risky, asking on a terminal for whatever consent it lacks.
    pub async fn with_consent<T>(
        &self,
        agreed: ConsentArgs,
        job: &Job,
        mut step: impl AsyncFnMut(Consent) -> Result<T>,
    ) -> Result<T> {
        let mut consent = Consent { risks: agreed.yes, data_loss: agreed.allow_data_loss };
        loop {
            let error = match step(consent).await {
                Err(error) => error,
                done => return done,
            };
            let (given, question, advice) = match error.code {
                Code::NeedsConfirmation => (&mut consent.risks, "Go on?", "Add --yes to go on."),
                Code::BackupFailed => (
                    &mut consent.data_loss,
                    "Go on, and lose what could not be saved?",
                    "Try again, or add --allow-data-loss to go on and lose what cannot be saved.",
                ),
                _ => return Err(error),
            };
            if *given || agreed.yes || !self.console.can_ask() {
                return Err(error.next_step(advice));
            }
            self.console.note(&error.message);
            if !job.guard(self.console.confirm(question)).await? {
                return Err(Error::new(Code::Cancelled, "Nothing was changed."));
            }
            *given = true;
        }
    }
}
