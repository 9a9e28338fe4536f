//! `report`.

use std::path::{Path, PathBuf};

use bringup_protocols::typed::{self, word};
use bringup_protocols::{Error, Result};
use bringup_workbench::report::{self, Limits, Options, Rule, Summary, Verdict};
use bringup_workbench::{FileKind, Period, write_chart};
use clap::Args;
use serde::Serialize;

use super::export::Stored;
use crate::shell::Shell;

#[derive(Args)]
pub struct Report {
    #[command(flatten)]
    stored: Stored,
    #[arg(long, value_name = "FILE.pdf")]
    out: PathBuf,
    /// Alarm at any reading below this [default: the logger's own limit]
    #[arg(long, value_name = "C", allow_hyphen_values = true, value_parser = typed::celsius)]
    low: Option<f64>,
    /// Alarm at any reading above this [default: the logger's own limit]
    #[arg(long, value_name = "C", allow_hyphen_values = true, value_parser = typed::celsius)]
    high: Option<f64>,
    /// 2-8, 15-25, vaccine-fridge, who-1 or who-2
    #[arg(long, conflicts_with_all = ["low", "high", "rules"])]
    preset: Option<String>,
    /// SIDE:C[:KIND:MINUTES], such as high:8:consecutive:60 or low:2:cumulative:30
    #[arg(long = "rule", value_name = "RULE", conflicts_with_all = ["low", "high"])]
    rules: Vec<String>,
    /// Another temperature channel, such as probe_temperature_c
    #[arg(long, value_name = "KEY")]
    channel: Option<String>,
    /// Also print every reading
    #[arg(long)]
    all_readings: bool,
    /// The unit printed. A bare limit is °C all the same; °F is written as 46F
    #[arg(long, value_parser = ["c", "f"], default_value = "c")]
    unit: String,
    #[arg(long, value_parser = ["a4", "letter"], default_value = "a4")]
    paper: String,
    /// The shop's name
    #[arg(long)]
    shop: Option<String>,
    /// The shop's logo, a PNG or JPEG
    #[arg(long, value_name = "FILE")]
    logo: Option<PathBuf>,
    #[arg(long)]
    operator: Option<String>,
    /// The place or shipment
    #[arg(long)]
    place: Option<String>,
    /// Also save the chart alone, as .svg or .png
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

impl Report {
    pub async fn run(self, shell: &Shell) -> Result<bool> {
        let limits = match (self.preset, self.low, self.high) {
            (Some(key), ..) => Limits::Preset { key: key.trim().to_lowercase() },
            _ if !self.rules.is_empty() => {
                Limits::Rules { rules: self.rules.iter().map(|text| rule(text)).collect::<Result<_>>()? }
            }
            (None, None, None) => Limits::Logger,
            (None, low_c, high_c) => Limits::Range { low_c, high_c },
        };
        let Period { since, until } = self.stored.period(shell)?;
        let options = Options {
            since,
            until,
            zone: self.stored.zone.clone(),
            unit: word(&self.unit)?,
            paper: word(&self.paper)?,
            all_readings: self.all_readings,
            shop: self.shop,
            logo: self.logo,
            operator: self.operator,
            place: self.place,
            limits,
        };
        options.check()?;
        shell.bench.check_output_as(&self.out, FileKind::Pdf)?;
        if let Some(path) = &self.chart {
            shell.bench.check_output_as(path, FileKind::choose(path, &[FileKind::Png, FileKind::Svg])?)?;
        }
        let report = shell.bench.report(self.stored.device(shell).await?.key, self.channel, options).await?;
        if let Some(path) = &self.chart {
            write_chart(&report, path)?;
        }
        save(shell, &report, &self.out)
    }
}

fn rule(text: &str) -> Result<Rule> {
    let parse = || {
        let (side, limit, kind, minutes) = match text.split(':').collect::<Vec<_>>()[..] {
            [side, limit] => (side, limit, "immediate", "0"),
            [side, limit, kind, minutes] => (side, limit, kind, minutes),
            _ => return None,
        };
        let allowed_s = (typed::quantity(minutes, "min").ok()? * 60.0).round();
        let allowed_s = u32::try_from(allowed_s as i64).ok()?;
        Some(Rule {
            side: word(side).ok()?,
            limit_c: typed::celsius(limit).ok()?,
            kind: word(kind).ok()?,
            allowed_s,
            inclusive: false,
        })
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

pub fn save(shell: &Shell, report: &report::Report, path: &Path) -> Result<bool> {
    shell.bench.check_output(path)?;
    report.write_pdf(path)?;
    let (summary, out) =
        (report.summary(), std::path::absolute(path).unwrap_or_else(|_| path.into()).display().to_string());
    summary.warnings.iter().for_each(|warning| shell.console.note(warning));
    shell.console.result(&Saved { summary, out: out.clone() }, || {
        let verdict = match summary.verdict {
            Verdict::Ok => "OK",
            Verdict::Alarm if summary.incomplete => "ALARM, and incomplete",
            Verdict::Alarm => "ALARM",
            Verdict::Incomplete => "INCOMPLETE",
        };
        let figures =
            [("min", summary.min_c), ("max", summary.max_c), ("mean", summary.mean_c), ("MKT", summary.mkt_c)];
        let figures: String =
            figures.iter().filter_map(|(name, c)| Some(format!(", {name} {:.1} °C", (*c)?))).collect();
        format!("{verdict}: {} samples{figures}. The report is {out}", summary.count)
    });
    Ok(true)
}
