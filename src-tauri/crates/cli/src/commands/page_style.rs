//! The options that every command with a choice of letterhead shares.

use std::path::PathBuf;

use bringup_protocols::Result;
use bringup_protocols::typed::word;
use bringup_workbench::report::Options;
use clap::Args;

use crate::context::Context;

#[derive(Args)]
pub struct PageStyleArgs {
    /// The unit printed. A bare temperature is °C all the same; °F is written as 46F [default: the preferred one, or c]
    #[arg(long, value_parser = ["c", "f"])]
    unit: Option<String>,
    /// The size of the pages [default: the preferred one, or a4]
    #[arg(long, value_parser = ["a4", "letter"])]
    paper: Option<String>,
    /// The shop's name [default: the preferred one]
    #[arg(long)]
    shop: Option<String>,
    /// The shop's logo, a PNG or JPEG [default: the preferred one]
    #[arg(long, value_name = "FILE")]
    logo: Option<PathBuf>,
}

impl PageStyleArgs {
    /// The preferences fill in what was not given. The operator is left to the command.
    pub async fn options(&self, context: &Context, zone: Option<String>) -> Result<Options> {
        let preferred = context.bench.preferences().await?;
        Ok(Options {
            zone: zone.or(preferred.zone),
            unit: self.unit.as_deref().map_or(Ok(preferred.unit), word)?,
            paper: self.paper.as_deref().map_or(Ok(preferred.paper), word)?,
            shop: self.shop.clone().or(preferred.shop),
            logo: self.logo.clone().or(preferred.logo),
            ..Options::default()
        })
    }
}
