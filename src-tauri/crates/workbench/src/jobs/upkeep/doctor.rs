//! A check-up of this computer: can it reach devices and keep what they send?

use std::fs::File;
use std::io::Write;
use std::path::Path;

use bringup_files::Draft;
use bringup_protocols::{Code, Error, Result};
use bringup_transport::serial;
use jiff::tz::TimeZone;
use serde::Serialize;
use ts_rs::TS;

use crate::Workbench;
use crate::common::database::blocking;

#[derive(Clone, Debug, Serialize, TS)]
pub struct Checkup {
    /// `bluetooth`, `serial`, `database`, `time_zone` or `log`.
    pub check: &'static str,
    pub label: &'static str,
    pub ok: bool,
    pub message: String,
    pub next_step: Option<String>,
}

fn checkup(check: &'static str, label: &'static str, found: Result<String>) -> Checkup {
    match found {
        Ok(message) => Checkup { check, label, ok: true, message, next_step: None },
        Err(Error { message, next_step, .. }) => Checkup { check, label, ok: false, message, next_step },
    }
}

impl Workbench {
    /// Checks Bluetooth, the serial ports, the database, the zone and the log. It opens no port and connects to no
    /// device.
    pub async fn doctor(&self) -> Vec<Checkup> {
        let path = self.database_path().display().to_string();
        let (bluetooth, ports, database) =
            tokio::join!(self.bluetooth.check(), blocking(serial::list), self.check_database());
        let ports = match ports {
            Ok(ports) if ports.is_empty() => vec![Ok("No port is plugged in.".to_owned())],
            Ok(ports) => {
                let describe = |port: serial::Port| {
                    port.problem.map_or(Ok(format!("{} ({}) is accessible.", port.path, port.name)), Err)
                };
                ports.into_iter().map(describe).collect()
            }
            Err(error) => vec![Err(error)],
        };
        let zone = TimeZone::try_system().map_err(|_| {
            Error::new(Code::NotFound, "This computer's time zone is unknown, so UTC is used.")
                .next_step("Set it in the system settings, or in the TZ variable.")
        });
        let zone =
            zone.map(|zone| format!("Times are shown in {}.", zone.iana_name().unwrap_or("this computer's zone")));

        let mut all = vec![checkup(
            "bluetooth",
            "Bluetooth",
            bluetooth.map(|()| "An adapter is on, and Bringup may use it.".into()),
        )];
        all.extend(ports.into_iter().map(|port| checkup("serial", "Serial ports", port)));
        all.push(checkup("database", "Database", database.map(|()| format!("{path} is sound and can be written."))));
        all.push(checkup("time_zone", "Time zone", zone));
        all.push(checkup("log", "Log", blocking(crate::common::log::check).await));
        all
    }

    async fn check_database(&self) -> Result<()> {
        self.database.read(|store| store.check_health()).await?;
        let path = self.database_path().to_owned();
        blocking(move || check_room(&path)).await
    }
}

/// The right to write says nothing about room, so this writes a megabyte beside the database and discards it.
fn check_room(database: &Path) -> Result<()> {
    let draft = Draft::new(database).map_err(|error| error.next_step("Check that its disk has free space."))?;
    let write = || {
        let mut file = File::create(draft.path())?;
        file.write_all(&vec![0xA5; 1 << 20])?;
        file.sync_all()
    };
    write().map_err(|cause| {
        Error::new(Code::Database, format!("The disk that holds {} takes no more data: {cause}.", database.display()))
            .next_step("Free some space on it.")
    })
}
