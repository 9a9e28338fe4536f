//! `accuracy` and `mapping`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bringup_protocols::typed;
use bringup_protocols::{Error, Result};
use bringup_workbench::qualification::{AccuracyRequest, MappingRequest, PlacedLogger, Places, PrintableStudy};
use bringup_workbench::report::study::{AccuracyCheck, CheckPoint};
use bringup_workbench::report::{Limits, Options, Verdict};
use bringup_workbench::{Device, FileKind, JobDetails, Period, UnitList};
use clap::Args;
use jiff::tz::TimeZone;
use serde_json::json;

use super::page_style::PageStyleArgs;
use crate::context::Context;
use crate::options::JobDetailArgs;
use crate::time::PeriodArgs;

/// What both commands take.
#[derive(Args)]
struct StudyArgs {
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
    style: PageStyleArgs,
    #[command(flatten)]
    job_details: JobDetailArgs,
    /// The room or site
    #[arg(long)]
    place: Option<String>,
}

impl StudyArgs {
    /// The document's options, and the zone in which typed times are read.
    async fn options(&self, context: &Context) -> Result<(Options, TimeZone)> {
        context.bench.check_output_as(&self.out, FileKind::Pdf)?;
        let options = Options {
            operator: Some(self.job_details.details(&context.bench).await?.operator),
            place: self.place.clone(),
            ..self.style.options(context, self.zone.clone()).await?
        };
        let zone = options.zone.as_deref().map_or(Ok(context.bench.zone().clone()), typed::zone)?;
        Ok((options, zone))
    }

    async fn devices(&self, context: &Context) -> Result<Vec<Device>> {
        let mut devices = Vec::new();
        for id in &self.loggers {
            devices.push(context.bench.device(id, self.protocol.as_deref()).await?);
        }
        Ok(devices)
    }
}

#[derive(Args)]
pub struct Accuracy {
    #[command(flatten)]
    args: StudyArgs,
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
    pub async fn run(self, context: &Context) -> Result<bool> {
        let (options, zone) = self.args.options(context).await?;
        let point = |text: &String| typed::time_range(text, &zone).map(|(from, to)| CheckPoint::new(from, to));
        let points = self.points.iter().map(point).collect::<Result<_>>()?;
        let loggers = self.args.devices(context).await?.iter().map(|device| device.key).collect();
        let mut request =
            AccuracyRequest::new(context.bench.device(&self.reference, None).await?.key, loggers, options);
        request.points = points;
        request.tolerance_c = self.tolerance;
        request.channel = self.args.channel;
        request.reference_channel = self.reference_channel;
        request.remarks = self.remarks.unwrap_or_default();
        check_accuracy(context, request, &self.args.out, self.args.job_details.given()).await
    }
}

/// A request without points takes the suggested ones.
async fn check_accuracy(
    context: &Context,
    mut request: AccuracyRequest,
    out: &Path,
    details: JobDetails,
) -> Result<bool> {
    if request.points.is_empty() {
        request.points = context.bench.suggest_points(request.clone()).await?;
    }
    if request.points.is_empty() {
        return Err(Error::invalid("The reference was never steady for half an hour while the loggers recorded.")
            .next_step("Name the points with --point."));
    }
    let study = context.bench.check_accuracy(request).await?;
    let summary = &study.summary;
    let out = save(context, study.printable.clone(), out, details).await?;
    summary.warnings.iter().for_each(|warning| context.console.note(warning));
    let header = ["ID", "POINT", "REFERENCE °C", "MEAN °C", "ERROR °C", "RESULT", ""];
    context.console.table(header, &summary.comparisons, |each| {
        let [reference, mean, error] = [each.reference_c, each.mean_c, each.error_c].map(number);
        let reason = each.reason.clone().unwrap_or_default();
        [each.device_id.clone(), each.point.to_string(), reference, mean, error, each.result.label().into(), reason]
    });
    if !context.console.json {
        context.console.line(&format!("{}: {} The record is {out}", summary.label, summary.finding));
    }
    Ok(true)
}

