//! `calibration`: records a device's calibration, or lists calibrations.

use bringup_protocols::{Result, typed};
use bringup_workbench::qualification::{CalibrationEntry, DeviceCalibration};
use clap::Args;
use jiff::civil::Date;
use serde::Serialize;

use crate::context::Context;

#[derive(Args)]
pub struct Calibration {
    /// As `bringup devices` lists it. Without one, each device's latest calibration is listed, the soonest due first
    device_id: Option<String>,
    /// Needed only if devices of several families have that id
    #[arg(long)]
    protocol: Option<String>,
    /// Add a calibration that was done on this day. It corrects an earlier entry for the same day
    #[arg(long, value_parser = typed::date, requires_all = ["device_id", "due", "certificate"])]
    date: Option<Date>,
    /// The last day on which it holds
    #[arg(long, value_name = "DATE", value_parser = typed::date, requires = "date")]
    due: Option<Date>,
    /// The certificate's number
    #[arg(long, value_name = "TEXT", requires = "date")]
    certificate: Option<String>,
    /// Who did it
    #[arg(long, value_name = "TEXT", requires = "date")]
    by: Option<String>,
}

#[derive(Serialize)]
struct Line<'a> {
    device_id: &'a str,
    #[serde(flatten)]
    entry: &'a DeviceCalibration,
}

impl Calibration {
    pub async fn run(self, Context { bench, console, .. }: &Context) -> Result<bool> {
        let entries = match &self.device_id {
            Some(id) => {
                let device = bench.device(id, self.protocol.as_deref()).await?.key;
                if let (Some(date), Some(due), Some(certificate)) = (self.date, self.due, &self.certificate) {
                    bench
                        .add_calibration(device, CalibrationEntry::new(date, due, certificate, self.by.as_deref()))
                        .await?;
                }
                bench.calibrations(device).await?
            }
            None => bench.current_calibrations().await?,
        };
        if entries.is_empty() {
            console.note("No calibration is recorded.");
        }
        let devices = bench.devices().await?;
        let id_of =
            |key| devices.iter().find(|device| device.key == key).map_or("", |device| &device.identity.device_id);
        let lines: Vec<_> = entries.iter().map(|entry| Line { device_id: id_of(entry.device), entry }).collect();
        console.table(["ID", "DATE", "DUE", "CERTIFICATE", "BY", "STATE"], &lines, |Line { device_id, entry }| {
            let CalibrationEntry { date, due, certificate, by, .. } = entry.calibration.clone();
            [
                device_id.to_string(),
                date.to_string(),
                due.to_string(),
                certificate,
                by.unwrap_or_default(),
                entry.state.label().into(),
            ]
        });
        Ok(true)
    }
}
