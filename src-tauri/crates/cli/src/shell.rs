//! What every command works with: the bench, the console, Ctrl-C, passwords and consent.

use std::sync::Arc;

use bringup_protocols::{Code, Error, Result, Value, Values};
use bringup_workbench::{Consent, Job, JobDetails, Located, Observer, Progress, Session, Workbench};
use clap::Args;

use crate::console::Console;

pub struct Shell {
    pub bench: Workbench,
    pub console: Console,
}

/// How to reach a device.
#[derive(Args)]
pub struct Reach {
    /// ble:<id, address or name>, serial:<path>[@baud], net:<id>, sim:<protocol>[?option=value&...] or replay:<file>
    pub target: String,
    /// Skip detection
    #[arg(long)]
    pub protocol: Option<String>,
    /// The id that the device must have. On a radio bridge, the tag to wait for
    #[arg(long, value_name = "ID")]
    pub device: Option<String>,
    /// The device's current password
    #[arg(long, env = "BRINGUP_PASSWORD", hide_env_values = true)]
    pub password: Option<String>,
    #[command(flatten)]
    pub meeting: crate::commands::listen::Meeting,
}

#[derive(Args, Clone, Copy)]
pub struct Agreement {
    /// Agree to the risks. History is still saved before anything that may erase it
    #[arg(long, short)]
    pub yes: bool,
    /// Go on even if the history cannot be saved first
    #[arg(long)]
    pub allow_data_loss: bool,
}

/// What a job's record names.
#[derive(Args)]
pub struct Signature {
    /// Who does the job, for its record [default: the preferred operator]
    #[arg(long)]
    operator: Option<String>,
    /// Whom it is for
    #[arg(long)]
    customer: Option<String>,
    /// The job's number
    #[arg(long)]
    job: Option<String>,
}

impl Signature {
    /// As given. A session adds the preferred operator by itself, so that nothing waits for the database here.
    pub fn given(&self) -> JobDetails {
        let [operator, customer, job] =
            [&self.operator, &self.customer, &self.job].map(|text| text.clone().unwrap_or_default());
        JobDetails { operator, customer, job }
    }

    /// With the preferred operator if none is given.
    pub async fn details(&self, shell: &Shell) -> Result<JobDetails> {
        Ok(shell.bench.preferences().await?.sign(self.given()))
    }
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

impl Reach {
    pub fn password(&self) -> Option<&str> {
        self.password.as_deref().filter(|password| !password.is_empty())
    }
}

impl Shell {
    pub fn new(bench: Workbench, console: Console) -> Self {
        Self { bench, console }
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

    pub async fn locate(&self, reach: &Reach, job: &Job) -> Result<Located> {
        reach.meeting.arrange(self, &reach.target);
        let located = self.bench.locate(&reach.target.parse()?, reach.protocol.as_deref(), job).await?;
        Ok(located.for_device(reach.device.as_deref()))
    }

    /// Connects, does the work, and disconnects whatever came of it.
    pub async fn with_session<T>(
        &self,
        located: &Located,
        reach: &Reach,
        job: &Job,
        work: impl AsyncFnOnce(&mut Session) -> Result<T>,
    ) -> Result<T> {
        let mut session = self.bench.connect(located, reach.password(), job).await?;
        let result = async {
            let may_ask =
                reach.password().is_none() && session.catalogue().password.is_some() && self.console.can_ask();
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
        agreed: Agreement,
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

/// Reads `KEY=VALUE` arguments. The catalogue decides what each value means.
pub fn pairs(arguments: &[String]) -> Result<Values> {
    let mut values = Values::new();
    for (n, argument) in arguments.iter().enumerate() {
        // The argument is not repeated: it may be a password.
        let malformed = || Error::invalid(format!("Value {} is not in the form KEY=VALUE.", n + 1));
        let (key, value) = argument.split_once('=').ok_or_else(malformed)?;
        if values.insert(key.trim().to_lowercase(), Value::from(value)).is_some() {
            return Err(Error::invalid(format!("{key} is given twice.")));
        }
    }
    Ok(values)
}
