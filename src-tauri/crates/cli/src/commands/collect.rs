//! `collect`: downloads many loggers and writes their reports.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use bringup_protocols::{Code, Error, Result};
use bringup_workbench::report::Summary;
use bringup_workbench::{
    CollectObserver, CollectRequest, CollectedLogger, Collection, CollectionState, Loggers, Profile, Progress,
    UnitState,
};
use clap::Args;
use serde::Serialize;

use super::apply::{BatchAccessArgs, UnitListArgs};
use super::report::ReportArgs;
use crate::console::Console;
use crate::context::Context;
use crate::options::{JobDetailArgs, seconds};

#[derive(Args)]
pub struct Collect {
    /// ble:<id, address or name> or sim:<protocol>[?option=value&...]
    #[arg(value_name = "TARGET", required_unless_present = "all")]
    targets: Vec<String>,
    /// Take every logger that is heard over Bluetooth
    #[arg(long, conflicts_with = "targets")]
    all: bool,
    /// How long --all listens [default: 45, since a logger may advertise only every 40 s]
    #[arg(long, value_name = "N", value_parser = seconds)]
    seconds: Option<f64>,
    /// Each report is of the trip that its logger holds, so only latest is taken
    #[arg(long, value_parser = ["latest"])]
    recording: Option<String>,
    /// The folder for the reports and the summary. No file in it is replaced
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Skip detection, and with --all take only this family
    #[arg(long)]
    protocol: Option<String>,
    /// Apply this to each logger whose report is written. With --all it needs --units
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    #[command(flatten)]
    list: UnitListArgs,
    #[command(flatten)]
    access: BatchAccessArgs,
    #[command(flatten)]
    job_details: JobDetailArgs,
    /// The reports' zone, as an IANA name [default: the preferred one, or the computer's]
    #[arg(long)]
    zone: Option<String>,
    #[command(flatten)]
    period: crate::time::PeriodArgs,
    #[command(flatten)]
    report: ReportArgs,
}

impl Collect {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let loggers = if self.all {
            self.seconds.map_or(Loggers::ALL_IN_RANGE, |seconds| Loggers::InRange(Duration::from_secs_f64(seconds)))
        } else {
            Loggers::Named(self.targets.iter().map(|target| target.parse()).collect::<Result<_>>()?)
        };
        let mut request = CollectRequest::new(loggers, self.out);
        request.protocol = self.protocol;
        request.profile = self.profile.as_deref().map(Profile::read).transpose()?;
        request.list = self.list.read(&context.console)?;
        request.details = self.job_details.details(&context.bench).await?;
        request.channel = self.report.channel.clone();
        request.report = self.report.options(context, self.zone, &self.period).await?;

        if self.all && self.seconds.is_none() && !context.console.json {
            context.console.note("Listening for 45 s, so that no logger is missed. --seconds shortens this.");
        }
        let job = context.job();
        let prepared = context.bench.prepare_collection(request, &job).await?;
        let options = self
            .access
            .options_with_consent(context, prepared.profile(), &job, |options| prepared.check(options))
            .await?;
        let collection =
            context.bench.collect(prepared, &options, Arc::new(ProgressPrinter(context.console.clone())), &job).await?;
        print(&context.console, &collection);
        collection.error.clone().map_or(Ok(collection.is_whole()), Err)
    }
}

struct ProgressPrinter(Console);

impl CollectObserver for ProgressPrinter {
    fn progress(&self, _position: u32, progress: Progress) {
        // Several loggers share one progress line, so only the stage is shown: their counts would jump about.
        self.0.progress(Progress { stage: progress.stage, done: 0, total: None });
    }
}

#[derive(Serialize)]
struct Line<'a> {
    device_id: &'a str,
    /// With the verdict, if there is a report.
    #[serde(flatten)]
    summary: Option<&'a Summary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    report: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Error>,
    #[serde(skip_serializing_if = "Option::is_none")]
    profile: Option<UnitState>,
    #[serde(skip_serializing_if = "Option::is_none")]
    profile_error: Option<&'a Error>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    restarted: bool,
    #[serde(skip)]
    label: &'static str,
}

fn line(logger: &CollectedLogger) -> Line<'_> {
    let not_done = (logger.state == CollectionState::Waiting).then(|| Error::new(Code::Cancelled, "Cancelled."));
    let next_trip = logger.next_trip.as_ref();
    Line {
        device_id: &logger.device_id,
        summary: logger.summary.as_ref(),
        report: logger.report.as_ref().map(|path| path.display().to_string()),
        error: logger.error.clone().or(not_done),
        profile: next_trip.map(|unit| unit.state),
        profile_error: next_trip.and_then(|unit| unit.work.error.as_ref()),
        restarted: next_trip.is_some_and(|unit| unit.work.was_restarted()),
        label: logger.state.label(),
    }
}

fn print(console: &Console, collection: &Collection) {
    let lines: Vec<_> = collection.loggers.iter().map(line).collect();
    console.table(["LOGGER", "RESULT", "REPORT"], &lines, |line| {
        [line.device_id.into(), line.label.into(), line.report.clone().unwrap_or_default()]
    });
    for logger in &collection.loggers {
        let mut remarks = logger.remarks();
        remarks.extend(logger.error.as_ref().and_then(|error| match error.code {
            Code::Locked => Some("Give its password with --password or BRINGUP_PASSWORD.".into()),
            _ => error.next_step.clone(),
        }));
        if !remarks.is_empty() {
            console.note(&format!("{}: {}", logger.device_id, remarks.join(" ")));
        }
    }
    console.note(format!("{}. {}", collection.tally(), collection.attention().join(" ")).trim_end());
    if let Some(summary) = collection.summaries.first() {
        console.note(&format!("The summary is {}", summary.display()));
    }
    if collection.loggers.iter().any(CollectedLogger::missed_profile) {
        console.note(&format!("`bringup resume {}` sets up those that did not take the profile.", collection.id));
    }
}
