//! `download`: stores a device's history.

use bringup_protocols::Result;
use bringup_workbench::{Downloaded, Period};
use clap::Args;

use crate::console::Console;
use crate::context::Context;
use crate::options::{TargetArgs, pairs};
use crate::time::PeriodArgs;

#[derive(Args)]
pub struct Download {
    #[command(flatten)]
    target_args: TargetArgs,
    #[command(flatten)]
    period: PeriodArgs,
    /// Only this history [default: all]
    #[arg(long = "history", value_name = "KEY")]
    histories: Vec<String>,
    /// A family's own option, as given on its page of the manual
    #[arg(long = "option", value_name = "KEY=VALUE")]
    options: Vec<String>,
    /// Transfer the whole history, also what is stored already
    #[arg(long)]
    everything: bool,
}

impl Download {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let Period { since, until } = self.period.period(&context.bench.preferred_zone().await?)?;
        let request =
            bringup_protocols::Download { histories: self.histories, since, until, options: pairs(&self.options)? };
        let job = if self.everything { context.job().fetch_everything() } else { context.job() };
        let located = context.locate(&self.target_args, &job).await?;
        let done = context
            .with_session(&located, &self.target_args, &job, async |session| session.download(&request, &job).await)
            .await?;
        Ok(print(&context.console, &done))
    }
}

/// Returns whether it is complete.
pub fn print(console: &Console, done: &Downloaded) -> bool {
    console.result(done, || describe(done));
    for note in done.download.problem.iter().chain(&done.download.notes) {
        console.note(note);
    }
    done.download.complete
}

pub fn describe(Downloaded { device_id, download }: &Downloaded) -> String {
    let of = download.announced.filter(|_| !download.complete).map(|count| format!(" of {count}")).unwrap_or_default();
    let state = if download.complete { "complete" } else { "INCOMPLETE" };
    format!("{device_id}: {}{of} records received, {} new, {state}.", download.received, download.new)
}
