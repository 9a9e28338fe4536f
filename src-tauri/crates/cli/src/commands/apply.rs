//! `apply`, `resume` and `restore-settings`: the commands that run a batch.

use std::path::PathBuf;
use std::sync::Arc;

use bringup_protocols::{Error, Result, Values};
use bringup_workbench::{Batch, Job, PreparedBatch, Profile, RunOptions, Target, UnitList, UnitState};
use clap::Args;

use super::batch_printer::BatchPrinter;
use super::records::latest_run;
use crate::console::Console;
use crate::context::Context;
use crate::options::{ConsentArgs, JobDetailArgs, ListenArgs};

#[derive(Args)]
pub struct Apply {
    /// The settings and actions to apply
    #[arg(value_name = "PROFILE.toml")]
    profile: PathBuf,
    /// ble:<id, address or name>, serial:<path>[@baud], net:<id> or sim:<protocol>[?option=value&...]
    #[arg(value_name = "TARGET", required_unless_present = "all")]
    targets: Vec<String>,
    /// Look for every device of the unit list over Bluetooth
    #[arg(long, requires = "units", conflicts_with = "targets")]
    all: bool,
    #[command(flatten)]
    list: UnitListArgs,
    /// Must be the profile's, if given
    #[arg(long)]
    protocol: Option<String>,
    #[command(flatten)]
    job_details: JobDetailArgs,
    #[command(flatten)]
    run_args: RunArgs,
}

/// The unit list of a batch or a collection.
#[derive(Args)]
pub struct UnitListArgs {
    /// A CSV, TSV or XLSX file with a column called id. Devices that are not in it are left alone
    #[arg(long, value_name = "FILE")]
    units: Option<PathBuf>,
    /// The list's code page, such as windows-1251 [default: detected]
    #[arg(long, requires = "units")]
    encoding: Option<String>,
}

/// How a batch is run.
#[derive(Args)]
struct RunArgs {
    /// Read each device and show what would change, without writing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    access: BatchAccessArgs,
    #[command(flatten)]
    listen: ListenArgs,
}

/// How a job on many devices reaches them, and what it may do.
#[derive(Args)]
pub struct BatchAccessArgs {
    /// The devices' current password
    #[arg(long, env = "BRINGUP_PASSWORD", hide_env_values = true)]
    password: Option<String>,
    /// How many devices to do at once [default: 4]
    #[arg(long, value_name = "N")]
    links: Option<usize>,
    #[command(flatten)]
    consent: ConsentArgs,
}

#[derive(Args)]
pub struct Resume {
    /// `bringup runs` lists them [default: the latest]
    run: Option<String>,
    /// Who does the rest, for the records [default: the run's operator]
    #[arg(long)]
    operator: Option<String>,
    #[command(flatten)]
    list: UnitListArgs,
    #[command(flatten)]
    run_args: RunArgs,
}

#[derive(Args)]
pub struct RestoreSettings {
    /// A record's id, or a device's for its latest record
    record: String,
    /// Where the device is now [default: where it was last]
    target: Option<String>,
    /// Who does it, for the record [default: the preferred operator, or the earlier record's]
    #[arg(long)]
    operator: Option<String>,
    #[command(flatten)]
    run_args: RunArgs,
}

impl UnitListArgs {
    pub fn read(&self, console: &Console) -> Result<Option<UnitList>> {
        let list = self.units.as_ref().map(|path| UnitList::read(path, self.encoding.as_deref())).transpose()?;
        list.iter().flat_map(UnitList::notes).for_each(|note| console.note(note));
        Ok(list)
    }
}

