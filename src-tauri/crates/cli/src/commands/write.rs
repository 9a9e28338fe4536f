//! `set` and `run`.

use std::time::Duration;

use bringup_protocols::machine::STOP;
use bringup_protocols::{Catalogue, Proof, Result, Values};
use bringup_workbench::{Downloaded, Job, Performed, Session, SettingResult, Written};
use clap::Args;
use serde::Serialize;

use super::download;
use super::live_printer::LivePrinter;
use crate::console::Console;
use crate::context::Context;
use crate::options::{ConsentArgs, JobDetailArgs, TargetArgs, pairs, seconds};

#[derive(Args)]
pub struct Set {
    #[command(flatten)]
    target_args: TargetArgs,
    /// `bringup protocols` lists the keys and what they take
    #[arg(value_name = "KEY=VALUE", required_unless_present = "secrets")]
    changes: Vec<String>,
    /// Also set this secret, such as password. It is asked for, or taken from BRINGUP_SECRET_KEY, so that
    /// the process list does not show it
    #[arg(long = "secret", value_name = "KEY")]
    secrets: Vec<String>,
    #[command(flatten)]
    consent: ConsentArgs,
    #[command(flatten)]
    job_details: JobDetailArgs,
}

impl Set {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let mut changes = pairs(&self.changes)?;
        for key in self.secrets.iter().map(|key| key.to_lowercase()) {
            if changes.contains_key(&key) {
                return Err(bringup_protocols::Error::invalid(format!("{key} is given twice.")));
            }
            changes.set(&key, context.console.secret(&key, &format!("New {key}")).await?);
        }
        let job = context.job();
        let located = context.locate(&self.target_args, &job).await?;
        located.check(&changes)?;
        context
            .with_session(&located, &self.target_args, &job, async |session| {
                session.keep_records(self.job_details.given());
                let written = context
                    .with_consent(self.consent, &job, async |consent| session.write(&changes, consent, &job).await);
                let written = written.await?;
                print_written(&context.console, session.catalogue(), written)
            })
            .await
    }
}

#[derive(Serialize)]
struct ResultLine<'a> {
    #[serde(flatten)]
    row: &'a SettingResult,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    restarted: bool,
}

/// Returns whether every setting took, as far as can be known, or what failed after the write.
pub fn print_written(console: &Console, catalogue: &Catalogue, written: Written) -> Result<bool> {
    let Written { applied, restarted, warnings, problem, .. } = written;
    note_saved(console, applied.saved.as_ref());
    let lines: Vec<_> = applied.results.iter().map(|row| ResultLine { row, restarted }).collect();
    console.table([""; 3], &lines, |ResultLine { row, .. }| {
        let show = |value| catalogue.setting(&row.key).map(|setting| setting.kind.show(value)).unwrap_or_default();
        let result = match row.result {
            Proof::Verified => "verified".into(),
            Proof::Sent => "sent; the device cannot be asked".into(),
            Proof::Differs if row.actual.is_null() => "DIFFERS: the device did not take it".into(),
            Proof::Differs => format!("DIFFERS: the device reports {}", show(&row.actual)),
            Proof::Failed => format!("FAILED: {}", row.error.as_ref().map(ToString::to_string).unwrap_or_default()),
        };
        [row.key.clone(), show(&row.value), result]
    });
    if restarted {
        console.note("The write stopped the logger, so it was started again. It is recording.");
    }
    warnings.iter().for_each(|warning| console.note(warning));
    problem.map_or(Ok(applied.took()), Err)
}

fn note_saved(console: &Console, saved: Option<&Downloaded>) {
    if let Some(saved) = saved {
        console.note(&format!("History saved first. {}", download::describe(saved)));
    }
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    target_args: TargetArgs,
    /// `bringup protocols` lists the actions
    action: String,
    /// The action's arguments, if it takes any
    #[arg(value_name = "ARG=VALUE")]
    args: Vec<String>,
    #[command(flatten)]
    consent: ConsentArgs,
    #[command(flatten)]
    job_details: JobDetailArgs,
    /// Stop a belt that the action starts or steers once it has run this long [default: at Ctrl-C]
    #[arg(long, value_name = "N", value_parser = seconds)]
    seconds: Option<f64>,
}

impl Run {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let args = pairs(&self.args)?;
        let (printer, job) = LivePrinter::start(context, None);
        let performed = self.perform(context, &args, &printer, &job).await;
        printer.finish();
        let outcome = performed?.outcome;
        if printer.is_showing_readings() {
            context.console.note("The belt has stopped.");
        }
        Ok(outcome.result.is_done())
    }

    /// While a belt may move, all output goes through the printer.
    async fn perform(&self, context: &Context, args: &Values, printer: &LivePrinter, job: &Job) -> Result<Performed> {
        let show = |performed: &Performed, stays: bool| {
            let performed = performed.clone();
            printer.print(move |console| print_performed(console, &performed));
            if stays {
                printer.print(|console| console.note("Bringup stays while the belt may move. Ctrl-C stops it."));
                printer.show_readings();
            }
        };
        let located = context.locate(&self.target_args, job).await?;
        if let Some(family) = located.family() {
            family.catalogue().action(&self.action)?.check(args)?;
        }
        if self.action == STOP
            && args.is_empty()
            && let Some(performed) = context.bench.stop_first(&located, job).await?
        {
            show(&performed, false);
            return Ok(performed);
        }
        let limit = self.seconds.map(Duration::from_secs_f64);
        let work = async |session: &mut Session| {
            session.keep_records(self.job_details.given());
            let step = async |consent| {
                let performed = session.run_attended(&self.action, args, consent, limit, job, show).await;
                // A question may follow, and progress must not be drawn over it.
                if !session.must_stop() {
                    printer.finish();
                }
                performed
            };
            context.with_consent(self.consent, job, step).await
        };
        context.with_session(&located, &self.target_args, job, work).await
    }
}

fn print_performed(console: &Console, performed: &Performed) {
    note_saved(console, performed.saved.as_ref());
    console.result(performed, || performed.outcome.message.clone());
    if !console.json {
        console.table([""; 2], &performed.outcome.facts, |fact| [fact.label.clone(), fact.text.clone()]);
    }
}
