//! `report`: writes a logger's temperature report.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bringup_protocols::typed::{self, word};
use bringup_protocols::{Error, Result};
use bringup_workbench::report::{Limits, Options, Rule, Summary};
use bringup_workbench::{FileKind, Period, RecordingChoice, Selection, read_alarm_rule, write_chart};
use clap::Args;
use serde::Serialize;

use super::export::HistoryArgs;
use super::page_style::PageStyleArgs;
use crate::context::Context;
use crate::options::JobDetailArgs;
use crate::time::PeriodArgs;

#[derive(Args)]
pub struct Report {
    #[command(flatten)]
    history: HistoryArgs,
    /// The PDF to write
    #[arg(long, value_name = "FILE.pdf")]
    out: PathBuf,
    /// Only this recording: latest, or its number in `bringup recordings` [default: all]
    #[arg(long, value_name = "latest|N")]
    recording: Option<RecordingChoice>,
    #[command(flatten)]
    args: ReportArgs,
    #[command(flatten)]
    job_details: JobDetailArgs,
    /// Also save the chart alone, as .svg or .png
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

/// The options that `report` and `collect` share.
#[derive(Args)]
pub struct ReportArgs {
    /// Alarm at any reading below this [default: the logger's own limit]
    #[arg(long, value_name = "C", allow_hyphen_values = true, value_parser = typed::celsius)]
    low: Option<f64>,
    /// Alarm at any reading above this [default: the logger's own limit]
    #[arg(long, value_name = "C", allow_hyphen_values = true, value_parser = typed::celsius)]
    high: Option<f64>,
    /// 2-8, 15-25, vaccine-fridge, freezer, who-1 or who-2
    #[arg(long, conflicts_with_all = ["low", "high", "rules"])]
    preset: Option<String>,
    /// SIDE:C[:KIND:MINUTES], such as high:8:consecutive:60 or low:2:cumulative:30
    #[arg(long = "rule", value_name = "RULE", conflicts_with_all = ["low", "high"])]
    rules: Vec<String>,
    /// Judge only this temperature channel, such as probe_temperature_c
    #[arg(long, value_name = "KEY")]
    pub channel: Option<String>,
    /// Also print every reading
    #[arg(long)]
    all_readings: bool,
    #[command(flatten)]
    style: PageStyleArgs,
    /// The place or shipment
    #[arg(long)]
    place: Option<String>,
}

impl ReportArgs {
    /// The report's options. The preferences fill in what was not given.
    pub async fn options(self, context: &Context, zone: Option<String>, period: &PeriodArgs) -> Result<Options> {
        let limits = match (self.preset, self.low, self.high) {
            (Some(key), ..) => Limits::Preset { key: key.trim().to_lowercase() },
            _ if !self.rules.is_empty() => {
                Limits::Rules { rules: self.rules.iter().map(|text| rule(text)).collect::<Result<_>>()? }
            }
            (None, None, None) => Limits::Logger,
            (None, low_c, high_c) => Limits::Range { low_c, high_c },
        };
        let style = self.style.options(context, zone).await?;
        let named_zone = style.zone.as_deref().map(typed::zone).transpose()?;
        let Period { since, until } = period.period(named_zone.as_ref().unwrap_or(context.bench.zone()))?;
        let options = Options { since, until, all_readings: self.all_readings, place: self.place, limits, ..style };
        options.check().map(|()| options)
    }
}

impl Report {
    pub async fn run(self, context: &Context) -> Result<bool> {
        context.bench.check_output_as(&self.out, FileKind::Pdf)?;
        if let Some(path) = &self.chart {
            context.bench.check_output_as(path, FileKind::choose(path, &[FileKind::Png, FileKind::Svg])?)?;
        }
        let selection = Selection::new(self.recording, self.args.channel.clone());
        let mut options = self.args.options(context, self.history.zone.clone(), &self.history.period).await?;
        let details = self.job_details.details(&context.bench).await?;
        options.operator = Some(details.operator.clone()).filter(|operator| !operator.is_empty());
        let device = self.history.device(context).await?.key;
        let report = Arc::new(context.bench.report_of(device, selection, options).await?);
        if let Some(path) = &self.chart {
            write_chart(&report, path)?;
        }
        let saved = context.bench.save_report(device, report.clone(), self.out.clone(), details).await?;
        if let Err(error) = saved.record {
            context.console.note(&error.message);
        }
        print(context, report.summary(), &self.out);
        Ok(true)
    }
}

fn rule(text: &str) -> Result<Rule> {
    let parse = || {
        let (side, limit, kind, minutes) = match text.split(':').collect::<Vec<_>>()[..] {
            [side, limit] => (side, limit, "immediate", "0"),
            [side, limit, kind, minutes] => (side, limit, kind, minutes),
            _ => return None,
        };
        read_alarm_rule(word(side).ok()?, limit, word(kind).ok()?, minutes).ok()
    };
    parse().ok_or_else(|| {
        Error::invalid(format!("{text:?} is not a rule.")).next_step("Write one like high:8 or low:2:cumulative:30.")
    })
}

#[derive(Serialize)]
struct Saved<'a> {
    #[serde(flatten)]
    summary: &'a Summary,
    out: String,
}

/// Tells what the report at `path` says.
pub fn print(context: &Context, summary: &Summary, path: &Path) {
    let out = std::path::absolute(path).unwrap_or_else(|_| path.into()).display().to_string();
    summary.warnings.iter().for_each(|warning| context.console.note(warning));
    context.console.result(&Saved { summary, out: out.clone() }, || {
        let figures =
            [("min", summary.min_c), ("max", summary.max_c), ("mean", summary.mean_c), ("MKT", summary.mkt_c)];
        let figures: String =
            figures.iter().filter_map(|(name, c)| Some(format!(", {name} {:.1} °C", (*c)?))).collect();
        format!("{}: {} samples{figures}. The report is {out}", summary.label, summary.count)
    });
    if !context.console.json {
        let sentences = [&summary.finding].into_iter().chain(&summary.incomplete_reasons);
        sentences.filter(|sentence| !sentence.is_empty()).for_each(|sentence| context.console.line(sentence));
    }
}
