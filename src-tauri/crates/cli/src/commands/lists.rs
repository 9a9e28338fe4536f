//! `protocols`, `scan` and `devices`.

use std::time::Duration;

use bringup_protocols::catalogue::{Risk, Setting};
use bringup_protocols::{Catalogue, Result, families, family};
use clap::Args;
use serde::Serialize;

use crate::console::Console;
use crate::context::Context;
use crate::options::seconds;
use crate::readings::{live_channels, show_values};
use crate::time;

#[derive(Args)]
pub struct Protocols {
    /// Only this family
    protocol: Option<String>,
}

#[derive(Serialize)]
struct Listed {
    protocol: &'static str,
    #[serde(flatten)]
    catalogue: &'static Catalogue,
}

impl Protocols {
    pub fn run(self, context: &Context) -> Result<bool> {
        let chosen = self
            .protocol
            .as_deref()
            .map(family)
            .transpose()?
            .map_or_else(|| families().to_vec(), |family| vec![family]);
        for catalogue in chosen.iter().map(|family| family.catalogue()) {
            if context.console.json {
                context.console.object(&Listed { protocol: catalogue.id, catalogue });
            } else {
                describe(&context.console, catalogue);
            }
        }
        Ok(true)
    }
}

fn describe(console: &Console, catalogue: &Catalogue) {
    let risky = |risks: &[Risk]| if risks.iter().any(Risk::needs_consent) { " (needs consent)" } else { "" };
    let access = |setting: &Setting| if setting.writable { "" } else { " (read only)" };
    console.line(&format!("{}: {}, {}", catalogue.id, catalogue.name, catalogue.category.to_lowercase()));
    console.table([""; 2], &catalogue.settings, |setting| {
        [
            format!("  set {}", setting.key),
            format!("{}: {}{}{}", setting.label, setting.kind.allowed(), access(setting), risky(&setting.risks)),
        ]
    });
    for action in &catalogue.actions {
        console.line(&format!("  run {}: {}{}", action.key, action.label, risky(&action.risks)));
        console.table([""; 2], &action.args, |arg| {
            let default = arg.default.as_ref().map(|value| format!(" [default: {}]", arg.kind.show(value)));
            [format!("      {}", arg.key), format!("{}{}", arg.kind.allowed(), default.unwrap_or_default())]
        });
    }
    console.line("");
}

#[derive(Args)]
pub struct Scan {
    /// How long to listen for adverts
    #[arg(long, default_value_t = 5.0, value_name = "N", value_parser = seconds)]
    seconds: f64,
    /// List the simulated demo devices instead
    #[arg(long)]
    demo: bool,
    /// Also list devices whose adverts no family recognises
    #[arg(long)]
    all: bool,
}

impl Scan {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let scanned = if self.demo {
            context.bench.demos()
        } else {
            context.bench.scan(Duration::from_secs_f64(self.seconds), &context.job()).await.map_err(|error| {
                let step = error.next_step.clone().unwrap_or_default();
                error.next_step(format!("{step} To try Bringup without it: bringup scan --demo"))
            })
        };
        let mut found = scanned.clone().unwrap_or_default();
        found.retain(|device| self.all || device.protocol.is_some() || device.sighting.tentative);
        if !self.demo {
            // Ports are listed even without Bluetooth.
            found.extend(context.bench.ports().await?);
        }
        if found.is_empty() && scanned.is_ok() {
            context.console.note("No supported device was heard. --all lists the others.");
        }
        context.console.table(["TARGET", "MODEL", "NAME", "SIGNAL", "READINGS", "STATE"], &found, |device| {
            let live = live_channels(device.protocol);
            let badges = device.sighting.badges.iter().map(|badge| badge.label);
            let extras =
                [device.simulated.then_some("Simulated"), device.sighting.unsupported.as_ref().map(|_| "Adverts only")];
            [
                device.target.clone(),
                device.sighting.model.clone(),
                device.name.clone().unwrap_or_default(),
                device.rssi_dbm.map(|dbm| format!("{dbm} dBm")).unwrap_or_default(),
                show_values(&device.sighting.readings, live),
                badges.chain(extras.into_iter().flatten()).collect::<Vec<_>>().join(", "),
            ]
        });
        scanned.map(|_| true)
    }
}

pub async fn devices(context: &Context) -> Result<bool> {
    let devices = context.bench.devices().await?;
    if devices.is_empty() {
        context.console.note("The database has no devices yet.");
    }
    let zone = context.bench.preferred_zone().await?;
    let calibrations = context.bench.current_calibrations().await?;
    context.console.table(
        ["ID", "PROTOCOL", "NAME", "RECORDS", "LAST SEEN", "CALIBRATION DUE", ""],
        &devices,
        |device| {
            let calibration = calibrations.iter().find(|entry| entry.device == device.key);
            [
                device.identity.device_id.clone(),
                device.protocol.clone(),
                device.identity.name.clone().unwrap_or_default(),
                device.records.to_string(),
                time::show(device.last_seen, &zone),
                calibration
                    .map(|entry| format!("{} ({})", entry.calibration.due, entry.state.label()))
                    .unwrap_or_default(),
                if device.simulated { "simulated" } else { "" }.into(),
            ]
        },
    );
    Ok(true)
}
