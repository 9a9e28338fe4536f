//! `info`, `get` and `monitor`, which only read.

use std::time::Duration;

use bringup_protocols::{Result, Value};
use bringup_workbench::Device;
use clap::Args;
use jiff::tz::TimeZone;
use serde::Serialize;

use super::live_printer::LivePrinter;
use crate::context::Context;
use crate::options::{TargetArgs, seconds};
use crate::time;

#[derive(Args)]
pub struct Info {
    #[command(flatten)]
    target_args: TargetArgs,
}

impl Info {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let job = context.job();
        let located = context.locate(&self.target_args, &job).await?;
        let device =
            context.with_session(&located, &self.target_args, &job, async |session| session.info(&job).await).await?;
        if context.console.json {
            context.console.object(&device);
        } else {
            let rows = describe(&device, &context.display_zone().await);
            context.console.table([""; 2], &rows, |(label, text)| [label.clone(), text.clone()]);
        }
        Ok(true)
    }
}

fn describe(
    Device { protocol, identity, simulated, status, records, .. }: &Device,
    zone: &TimeZone,
) -> Vec<(String, String)> {
    let held = |r: bringup_protocols::Recording| {
        format!("{} from {} to {}", r.count, time::show(r.first, zone), time::show(r.last, zone))
    };
    let known = [
        (
            "Device",
            Some(format!("{} {}{}", identity.model, identity.device_id, if *simulated { " (simulated)" } else { "" })),
        ),
        ("Protocol", Some(protocol.clone())),
        ("Name", identity.name.clone()),
        ("Firmware", identity.firmware.clone()),
        ("Locked", status.locked.then(|| "Yes; give its password to see and change everything".into())),
        ("Battery", status.battery_v.map(|v| format!("{v:.2} V")).or(status.battery_pct.map(|pct| format!("{pct} %")))),
        ("Clock error", status.clock_error_s.map(|seconds| format!("{seconds:+} s"))),
        ("Samples on device", status.recording.map(held)),
        ("Records stored here", Some(records.to_string())),
    ];
    let known = known.into_iter().filter_map(|(label, text)| Some((label.to_owned(), text?)));
    known.chain(status.facts.iter().map(|fact| (fact.label.clone(), fact.text.clone()))).collect()
}

#[derive(Args)]
pub struct Get {
    #[command(flatten)]
    target_args: TargetArgs,
    /// The settings to read [default: all]
    #[arg(value_name = "KEY")]
    keys: Vec<String>,
}

#[derive(Serialize)]
struct Reading<'a> {
    key: &'a str,
    value: &'a Value,
}

impl Get {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let job = context.job();
        let keys: Vec<_> = self.keys.iter().map(String::as_str).collect();
        let located = context.locate(&self.target_args, &job).await?;
        if let Some(family) = located.family() {
            keys.iter().try_for_each(|key| family.catalogue().setting(key).map(drop))?;
        }
        let values = context
            .with_session(&located, &self.target_args, &job, async |session| session.get(&keys, &job).await)
            .await?;
        let readings: Vec<_> = values.iter().map(|(key, value)| Reading { key, value }).collect();
        context.console.table([""; 2], &readings, |Reading { key, value }| {
            [key.to_string(), value.as_str().map_or_else(|| value.to_string(), str::to_owned)]
        });
        let missing: Vec<_> = keys.into_iter().filter(|key| !values.contains_key(*key)).collect();
        if !missing.is_empty() {
            context.console.note(&format!("The device did not report {}.", missing.join(", ")));
        }
        Ok(missing.is_empty())
    }
}

#[derive(Args)]
pub struct Monitor {
    #[command(flatten)]
    target_args: TargetArgs,
    /// Stop after this long [default: at Ctrl-C]
    #[arg(long, value_name = "N", value_parser = seconds)]
    seconds: Option<f64>,
}

impl Monitor {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let located = context.locate(&self.target_args, &context.job()).await?;
        context.console.clear_progress();
        let (printer, job) = LivePrinter::start(context, located.family());
        printer.show_readings();
        let duration = self.seconds.map(Duration::from_secs_f64);
        let ended = context.bench.monitor(&located, self.target_args.password(), duration, &job).await;
        printer.finish();
        ended.map(|()| true)
    }
}
