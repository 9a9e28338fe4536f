//! `demo`: the main job from start to end, on a simulated logger.

use std::path::PathBuf;

use bringup_protocols::{Code, Download, Error, Result, Values};
use bringup_workbench::Consent;
use bringup_workbench::report::Options;
use clap::Args;

use super::{download, report, studies, write};
use crate::context::Context;

const TARGET: &str = "sim:bt03?id=DE30000A&name=Ward fridge&live&samples=2016";

#[derive(Args)]
pub struct Demo {
    /// The folder for the PDFs
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
    /// Store a simulated cold room in its place, and write accuracy.pdf and mapping.pdf
    #[arg(long)]
    cold_room: bool,
}

impl Demo {
    pub async fn run(self, context: &Context) -> Result<bool> {
        std::fs::create_dir_all(&self.out).map_err(|error| {
            Error::new(Code::File, format!("The folder {} cannot be made: {error}.", self.out.display()))
        })?;
        if self.cold_room {
            return studies::demo(context, &self.out).await;
        }
        let job = context.job();
        let located = context.bench.locate(&TARGET.parse()?, None, &job).await?;
        let mut session = context.bench.connect(&located, None, &job).await?;
        context.console.note("This is a simulated logger: a week in a fridge whose door was left open.");

        let is_complete = download::print(&context.console, &session.download(&Download::default(), &job).await?);
        let changes = Values::new()
            .with("name", "Vaccine fridge")
            .with("description", "Pharmacy, back room")
            .with("alarm.low_c", 2.5)
            .with("alarm.high_c", 7.5);
        let written = session.write(&changes, Consent { risks: true, data_loss: false }, &job).await?;
        let is_set = write::print_written(&context.console, session.catalogue(), written)?;
        let device = session.info(&job).await?.key;
        session.close().await;

        context.console.note(
            "Those settings are for its next trip. The report shows the past week, with its own name and limits.",
        );
        let made = context.bench.report(device, None, Options::default()).await?;
        let path = self.out.join("report.pdf");
        context.bench.check_output(&path)?;
        made.write_pdf(&path)?;
        report::print(context, made.summary(), &path);
        Ok(is_complete && is_set)
    }
}