impl Apply {
    pub async fn run(self, context: &Context) -> Result<bool> {
        self.run_args.listen.listen_on_demand(&context.bench);
        let profile = Profile::read(&self.profile)?;
        let list = self.list.read(&context.console)?;
        let protocol = profile.catalogue().id;
        if let Some(other) = self.protocol.filter(|other| !other.eq_ignore_ascii_case(protocol)) {
            return Err(Error::invalid(format!("The profile is for {protocol}, not {other}.")));
        }
        let targets = match &list {
            Some(list) if self.all => list.ids().map(|id| Target::Ble(id.into())).collect(),
            _ => self.targets.iter().map(|target| target.parse()).collect::<Result<_>>()?,
        };
        let batch = Batch { profile, list, targets, details: self.job_details.details(&context.bench).await? };
        let job = context.job();
        self.run_args.run(context, &context.bench.prepare_batch(batch, &job).await?, &job).await
    }
}

impl Resume {
    pub async fn run(self, context: &Context) -> Result<bool> {
        self.run_args.listen.listen_on_demand(&context.bench);
        let run = latest_run(context, self.run).await?;
        let job = context.job();
        let mut batch = context.bench.prepare_resume(&run, self.list.read(&context.console)?, &job).await?;
        if let Some(operator) = self.operator {
            batch.set_operator(operator);
        }
        if batch.units().next().is_none() {
            let run = context.bench.batch_run(&run).await?;
            context.console.note(&format!("Nothing is left to do in this run: {}.", run.tally()));
            return Ok(run.count(UnitState::Deleted) == 0);
        }
        self.run_args.run(context, &batch, &job).await
    }
}

impl RestoreSettings {
    pub async fn run(self, context: &Context) -> Result<bool> {
        self.run_args.listen.listen_on_demand(&context.bench);
        let mut batch = context.bench.restoration(&self.record).await?;
        let job = context.job();
        if let Some(operator) = self.operator {
            batch.details.operator = operator;
        }
        if let Some(target) = self.target {
            batch.targets = vec![target.parse()?];
        }
        self.run_args.run(context, &context.bench.prepare_batch(batch, &job).await?, &job).await
    }
}

impl BatchAccessArgs {
    fn options(&self) -> RunOptions {
        RunOptions { password: self.password.clone(), links: self.links, ..RunOptions::default() }
    }

    /// The options with the profile's secrets, and with the consent that `check` asks for.
    pub async fn options_with_consent(
        &self,
        context: &Context,
        profile: Option<&Profile>,
        job: &Job,
        check: impl Fn(&RunOptions) -> Result<()>,
    ) -> Result<RunOptions> {
        let mut options = self.options();
        if let Some(profile) = profile {
            options.secrets = job.guard(secrets(&context.console, profile)).await?;
        }
        let agree = async |consent| check(&RunOptions { consent, ..options.clone() }).map(|()| consent);
        options.consent = context.with_consent(self.consent, job, agree).await?;
        Ok(options)
    }
}

impl RunArgs {
    async fn run(self, context: &Context, batch: &PreparedBatch, job: &Job) -> Result<bool> {
        let printer = BatchPrinter { console: context.console.clone(), catalogue: batch.profile().catalogue() };
        if self.dry_run {
            let comparisons = context.bench.compare_batch(batch, &self.access.options(), job).await?;
            comparisons.iter().for_each(|comparison| printer.planned(comparison, batch.profile()));
            return Ok(comparisons.iter().all(|comparison| comparison.plan.is_some()));
        }
        let options = self
            .access
            .options_with_consent(context, Some(batch.profile()), job, |options| batch.check(options))
            .await?;

        let run = context.bench.run_batch(batch, &options, Arc::new(printer), job).await?;
        let passed = run.count(UnitState::Passed);
        let skipped = run.count(UnitState::Skipped);
        context.console.note(&format!("Run {}: {}.", run.id, run.tally()));
        if passed + skipped + run.count(UnitState::Deleted) < run.units.len() {
            context.console.note(&format!("`bringup resume {}` redoes those that did not pass.", run.id));
        }
        Ok(passed == run.units.len())
    }
}

/// The profile's secrets, each from the environment or else asked for twice.
async fn secrets(console: &Console, profile: &Profile) -> Result<Values> {
    let mut secrets = Values::new();
    for setting in profile.secrets() {
        secrets.set(setting.key, console.secret(setting.key, setting.label).await?);
    }
    Ok(secrets)
}
