//! `set` and `run`.

use std::time::Duration;

use bringup_protocols::{Catalogue, Proof, Result};
use bringup_workbench::{Downloaded, Performed, SettingResult, Written};
use clap::Args;
use serde::Serialize;

use super::download;
use super::inspect::printer::Printer;
use super::lists::seconds;
use crate::console::Console;
use crate::shell::{Agreement, Reach, Shell, pairs};

#[derive(Args)]
pub struct Set {
    #[command(flatten)]
    reach: Reach,
    /// `bringup protocols` lists the keys and what they take
    #[arg(value_name = "KEY=VALUE", required = true)]
    changes: Vec<String>,
    #[command(flatten)]
    agreement: Agreement,
}

impl Set {
    pub async fn run(self, shell: &Shell) -> Result<bool> {
        let (job, changes) = (shell.job(), pairs(&self.changes)?);
        let located = shell.locate(&self.reach, &job).await?;
        located.check(&changes)?;
        shell
            .with_session(&located, &self.reach, &job, async |session| {
                let written = shell
                    .with_consent(self.agreement, &job, async |consent| session.write(&changes, consent, &job).await);
                let written = written.await?;
                print_written(&shell.console, session.catalogue(), written)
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
    reach: Reach,
    /// `bringup protocols` lists the actions
    action: String,
    #[arg(value_name = "ARG=VALUE")]
    args: Vec<String>,
    #[command(flatten)]
    agreement: Agreement,
    /// Stop a belt that the action starts after this long [default: at Ctrl-C]
    #[arg(long, value_name = "N", value_parser = seconds)]
    seconds: Option<f64>,
}

impl Run {
    pub async fn run(self, shell: &Shell) -> Result<bool> {
        let args = pairs(&self.args)?;
        let (printer, job) = Printer::start(shell, None);
        let located = shell.locate(&self.reach, &job).await?;
        if let Some(family) = located.family() {
            family.catalogue().action(&self.action)?.check(&args)?;
        }
        let ended = shell
            .with_session(&located, &self.reach, &job, async |session| {
                let performed = shell
                    .with_consent(self.agreement, &job, async |consent| {
                        session.run(&self.action, &args, consent, &job).await
                    })
                    .await?;
                print_performed(&shell.console, &performed);
                if session.must_stop() {
                    shell.console.note("Bringup stays while the belt may move. Ctrl-C stops it.");
                    printer.show_readings();
                    session.attend(self.seconds.map(Duration::from_secs_f64), &job).await?;
                    shell.console.note("The belt has stopped.");
                }
                Ok(matches!(performed.outcome.result, Proof::Verified | Proof::Sent))
            })
            .await;
        printer.finish();
        ended
    }
}

fn print_performed(console: &Console, performed: &Performed) {
    note_saved(console, performed.saved.as_ref());
    console.result(performed, || performed.outcome.message.clone());
    if !console.json {
        console.table([""; 2], &performed.outcome.facts, |fact| [fact.label.clone(), fact.text.clone()]);
    }
}
