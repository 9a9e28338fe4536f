//! `export`: writes a device's stored records as a file.

use std::io::IsTerminal;
use std::path::PathBuf;

use bringup_protocols::typed::{self, word};
use bringup_protocols::{Error, Result};
use bringup_workbench::report::{CsvDialect, ExportOptions, Format};
use bringup_workbench::{Device, ExportRequest, RecordingChoice};
use clap::Args;

use crate::context::Context;
use crate::time::PeriodArgs;

/// Which stored device, and which part of its history.
#[derive(Args)]
pub struct HistoryArgs {
    /// As `bringup devices` lists it
    device_id: String,
    /// Needed only if devices of several families have that id
    #[arg(long)]
    protocol: Option<String>,
    #[command(flatten)]
    pub period: PeriodArgs,
    /// The zone for times, such as Europe/Berlin [default: the preferred one, or this computer's]
    #[arg(long, value_name = "IANA")]
    pub zone: Option<String>,
}

impl HistoryArgs {
    pub async fn device(&self, context: &Context) -> Result<Device> {
        context.bench.device(&self.device_id, self.protocol.as_deref()).await
    }
}

#[derive(Args)]
pub struct Export {
    #[command(flatten)]
    history: HistoryArgs,
    /// The kind of file
    #[arg(long, value_parser = ["csv", "jsonl", "xlsx", "gpx"])]
    format: String,
    /// The file to write [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Only this recording: latest, or its number in `bringup recordings` [default: all]
    #[arg(long, value_name = "latest|N")]
    recording: Option<RecordingChoice>,
    /// Only this history [default: all]
    #[arg(long = "history", value_name = "KEY")]
    histories: Vec<String>,
    /// For CSV: excel adds a byte order mark; semicolon also uses semicolons and decimal commas
    #[arg(long, value_parser = ["plain", "excel", "semicolon"], default_value = "plain")]
    dialect: String,
}

impl Export {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let dialect: CsvDialect = word(&self.dialect)?;
        let zone = self.history.zone.clone().or(context.bench.preferences().await?.zone);
        let named_zone = zone.as_deref().map(typed::zone).transpose()?;
        let period = self.history.period.period(named_zone.as_ref().unwrap_or(context.bench.zone()))?;
        let options = ExportOptions { format: word(&self.format)?, zone, dialect, title: None };
        let request = ExportRequest { histories: self.histories, period, options };
        let device = self.history.device(context).await?;
        match self.out.filter(|path| path.as_os_str() != "-") {
            Some(path) => {
                let export = context.bench.export_recording_file(device.key, self.recording, request, path.clone());
                let records = context.job().cancellable(export).await?;
                let done = serde_json::json!({ "device_id": device.identity.device_id, "records": records, "out": path.to_string_lossy() });
                context.console.result(&done, || format!("{records} records written to {}", path.display()));
            }
            None if request.options.format == Format::Xlsx && std::io::stdout().is_terminal() => {
                return Err(
                    Error::invalid("A workbook cannot be shown on a terminal.").next_step("Add --out FILE.xlsx.")
                );
            }
            None => {
                let result =
                    context.bench.export_recording(device.key, self.recording, request, context.console.stream()).await;
                // The console knows why it is closed, and whether that is a failure.
                if !context.console.is_closed() {
                    result?;
                }
            }
        }
        Ok(true)
    }
}
