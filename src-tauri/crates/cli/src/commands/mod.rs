//! The commands. Each returns whether all of its job succeeded; `Ok(false)` is exit status 1.

mod apply;
mod batch_printer;
mod calibration;
mod collect;
mod decode;
mod demo;
mod diagnose;
mod download;
mod export;
mod import;
mod inspect;
mod listen;
mod lists;
mod live_printer;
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

use bringup_protocols::Result;
use clap::Subcommand;

use crate::context::Context;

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
    /// `grammar` builds the whole program's declaration, from which the reference and the completions are made.
    pub async fn run(self, context: &Context, grammar: fn() -> clap::Command) -> Result<bool> {
        match self {
            // The listener shows alarms among its events, on standard output.
            Self::Listen(_) => self.dispatch(context, grammar).await,
            _ => crate::alarms::print_during(context, Box::pin(self.dispatch(context, grammar))).await,
        }
    }

    async fn dispatch(self, context: &Context, grammar: fn() -> clap::Command) -> Result<bool> {
        match self {
            Self::Protocols(command) => command.run(context),
            Self::Demo(command) => command.run(context).await,
            Self::Scan(command) => command.run(context).await,
            Self::Info(command) => command.run(context).await,
            Self::Get(command) => command.run(context).await,
            Self::Set(command) => command.run(context).await,
            Self::Run(command) => command.run(context).await,
            Self::Download(command) => command.run(context).await,
            Self::Monitor(command) => command.run(context).await,
            Self::Listen(command) => command.run(context).await,
            Self::Simulate(command) => command.run(context).await,
            Self::Decode(command) => command.run(context),
            Self::Devices => lists::devices(context).await,
            Self::Recordings(command) => command.run(context).await,
            Self::InPlace(command) => command.run(context).await,
            Self::Comment(command) => command.run(context).await,
            Self::Export(command) => command.run(context).await,
            Self::Report(command) => command.run(context).await,
            Self::Collect(command) => command.run(context).await,
            Self::StarterProfile(command) => command.run(context),
            Self::Import(command) => command.run(context).await,
            Self::Calibration(command) => command.run(context).await,
            Self::Accuracy(command) => command.run(context).await,
            Self::Mapping(command) => command.run(context).await,
            Self::Diagnose(command) => command.run(context).await,
            Self::Maintenance(command) => command.run(context).await,
            Self::Sync(command) => command.run(context).await,
            Self::Profile(command) => command.run(context).await,
            Self::Apply(command) => command.run(context).await,
            Self::Resume(command) => command.run(context).await,
            Self::Records(command) => command.run(context).await,
            Self::Certificate(command) => command.run(context).await,
            Self::Summary(command) => command.run(context).await,
            Self::RestoreSettings(command) => command.run(context).await,
            Self::Preferences(command) => command.run(context).await,
            Self::Files(command) => command.run(context).await,
            Self::Traffic(command) => command.run(context).await,
            Self::Access(command) => command.run(context).await,
            Self::Reference => reference::print(context, grammar()),
            Self::Doctor => system::doctor(context).await,
            Self::Completions(command) => command.run(context, grammar()),
            Self::Runs => records::runs(context).await,
        }
    }
}
