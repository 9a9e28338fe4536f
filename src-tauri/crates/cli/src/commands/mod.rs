//! The commands. Each returns whether its job came out whole.

mod apply;
mod apply_output;
mod calibration;
mod collect;
mod decode;
mod demo;
mod diagnose;
mod download;
mod export;
mod import;
mod inspect;
pub mod listen;
mod lists;
mod maintenance;
mod page_style;
mod preferences;
mod profile;
mod recordings;
mod records;
mod reference;
mod report;
mod simulate;
mod starter;
mod stored;
mod studies;
mod sync;
mod system;
mod write;

use std::borrow::Cow;

use bringup_protocols::catalogue::Channel;
use bringup_protocols::{Record, Result, Value};
use clap::Subcommand;

use crate::shell::Shell;

#[derive(Subcommand)]
pub enum Command {
    /// List the device families, with their settings and actions
    Protocols(lists::Protocols),
    /// Set up a simulated logger, download it and write report.pdf
    Demo(demo::Demo),
    /// List the devices within reach
    Scan(lists::Scan),
    /// Show a device's identity and state
    Info(inspect::Info),
    /// Read settings
    Get(inspect::Get),
    /// Write settings and read them back
    Set(write::Set),
    /// Run an action, such as start
    Run(write::Run),
    /// Download history into the database
    Download(download::Download),
    /// Show live values
    Monitor(inspect::Monitor),
    /// Receive trackers and network loggers on a TCP and UDP port
    Listen(listen::Listen),
    /// Run a simulated device for other programs to talk to
    Simulate(simulate::Simulate),
    /// Explain frames, given as one line of hex each on standard input
    Decode(decode::Decode),
    /// List the devices in the database
    Devices,
    /// List a device's stored recordings: one for each trip
    Recordings(recordings::Recordings),
    /// Say from when a logger was with the goods, so that earlier readings do not count
    InPlace(recordings::InPlace),
    /// Store the cause of an excursion and what was done, for reports to print
    Comment(recordings::Comment),
    /// Write a device's stored records
    Export(export::Export),
    /// Write a PDF report of a logger's stored readings
    Report(Box<report::Report>),
    /// Download loggers, write the report of each one's latest trip, and sum them up
    Collect(Box<collect::Collect>),
    /// Add tables of readings from other makers' loggers, support bundles or other benches' backups to the database
    Import(import::Import),
    /// Record a device's calibration, or list calibrations and what is due
    Calibration(calibration::Calibration),
    /// Compare stored loggers with a reference thermometer, and write the record as a PDF
    Accuracy(Box<studies::Accuracy>),
    /// Write a PDF study of where a room is warmest and coldest, from stored loggers
    Mapping(Box<studies::Mapping>),
    /// Find what is wrong with a device, without changing it
    Diagnose(diagnose::Diagnose),
    #[command(flatten)]
    Maintenance(maintenance::Maintenance),
    /// Share records with other benches through a PostgreSQL server
    Sync(sync::SyncWithServer),
    /// Write a profile from a device's settings
    Profile(profile::MakeProfile),
    /// Write a profile for a vaccine fridge, a freezer or room temperature
    StarterProfile(starter::StarterProfile),
    /// Apply a profile to devices, with a record of each
    Apply(apply::Apply),
    /// Redo the units of a run that have not passed
    Resume(apply::Resume),
    /// List the batch runs
    Runs,
    /// Search the records of jobs done
    Records(records::Records),
    /// Write a commissioning or an acceptance test as a PDF certificate
    Certificate(records::Certificate),
    /// Write a run's summary as PDF or CSV
    Summary(records::Summary),
    /// Give a device the settings it had before a record
    RestoreSettings(apply::RestoreSettings),
    /// Show or change the operator, letterhead, unit, zone, paper and output folder
    Preferences(preferences::SetPreferences),
    /// List the photos and other files that a tracker has sent, or save one
    Files(stored::Files),
    /// Show the latest frames exchanged with a device
    Traffic(stored::Traffic),
    /// Show or change, for good, which devices the listener lets in
    Access(stored::SetAccess),
    /// Print the command reference as Markdown
    #[command(hide = true)]
    Reference,
    /// Check Bluetooth, serial ports and the database, and name any fix
    Doctor,
    /// Print a shell's completion script
    Completions(system::Completions),
}

impl Command {
    pub async fn run(self, shell: &Shell) -> Result<bool> {
        match self {
            // It shows alarms among its events.
            Self::Listen(_) => self.dispatch(shell).await,
            _ => crate::alarms::noted_during(shell, self.dispatch(shell)).await,
        }
    }

    async fn dispatch(self, shell: &Shell) -> Result<bool> {
        match self {
            Self::Protocols(command) => command.run(shell),
            Self::Demo(command) => command.run(shell).await,
            Self::Scan(command) => command.run(shell).await,
            Self::Info(command) => command.run(shell).await,
            Self::Get(command) => command.run(shell).await,
            Self::Set(command) => command.run(shell).await,
            Self::Run(command) => command.run(shell).await,
            Self::Download(command) => command.run(shell).await,
            Self::Monitor(command) => command.run(shell).await,
            Self::Listen(command) => command.run(shell).await,
            Self::Simulate(command) => command.run(shell).await,
            Self::Decode(command) => command.run(shell),
            Self::Devices => lists::devices(shell).await,
            Self::Recordings(command) => command.run(shell).await,
            Self::InPlace(command) => command.run(shell).await,
            Self::Comment(command) => command.run(shell).await,
            Self::Export(command) => command.run(shell).await,
            Self::Report(command) => command.run(shell).await,
            Self::Collect(command) => command.run(shell).await,
            Self::StarterProfile(command) => command.run(shell),
            Self::Import(command) => command.run(shell).await,
            Self::Calibration(command) => command.run(shell).await,
            Self::Accuracy(command) => command.run(shell).await,
            Self::Mapping(command) => command.run(shell).await,
            Self::Diagnose(command) => command.run(shell).await,
            Self::Maintenance(command) => command.run(shell).await,
            Self::Sync(command) => command.run(shell).await,
            Self::Profile(command) => command.run(shell).await,
            Self::Apply(command) => command.run(shell).await,
            Self::Resume(command) => command.run(shell).await,
            Self::Records(command) => command.run(shell).await,
            Self::Certificate(command) => command.run(shell).await,
            Self::Summary(command) => command.run(shell).await,
            Self::RestoreSettings(command) => command.run(shell).await,
            Self::Preferences(command) => command.run(shell).await,
            Self::Files(command) => command.run(shell).await,
            Self::Traffic(command) => command.run(shell).await,
            Self::Access(command) => command.run(shell).await,
            Self::Reference => reference::print(shell),
            Self::Doctor => system::doctor(shell).await,
            Self::Completions(command) => command.run(shell),
            Self::Runs => records::runs(shell).await,
        }
    }
}

/// A record's values in one line, worded by the channels that are known.
pub fn show_values(record: &Record, channels: &[Channel]) -> String {
    let show =
        |(key, value): &(Cow<str>, Value)| match (channels.iter().find(|channel| channel.key == key), value.as_f64()) {
            (Some(channel), Some(number)) => {
                format!("{} {number:.*} {}", channel.label, channel.decimals.into(), channel.unit).trim_end().to_owned()
            }
            (Some(channel), None) if value.is_null() => format!("{} no reading", channel.label),
            _ => format!("{key} {}", value.as_str().map_or_else(|| value.to_string(), str::to_owned)),
        };
    record.values.iter().map(show).collect::<Vec<_>>().join(", ")
}
