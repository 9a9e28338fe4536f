//! `records`, `runs`, `certificate` and `summary`.

use std::path::PathBuf;

use bringup_protocols::{Code, Error, Result};
use bringup_workbench::sync::RecordWithBench;
use bringup_workbench::{JobResult, JobSearch, Period, RecordKind, RecordSearch};
use clap::Args;
use serde_json::json;

use crate::context::Context;
use crate::time::{self, PeriodArgs};

#[derive(Args)]
pub struct Records {
    /// Part of a device's id, name or model
    #[arg(long)]
    device: Option<String>,
    /// Part of an operator's name
    #[arg(long)]
    operator: Option<String>,
    /// Part of a customer's name
    #[arg(long)]
    customer: Option<String>,
    /// Part of a job or return number
    #[arg(long)]
    job: Option<String>,
    #[command(flatten)]
    period: PeriodArgs,
    /// passed, warning or failed
    #[arg(long, value_parser = result)]
    result: Option<JobResult>,
    /// Only those of this kind of job
    #[arg(long, value_parser = RecordKind::ALL)]
    kind: Option<String>,
    /// Only those of this run or collection
    #[arg(long)]
    run: Option<String>,
}

fn result(word: &str) -> Result<JobResult, &'static str> {
    serde_json::from_value(word.to_lowercase().into()).map_err(|_| "use passed, warning or failed")
}

impl Records {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let zone = &context.bench.preferred_zone().await?;
        let Period { since, until } = self.period.period(zone)?;
        let [device, customer, job] = [self.device, self.customer, self.job].map(Option::unwrap_or_default);
        let run = match self.run {
            Some(part) => Some(context.bench.find_run(&part).await?),
            None => None,
        };
        let Self { kind, result, .. } = self;
        let search = JobSearch { device, customer, job, kind, result, run, since, until, limit: None };
        let mut search = RecordSearch::from(search);
        search.operator = self.operator.unwrap_or_default();
        let records = context.bench.with_benches(context.bench.find_records(search).await?).await?;
        let header = ["RECORD", "TIME", "DEVICE", "KIND", "OPERATOR", "CUSTOMER", "JOB", "BENCH", "RESULT", "SUMMARY"];
        context.console.table(header, &records, |RecordWithBench { record, bench, .. }| {
            let simulated = if record.body["simulated"] == true { " (simulated)" } else { "" };
            [
                record.id.clone(),
                time::show(record.time, zone),
                format!("{}{simulated}", record.device_id),
                record.kind.clone(),
                record.details.operator.clone(),
                record.details.customer.clone(),
                record.details.job.clone(),
                bench.as_ref().map(|bench| bench.name.clone()).unwrap_or_default(),
                json!(record.result).as_str().unwrap_or_default().into(),
                record.summary.clone(),
            ]
        });
        if records.is_empty() {
            context.console.note("No record matches.");
        }
        Ok(true)
    }
}

pub async fn runs(context: &Context) -> Result<bool> {
    let zone = context.bench.preferred_zone().await?;
    let runs = context.bench.batch_runs(u32::MAX).await?;
    context.console.table(["RUN", "TIME", "PROFILE", "JOB", "UNITS"], &runs, |run| {
        [run.id.clone(), time::show(run.time, &zone), run.profile.clone(), run.details.job.clone(), run.tally()]
    });
    Ok(true)
}

/// The run that was named, or else the latest.
pub async fn latest_run(context: &Context, named: Option<String>) -> Result<String> {
    if let Some(part) = named {
        return context.bench.find_run(&part).await;
    }
    let latest = context.bench.batch_runs(1).await?.pop().map(|run| run.id);
    latest
        .ok_or_else(|| Error::new(Code::NotFound, "The database has no run.").next_step("`bringup apply` starts one."))
}

#[derive(Args)]
pub struct Certificate {
    /// A record's id, or a device's for its latest commissioning or acceptance test
    record: String,
    /// The PDF to write
    #[arg(long, value_name = "FILE.pdf")]
    out: PathBuf,
}

impl Certificate {
    pub async fn run(self, context: &Context) -> Result<bool> {
        context.bench.write_certificate(&self.record, self.out.clone()).await?;
        context.console.wrote(&self.out);
        Ok(true)
    }
}

#[derive(Args)]
pub struct Summary {
    /// `bringup runs` lists them [default: the latest]
    run: Option<String>,
    /// A PDF, or CSV if its name ends in .csv
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

impl Summary {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let run = latest_run(context, self.run).await?;
        context.bench.write_summary(&run, self.out.clone()).await?;
        context.console.wrote(&self.out);
        Ok(true)
    }
}