#[derive(Args)]
#[command(mut_arg("since", |arg| arg.required(true)), mut_arg("until", |arg| arg.required(true)))]
pub struct Mapping {
    #[command(flatten)]
    args: StudyArgs,
    #[command(flatten)]
    period: PeriodArgs,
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
    pub async fn run(self, context: &Context) -> Result<bool> {
        let (options, zone) = self.args.options(context).await?;
        let Period { since, until } = self.period.period(&zone)?;
        let list = self.places.as_deref().map(|path| UnitList::read(path, self.encoding.as_deref())).transpose()?;
        list.iter().flat_map(UnitList::notes).for_each(|note| context.console.note(note));
        let places = list.as_ref().map(Places::from_list).transpose()?;
        let placed = |device: &Device| {
            let place = places.as_ref().and_then(|places| places.of(&device.identity.device_id));
            PlacedLogger::new(device.key, place.cloned().unwrap_or_default())
        };
        let mut request = MappingRequest::default();
        request.loggers = self.args.devices(context).await?.iter().map(placed).collect();
        request.listed_ids = places.iter().flat_map(Places::ids).map(Into::into).collect();
        request.channel = self.args.channel;
        request.conclusions = self.conclusions.unwrap_or_default();
        let limits = Limits::Range { low_c: Some(self.low), high_c: Some(self.high) };
        request.options = Options { since, until, limits, ..options };
        map_room(context, request, &self.args.out, self.args.job_details.given()).await
    }
}

async fn map_room(context: &Context, request: MappingRequest, out: &Path, details: JobDetails) -> Result<bool> {
    let study = context.bench.map_room(request).await?;
    let summary = &study.summary;
    let out = save(context, study.printable.clone(), out, details).await?;
    summary.incomplete_reasons.iter().chain(&summary.warnings).for_each(|text| context.console.note(text));
    let header = ["ID", "PLACE", "MIN °C", "MAX °C", "MEAN °C", "MKT °C", "OUTSIDE", "VERDICT"];
    context.console.table(header, &summary.loggers, |logger| {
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
    context.console.result(&whole, || {
        let spots = summary.hottest.as_ref().zip(summary.coldest.as_ref());
        let spots = spots.map(|(hottest, coldest)| format!(" Hot spot: {hottest}. Cold spot: {coldest}."));
        format!("{}: {}{} The study is {out}", summary.label, summary.finding, spots.unwrap_or_default())
    });
    Ok(true)
}

/// Writes the accuracy check and the mapping study of the simulated cold room.
pub async fn demo(context: &Context, folder: &Path) -> Result<bool> {
    let room = context.bench.add_demo_room().await?;
    context.console.note("These are simulated loggers: three baths beside a reference, then two days in a cold room.");
    let options = Options { place: Some(room.name.into()), ..context.bench.preferences().await?.document_options() };
    let loggers = room.loggers.iter().map(|logger| logger.device).collect();
    check_accuracy(
        context,
        AccuracyRequest::new(room.reference, loggers, options.clone()),
        &folder.join("accuracy.pdf"),
        JobDetails::default(),
    )
    .await?;

    let mut request = MappingRequest::default();
    request.loggers = room.loggers;
    let limits = Limits::Range { low_c: Some(room.low_c), high_c: Some(room.high_c) };
    request.options = Options { since: Some(room.since), until: Some(room.until), limits, ..options };
    map_room(context, request, &folder.join("mapping.pdf"), JobDetails::default()).await
}

/// Saves the study with its record, and returns the file's absolute path.
async fn save(context: &Context, printable: Arc<PrintableStudy>, path: &Path, details: JobDetails) -> Result<String> {
    let details = context.bench.preferences().await?.sign(details);
    let saved = context.bench.save_study(printable, path.into(), details).await?;
    saved.unrecorded.iter().for_each(|error| context.console.note(&error.to_string()));
    Ok(std::path::absolute(path).unwrap_or_else(|_| path.into()).display().to_string())
}

fn number(celsius: Option<f64>) -> String {
    // Rounding first keeps a small negative value from being shown as -0.00.
    celsius.map_or("-".into(), |celsius| format!("{:.2}", (celsius * 100.0).round() / 100.0 + 0.0))
}
