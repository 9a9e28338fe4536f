//! `accuracy` and `mapping`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bringup_protocols::typed;
use bringup_protocols::{Error, Result};
use bringup_workbench::qualification::{AccuracyRequest, MappingRequest, PlacedLogger, Places, StudyPaper};
use bringup_workbench::report::study::{AccuracyCheck, CheckPoint};
use bringup_workbench::report::{Limits, Options, Verdict};
use bringup_workbench::{Device, FileKind, JobDetails, Period, UnitList};
use clap::Args;
use jiff::tz::TimeZone;
use serde_json::json;

use super::page_style::PageStyle;
use crate::shell::{Shell, Signature};
use crate::time::Span;

/// What both commands take.
#[derive(Args)]
struct StudyChoices {
    /// The loggers, as `bringup devices` lists them
    #[arg(required = true, value_name = "DEVICE_ID")]
    loggers: Vec<String>,
    /// The PDF to write
    #[arg(long, value_name = "FILE.pdf")]
    out: PathBuf,
    /// Needed only if devices of several families have one of the loggers' ids
    #[arg(long)]
    protocol: Option<String>,
    /// The loggers' temperature channel, such as probe_temperature_c
    #[arg(long, value_name = "KEY")]
    channel: Option<String>,
    /// The zone for times, such as Europe/Berlin [default: the preferred one, or this computer's]
    #[arg(long, value_name = "IANA")]
    zone: Option<String>,
    #[command(flatten)]
    style: PageStyle,
    #[command(flatten)]
    signature: Signature,
    /// The room or site
    #[arg(long)]
    place: Option<String>,
}

impl StudyChoices {
    /// The document's options, and the zone in which typed times are read.
    async fn options(&self, shell: &Shell) -> Result<(Options, TimeZone)> {
        shell.bench.check_output_as(&self.out, FileKind::Pdf)?;
        let options = Options {
            operator: Some(self.signature.details(shell).await?.operator),
            place: self.place.clone(),
            ..self.style.options(shell, self.zone.clone()).await?
        };
        let zone = options.zone.as_deref().map_or(Ok(shell.bench.zone().clone()), typed::zone)?;
        Ok((options, zone))
    }

    async fn devices(&self, shell: &Shell) -> Result<Vec<Device>> {
        let mut devices = Vec::new();
        for id in &self.loggers {
            devices.push(shell.bench.device(id, self.protocol.as_deref()).await?);
        }
        Ok(devices)
    }
}

#[derive(Args)]
pub struct Accuracy {
    #[command(flatten)]
    choices: StudyChoices,
    /// The thermometer that the loggers lay beside
    #[arg(long, value_name = "DEVICE_ID")]
    reference: String,
    /// A stretch at one steady temperature, such as "2026-10-25 08:00..09:00". Give one for each temperature
    #[arg(long = "point", value_name = "TIME..TIME", required_unless_present = "suggest_points")]
    points: Vec<String>,
    /// Take the stretches in which the reference was steady as the points
    #[arg(long, conflicts_with = "points")]
    suggest_points: bool,
    /// The largest error that passes
    #[arg(long, value_name = "C", value_parser = typed::celsius_difference, allow_hyphen_values = true)]
    #[arg(default_value_t = AccuracyCheck::DEFAULT_TOLERANCE_C)]
    tolerance: f64,
    /// The reference's temperature channel, if not its first
    #[arg(long, value_name = "KEY")]
    reference_channel: Option<String>,
    /// Printed above the signatures
    #[arg(long, value_name = "TEXT")]
    remarks: Option<String>,
}

impl Accuracy {
    pub async fn run(self, shell: &Shell) -> Result<bool> {
        let (options, zone) = self.choices.options(shell).await?;
        let point = |text: &String| typed::time_range(text, &zone).map(|(from, to)| CheckPoint::new(from, to));
        let points = self.points.iter().map(point).collect::<Result<_>>()?;
        let loggers = self.choices.devices(shell).await?.iter().map(|device| device.key).collect();
        let mut request = AccuracyRequest::new(shell.bench.device(&self.reference, None).await?.key, loggers, options);
        request.points = points;
        request.tolerance_c = self.tolerance;
        request.channel = self.choices.channel;
        request.reference_channel = self.reference_channel;
        request.remarks = self.remarks.unwrap_or_default();
        check_accuracy(shell, request, &self.choices.out, self.choices.signature.given()).await
    }
}

/// A request without points takes the suggested ones.
async fn check_accuracy(shell: &Shell, mut request: AccuracyRequest, out: &Path, details: JobDetails) -> Result<bool> {
    if request.points.is_empty() {
        request.points = shell.bench.suggest_points(request.clone()).await?;
    }
    if request.points.is_empty() {
        return Err(Error::invalid("The reference was never steady for half an hour while the loggers recorded.")
            .next_step("Name the points with --point."));
    }
    let study = shell.bench.check_accuracy(request).await?;
    let summary = &study.summary;
    let out = save(shell, study.paper.clone(), out, details).await?;
    summary.warnings.iter().for_each(|warning| shell.console.note(warning));
    let header = ["ID", "POINT", "REFERENCE °C", "MEAN °C", "ERROR °C", "RESULT", ""];
    shell.console.table(header, &summary.comparisons, |each| {
        let [reference, mean, error] = [each.reference_c, each.mean_c, each.error_c].map(number);
        let reason = each.reason.clone().unwrap_or_default();
        [each.device_id.clone(), each.point.to_string(), reference, mean, error, each.result.label().into(), reason]
    });
    if !shell.console.json {
        shell.console.line(&format!("{}: {} The record is {out}", summary.label, summary.finding));
    }
    Ok(true)
}

