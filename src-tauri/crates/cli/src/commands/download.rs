//! `download`.

use bringup_protocols::Result;
use bringup_workbench::{Downloaded, Period};
use clap::Args;

use crate::console::Console;
use crate::shell::{Reach, Shell, pairs};
use crate::time::Span;

#[derive(Args)]
pub struct Download {
    #[command(flatten)]
    reach: Reach,
    #[command(flatten)]
    span: Span,
    /// Only this history [default: all]
    #[arg(long = "history", value_name = "KEY")]
    histories: Vec<String>,
    /// A family's own option. For a BT03, ack=on acknowledges each packet (unproven)
    #[arg(long = "option", value_name = "KEY=VALUE")]
    options: Vec<String>,
    /// Transfer the whole history, also what is stored already
    #[arg(long)]
    everything: bool,
}

impl Download {
    pub async fn run(self, shell: &Shell) -> Result<bool> {
        let Period { since, until } = self.span.period(&shell.bench.preferred_zone().await?)?;
        let request =
            bringup_protocols::Download { histories: self.histories, since, until, options: pairs(&self.options)? };
        let job = if self.everything { shell.job().fetch_everything() } else { shell.job() };
        let located = shell.locate(&self.reach, &job).await?;
        let done = shell
            .with_session(&located, &self.reach, &job, async |session| session.download(&request, &job).await)
            .await?;
        Ok(print(&shell.console, &done))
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
