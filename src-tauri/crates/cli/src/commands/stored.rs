//! `files`, `traffic` and `access`: what the database holds about a device besides its readings.

use std::path::PathBuf;

use bringup_protocols::{Error, Result};
use bringup_workbench::{Device, ListenerAccess};
use clap::Args;

use crate::context::Context;
use crate::time;

#[derive(Args)]
pub struct DeviceIdArgs {
    /// As `bringup devices` lists it
    device_id: String,
    /// Needed only if devices of several families have that id
    #[arg(long)]
    protocol: Option<String>,
}

impl DeviceIdArgs {
    pub async fn find(&self, context: &Context) -> Result<Device> {
        context.bench.device(&self.device_id, self.protocol.as_deref()).await
    }
}

#[derive(Args)]
pub struct Files {
    #[command(flatten)]
    device: DeviceIdArgs,
    /// The number of the file to save [default: the latest]
    #[arg(requires = "out")]
    file: Option<i64>,
    /// Save a file here, in place of listing them
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Files {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let device = self.device.find(context).await?;
        let zone = context.bench.preferred_zone().await?;
        let files = context.bench.received_files(device.key).await?;
        let Some(path) = self.out else {
            context.console.table(["FILE", "TIME", "BYTES", "NAME"], &files, |file| {
                [file.id.to_string(), time::show(file.time, &zone), file.size.to_string(), file.name.clone()]
            });
            if files.is_empty() {
                context.console.note("This device has sent no file.");
            }
            return Ok(true);
        };
        let chosen = files.iter().find(|file| self.file.is_none_or(|number| number == file.id)).ok_or_else(|| {
            Error::new(bringup_protocols::Code::NotFound, "This device has sent no such file.")
                .next_step("Without --out, this command lists its files.")
        })?;
        context.bench.save_received_file(chosen.id, path.clone()).await?;
        context.console.wrote(&path);
        Ok(true)
    }
}

#[derive(Args)]
pub struct Traffic {
    #[command(flatten)]
    device: DeviceIdArgs,
    /// A text file that `bringup decode` reads [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Traffic {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let Device { key, target, .. } = self.device.find(context).await?;
        if let Some(path) = self.out.filter(|path| path.as_os_str() != "-") {
            context.bench.save_traffic(target, Some(key), path.clone()).await?;
            context.console.wrote(&path);
            return Ok(true);
        }
        for frame in context.bench.traffic(target, Some(key), 0).await? {
            match frame.log_line() {
                _ if context.console.json => context.console.object(&frame),
                Some(line) => context.console.line(&line),
                None => {}
            }
        }
        Ok(true)
    }
}

#[derive(Args)]
pub struct SetAccess {
    /// Let this device in from now on
    #[arg(long, value_name = "ID")]
    allow: Vec<String>,
    /// Turn this device away, even with `listen --accept-all`
    #[arg(long, value_name = "ID")]
    deny: Vec<String>,
    /// Forget the decision on this device, and its password
    #[arg(long, value_name = "ID")]
    forget: Vec<String>,
    /// Make this device log in with a password, which is asked for or taken from BRINGUP_SECRET_PASSWORD
    #[arg(long, value_name = "ID")]
    require_password: Option<String>,
}

impl SetAccess {
    pub async fn run(self, Context { bench, console }: &Context) -> Result<bool> {
        let decisions = [(&self.allow, Some(true)), (&self.deny, Some(false)), (&self.forget, None)];
        let decisions: Vec<_> =
            decisions.iter().flat_map(|(ids, allowed)| ids.iter().map(|id| (id, *allowed))).collect();
        for (id, allowed) in &decisions {
            if decisions.iter().any(|(other, decided)| other.eq_ignore_ascii_case(id) && decided != allowed) {
                return Err(Error::invalid(format!("{id} is given two different decisions.")));
            }
        }
        if let Some(id) = self.require_password {
            bench.require_password(id, Some(console.secret("password", "Password").await?)).await?;
        }
        for (id, allowed) in decisions {
            bench.decide_on(id.clone(), allowed).await?;
            if allowed.is_none() {
                bench.require_password(id.clone(), None).await?;
            }
        }
        console.table(["DEVICE", "ACCESS", "PASSWORD"], &bench.access().await?, |rule: &ListenerAccess| {
            let access = rule.allowed.map_or("undecided", |allowed| if allowed { "allowed" } else { "denied" });
            [rule.device_id.clone(), access.into(), if rule.has_password { "required" } else { "none" }.into()]
        });
        Ok(true)
    }
}