#[derive(Args)]
#[command(mut_arg("since", |arg| arg.required(true)), mut_arg("until", |arg| arg.required(true)))]
pub struct Mapping {
    #[command(flatten)]
    choices: StudyChoices,
    #[command(flatten)]
    span: Span,
    /// The lowest temperature allowed
    #[arg(long, value_name = "C", allow_hyphen_values = true, value_parser = typed::celsius)]
    low: f64,
    /// The highest temperature allowed
    #[arg(long, value_name = "C", allow_hyphen_values = true, value_parser = typed::celsius)]
    high: f64,
    /// A unit list with the columns id and place, and optionally height_m, x_m and y_m
    #[arg(long, value_name = "FILE")]
    places: Option<PathBuf>,
    /// The code page of a list of places that is not in Unicode [default: detected]
    #[arg(long, value_name = "NAME", requires = "places")]
    encoding: Option<String>,
    /// Printed above the lines for handwritten ones
    #[arg(long, value_name = "TEXT")]
    conclusions: Option<String>,
}

impl Mapping {
    pub async fn run(self, shell: &Shell) -> Result<bool> {
        let (options, zone) = self.choices.options(shell).await?;
        let Period { since, until } = self.span.period(&zone)?;
        let list = self.places.as_deref().map(|path| UnitList::read(path, self.encoding.as_deref())).transpose()?;
        list.iter().flat_map(UnitList::notes).for_each(|note| shell.console.note(note));
        let places = list.as_ref().map(Places::from_list).transpose()?;
        let placed = |device: &Device| {
            let place = places.as_ref().and_then(|places| places.of(&device.identity.device_id));
            PlacedLogger::new(device.key, place.cloned().unwrap_or_default())
        };
        let mut request = MappingRequest::default();
        request.loggers = self.choices.devices(shell).await?.iter().map(placed).collect();
        request.listed_ids = places.iter().flat_map(Places::ids).map(Into::into).collect();
        request.channel = self.choices.channel;
        request.conclusions = self.conclusions.unwrap_or_default();
        let limits = Limits::Range { low_c: Some(self.low), high_c: Some(self.high) };
        request.options = Options { since, until, limits, ..options };
        map_room(shell, request, &self.choices.out, self.choices.signature.given()).await
    }
}

async fn map_room(shell: &Shell, request: MappingRequest, out: &Path, details: JobDetails) -> Result<bool> {
    let study = shell.bench.map_room(request).await?;
    let summary = &study.summary;
    let out = save(shell, study.paper.clone(), out, details).await?;
    summary.incomplete_reasons.iter().chain(&summary.warnings).for_each(|text| shell.console.note(text));
    let header = ["ID", "PLACE", "MIN °C", "MAX °C", "MEAN °C", "MKT °C", "OUTSIDE", "VERDICT"];
    shell.console.table(header, &summary.loggers, |logger| {
        let [min, max, mean, mkt] = [logger.min_c, logger.max_c, logger.mean_c, logger.mkt_c].map(number);
        let verdict = match logger.status {
            Verdict::Ok => "OK",
            Verdict::Alarm => "ALARM",
            Verdict::Incomplete => "INCOMPLETE",
        };
        let outside = format!("{} min", (logger.outside_s / 60.0).ceil());
        [
            logger.device_id.clone(),
            logger.place.clone().unwrap_or_default(),
            min,
            max,
            mean,
            mkt,
            outside,
            verdict.into(),
        ]
    });
    let mut whole = json!(summary);
    whole["loggers"] = summary.loggers.len().into();
    whole["out"] = out.clone().into();
    shell.console.result(&whole, || {
        let spots = summary.hottest.as_ref().zip(summary.coldest.as_ref());
        let spots = spots.map(|(hottest, coldest)| format!(" Hot spot: {hottest}. Cold spot: {coldest}."));
        format!("{}: {}{} The study is {out}", summary.label, summary.finding, spots.unwrap_or_default())
    });
    Ok(true)
}

/// Both papers for the simulated cold room.
pub async fn demo(shell: &Shell, folder: &Path) -> Result<bool> {
    let room = shell.bench.add_demo_room().await?;
    shell.console.note("These are simulated loggers: three baths beside a reference, then two days in a cold room.");
    let options = Options { place: Some(room.name.into()), ..shell.bench.preferences().await?.document_options() };
    let loggers = room.loggers.iter().map(|logger| logger.device).collect();
    check_accuracy(
        shell,
        AccuracyRequest::new(room.reference, loggers, options.clone()),
        &folder.join("accuracy.pdf"),
        JobDetails::default(),
    )
    .await?;

    let mut request = MappingRequest::default();
    request.loggers = room.loggers;
    let limits = Limits::Range { low_c: Some(room.low_c), high_c: Some(room.high_c) };
    request.options = Options { since: Some(room.since), until: Some(room.until), limits, ..options };
    map_room(shell, request, &folder.join("mapping.pdf"), JobDetails::default()).await
}

/// Returns the file's whole path.
async fn save(shell: &Shell, paper: Arc<StudyPaper>, path: &Path, details: JobDetails) -> Result<String> {
    let details = shell.bench.preferences().await?.sign(details);
    let saved = shell.bench.save_study(paper, path.into(), details).await?;
    saved.unrecorded.iter().for_each(|error| shell.console.note(&error.to_string()));
    Ok(std::path::absolute(path).unwrap_or_else(|_| path.into()).display().to_string())
}

fn number(celsius: Option<f64>) -> String {
    // Rounding first keeps a small negative value from being shown as -0.00.
    celsius.map_or("-".into(), |celsius| format!("{:.2}", (celsius * 100.0).round() / 100.0 + 0.0))
}
